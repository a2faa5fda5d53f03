package engine

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"maba/engine/internal/graph"

	"maba/engine/internal/ids"
)

// MaxKinds is the largest number of kinds of node in a graph.
const MaxKinds = 64

// A Kind is the nodes of a graph that share a space of ids, such as its customers
// or its products. They have the indices First to First+Nodes-1.
type Kind struct {
	// Name is empty if the source gave none.
	Name         string
	First, Nodes int
	IDType       IDType

	ids ids.Table
}

// Kinds returns the kinds of node in the order of their names. There is always at least one.
func (g *Graph) Kinds() []*Kind { return g.kinds }

// HasKinds reports whether there is more than one kind. An id then names a node only together with its kind.
func (g *Graph) HasKinds() bool { return len(g.kinds) > 1 }

// Kind returns the kind with the given name, or nil.
func (g *Graph) Kind(name string) *Kind {
	if at := slices.IndexFunc(g.kinds, func(k *Kind) bool { return k.Name == name }); at >= 0 {
		return g.kinds[at]
	}
	return nil
}

// KindOf returns the kind of the node with the given index.
func (g *Graph) KindOf(node int) *Kind {
	at := 0
	for node >= g.kinds[at].First+g.kinds[at].Nodes {
		at++
	}
	return g.kinds[at]
}

func (g *Graph) firsts() (firsts []int) {
	for _, kind := range g.kinds {
		firsts = append(firsts, kind.First)
	}
	return firsts
}

// Index returns the index in the graph of this kind's node with the given id, if there is one.
func (k *Kind) Index(id ID) (node int, found bool) {
	if id.isInt {
		node, found = k.ids.FindInt(id.number)
	} else {
		node, found = k.ids.FindText(id.text)
	}
	return k.First + node, found
}

func (k *Kind) id(node int) ID {
	number, text := k.ids.At(node - k.First)
	return ID{text: text, number: number, isInt: text == nil}
}

// CheckIDs returns an error that names an id which the type cannot hold exactly, if there is one.
func (k *Kind) CheckIDs(t IDType) error {
	if t == Text || t == Varchar {
		return nil
	} else if t.bits() == 0 && t != UUID {
		if t != k.IDType && k.Nodes > 0 {
			return fmt.Errorf("the ids are of type %s, not %s", k.IDType, t)
		}
		return nil
	}
	for i := range k.Nodes {
		if id := k.id(k.First + i); !t.Holds(id) {
			return fmt.Errorf("the id %q is no %s", id, t)
		}
	}
	return nil
}

func (k *Kind) inferIDType() IDType {
	for _, t := range []IDType{Int64, UUID} {
		if k.Nodes > 0 && k.CheckIDs(t) == nil {
			return t
		}
	}
	return Text
}

// A space collects the ids of one kind.
type space struct {
	name      string
	idType    IDType
	ids       ids.Dictionary
	numbering ids.Numbering
	kind      *Kind
	held      [][]uint32 // with BuilderOptions.Live, the handle of each node that came without an edge
}

// An edgeSet is the edges from one kind to another.
type edgeSet struct {
	source, target *space
	edges          graph.EdgeList
	count          int64
}

// SetKinds names the kinds of the sources and the targets of the edges that follow, and
// the source's is that of the nodes that follow. Ids of different kinds are different nodes.
// It is cheap enough to call for each row. If it is used at all, call it before adding anything.
//
// Where the kinds form two sides, and all edges join one to the other, the modularity is Barber's.
func (b *Builder) SetKinds(source, target string) error {
	for _, set := range b.sets {
		if set.source.name == source && set.target.name == target {
			b.set = set
			return nil
		}
	}
	for _, name := range []string{source, target} {
		if !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl) {
			return fmt.Errorf("the kind %q is not printable text", name)
		}
	}
	b.set = &edgeSet{source: b.space(source), target: b.space(target)}
	b.sets = append(b.sets, b.set)
	if len(b.spaces) > MaxKinds {
		return fmt.Errorf("there are more than %d kinds of node", MaxKinds)
	}
	return nil
}

// SetKindIDType is SetIDType for one kind.
func (b *Builder) SetKindIDType(kind string, t IDType) { b.space(kind).idType = t }

func (b *Builder) space(name string) *space {
	at, found := slices.BinarySearchFunc(b.spaces, name, func(s *space, name string) int { return strings.Compare(s.name, name) })
	if !found {
		b.spaces = slices.Insert(b.spaces, at, &space{name: name})
	}
	return b.spaces[at]
}

// sides divides the kinds in two so that every edge joins the sides, and returns
// those of the first. It returns nil if that cannot be done.
func (b *Builder) sides() (first map[*Kind]bool) {
	sets := slices.DeleteFunc(slices.Clone(b.sets), func(s *edgeSet) bool { return s.count == 0 })
	if len(sets) == 0 {
		return nil
	}
	slices.SortFunc(sets, func(a, b *edgeSet) int {
		return cmp.Or(strings.Compare(a.source.name, b.source.name), strings.Compare(a.target.name, b.target.name))
	})
	first = map[*Kind]bool{}
	known := func(s *space) bool { _, ok := first[s.kind]; return ok }
	for len(sets) > 0 {
		// A set that touches a kind whose side is known comes first. Any other starts from its source.
		at := max(0, slices.IndexFunc(sets, func(s *edgeSet) bool { return known(s.source) || known(s.target) }))
		source, target := sets[at].source, sets[at].target
		if !known(source) {
			first[source.kind] = !first[target.kind]
		}
		if known(target) && first[target.kind] == first[source.kind] {
			return nil
		}
		first[target.kind] = !first[source.kind]
		sets = slices.Delete(sets, at, at+1)
	}
	return first
}
