package writeback

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"maba/engine"
)

// AtBestLevel is the Level of a key in Stored.Communities, for a sink that knows only the best level's.
const AtBestLevel = 0

// A succession is the members that a community with a given name has passed to one of a new result.
type succession struct {
	from, to CommunityKey
	members  int
}

// Rename is for a sink that finds, as it writes a new run, that people have changed the given names since its Load.
// It takes all that the stored run has now.
func (c *Change) Rename(given map[CommunityKey]string) {
	stored := map[CommunityKey]StoredCommunity{}
	for key, was := range c.Graph.Stored.Communities {
		was.GivenName = ""
		stored[key] = was
	}
	for key, name := range given {
		now := stored[key]
		now.GivenName = name
		stored[key] = now
	}
	c.Graph.Stored.Communities = stored
	c.giveNames()
}

// giveNames passes the names that people have given on to a new run and its result, and warns of each that it drops.
func (c *Change) giveNames() {
	g, h := c.Graph, c.Graph.run
	c.Warnings = slices.DeleteFunc(c.Warnings, func(warning string) bool { return slices.Contains(h.dropped, warning) })
	for key := range h.given {
		if described := h.described(key); described != nil {
			described.Name = described.GeneratedName
			described.GivenName = ""
		}
	}
	h.given = nil
	h.dropped = nil
	if g.IsPeriod && g.Nodes() == 0 { // the sink keeps the names for the next period that has edges
		return
	}
	if g.Start != nil {
		h.inherit(g.Start, g.startsOver(g.Start, h.result))
	}
	h.inherit(&g.Stored, c.StartsOver)
	c.Warnings = append(c.Warnings, h.dropped...)
}

// inherit takes the given names of a stored result. A name stays with its id. If the id ends, or
// the ids start over, it goes to the community that took most of the members, unless that has one.
func (h *history) inherit(s *Stored, startsOver bool) {
	r := h.result
	waiting := map[CommunityKey]string{}
	for key, c := range s.Communities {
		if c.GivenName != "" {
			waiting[key] = c.GivenName
		}
	}
	if len(waiting) == 0 {
		return
	}
	levels := s.pairWith(r)
	levelNow := func(level int32) int32 { return levels.now(level, int32(len(r.Levels))) }
	pass := func(from, to CommunityKey) {
		if name, waits := waiting[from]; waits && h.give(to, name) {
			delete(waiting, from)
		}
	}
	if r.Restarted || !startsOver {
		for _, key := range sortedKeys(waiting) {
			pass(key, CommunityKey{levelNow(key.Level), key.ID})
		}
	}
	for _, heir := range s.heirs(r, sortedKeys(waiting), levelNow) {
		pass(heir.from, heir.to)
	}
	for _, key := range sortedKeys(waiting) {
		h.dropped = append(h.dropped, fmt.Sprintf("the given name %q is dropped: community %d has ended, "+
			"and its members are gone or mostly in one that has a given name already", waiting[key], key.ID))
	}
}

func sortedKeys(names map[CommunityKey]string) []CommunityKey {
	return slices.SortedFunc(maps.Keys(names), compareKeys)
}

func compareKeys(a, b CommunityKey) int {
	return cmp.Or(cmp.Compare(a.Level, b.Level), cmp.Compare(a.ID, b.ID))
}

// give reports whether the run has the community, and no other name was given to it.
func (h *history) give(key CommunityKey, name string) bool {
	c := h.described(key)
	exists := h.others[key] != nil || c != nil && !h.find(key).ended
	if other, taken := h.given[key]; taken || !exists {
		return other == name
	}
	if h.given == nil {
		h.given = map[CommunityKey]string{}
	}
	h.given[key] = name
	if c != nil {
		c.Name = name
		c.GivenName = name
	}
	return true
}

// name gives a row the name that a person has given, if there is one.
func (h *history) name(row *Community) {
	name, given := h.given[row.CommunityKey]
	if !given {
		return
	}
	row.Name = name
	row.GivenName = name
	if c := h.described(row.CommunityKey); c != nil {
		row.GeneratedName = c.GeneratedName
	}
}

// pairWith takes the stored level that is most like the communities of some nodes for the best. Among equals, it is that of r.
func (s *Stored) pairWith(r *engine.Result) pairing {
	const sampled = 1000
	var alike [engine.LevelLimit + 2]int
	var labels []int32
	for node := 0; node < r.Graph.Nodes(); node += 1 + r.Graph.Nodes()/sampled {
		labels = s.Previous.AppendLabels(labels[:0], node)
		for level := 1; level < len(labels); level++ {
			if labels[level] == labels[0] {
				alike[level]++
			}
		}
	}
	best := r.BestLevel
	if most := slices.Max(alike[:]); most > alike[best] {
		best = slices.Index(alike[:], most)
	}
	return pairing{int32(best), int32(r.BestLevel)}
}

// heirs returns for each of the stored communities the one of r that took most of its members. The larger come first.
func (s *Stored) heirs(r *engine.Result, ended []CommunityKey, levelNow func(int32) int32) []succession {
	largest := map[CommunityKey]succession{}
	for _, key := range ended {
		largest[key] = succession{}
	}
	members := map[[2]CommunityKey]int{}
	var labels []int32
	for node := 0; node < r.Graph.Nodes() && len(ended) > 0; node++ {
		labels = s.Previous.AppendLabels(labels[:0], node) // whose first is that of AtBestLevel
		for level, id := range labels {
			from := CommunityKey{int32(level), id}
			most, wanted := largest[from]
			if !wanted {
				continue
			}
			to := CommunityKey{Level: levelNow(from.Level)}
			to.ID = r.Levels[to.Level-1].Labels[node]
			flow := [2]CommunityKey{from, to}
			members[flow]++
			if to.ID != engine.None && members[flow] > most.members {
				largest[from] = succession{from, to, members[flow]}
			}
		}
	}
	heirs := slices.DeleteFunc(slices.Collect(maps.Values(largest)), func(h succession) bool { return h.members == 0 })
	slices.SortFunc(heirs, func(a, b succession) int {
		return cmp.Or(cmp.Compare(b.members, a.members), compareKeys(a.from, b.from))
	})
	return heirs
}

// Renamed returns the given names that people have written in place of a community's name.
func (s *Stored) Renamed() (names []string) {
	for _, c := range s.Communities {
		if c.Renamed {
			names = append(names, c.GivenName)
		}
	}
	slices.Sort(names)
	return names
}
