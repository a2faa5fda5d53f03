package report

import (
	"cmp"
	"slices"

	"maba/engine"
)

type community struct {
	reference
	Parent      int32   `json:"parent"`
	Size        int32   `json:"size"`
	Conductance float32 `json:"conductance"`
	Modularity  float32 `json:"modularity"`
	// Kinds has an entry for each kind of node that the community holds.
	Kinds   []share `json:"kinds"`
	Profile []trait `json:"profile,omitzero"`
}

// A share is the nodes of one kind. The kind is empty if the graph has only one.
type share struct {
	Kind    string   `json:"kind,omitzero"`
	Size    int32    `json:"size"`
	Members []string `json:"members,omitzero"`
}

type trait struct {
	Attribute string  `json:"attribute"`
	Value     string  `json:"value"`
	Nodes     int     `json:"nodes"`
	Share     float32 `json:"share"`
	Lift      float32 `json:"lift"`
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
func (d *data) list(r *engine.Result, limit int) {
	var parents map[int32]bool
	for i := range r.Levels {
		l, listed, next := &r.Levels[i], []community{}, map[int32]bool{}
		for rank, c := range largest(l, len(l.Communities)) {
			if rank < limit || parents[c.ID] {
				listed, next[c.Parent] = append(listed, communityOf(r, l, c)), true
			}
		}
		d.Levels[i].Listed, parents = listed, next
	}
}

func communityOf(r *engine.Result, l *engine.Level, c *engine.Community) community {
	entry := community{reference: reference{c.ID, c.Name}, Parent: c.Parent, Size: c.Size, Conductance: float32(c.Conductance), Modularity: float32(c.Modularity)}
	names := func(nodes []int32) (all []string) {
		for _, node := range nodes {
			all = append(all, cut(r.Name(int(node))))
		}
		return all
	}
	at, _ := l.Community(c.ID)
	if !r.Graph.HasKinds() {
		entry.Kinds = []share{{"", c.Size, names(c.TopMembers())}}
	}
	for i, s := range l.ByKind(at) {
		if s.Size > 0 {
			entry.Kinds = append(entry.Kinds, share{cut(r.Graph.Kinds()[i].Name), s.Size, names(s.TopMembers())})
		}
	}
	for _, t := range l.Profile(at) {
		entry.Profile = append(entry.Profile, trait{cut(t.Attribute), cut(t.Value), t.Nodes, float32(t.Share), float32(t.Lift)})
	}
	return entry
}

// nameWithKind names a node in a list that mixes kinds.
func nameWithKind(r *engine.Result, node int) string {
	if r.Graph.HasKinds() {
		return cut(r.Graph.KindOf(node).Name) + " " + cut(r.Name(node))
	}
	return cut(r.Name(node))
}

func cut(text string) string {
	if runes := []rune(text); len(runes) > maxRunes {
		return string(runes[:maxRunes]) + "…"
	}
	return text
}
