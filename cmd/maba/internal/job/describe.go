package job

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"maba/cmd/maba/internal/config"
	"maba/connectors"
	"maba/engine"
)

func (j *Job) describes() bool { return len(j.From.Name)+len(j.From.Describe)+len(j.From.Words) > 0 }

// A reading is one call of Describe, and the kind that it is for, or nil for all.
type reading struct {
	connectors.Description
	kind *engine.Kind
}

// readings sorts --name and --describe by their kind, with those for all first. Each of --words has a reading of its own.
func (j *Job) readings(g *engine.Graph) (all []reading) {
	byKind := map[*engine.Kind]connectors.Description{}
	for i, text := range slices.Concat(j.From.Name, j.From.Describe) {
		kind, column := j.kindOf(g, text)
		what := byKind[kind]
		if i < len(j.From.Name) {
			what.Name = column
		} else {
			what.Attributes = append(what.Attributes, column)
		}
		byKind[kind] = what
	}
	for _, kind := range append([]*engine.Kind{nil}, g.Kinds()...) {
		if what, asked := byKind[kind]; asked {
			all = append(all, reading{what, kind})
		}
	}
	for _, text := range j.From.Words {
		kind, column := j.kindOf(g, text)
		all = append(all, reading{connectors.Description{Name: column, IsText: true}, kind})
	}
	return all
}

// kindOf splits KIND=COLUMN. A text that names no kind of the graph is all column.
func (j *Job) kindOf(g *engine.Graph, text string) (_ *engine.Kind, column string) {
	name, column := config.SplitKind(text)
	alike := slices.IndexFunc(g.Kinds(), func(kind *engine.Kind) bool { return strings.EqualFold(kind.Name, name) })
	switch {
	case name == "":
	case g.Kind(name) != nil:
		return g.Kind(name), column
	case alike >= 0:
		return g.Kinds()[alike], column
	case slices.Contains(j.statedKinds(), name): // a graph's only kind may have no name
		return nil, column
	}
	return nil, text
}

// attributes reads what --name, --describe and --words ask for, or returns nil. The groups are those of the graph's nodes, if there are any.
func (j *Job) attributes(ctx context.Context, g *engine.Graph, groups []string) (all *engine.Attributes, warnings []string, err error) {
	if !j.describes() {
		return nil, nil, nil
	}
	all = engine.NewAttributes(g)
	for i, r := range j.readings(g) {
		found := engine.NewAttributes(g)
		r.Groups = groups
		report, err := j.Source.Describe(ctx, found, r.Description)
		if warnings = append(warnings, report.Warnings...); err != nil {
			return nil, nil, err
		}
		if r.IsText && r.kind == nil && groups == nil && len(report.Warnings) == 0 && found.IsEmpty() {
			warnings = append(warnings, fmt.Sprintf("no node has a word in --words %s; for numbers and codes, use --describe", r.Name))
		}
		switch {
		case r.kind == nil && i == 0:
			all = found
		case r.kind == nil:
			found.CopyTo(func(node int) (*engine.Attributes, int) { return all, node })
		default:
			named, described := all.TakeKind(found, r.kind)
			lacks := r.Name != "" && !named && (!r.IsText || len(described) == 0) || len(described) < len(r.Attributes)
			if lacks && groups == nil {
				warnings = append(warnings, fmt.Sprintf("no node of the kind %q has a value for one of its columns, %s", r.kind.Name, strings.TrimSpace(r.Name+" "+strings.Join(r.Attributes, " "))))
			}
		}
	}
	if groups == nil {
		warnings = append(warnings, lookalikeValues(all)...)
	}
	return all, warnings, nil
}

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

// A Community is one of the largest at the best level.
type Community struct {
	Community  int32            `json:"community"`
	Name       string           `json:"name"`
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

// The most communities and hubs that a summary lists.
const listedCommunities, listedHubs = 12, 1000

func largest(r *engine.Result) []Community {
	level := r.Best()
	order := make([]int, len(level.Communities))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(level.Communities[b].Size, level.Communities[a].Size) })
	all := []Community{}
	for _, at := range order[:min(len(order), listedCommunities)] {
		c := &level.Communities[at]
		listed, top := Community{Community: c.ID, Name: c.Name, Size: c.Size}, c.TopMembers()
		if r.Graph.HasKinds() {
			listed.SizeByKind, top = map[string]int32{}, nil
		}
		for i, share := range level.ByKind(at) {
			listed.SizeByKind[r.Graph.Kinds()[i].Name], top = share.Size, append(top, share.TopMembers()...)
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

func hubs(r *engine.Result, found []engine.Hub) (all []Hub) {
	for _, hub := range found[:min(len(found), listedHubs)] {
		all = append(all, Hub{member(r, hub.Node), hub.Neighbours})
	}
	return all
}
