package summary

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"maba/engine"
)

// A Member is a node as people know it.
type Member struct {
	ID   string `json:"id"`
	Kind string `json:"kind,omitzero"`
	Name string `json:"name"`
}

func member(r *engine.Result, node int) Member {
	return Member{r.Graph.ID(node).String(), r.Graph.KindOf(node).Name, r.Name(node)}
}

// String names the member in a sentence.
func (m Member) String() string {
	text := strings.TrimSpace(m.Kind + " " + strconv.Quote(m.ID))
	if m.Name != m.ID {
		text += " (" + strconv.Quote(m.Name) + ")"
	}
	return text
}

// A Hub is a node that --max-degree left out.
type Hub struct {
	Member
	Neighbours int `json:"neighbours"`
}

// A Community is one of the largest at the best level, or one that a person has named.
type Community struct {
	Community  int32            `json:"community"`
	Name       string           `json:"name"`
	GivenName  string           `json:"given_name,omitzero"`
	Size       int32            `json:"size"`
	SizeByKind map[string]int32 `json:"size_by_kind,omitzero"`
	TopMembers []Member         `json:"top_members"`
	Profile    []Trait          `json:"profile,omitzero"`
}

// A Trait is a value that sets a community apart; see engine.Trait.
type Trait struct {
	Attribute string  `json:"attribute"`
	Value     string  `json:"value"`
	Nodes     int     `json:"nodes"`
	Share     float64 `json:"share"`
	Lift      float64 `json:"lift"`
}

// The most that a summary lists: of the largest communities, of those and the smaller ones that have a given name, and of hubs.
const listedCommunities, listedWithNamed, listedHubs = 12, 50, 1000

func largest(r *engine.Result) []Community {
	level := r.Best()
	order := make([]int, len(level.Communities))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(level.Communities[b].Size, level.Communities[a].Size) })
	all := []Community{}
	for rank, at := range order {
		c := &level.Communities[at]
		if rank >= listedCommunities && (c.GivenName == "" || len(all) >= listedWithNamed) {
			continue
		}
		listed, top := Community{Community: c.ID, Name: c.Name, GivenName: c.GivenName, Size: c.Size}, c.TopMembers()
		if r.Graph.HasKinds() {
			listed.SizeByKind = map[string]int32{}
			top = nil
		}
		for i, share := range level.ByKind(at) {
			listed.SizeByKind[r.Graph.Kinds()[i].Name] = share.Size
			top = append(top, share.TopMembers()...)
		}
		for _, node := range top {
			listed.TopMembers = append(listed.TopMembers, member(r, int(node)))
		}
		for _, trait := range level.Profile(at) {
			listed.Profile = append(listed.Profile, Trait(trait))
		}
		all = append(all, listed)
	}
	return all
}

// Hubs names some nodes of a result.
func Hubs(r *engine.Result, found []engine.Hub) (all []Hub) {
	for _, hub := range found[:min(len(found), listedHubs)] {
		all = append(all, Hub{member(r, hub.Node), hub.Neighbours})
	}
	return all
}
