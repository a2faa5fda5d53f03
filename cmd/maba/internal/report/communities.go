package report

import (
	"cmp"
	"maps"
	"slices"

	"maba/engine"
	"maba/writeback"
)

type community struct {
	reference
	// Given is whether a person gave it its name.
	Given       bool    `json:"given,omitzero"`
	Parent      int32   `json:"parent"`
	PartCount   int     `json:"part_count,omitzero"`
	Size        int32   `json:"size"`
	Conductance float32 `json:"conductance"`
	Modularity  float32 `json:"modularity"`
	// Kinds has an entry for each kind of node that the community holds.
	Kinds   []share `json:"kinds"`
	Profile []trait `json:"profile,omitzero"`
	LastRun flows   `json:"last_run,omitzero"`
	// These are only for the best level.
	Week       flows       `json:"week,omitzero"`
	Neighbours *neighbours `json:"neighbours,omitzero"`
}

// A reference is a community, which may be too small to be listed.
type reference struct {
	ID   int32  `json:"id"`
	Name string `json:"name,omitzero"`
	// Ended is whether it is no more. Name is then that of its best-connected member, unless all have left the graph.
	Ended bool `json:"ended,omitzero"`
}

// A share is the nodes of one kind. The kind is empty if the graph has only one.
type share struct {
	Kind    string `json:"kind,omitzero"`
	Size    int32  `json:"size"`
	Members []int  `json:"members,omitzero"`
}

type trait struct {
	Attribute string  `json:"attribute"`
	Value     string  `json:"value"`
	Nodes     int     `json:"nodes"`
	Share     float32 `json:"share"`
	Lift      float32 `json:"lift"`
}

func keyOf(level int, id int32) writeback.CommunityKey {
	return writeback.CommunityKey{Level: int32(level), ID: id}
}

// byCount returns the ids of a map, from the largest count down.
func byCount[T int | int32](counts map[int32]T) []int32 {
	return slices.SortedFunc(maps.Keys(counts), func(a, b int32) int { return cmp.Or(cmp.Compare(counts[b], counts[a]), cmp.Compare(a, b)) })
}

func largest(l *engine.Level, limit int) []*engine.Community {
	all := make([]*engine.Community, len(l.Communities))
	for i := range all {
		all[i] = &l.Communities[i]
	}
	slices.SortFunc(all, func(a, b *engine.Community) int { return cmp.Or(cmp.Compare(b.Size, a.Size), cmp.Compare(a.ID, b.ID)) })
	return all[:min(len(all), limit)]
}

// list fills in the largest communities of each level, and the parents of all that are listed.
func (d *data) list(limit int, table *nodeTable) {
	var needed map[int32]bool
	var parts map[int32]int
	for i := range d.result.Levels {
		l := &d.result.Levels[i]
		listed := []community{}
		parents := map[int32]bool{}
		partsOfParents := map[int32]int{}
		for rank, c := range largest(l, len(l.Communities)) {
			partsOfParents[c.Parent]++
			if rank < limit || needed[c.ID] {
				entry := d.communityOf(i+1, c, table)
				entry.PartCount = parts[c.ID]
				listed = append(listed, entry)
				parents[c.Parent] = true
			}
		}
		d.Levels[i].Listed = listed
		needed = parents
		parts = partsOfParents
	}
}

func (d *data) communityOf(number int, c *engine.Community, table *nodeTable) community {
	entry := community{
		reference: reference{ID: c.ID, Name: cut(c.Name)}, Given: c.GivenName != "", Parent: c.Parent, Size: c.Size,
		Conductance: float32(c.Conductance), Modularity: float32(c.Modularity),
		LastRun: d.flows[keyOf(number, c.ID)],
	}
	if number == d.Best {
		entry.Week = flowsOf(d.Week.Flows[c.ID])
		entry.Neighbours = d.neighbours[c.ID]
	}
	g, l := d.result.Graph, &d.result.Levels[number-1]
	at, _ := l.Community(c.ID)
	if !g.HasKinds() {
		entry.Kinds = []share{{"", c.Size, table.addAll(c.TopMembers())}}
	}
	for i, s := range l.ByKind(at) {
		if s.Size > 0 {
			entry.Kinds = append(entry.Kinds, share{cut(g.Kinds()[i].Name), s.Size, table.addAll(s.TopMembers())})
		}
	}
	for _, t := range l.Profile(at) {
		entry.Profile = append(entry.Profile, trait{cut(t.Attribute), cut(t.Value), t.Nodes, float32(t.Share), float32(t.Lift)})
	}
	return entry
}

func cut(text string) string {
	if runes := []rune(text); len(runes) > maxRunes {
		return string(runes[:maxRunes]) + "…"
	}
	return text
}
