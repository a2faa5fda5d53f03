package live

import (
	"maps"
	"slices"

	"maba/engine/internal/graph"
	"maba/engine/internal/objective"
)

// numberCommunities gives the new communities their ids, unless they are too small, and frees those that have ended.
func (h *Hierarchy) numberCommunities() {
	for at, l := range h.levels {
		if h.Offer != nil {
			h.takeOffers(at)
		}
		for _, position := range slices.Sorted(maps.Keys(l.edited)) {
			if c := &l.communities[position]; c.size == 0 {
				l.addMass(position, objective.Mass{}.Minus(c.Mass))
				l.free = append(l.free, position)
				c.parent = graph.None
			} else if h.needsID(l, position) {
				c.id = l.takeID()
			}
		}
		l.edited = map[int32]bool{}
	}
}

// needsID reports whether a community that the batch has changed is to get one.
func (h *Hierarchy) needsID(l *level, position int32) bool {
	c := &l.communities[position]
	return l.edited[position] && c.id == graph.None && !h.isSmall(c)
}

func (h *Hierarchy) isSmall(c *community) bool { return int(c.size) < h.MinSize && c.pins == 0 }

// Renumber gives new ids to those communities of the level at an index whose ids are taken, and
// never gives one below next from then on. It returns the new ids by the old.
func (h *Hierarchy) Renumber(at int, next int32, taken func(id int32) bool) map[int32]int32 {
	l := h.levels[at]
	l.nextID = max(l.nextID, next)
	ids := map[int32]int32{}
	for i := range l.communities {
		if c := &l.communities[i]; c.id != graph.None && taken(c.id) {
			ids[c.id] = l.takeID()
			c.id = ids[c.id]
		}
	}
	return ids
}

// takeOffers gives the new communities of the level at an index the ids that Offer has for their members.
func (h *Hierarchy) takeOffers(at int) {
	l := h.levels[at]
	given := map[int32]bool{graph.None: true}
	for _, v := range slices.Sorted(maps.Keys(h.before)) {
		if !h.isPresent(v) {
			continue
		}
		if id := h.Offer(at, v); h.needsID(l, l.label[v]) && !given[id] {
			l.communities[l.label[v]].id = id
			given[id] = true
		}
	}
}
