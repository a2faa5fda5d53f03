package report

import (
	"cmp"
	"slices"

	"maba/engine"
	"maba/writeback"
)

const maxEvents = 10 // of each kind and level

// events counts those of one kind and level, and lists the largest. Levels are never added up, as a new group is born on each of them.
type events struct {
	Count   int     `json:"count"`
	Nodes   int     `json:"nodes"`
	Largest []event `json:"largest"`
}

type event struct {
	Community *reference `json:"community"`
	Other     *reference `json:"other"`
	Size      int32      `json:"size"`
}

func (c comparison) eventsOf(level int) map[engine.EventKind]*events {
	own := slices.DeleteFunc(slices.Clone(c.result.Events), func(e engine.Event) bool { return e.Level != level })
	slices.SortStableFunc(own, func(a, b engine.Event) int { return cmp.Compare(b.Size, a.Size) })
	byKind := map[engine.EventKind]*events{}
	for _, e := range own {
		all := byKind[e.Kind]
		if all == nil {
			all = new(events)
			byKind[e.Kind] = all
		}
		all.Count++
		all.Nodes += int(e.Size)
		if all.Count <= maxEvents {
			all.Largest = append(all.Largest, event{c.refer(level, e.Community), c.refer(level, e.Other), e.Size})
		}
	}
	return byKind
}

// refer returns a reference to a community, or nil for none. One that has ended gets its name from nameEnded.
func (c comparison) refer(level int, id int32) *reference {
	if id == engine.None {
		return nil
	}
	l := &c.result.Levels[level-1]
	if at, lasts := l.Community(id); lasts {
		return &reference{ID: id, Name: cut(l.Communities[at].Name)}
	}
	key := keyOf(level, id)
	if c.ended[key] == nil {
		c.ended[key] = &reference{ID: id, Ended: true}
	}
	return c.ended[key]
}

// nameEnded names each ended community after its best-connected member. Its old name could be that of somebody who has since been removed.
func (c comparison) nameEnded() {
	members := map[writeback.CommunityKey]*ranking{}
	for key := range c.ended {
		members[key] = c.table.newRanking(1)
	}
	var before []int32
	for node := 0; node < c.result.Graph.Nodes() && len(members) > 0; node++ {
		before = c.previous.AppendLabels(before[:0], node)
		for level, id := range before {
			if level == c.result.BestLevel {
				continue // which may have had another number
			}
			if ranking := members[keyOf(cmp.Or(level, c.result.BestLevel), id)]; ranking != nil {
				ranking.offer(node)
			}
		}
	}
	for key, ranking := range members {
		for _, node := range ranking.best() {
			c.ended[key].Name = cut(c.result.Name(int(node)))
			c.table.add(int(node))
		}
	}
}
