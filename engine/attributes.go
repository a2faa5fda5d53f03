package engine

import (
	"iter"
	"slices"
	"strings"

	"maba/engine/internal/profile"
)

// Attributes are what people know about the nodes of a graph: their names, and values that describe them.
// They change no label. They are not safe for concurrent use.
type Attributes struct {
	graph      *Graph
	names      []string // by node, once one has a name
	attributes []*profile.Attribute
}

// NewAttributes returns empty attributes for the nodes of g.
func NewAttributes(g *Graph) *Attributes { return &Attributes{graph: g} }

// Graph returns the graph whose nodes these are about.
func (a *Attributes) Graph() *Graph { return a.graph }

// Reset forgets everything added, so that a read can start again.
func (a *Attributes) Reset() { *a = Attributes{graph: a.graph} }

// SetName names the node with the given index. Of several names it keeps the first in byte order.
func (a *Attributes) SetName(node int, name string) {
	name = storable(name)
	if name == "" {
		return
	}
	if a.names == nil {
		a.names = make([]string, a.graph.Nodes())
	}
	if a.names[node] == "" || name < a.names[node] {
		a.names[node] = name
	}
}

// Add gives a node one value of an attribute; call it for each element of a list. An empty
// value is none, and a boolean is "true" or "false". If number is set for every value
// of an attribute and there are many, the attribute is described in ranges.
func (a *Attributes) Add(node int, attribute, value string, number bool) {
	value = storable(value)
	if value == "" {
		return
	}
	a.like(&profile.Attribute{Name: attribute}).Add(int32(node), value, number)
}

// AddDay gives a node a day such as 2026-01-31. The attribute is described by days, months or years: the finest of which it has at most 36.
func (a *Attributes) AddDay(node int, attribute, day string) {
	a.like(&profile.Attribute{Name: attribute, IsDays: true}).Add(int32(node), storable(day), false)
}

// AddText gives a node some free text, whose first 200 words can name its communities.
func (a *Attributes) AddText(node int, attribute, text string) {
	a.like(&profile.Attribute{Name: attribute, IsWords: true}).AddText(int32(node), text)
}

// like returns the attribute that has the same name and sort, which it adds if there is none.
func (a *Attributes) like(other *profile.Attribute) *profile.Attribute {
	at := slices.IndexFunc(a.attributes, func(each *profile.Attribute) bool {
		return each.Name == other.Name && each.IsWords == other.IsWords && each.IsDays == other.IsDays
	})
	if at < 0 {
		at = len(a.attributes)
		a.attributes = append(a.attributes, &profile.Attribute{Name: other.Name, IsWords: other.IsWords, IsDays: other.IsDays})
	}
	return a.attributes[at]
}

// TakeKind copies what other knows of the nodes of one kind. Its names replace those that they had.
// It reports whether it had any name for them, and lists the attributes for which it had a value.
func (a *Attributes) TakeKind(other *Attributes, kind *Kind) (named bool, described []string) {
	for node := kind.First; node < kind.First+kind.Nodes && other.names != nil; node++ {
		if name := other.names[node]; name != "" {
			a.SetName(node, name)
			a.names[node] = name
			named = true
		}
	}
	for _, attribute := range other.attributes {
		for node, value := range attribute.Entries() {
			if int(node) < kind.First || int(node) >= kind.First+kind.Nodes {
				continue
			}
			a.like(attribute).Add(node, value.Text, value.IsNumber)
			if !slices.Contains(described, attribute.Name) {
				described = append(described, attribute.Name)
			}
		}
	}
	return named, described
}

// CopyTo gives what is known of each node to the node of other attributes that to returns for it.
func (a *Attributes) CopyTo(to func(node int) (*Attributes, int)) {
	for node, name := range a.names {
		if other, at := to(node); name != "" {
			other.SetName(at, name)
		}
	}
	for _, attribute := range a.attributes {
		for node, value := range attribute.Entries() {
			other, at := to(int(node))
			other.like(attribute).Add(int32(at), value.Text, value.IsNumber)
		}
	}
}

// IsEmpty reports whether no node has a name or a value.
func (a *Attributes) IsEmpty() bool {
	return a.names == nil && !slices.ContainsFunc(a.attributes, func(each *profile.Attribute) bool { return !each.IsEmpty() })
}

// Digest stands for all that was added, in any order. It is the same in every process.
func (a *Attributes) Digest() (sum uint64) {
	// The product keeps changes to two entries from cancelling out in the sum.
	add := func(h uint64) { sum += (h ^ h>>32) * (h | 1) }
	for node, name := range a.names {
		add(hash(node, name))
	}
	for _, attribute := range a.attributes {
		for node, value := range attribute.Entries() {
			add(hash(node, attribute.Name, attribute.IsWords, value.Text, value.IsNumber))
		}
	}
	return sum
}

// Values yields each attribute with its distinct values, except those of free text.
func (a *Attributes) Values() iter.Seq2[string, []string] {
	return func(yield func(string, []string) bool) {
		for _, attribute := range a.attributes {
			if !attribute.IsWords && !yield(attribute.Name, attribute.Values()) {
				return
			}
		}
	}
}

// maxTextBytes is the length at which a name or a value is cut, so that it fits in an index.
const maxTextBytes = 500

// storable returns text that every sink can hold: UTF-8 with no NUL.
func storable(text string) string {
	if len(text) > maxTextBytes {
		text = strings.ToValidUTF8(text[:maxTextBytes], "") + "…"
	}
	return strings.TrimSpace(strings.ReplaceAll(strings.ToValidUTF8(text, "\uFFFD"), "\x00", "\uFFFD"))
}

// Name returns the name of a node, or its id if it has none.
func (r *Result) Name(node int) string {
	if r.names != nil && r.names[node] != "" {
		return r.names[node]
	}
	return r.Graph.ID(node).String()
}

// A Trait is a value that sets a community apart from the graph.
type Trait struct {
	Attribute, Value string
	// Nodes are the members that have the value, and Share is their share of the members. Lift is
	// that over the share in the whole graph. Only the kinds that have the attribute count.
	Nodes       int
	Share, Lift float64
}

// Profile returns up to ten traits of the community at a position in Communities. Up to five words of
// free text come first. The others are those that chance does not explain, ranked by how far their share is surely above the graph's.
func (l *Level) Profile(position int) (traits []Trait) {
	if l.profiles != nil {
		for _, t := range l.profiles[position] {
			traits = append(traits, Trait{t.Attribute, t.Value, t.Nodes, t.Share, t.Lift})
		}
	}
	return traits
}
