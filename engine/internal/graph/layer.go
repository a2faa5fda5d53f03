package graph

// A Layer is a graph in adjacency arrays. Each vertex of a higher layer stands
// for a group of nodes, and a partition of it has the modularity of the same
// partition of the nodes.
type Layer struct {
	Start  []int     // the arcs of v are Start[v] to Start[v+1]-1
	To     []int32   // an edge is an arc in each direction; a self-loop has none
	Weight []float32 // nil means 1
	Exact  []float64 // of the nodes' layer, the weights where float32 would round them
	Out    []float32 // of a directed graph's nodes, the part of each arc's weight that runs along it
	Degree []float64 // k_v, with twice the weight inside v
	Skew   []float64 // the weight out of v minus that into it; nil in an undirected graph
	Size   NodeCounts
	Inner  float64 // the weight inside all vertices
}

// Vertices returns their number.
func (l *Layer) Vertices() int { return len(l.Degree) }

// Heavy reports whether the layer is so large that memory and sweeps are spent on it sparingly.
func (l *Layer) Heavy() bool { return len(l.To) > HeavyArcs }

// HeavyArcs is a variable so that tests can make small layers heavy.
var HeavyArcs = 1 << 22

// Neighbours returns the ends of the arcs of v.
func (l *Layer) Neighbours(v int32) []int32 { return l.To[l.Start[v]:l.Start[v+1]] }

// Weights returns those of the arcs of v, or nil if all in the layer are 1.
func (l *Layer) Weights(v int32) []float32 {
	if l.Weight == nil {
		return nil
	}
	return l.Weight[l.Start[v]:l.Start[v+1]]
}

// WeightAt returns the weight of an arc.
func (l *Layer) WeightAt(arc int) float32 {
	if l.Weight == nil {
		return 1
	}
	return l.Weight[arc]
}

// ExactAt returns the stored weight of an arc, not rounded.
func (l *Layer) ExactAt(arc int) float64 {
	if l.Exact != nil {
		return l.Exact[arc]
	}
	return float64(l.WeightAt(arc))
}

// SizeAt returns the nodes in v.
func (l *Layer) SizeAt(v int32) int32 {
	if l.Size == nil {
		return 1
	}
	return l.Size[v]
}

// SkewAt returns the skew of v, which is 0 in an undirected graph.
func (l *Layer) SkewAt(v int32) float64 {
	if l.Skew == nil {
		return 0
	}
	return l.Skew[v]
}

// Sizes returns the nodes in each community.
func (l *Layer) Sizes(p Partition) []int32 { return l.Size.Sizes(p) }

// Isolating returns a contracted layer without the arcs of the vertices that pass the test. Their degrees stay.
func (l *Layer) Isolating(isolated func(v int32) bool) *Layer {
	cut := &Layer{Start: make([]int, len(l.Start)), Degree: l.Degree, Skew: l.Skew, Size: l.Size, Inner: l.Inner}
	for v := range int32(l.Vertices()) {
		for i, u := range l.Neighbours(v) {
			if !isolated(v) && !isolated(u) {
				cut.To = append(cut.To, u)
				cut.Weight = append(cut.Weight, l.Weights(v)[i])
			}
		}
		cut.Start[v+1] = len(cut.To)
	}
	return cut
}

// Totals returns the sum of the degrees in each community.
func (l *Layer) Totals(p Partition) []float64 { return p.sums(l.Degree) }

// Skews returns the sum of the skews in each community, or nil in an undirected graph.
func (l *Layer) Skews(p Partition) []float64 {
	if l.Skew == nil {
		return nil
	}
	return p.sums(l.Skew)
}

func (p Partition) sums(values []float64) []float64 {
	sums := make([]float64, p.Count)
	for v, c := range p.Label {
		sums[c] += values[v]
	}
	return sums
}
