package engine_test

import (
	"fmt"
	"slices"
	"testing"

	"maba/engine"
	tg "maba/internal/testgraph"
)

// greedyModularity merges the two neighbours that lose the least until so many communities are left.
func greedyModularity(t testing.TB, g *engine.Graph, labels []int32, count int) float64 {
	labels = slices.Clone(labels)
	for distinct(labels) > count {
		size := slices.Max(labels) + 1
		between := make([]float64, size*size)
		degree := make([]float64, size)
		volume := 0.0
		for v, c := range labels {
			for u, weight := range g.Neighbours(v) {
				between[c*size+labels[u]] += weight
				degree[c] += weight
				volume += weight
			}
		}
		var a, b int32
		most := -volume
		for at, weight := range between {
			c, d := int32(at)/size, int32(at)%size
			if gain := weight - degree[c]*degree[d]/volume; weight > 0 && c < d && gain > most {
				a, b, most = c, d, gain
			}
		}
		for v := range labels {
			if labels[v] == b {
				labels[v] = a
			}
		}
	}
	return *tg.Must(engine.Measure(t.Context(), g, labels, 1)).Modularity
}

func TestACountBeatsAGreedyMerge(t *testing.T) {
	for _, name := range []string{"karate", "football", "polbooks", "email"} {
		edges := tg.Public(t, name)
		g := tg.Build(t, edges)
		natural := tg.Detect(t, g, engine.Options{Seed: 1}).Best().Labels
		for _, count := range []int{1, 2, 3, 5, 8} {
			opts := engine.Options{Communities: count}
			r := tg.Detect(t, g, opts)
			if err := flaw(edges, r, opts); err != nil {
				t.Errorf("%s in %d: %v", name, count, err)
			}
			if greedy := greedyModularity(t, g, natural, count); count <= distinct(natural) && q(r) < greedy-1e-9 {
				t.Errorf("%s in %d: Q is %v, and that of the greedy merge %v", name, count, q(r), greedy)
			}
		}
	}
}

func TestMoreCommunitiesThanTheGraphHasAreNoCrumbs(t *testing.T) {
	edges := blocks(4, 100)
	opts := engine.Options{Communities: 8}
	r := tg.Detect(t, tg.Build(t, edges), opts)
	if err := flaw(edges, r, opts); err != nil || r.Best().Measures.SizeMin < 10 {
		t.Errorf("%+v: %v", r.Best().Measures, err)
	}
}

func TestACountGoesWithLimitsOnTheSize(t *testing.T) {
	edges := blocks(5, 40)
	for _, opts := range []engine.Options{{Communities: 8, MinSize: 15}, {Communities: 4, MaxSize: 55}} {
		r := tg.Detect(t, tg.Build(t, edges), opts)
		if m := r.Best().Measures; flaw(edges, r, opts) != nil || m.Communities != opts.Communities || m.UnlabelledNodes > 0 {
			t.Errorf("%d communities give %+v: %v", opts.Communities, m, flaw(edges, r, opts))
		}
	}
}

func TestSmallComponentsUseUpNoLabel(t *testing.T) {
	edges := slices.Concat(ringOfCliques("a", 6, 20), ringOfCliques("b", 1, 15))
	for pair := range 300 {
		edges = append(edges, edge(fmt.Sprint("u", pair), fmt.Sprint("v", pair), 1))
	}
	opts := engine.Options{Communities: 8}
	r := tg.Detect(t, tg.Build(t, edges), opts)
	for i, level := range r.Levels {
		if level.Measures.UnlabelledNodes != 600 {
			t.Errorf("level %d has %d nodes with no label", i+1, level.Measures.UnlabelledNodes)
		}
	}
	if err := flaw(edges, r, opts); err != nil {
		t.Error(err)
	}
}

func TestACountHoldsPastTheBudget(t *testing.T) {
	opts := engine.Options{Communities: 3, MaxChange: new(0.0)}
	a, b, c := ringOfCliques("a", 2, 10), ringOfCliques("b", 1, 10), ringOfCliques("c", 4, 10)
	r := tg.Detect(t, tg.Build(t, slices.Concat(a, b)), opts)
	for _, edges := range [][]tg.Edge{slices.Concat(a, b, c), c, a} {
		r = next(t, r, edges, opts, true)
		if err := flaw(edges, r, opts); err != nil {
			t.Error(err)
		}
	}
}

func TestIDsLastWithACount(t *testing.T) {
	slow(t)
	for _, count := range []int{4, 16} {
		edges := blocks(10, 100)
		opts := engine.Options{Communities: count}
		r := tg.Detect(t, tg.Build(t, edges), opts)
		for night := range uint64(12) {
			edges = tg.Churn(edges, 0.01, night)
			after := next(t, r, edges, opts, true)
			if best, _ := kept(r, after); best < 0.95 || distinct(after.Best().Labels) != count {
				t.Errorf("%d communities, night %d: %v kept their label, with %+v", count, night, best, after.Best().Change)
			}
			r = after
		}
		if loss := lossOf(t, r, opts); loss > engine.DefaultMaxLoss {
			t.Errorf("%d communities: the loss is %v", count, loss)
		}
	}
}
