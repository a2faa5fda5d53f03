package lasting

import (
	"cmp"
	"slices"

	"maba/engine/internal/graph"
	"maba/engine/internal/parallel"
)

// An Event is an id that appeared or went; see engine.Event.
type Event struct {
	Level                  int
	Kind                   string
	Community, Other, Size int32
}

// events explains each id that appeared or went since an old level. It is a split or
// a merge if at least half of the community came from, or went to, one other.
func (m *matching) events(w *parallel.Pool, level int, old *oldLevel) (events []Event) {
	origin := make([]graph.Overlap, m.Count)           // the largest of each new community
	destination := make([]graph.Overlap, len(old.ids)) // the largest of each old one
	for _, o := range m.nodes.Overlaps(w, m.Partition, old.Partition) {
		if m.ids[o.New] == graph.None || old.ids[o.Old] == graph.None {
			continue
		}
		if o.Nodes > origin[o.New].Nodes {
			origin[o.New] = o
		}
		if o.Nodes > destination[o.Old].Nodes {
			destination[o.Old] = o
		}
	}
	// An id that lasts is in both lists.
	both, _ := graph.PartitionOf(slices.Concat(old.ids, m.ids))
	uses := both.Sizes()
	for c, id := range m.ids {
		if id == graph.None || uses[both.Label[len(old.ids)+c]] == 2 {
			continue
		}
		e := Event{level, "birth", id, graph.None, m.sizes[c]}
		if o := origin[c]; o.Nodes >= e.Size-o.Nodes {
			e.Kind = "split"
			e.Other = old.ids[o.Old]
		}
		events = append(events, e)
	}
	for c, id := range old.ids {
		if id == graph.None || uses[both.Label[c]] == 2 {
			continue
		}
		e := Event{level, "end", id, graph.None, old.sizes[c]}
		if o := destination[c]; o.Nodes >= e.Size-o.Nodes {
			e.Kind = "merge"
			e.Other = m.ids[o.New]
		}
		events = append(events, e)
	}
	slices.SortFunc(events, func(a, b Event) int { return cmp.Compare(a.Community, b.Community) })
	return events
}
