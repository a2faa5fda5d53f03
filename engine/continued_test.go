package engine_test

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"maba/engine"
	"maba/internal/generate"
	tg "maba/internal/testgraph"
)

func edge(source, target any, weight float64) tg.Edge {
	return tg.Edge{Source: fmt.Sprint(source), Target: fmt.Sprint(target), Weight: weight}
}

// ringOfCliques names its nodes by the ring, the clique and their place in it, as in "a2.0".
func ringOfCliques(ring string, cliques, size int) (edges []tg.Edge) {
	node := func(clique, place int) string { return fmt.Sprintf("%s%d.%d", ring, clique%cliques, place) }
	for clique := range cliques {
		edges = append(edges, edge(node(clique, 0), node(clique+1, 1), 1))
		for u := range size {
			for v := range u {
				edges = append(edges, edge(node(clique, u), node(clique, v), 1))
			}
		}
	}
	return edges
}

func labelOf(r *engine.Result, node string) int32 {
	v, _ := r.Graph.Index(id(node))
	return r.Best().Labels[v]
}

func TestASmallChangeChangesLittleAndStartsNoSearch(t *testing.T) {
	slow(t)
	const runs, window, step = 40, 24_000, 10
	all := events(window + runs*step)
	for name, build := range map[string]func([]tg.Edge) *engine.Graph{
		"undirected": func(edges []tg.Edge) *engine.Graph { return tg.Build(t, edges) },
		"directed": func(edges []tg.Edge) *engine.Graph {
			return shaped(t, edges, engine.BuilderOptions{Directed: true}, false)
		},
		"two-sided": func(edges []tg.Edge) *engine.Graph { return shaped(t, edges, engine.BuilderOptions{}, true) },
	} {
		r := tg.Detect(t, build(all[:window]), engine.Options{})
		relabelled := 0
		for run := 1; run <= runs; run++ {
			g := build(all[run*step:][:window])
			r = tg.Detect(t, g, engine.Options{Previous: tg.Carry(r, g)})
			c := r.Best().Change
			relabelled += c.Chosen + c.Disconnected + c.Regrouped
			if r.FreshModularity != nil {
				t.Errorf("%s: run %d searched from nothing", name, run)
			}
		}
		if loss := q(tg.Detect(t, r.Graph, engine.Options{})) - q(r); 4*relabelled > 2*runs*step || loss > 0.003 {
			t.Errorf("%s: %d nodes were relabelled, at a loss of %v", name, relabelled, loss)
		}
	}
}

func TestANodeWhoseEdgesNowLieElsewhereMoves(t *testing.T) {
	for _, background := range [][]tg.Edge{nil, lfr(5000, 0.3, 1)} {
		for _, left := range [][]tg.Edge{nil, {edge("x", "a0.2", 1)}} {
			rest := slices.Concat(background, ringOfCliques("a", 3, 5), left)
			tied := func(clique string) []tg.Edge {
				return append(slices.Clip(rest), edge("x", clique+".1", 1), edge("x", clique+".3", 1), edge("x", clique+".4", 1))
			}
			before := tg.Detect(t, tg.Build(t, tied("a0")), engine.Options{})
			after := next(t, before, tied("a1"), engine.Options{}, true)
			x, _ := after.Graph.Index(id("x"))
			neighbour, _ := after.Graph.Index(id("a1.3"))
			if labels := after.Levels[0].Labels; labels[x] != labels[neighbour] || lost(before, after, 0, 0) != 1 {
				t.Errorf("among %d nodes, with %d edges left behind: %+v", after.Graph.Nodes(), len(left), after.Levels[0].Change)
			}
		}
	}
}

func TestLabelsThatAreBehindCatchUpAndSaySo(t *testing.T) {
	var edges []tg.Edge
	for i := range 500 {
		edges = append(edges, edge(fmt.Sprint("a", i), fmt.Sprint("d", i), 1), edge(fmt.Sprint("a", i), fmt.Sprint("x", i), 1))
	}
	r := tg.Detect(t, tg.Build(t, edges), engine.Options{})
	for i := range 500 {
		edges = append(edges, edge(fmt.Sprint("a", i), fmt.Sprint("c", i/5), 3))
	}
	fresh := q(tg.Detect(t, tg.Build(t, edges), engine.Options{}))
	for night := range 17 {
		r = next(t, r, edges, engine.Options{MaxChange: new(0.05)}, true)
		if *r.Kept < 0.95 || r.Behind() != (fresh-q(r) > 0.02) {
			t.Fatalf("night %d kept %v, and Q is %v beside %v; behind: %v", night, *r.Kept, q(r), fresh, r.Behind())
		}
	}
	if r.Behind() {
		t.Errorf("Q is still %v beside %v", q(r), fresh)
	}
}

func TestWhatDidNotChangeKeepsItsLabelsUntilASearchIsDue(t *testing.T) {
	edges := append(lfr(3000, 0.6, 1), ringOfCliques("a", 4, 4)...)
	rough := tg.Detect(t, tg.Build(t, edges), engine.Options{Mode: engine.Fast})
	edges = append(edges, edge("a0.2", "a0.3", 1))
	if after := next(t, rough, edges, engine.Options{Mode: engine.Fast}, true); !reflect.DeepEqual(labels(after), labels(rough)) {
		t.Errorf("one edge changed %+v and %+v", after.Best().Change, after.Levels[0].Change)
	}
	if due := next(t, rough, edges, engine.Options{}, true); reflect.DeepEqual(labels(due), labels(rough)) {
		t.Error("a search finds nothing to change either")
	}
}

func TestAGrowingLeafIsDivided(t *testing.T) {
	rings := func(cliques int) []tg.Edge {
		return slices.Concat(ringOfCliques("a", cliques, 4), ringOfCliques("b", cliques, 4), ringOfCliques("c", cliques, 4))
	}
	for _, background := range [][]tg.Edge{nil, lfr(1000, 0.3, 1)} {
		for _, budget := range []float64{0, 0.05} {
			opts := engine.Options{LeafSize: 5, MaxChange: &budget}
			r := next(t, tg.Detect(t, tg.Build(t, append(rings(4), background...)), opts), append(rings(6), background...), opts, true)
			for v := range r.Graph.Nodes() {
				at, _ := r.Levels[0].Community(r.Levels[0].Labels[v])
				if _, other := r.Graph.ID(v).Int(); !other && r.Levels[0].Communities[at].Size > 5 {
					t.Fatalf("%s is in a leaf of %d nodes", r.Graph.ID(v), r.Levels[0].Communities[at].Size)
				}
			}
		}
	}
}

func TestCoarserLevelsLastAndKeepTheMaximumSize(t *testing.T) {
	edges, _ := tg.Circles(1)
	for _, maxSize := range []int{0, 2500} {
		opts := engine.Options{ZoomOut: true, MaxSize: maxSize}
		before := tg.Detect(t, tg.Build(t, edges), opts)
		last := len(before.Levels) - 1
		full := slices.Index(before.Levels[last].Labels, 0)
		grown := tg.Churn(edges, 0.1, 1)
		for v := range 2501 - before.Levels[last].Measures.SizeMax {
			grown = append(grown, edge(fmt.Sprint("new", v), full+v%25, 1))
		}
		after := next(t, before, grown, opts, true)
		c := after.Levels[last].Change
		was := len(before.Levels[last].Communities)
		if err := flaw(grown, after, opts); err != nil || last < before.BestLevel || len(after.Levels[last].Communities) > was+min(maxSize, 2) ||
			lost(before, after, last, last) != c.Chosen+c.Disconnected+c.Regrouped || c.Chosen > c.Budget {
			t.Errorf("at most %d nodes: %d communities became %d, with %+v: %v", maxSize, was, len(after.Levels[last].Communities), c, err)
		}
	}
}

func TestZoomingOutKeepsTheBestLevel(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		g := tg.Build(t, drawEdges(rt))
		opts := drawOptions(rt)
		opts.ZoomOut = false
		want := tg.Detect(t, g, opts).Best().Labels
		opts.ZoomOut = true
		if got := tg.Detect(t, g, opts).Best().Labels; !slices.Equal(got, want) {
			rt.Fatalf("%v became %v", want, got)
		}
	})
}

func TestTheLargestIDIsKept(t *testing.T) {
	g := tg.Build(t, ringOfCliques("a", 3, 5))
	previous := engine.NewPrevious(g)
	for v := range 10 {
		previous.Add(v, math.MaxInt32-int32(v/5), nil)
	}
	r := tg.Detect(t, g, engine.Options{Previous: previous})
	if got := []int32{labelOf(r, "a0.0"), labelOf(r, "a1.0"), labelOf(r, "a2.0")}; !slices.Equal(got, []int32{math.MaxInt32, math.MaxInt32 - 1, 0}) {
		t.Errorf("the ids are %v", got)
	}
}

func TestTheLargestIDIsListedBesideNodesWithNoLabel(t *testing.T) {
	edges := append(ringOfCliques("a", 1, 5), edge("x", "y", 1))
	g := tg.Build(t, edges)
	opts := engine.Options{MinSize: 3, Previous: engine.NewPrevious(g)}
	for v := range 5 {
		opts.Previous.Add(v, math.MaxInt32, nil)
	}
	if all := tg.Detect(t, g, opts).Best().Communities; len(all) != 1 || all[0].ID != math.MaxInt32 {
		t.Errorf("the communities are %+v", all)
	}
}

func TestALargeSparseSplitIsFoundAtOnce(t *testing.T) {
	halves := func(inside, outside float64) []tg.Edge {
		edges := lfr(2000, 0.2, 1)
		for _, e := range tg.Generated(tg.Must(generate.GN{Groups: 2, Size: 1500, Inside: inside, Outside: outside}.Graph())) {
			edges = append(edges, edge("h"+e.Source, "h"+e.Target, 1))
		}
		return edges
	}
	g := tg.Build(t, halves(7, 0.1))
	previous := engine.NewPrevious(g)
	first := tg.Detect(t, g, engine.Options{})
	for v, label := range first.Best().Labels {
		if _, other := g.ID(v).Int(); !other {
			label = 5000
		}
		previous.Add(v, label, nil)
	}
	r := tg.Detect(t, g, engine.Options{Previous: previous, MaxChange: new(0.0)})
	together := 0
	for v := range 1500 {
		if labelOf(r, "h"+strconv.Itoa(v)) == labelOf(r, "h"+strconv.Itoa(1500+v)) {
			together++
		}
	}
	if together > 50 {
		t.Errorf("%d pairs from the two halves are still together, after %+v", together, r.Best().Change)
	}
}

func TestWhatTheBudgetHeldBackMovesAtTheNextChange(t *testing.T) {
	opts := engine.Options{MaxChange: new(0.001), MaxLevels: 1}
	edges := lfr(3000, 0.2, 1)
	before := tg.Detect(t, tg.Build(t, edges), opts)
	size := len(edges)
	for v := range 12 {
		for u := 0; u < 3000 && len(edges) < size+40*(v+1); u++ {
			if u > 12 && labelOf(before, fmt.Sprint(u)) == (labelOf(before, fmt.Sprint(v))+1)%5 {
				edges = append(edges, edge(v, u, 2))
			}
		}
	}
	held := next(t, before, edges, opts, true)
	after := next(t, held, append(edges, edge(2000, 2001, 1)), opts, true)
	if c := held.Best().Change; c.Chosen != c.Budget || after.Best().Change.Chosen == 0 {
		t.Errorf("%+v, and then %+v", c, after.Best().Change)
	}
}

func TestCatchingUpMovesLessThanAFreshResultWould(t *testing.T) {
	edges := lfr(3000, 0.7, 1)
	first := tg.Detect(t, tg.Build(t, edges), engine.Options{})
	g := first.Graph
	previous := engine.NewPrevious(first.Graph)
	for v, label := range first.Levels[0].Labels {
		best := first.Best().Labels[v]
		if label%12 == 0 { // whole groups are in the wrong community, where no single move helps
			best = (best + 1) % 5
		}
		previous.Add(v, best, nil)
	}
	r := tg.Detect(t, g, engine.Options{Previous: previous, MaxChange: new(1.0), Seed: 5})
	if *r.Kept < 0.9 || *r.FreshModularity-q(r) > 0.003 {
		t.Errorf("%v of the labels were kept, for a modularity of %v beside %v", *r.Kept, q(r), *r.FreshModularity)
	}
}

func TestALeafThatNewNodesFillIsDividedWhateverTheBudget(t *testing.T) {
	edges := append(lfr(1000, 0.3, 1), ringOfCliques("a", 1, 4)...)
	opts := engine.Options{LeafSize: 5, MaxChange: new(0.0)}
	before := tg.Detect(t, tg.Build(t, edges), opts)
	for i := range 4 {
		edges = append(edges, edge(fmt.Sprint("b", i), fmt.Sprint("a0.", i), 1))
	}
	r := next(t, before, edges, opts, true)
	at, _ := r.Levels[0].Community(r.Levels[0].Labels[r.Graph.Nodes()-1])
	if size := r.Levels[0].Communities[at].Size; size > 5 || len(r.Levels) != len(before.Levels) {
		t.Errorf("the leaf has %d nodes, and %d levels became %d", size, len(before.Levels), len(r.Levels))
	}
}

func TestALoneLevelIsConnected(t *testing.T) {
	for seed := range uint64(6) {
		edges := lfr(3000, 0.7, seed)
		opts := engine.Options{Mode: engine.Fast, MaxLevels: 1, Seed: seed}
		if err := flaw(edges, tg.Detect(t, tg.Build(t, edges), opts), opts); err != nil {
			t.Error(err)
		}
	}
}

func TestAGroupThatIsCutOffJoinsAnotherWhateverTheBudget(t *testing.T) {
	tied := func(to string) []tg.Edge {
		return slices.Concat(lfr(1000, 0.3, 1), ringOfCliques("a", 2, 6), ringOfCliques("b", 2, 6), []tg.Edge{edge("x", "y", 2), edge("x", to, 1)})
	}
	opts := engine.Options{MaxChange: new(0.0)}
	r := next(t, tg.Detect(t, tg.Build(t, tied("a0.3")), opts), tied("b0.3"), opts, true)
	if labelOf(r, "y") != labelOf(r, "b0.3") {
		t.Errorf("the pair is in community %d, and its neighbour in %d", labelOf(r, "y"), labelOf(r, "b0.3"))
	}
}
