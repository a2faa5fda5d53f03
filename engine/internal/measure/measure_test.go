package measure

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"maba/engine/internal/graph"
	"maba/engine/internal/sample"
)

func TestMain(m *testing.M) { sample.Main(m) }

func TestEachLevelsSumsAreThoseOfTheRows(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := sample.Draw(t)
		fine := sample.Partition(t, g.Vertices())
		h := graph.Hierarchy{fine, fine.Then(sample.Partition(t, fine.Count))}
		for i, all := range Describe(sample.Pool(2), g.Graph, h, g.Resolution) {
			inner, outer := make([]float64, len(all)), make([]float64, len(all))
			for _, r := range g.Rows {
				if a, b := h[i].Label[r.From], h[i].Label[r.To]; a == b {
					inner[a] += r.Weight
				} else {
					outer[a] += r.Weight
					outer[b] += r.Weight
				}
			}
			for c, size := range h[i].Sizes() {
				if got := all[c]; got.Size != size || g.Unscaled(got.InnerWeight) != inner[c] || g.Unscaled(got.OuterWeight) != outer[c] {
					t.Fatalf("community %d is %+v, and has %v inside and %v outside", c, got, inner[c], outer[c])
				}
			}
			if q := *Summarise(g.Graph, all, make([]bool, len(all))).Modularity; math.Abs(q-g.Score(h[i].Label)) > 1e-12 {
				t.Fatalf("Q is %v, not %v", q, g.Score(h[i].Label))
			}
		}
		if best := Best(sample.Pool(1), g.Graph, h, g.Resolution); g.Score(h[best].Label) < g.Score(h[1-best].Label)-1e-12 {
			t.Fatalf("level %d is not the best", best)
		}
	})
}

func TestTheMeasuresOfABarbell(t *testing.T) {
	g, w := sample.Build(7, append(sample.Cliques(0, 4, 3), sample.Row{From: 3, To: 4, Weight: 2}), sample.Undirected), sample.Pool(1)
	p := graph.Partition{Label: []int32{0, 0, 0, 0, 1, 1, 1}, Count: 2}
	all := Describe(w, g.Graph, graph.Hierarchy{p}, 1)[0]
	m := Summarise(g.Graph, all, []bool{true, true})
	if all[0].Conductance != 0.25 || *m.Coverage != 9.0/11 || m.Weak != 2 || m.PartitionDensity != 1 || m.SizeMin != 3 || m.SizeMax != 4 {
		t.Errorf("%+v, of %+v", m, all)
	}
	if links := Links(w, g.Graph, p, 2); !slices.Equal(links, []Link{{0, 1, 2}}) {
		t.Errorf("the links are %v", links)
	}
	if nodes := Nodes(w, g.Graph, p.Label); nodes[3] != (Node{0.6, 1}) || nodes[0] != (Node{1, graph.None}) {
		t.Errorf("the nodes are %v", nodes)
	}
}
