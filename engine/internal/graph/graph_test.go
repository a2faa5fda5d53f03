package graph_test

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"maba/engine/internal/graph"
	"maba/engine/internal/sample"
)

func TestMain(m *testing.M) { sample.Main(m) }

func TestTheArcsAddUpTheRows(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := sample.Draw(t)
		want, got := map[[2]int]float64{}, map[[2]int]float64{}
		degrees := make([]float64, g.Vertices())
		for _, r := range g.Rows {
			want[[2]int{r.From, r.To}] += r.Weight
			want[[2]int{r.To, r.From}] += r.Weight
			degrees[r.From] += r.Weight
			degrees[r.To] += r.Weight
		}
		for v := range g.Vertices() {
			for i := g.Start[v]; i < g.Start[v+1]; i++ {
				got[[2]int{v, int(g.To[i])}] = g.Unscaled(g.ExactAt(i))
			}
			if loop := g.LoopAt(int32(v)); loop > 0 {
				got[[2]int{v, v}] = 2 * g.Unscaled(loop)
			}
			if g.Unscaled(g.Degree[v]) != degrees[v] {
				t.Fatalf("node %d has the degree %v, not %v", v, g.Unscaled(g.Degree[v]), degrees[v])
			}
		}
		if !reflect.DeepEqual(got, want) {
			t.Fatalf("the arcs are %v, not %v", got, want)
		}
	})
}

// flood numbers the pieces by their first vertex, the plain way.
func flood(l *graph.Layer, p graph.Partition) graph.Partition {
	pieces := graph.Partition{Label: slices.Repeat([]int32{graph.None}, l.Vertices())}
	for first := range int32(l.Vertices()) {
		if pieces.Label[first] != graph.None {
			continue
		}
		for queue := []int32{first}; len(queue) > 0; queue = queue[1:] {
			if v := queue[0]; pieces.Label[v] == graph.None && p.Label[v] == p.Label[first] {
				pieces.Label[v] = int32(pieces.Count)
				queue = append(queue, l.Neighbours(v)...)
			}
		}
		pieces.Count++
	}
	return pieces
}

func TestConnectedFindsThePieces(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g, w := sample.Draw(t), sample.Pool(1)
		p := sample.Partition(t, g.Vertices())
		want := flood(&g.Layer, p)
		doubted := make([]bool, p.Count)
		for c, pieces := range want.Lift(p).Sizes() {
			doubted[c] = pieces > 1
		}
		if all, some := g.Connected(w, p), g.ConnectedSome(w, p, doubted); !reflect.DeepEqual(all, want) || !reflect.DeepEqual(some, want) {
			t.Fatalf("the pieces are %v and %v, not %v", all, some, want)
		}
	})
}

func TestThreadsShareTheSearchForPieces(t *testing.T) {
	const nodes = 150_000
	random := rand.New(rand.NewPCG(1, 1))
	rows, p := make([]sample.Row, 3*nodes), graph.Partition{Label: make([]int32, nodes), Count: 4}
	for i := range rows {
		rows[i] = sample.Row{From: random.IntN(nodes) >> random.IntN(12), To: random.IntN(nodes), Weight: 1}
		p.Label[i%nodes] = random.Int32N(4)
	}
	g := sample.Build(nodes, rows, sample.Undirected)
	if got := g.Connected(sample.Pool(4), p); !reflect.DeepEqual(got, flood(&g.Layer, p)) {
		t.Errorf("%d pieces, not %d", got.Count, flood(&g.Layer, p).Count)
	}
}

func TestEachWayToContractGivesTheSameRows(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g, w := sample.Draw(t), sample.Pool(1)
		p := sample.Partition(t, g.Vertices())
		one := g.Contract(w, p)
		if two := g.ContractInTwoScans(w, p); !reflect.DeepEqual(one, two) {
			t.Fatalf("one scan gives %v, and two give %v", one, two)
		}
		wanted := rapid.SliceOfN(rapid.Bool(), p.Count, p.Count).Draw(t, "wanted")
		some := g.ContractSome(w, p, wanted)
		for c := range int32(p.Count) {
			whole := slices.Equal(some.Neighbours(c), one.Neighbours(c)) && slices.Equal(some.Weights(c), one.Weights(c))
			if wanted[c] && !whole || !wanted[c] && len(some.Neighbours(c)) > 0 || some.Degree[c] != one.Degree[c] || some.Size[c] != one.Size[c] {
				t.Fatalf("vertex %d of %v differs from that of %v", c, some, one)
			}
		}
	})
}

func TestMeetAndCutKeepTogetherWhatBothDo(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p, q := sample.Partition(t, 20), sample.Partition(t, 20)
		meet, cut := p.Meet(q), p.Cut(q)
		for u := range 20 {
			for v := range u {
				both := p.Label[u] == p.Label[v] && q.Label[u] == q.Label[v]
				if both != (meet.Label[u] == meet.Label[v]) || both != (cut.Label[u] == cut.Label[v]) || meet.Count != cut.Count {
					t.Fatalf("the meet is %v, and the cut %v", meet, cut)
				}
			}
		}
	})
}

func TestASubsetIsTheGraphOfItsRows(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := sample.Draw(t)
		rows := []sample.Row{{From: 0, To: 1, Weight: 0.125}}
		for _, r := range g.Rows {
			rows = append(rows, sample.Row{From: r.From + 2, To: r.To + 2, Weight: r.Weight})
		}
		sub := sample.Build(g.Vertices()+2, rows, g.Shape).Subset(sample.Pool(1), graph.Singletons(g.Vertices() + 2).Label[2:])
		figures := func(g *graph.Graph) []any {
			all := []any{g.Start, slices.Concat(g.To), g.Degree, g.Skew, g.Volume, g.Edges, g.Inner}
			for arc := range g.To {
				all = append(all, g.ExactAt(arc))
			}
			return all
		}
		if !reflect.DeepEqual(figures(sub), figures(g.Graph)) {
			t.Fatalf("the subset is %v, not %v", figures(sub), figures(g.Graph))
		}
	})
}

func TestAnyStoredLabelIsKept(t *testing.T) {
	p, ids := graph.PartitionOf([]int32{1<<31 - 1, -1, 7, -5, 1<<31 - 1})
	if !slices.Equal(p.Label, []int32{0, 1, 2, 3, 0}) || !slices.Equal(ids, []int32{1<<31 - 1, graph.None, 7, graph.None}) {
		t.Errorf("the communities are %v, with the ids %v", p.Label, ids)
	}
}

func TestThinningKeepsTheBestAndThenTheEnds(t *testing.T) {
	var h graph.Hierarchy
	for level := range 7 {
		h = append(h, graph.Partition{Count: level})
	}
	for limit, want := range map[int][]int{1: {4}, 2: {0, 4}, 3: {0, 4, 6}, 4: {0, 2, 4, 6}} {
		kept, best := h.Thinned(4, limit)
		if !slices.EqualFunc(kept, want, func(p graph.Partition, level int) bool { return p.Count == level }) || kept[best].Count != 4 {
			t.Errorf("at most %d levels: %v, with the best at %d", limit, kept, best)
		}
	}
}
