package integration

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
)

// A vertex is a node of the model. Its kind is empty in a job without kinds.
type vertex struct{ kind, id string }

func (v vertex) compare(other vertex) int {
	return cmp.Or(cmp.Compare(v.kind, other.kind), cmp.Compare(v.id, other.id))
}

// An arc is the two ends of a row of the source.
type arc struct{ source, target vertex }

// arcs are one graph: the weight of each row.
type arcs map[arc]int

// graphSet is a source: a graph for each group. A job without groups has only the main one.
type graphSet map[string]arcs

// Changes and obstacles befall the main group, unless a step says otherwise.
const mainGroup = "a"

func (g arcs) sorted() []arc {
	return slices.SortedFunc(maps.Keys(g), func(a, b arc) int { return cmp.Or(a.source.compare(b.source), a.target.compare(b.target)) })
}

func (g arcs) vertices() []vertex {
	var all []vertex
	for a := range g {
		all = append(all, a.source, a.target)
	}
	slices.SortFunc(all, vertex.compare)
	return slices.Compact(all)
}

// keepFirst drops all but a share of the rows.
func (g arcs) keepFirst(share float64) {
	for _, a := range g.sorted()[int(share*float64(len(g))):] {
		delete(g, a)
	}
}

func (g arcs) drop(v vertex) {
	maps.DeleteFunc(g, func(a arc, _ int) bool { return a.source == v || a.target == v })
}

func (all graphSet) groups() []string { return slices.Sorted(maps.Keys(all)) }

func (all graphSet) clone() graphSet {
	copied := graphSet{}
	for group, g := range all {
		copied[group] = maps.Clone(g)
	}
	return copied
}

// inSecondTable is true of about a fifth of the rows.
func (a arc) inSecondTable() bool {
	last := a.source.id[len(a.source.id)-1]
	return last == '3' || last == '8'
}

func (w *trial) tenantOf(group string, a arc) string {
	if w.mixed && a.source.id > a.target.id {
		return "other"
	}
	return group
}

// vertexOf returns the node with a number. With kinds, a user and an item can have the same.
func (w *trial) vertexOf(kind string, number int) (v vertex) {
	v.id = fmt.Sprint(number)
	if w.is("text-ids") {
		v.id = "n" + v.id
	}
	if w.is("kinds") {
		v.kind = w.kindPrefix + kind
	}
	return v
}

func (w *trial) arcOf(source, target int) arc {
	return arc{w.vertexOf("User", source), w.vertexOf("Item", target)}
}

const blockSize, mainBlocks, otherBlocks = 6, 16, 8

// The hub's neighbours have even numbers. Steps take only other nodes away, since a batch keeps a neighbour of a node that is left out.
const hub = 900

// planted returns a ring of dense blocks that pair up, so that the result has several levels.
// It has a hub for --max-degree, and a pair of nodes for --min-size.
func (w *trial) planted(blocks int) arcs {
	g := arcs{}
	add := func(source, target int) { g[w.arcOf(source, target)] = 1 + w.dice.IntN(4) }
	member := func(block int) int { return block%blocks*blockSize + w.dice.IntN(blockSize) }
	for block := range blocks {
		for i := range blockSize {
			for _, ahead := range w.dice.Perm(blockSize - 1)[:3] {
				add(block*blockSize+i, block*blockSize+(i+1+ahead)%blockSize)
			}
		}
		add(member(block), member(block+1))
		for range 3 {
			add(member(block), member(block^1))
		}
	}
	for i := range modelMaxDegree + 4 {
		g[w.arcOf(2*i, hub)] = 1
	}
	add(910, 911)
	return g
}

// anyArc returns one that does not lead to the hub.
func (w *trial) anyArc(g arcs) arc {
	all := slices.DeleteFunc(g.sorted(), func(a arc) bool { return a.target == w.vertexOf("Item", hub) })
	return all[w.dice.IntN(len(all))]
}

// oddMember returns the number of a node of the main group that is no neighbour of the hub.
func (w *trial) oddMember() int { return w.dice.IntN(mainBlocks*blockSize) | 1 }

// grow gives an edge more weight, adds one, and adds a newcomer.
func (w *trial) grow(g arcs) {
	g[w.anyArc(g)]++
	if added := (arc{w.anyArc(g).source, w.anyArc(g).target}); added.source != added.target {
		g[added]++
	}
	g[arc{w.vertexOf("User", 1000+w.dice.IntN(9000)), w.anyArc(g).target}]++
}

// stir removes an edge and grows the graph, so many times.
func (w *trial) stir(g arcs, times int) {
	for range times {
		delete(g, w.anyArc(g))
		w.grow(g)
	}
}

// moveOne ties a node to another block in place of its own, so that its labels must change.
func (w *trial) moveOne(g arcs) {
	mover := w.oddMember()
	block := (mover/blockSize + mainBlocks/2) % mainBlocks
	g.drop(w.vertexOf("User", mover))
	for i := range 3 {
		g[w.arcOf(mover, block*blockSize+i)] = 4
	}
}
