// Package live keeps a hierarchy of communities current while edges change.
// The changed edges are laid over the arrays of a graph, and only the nodes near them move.
package live

import (
	"iter"
	"slices"

	"maba/engine/internal/graph"
	"maba/engine/internal/objective"
)

// A Pair is two nodes, the smaller first.
type Pair [2]int32

// Weights are those of a pair: from its first node, and from its second. An edge with no direction has only the first.
type Weights [2]float64

func (w Weights) total() float64 { return w[0] + w[1] }

func (w Weights) count() (edges int64) {
	for _, weight := range w {
		if weight > 0 {
			edges++
		}
	}
	return edges
}

// Edges are a graph, with the pairs that have changed since it was built.
type Edges struct {
	// Count is the number of edges, and Volume twice their weight.
	Count  int64
	Volume float64

	base    *graph.Graph
	changed map[Pair]Weights
	peaks   map[Pair]Weights  // the largest that a changed pair has had, where that is more than it has
	added   map[int32][]int32 // the neighbours that the base lacks, also those that have gone again
	nodes   []node
}

type node struct {
	objective.Mass
	loop       float64
	neighbours int32
	holds      int32 // the reasons for it to stay when it has no edge
	unseen     int32 // its changes since it was last looked at
	side       int8  // 1 or -1 in a graph of two sides
	changed    bool  // whether it is in a changed pair
}

// NewEdges lays nothing over g yet. The sides of its nodes are those that side gives.
func NewEdges(g *graph.Graph, side func(v int32) int8) *Edges {
	e := &Edges{Count: g.Edges, Volume: g.Volume, base: g, changed: map[Pair]Weights{}, peaks: map[Pair]Weights{}, added: map[int32][]int32{}}
	e.nodes = make([]node, g.Vertices(), withRoom(g.Vertices()))
	for v := range int32(len(e.nodes)) {
		e.nodes[v] = node{Mass: objective.MassAt(&g.Layer, v), loop: g.LoopAt(v), neighbours: int32(len(g.Neighbours(v))), side: side(v)}
	}
	return e
}

// withRoom returns a capacity at which the first newcomers do not make an array be copied.
func withRoom(length int) int { return length + length/16 + 16 }

// IsAlone reports whether a node has no edge.
func (e *Edges) IsAlone(v int32) bool { return e.nodes[v].neighbours == 0 && e.nodes[v].loop == 0 }

// Hold adds to the reasons for a node to stay when it has no edge.
func (e *Edges) Hold(v, by int32) { e.nodes[v].holds += by }

// Holds returns their number. The node need not exist.
func (e *Edges) Holds(v int32) int32 {
	if int(v) >= len(e.nodes) {
		return 0
	}
	return e.nodes[v].holds
}

// Neighbours returns their number. The node need not exist.
func (e *Edges) Neighbours(v int32) int {
	if int(v) >= len(e.nodes) {
		return 0
	}
	return int(e.nodes[v].neighbours)
}

// arc returns the position in the base of the arc from u to v, if it has one.
func (e *Edges) arc(u, v int32) (int, bool) {
	if int(max(u, v)) >= e.base.Vertices() {
		return 0, false
	}
	at, found := slices.BinarySearch(e.base.Neighbours(u), v)
	return e.base.Start[u] + at, found
}

// Weights returns those of a pair, whose nodes need not exist.
func (e *Edges) Weights(p Pair) Weights {
	if w, changed := e.changed[p]; changed {
		return w
	}
	if p[0] == p[1] && int(p[0]) < len(e.nodes) {
		return Weights{e.nodes[p[0]].loop}
	}
	forward, found := e.arc(p[0], p[1])
	switch {
	case !found:
		return Weights{}
	case e.base.Out == nil:
		return Weights{e.base.ExactAt(forward)}
	}
	backward, _ := e.arc(p[1], p[0])
	return Weights{float64(e.base.Out[forward]), float64(e.base.Out[backward])}
}

// Peaks returns the largest weights that a pair has had since it last had none. They bound its rounding.
func (e *Edges) Peaks(p Pair) Weights {
	w := e.Weights(p)
	peaks := e.peaks[p]
	return Weights{max(w[0], peaks[0]), max(w[1], peaks[1])}
}

// weight returns the sum of a pair's weights, as the degrees have counted it.
func (e *Edges) weight(p Pair) float64 {
	if _, changed := e.changed[p]; !changed {
		if arc, found := e.arc(p[0], p[1]); found {
			return e.base.ExactAt(arc)
		}
	}
	return e.Weights(p).total()
}

// set gives a pair its weights, and returns what that adds to the mass of each end.
func (e *Edges) set(p Pair, now Weights) (masses [2]objective.Mass) {
	was := e.Weights(p)
	before := e.weight(p)
	by := now.total() - before
	if now.total() == 0 {
		delete(e.peaks, p)
	} else if now[0] < was[0] || now[1] < was[1] {
		e.peaks[p] = e.Peaks(p)
	}
	e.Count += now.count() - was.count()
	e.Volume += 2 * by
	skew := by * float64(e.nodes[p[0]].side)
	if e.base.Out != nil && p[0] != p[1] {
		skew = now[0] - now[1] - (was[0] - was[1])
	}
	masses = [2]objective.Mass{{Degree: by, Skew: skew}, {Degree: by, Skew: -skew}}
	for end, v := range p {
		e.nodes[v].Mass = e.nodes[v].Plus(masses[end])
		e.nodes[v].unseen++
	}
	if p[0] == p[1] {
		e.nodes[p[0]].loop = now[0]
		return masses
	}
	_, known := e.changed[p]
	_, inBase := e.arc(p[0], p[1])
	for end, v := range p {
		if !known && !inBase {
			e.added[v] = append(e.added[v], p[1-end])
		}
		e.nodes[v].neighbours += int32(min(now.count(), 1) - min(was.count(), 1))
		e.nodes[v].changed = true
	}
	e.changed[p] = now
	return masses
}

// around yields each neighbour of v, and the weight between the two.
func (e *Edges) around(v int32) iter.Seq2[int32, float64] {
	return func(yield func(int32, float64) bool) {
		changed := e.nodes[v].changed
		if int(v) < e.base.Vertices() {
			for arc := e.base.Start[v]; arc < e.base.Start[v+1]; arc++ {
				u := e.base.To[arc]
				weight := e.base.ExactAt(arc)
				if changed && e.nodes[u].changed {
					if w, found := e.changed[Pair{min(u, v), max(u, v)}]; found {
						weight = w.total()
					}
				}
				if weight > 0 && !yield(u, weight) {
					return
				}
			}
		}
		for i := 0; changed && i < len(e.added[v]); i++ {
			u := e.added[v][i]
			if weight := e.changed[Pair{min(u, v), max(u, v)}].total(); weight > 0 && !yield(u, weight) {
				return
			}
		}
	}
}
