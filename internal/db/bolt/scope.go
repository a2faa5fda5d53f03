package bolt

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"maba/engine"
	"maba/internal/fault"
)

// A Scope says which nodes may be in a graph, and what identifies them.
type Scope struct {
	// Labels selects the nodes that have any of them. None means all but maba's own.
	Labels []string
	// Keyed is whether each label has a key of its own, and so is a kind of node.
	Keyed bool
	keys  []string // one for each label if Keyed, and otherwise one for all
}

// NewScope takes labels and one key for all of them, or a key for each label.
func NewScope(labels []string, key string, byLabel map[string]string) (Scope, error) {
	s := Scope{Labels: labels, keys: []string{cmp.Or(key, InternalID)}}
	if len(byLabel) > 0 {
		s = Scope{Labels: slices.Sorted(maps.Keys(byLabel)), Keyed: true}
		for _, label := range s.Labels {
			s.keys = append(s.keys, byLabel[label])
		}
		if key != "" {
			return s, fault.Usagef("the key %s names no label, and others do; write each as LABEL=PROPERTY", key)
		} else if len(labels) > 0 && !slices.Equal(slices.Compact(slices.Sorted(slices.Values(labels))), s.Labels) {
			return s, fault.Usagef("the labels are %s, and --key names %s; give --key LABEL=PROPERTY for each label that you want, and no --label",
				strings.Join(labels, ", "), strings.Join(s.Labels, ", "))
		}
	}
	return s, CheckNames(slices.Concat(s.Labels, s.keys)...)
}

// Has returns the condition that a variable is in the scope.
func (s Scope) Has(variable string) string { return InScope(variable, s.Labels) }

// Properties returns the keys that are properties.
func (s Scope) Properties() []string {
	return slices.DeleteFunc(slices.Clone(s.keys), func(key string) bool { return !IsProperty(key) })
}

// Key returns the key of the label at a position.
func (s Scope) Key(label int) string { return s.keys[min(label, len(s.keys)-1)] }

// KeyNames names all the keys in a message.
func (s Scope) KeyNames() string { return strings.Join(slices.Compact(slices.Clone(s.keys)), " or ") }

// KeyOf returns the expression for the key of a variable.
func (s Scope) KeyOf(variable string) string {
	if len(s.keys) == 1 {
		return KeyOf(variable, s.keys[0])
	}
	cases := "CASE"
	for i, label := range s.Labels {
		cases += fmt.Sprintf(" WHEN %s:%s THEN %s", variable, Quote(label), KeyOf(variable, s.keys[i]))
	}
	return cases + " END"
}

// SeveralLabels is the value of LabelOf for a node that has more than one of the labels.
const SeveralLabels = -1

// LabelOf returns the expression for the position in Labels of a variable's label.
func (s Scope) LabelOf(variable string) string {
	cases := "CASE"
	for i, label := range s.Labels {
		position := fmt.Sprint(i)
		if later := s.Labels[i+1:]; len(later) > 0 {
			position = fmt.Sprintf("CASE WHEN %s THEN %d ELSE %d END", InScope(variable, later), SeveralLabels, i)
		}
		cases += fmt.Sprintf(" WHEN %s:%s THEN %s", variable, Quote(label), position)
	}
	return cases + " END"
}

// LabelFor returns the position of the label that is spelt like a kind: exactly, or else alone in another case.
func (s Scope) LabelFor(kind string) (int, error) {
	if at := slices.Index(s.Labels, kind); at >= 0 {
		return at, nil
	}
	alike := func(label string) bool { return strings.EqualFold(label, kind) }
	if at := slices.IndexFunc(s.Labels, alike); at >= 0 && !slices.ContainsFunc(s.Labels[at+1:], alike) {
		return at, nil
	}
	return 0, fault.Usagef("the kind %q matches none of the job's Neo4j labels (%s); name each kind after its label, and give --key LABEL=PROPERTY for each",
		kind, cmp.Or(strings.Join(s.Labels, ", "), "it names none"))
}

// NeedsLabels reports whether the nodes of so many kinds are told apart by their
// labels. With Neo4j's own ids they need not be, as no two nodes share one.
func (s Scope) NeedsLabels(kinds int) bool {
	return len(s.keys) > 1 || kinds > 1 && (s.Keyed || IsProperty(s.keys[0]))
}

// A Matcher finds the nodes of a scope in a graph.
type Matcher struct {
	scope Scope
	graph *engine.Graph
	kinds []*engine.Kind // by label, if the labels tell the kinds apart; nil for a label with no kind
	// Ambiguous counts the nodes that Find gave up on, as they have the labels of several kinds.
	Ambiguous int

	by      string // the property that holds the groups, if there are any
	groups  []string
	grouped func(group []byte, id engine.ID) engine.ID
}

// Among makes Each look only at some groups, in a graph whose ids are made of a group and a key.
func (m *Matcher) Among(by string, groups []string, grouped func(group []byte, id engine.ID) engine.ID) {
	m.by, m.groups, m.grouped = by, groups, grouped
}

// Match pairs the kinds of a graph with the labels.
func (s Scope) Match(g *engine.Graph) (*Matcher, error) {
	m := &Matcher{scope: s, graph: g}
	if g.Nodes() == 0 || !s.NeedsLabels(len(g.Kinds())) {
		return m, nil
	}
	m.kinds = make([]*engine.Kind, len(s.Labels))
	for _, kind := range g.Kinds() {
		if kind.Name == "" {
			return nil, fault.Usagef("--key makes kinds of the labels %s, and the graph has no kinds; set --source-kind and --target-kind", strings.Join(s.Labels, ", "))
		}
		at, err := s.LabelFor(kind.Name)
		if err != nil {
			return nil, err
		} else if other := m.kinds[at]; other != nil {
			return nil, fault.Usagef("the kinds %q and %q both match the label %s; spell them alike if they are one", other.Name, kind.Name, s.Labels[at])
		}
		m.kinds[at] = kind
	}
	return m, nil
}

// Columns returns the expressions whose values a Matcher's Find needs for the node n. The first is its key.
func (s Scope) Columns() []string {
	if len(s.Labels) < 2 {
		return []string{s.KeyOf("n")}
	}
	return []string{s.KeyOf("n"), s.LabelOf("n")}
}

// Find returns the index in the graph of the node whose values begin with those of Columns, or -1.
func (m *Matcher) Find(values []any) (int, error) {
	id, ok := ID(values[0])
	kinds := m.graph.Kinds()
	if m.kinds != nil {
		label, labelled := values[1].(int64)
		if label == SeveralLabels {
			m.Ambiguous++
		}
		if !labelled || label == SeveralLabels || m.kinds[label] == nil {
			return -1, nil
		}
		kinds = m.kinds[label : label+1]
	}
	node := -1
	for i := 0; ok && i < len(kinds); i++ {
		if at, found := kinds[i].Index(id); found && node >= 0 {
			return -1, fmt.Errorf("the Neo4j node %v is in the graph both as a %s and as a %s; give both ends the same kind, or keep such nodes out of the query",
				id, m.graph.KindOf(node).Name, kinds[i].Name)
		} else if found {
			node = at
		}
	}
	return node, nil
}

// Repeated returns the error for a node of the graph that Find has returned twice.
func (m *Matcher) Repeated(node int) error {
	return RepeatedKey(m.scope.Key(max(0, slices.Index(m.kinds, m.graph.KindOf(node)))), m.graph.ID(node))
}

// Each reads properties of the graph's nodes. The values are valid during the call.
func (m *Matcher) Each(tx *Tx, properties []string, row func(node int, values []any) error) error {
	scan := Scan{Where: m.scope.Has("n"), Columns: m.scope.Columns()}
	first, seen := len(scan.Columns), make([]bool, m.graph.Nodes())
	for _, name := range properties {
		scan.Columns = append(scan.Columns, "n."+Quote(name))
	}
	if m.by != "" {
		group := "n." + Quote(m.by)
		scan.Where += " AND " + group + " IN $groups"
		scan.Columns = append(scan.Columns, group)
		scan.Params = Params{"groups": Spellings(m.groups)}
	}
	return tx.Scan(scan, func(values []any) error {
		if id, isID := ID(values[0]); isID && m.by != "" {
			group, _ := ID(values[len(values)-1])
			values[0] = m.grouped(group.Append(nil), id).String()
		}
		node, err := m.Find(values)
		if node < 0 {
			return err
		} else if seen[node] && m.by == "" {
			return m.Repeated(node)
		}
		seen[node] = true
		return row(node, values[first:][:len(properties)])
	})
}
