package measure

import (
	"math"

	"maba/engine/internal/graph"
	"maba/engine/internal/parallel"
)

// A Node says how firmly a node belongs to its community; see engine.NodeMeasures.
type Node struct {
	InsideShare     float64
	SecondCommunity int32
}

// Nodes measures each node against the labels, of which graph.None is no community.
func Nodes(w *parallel.Pool, g *graph.Graph, labels []int32) []Node {
	nodes := make([]Node, len(labels))
	p, ids := graph.PartitionOf(labels)
	weights := make([][]float64, w.Threads)
	w.Ranges(len(nodes), func(worker, lo, hi int) {
		if weights[worker] == nil {
			weights[worker] = make([]float64, p.Count)
		}
		weight := weights[worker]
		var touched []int32
		for v := lo; v < hi; v++ {
			touched = weighAround(w, g, []int32{int32(v)}, p.Label, weight, touched[:0])
			n := Node{1, graph.None}
			own := p.Label[v]
			most := 0.0
			if ids[own] == graph.None {
				n.InsideShare = 0
			} else if g.Degree[v] > 0 {
				n.InsideShare = math.Round(100*(weight[own]+2*g.LoopAt(int32(v)))/g.Degree[v]) / 100
			}
			for _, d := range touched {
				if d != own && ids[d] != graph.None && (weight[d] > most || weight[d] == most && ids[d] < n.SecondCommunity) {
					n.SecondCommunity = ids[d]
					most = weight[d]
				}
				weight[d] = 0
			}
			nodes[v] = n
		}
	})
	return nodes
}
