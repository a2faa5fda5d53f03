package engine_test

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"maba/engine"
	"maba/internal/score"
	tg "maba/internal/testgraph"
)

// blocks returns planted blocks of equal size, with the rows in the order of their source.
func blocks(count, size int) (edges []tg.Edge) {
	random := rand.New(rand.NewPCG(1, 1))
	for u := range count * size {
		for v := u + 1; v < count*size; v++ {
			chance := 5 / float64(count*size)
			if u/size == v/size {
				chance = 13 / float64(size)
			}
			if random.Float64() < chance {
				edges = append(edges, edge(u, v, 1))
			}
		}
	}
	return edges
}

// lossOf returns how far r is behind a first run on its graph.
func lossOf(t testing.TB, r *engine.Result, opts engine.Options) float64 {
	return q(tg.Detect(t, r.Graph, opts)) - q(r)
}

func TestLabelsRecoverAtOnceFromAPartialLoad(t *testing.T) {
	circles, _ := tg.Circles(1)
	for name, edges := range map[string][]tg.Edge{"20 blocks": blocks(20, 50), "40 blocks": blocks(40, 30), "circles": circles} {
		first := tg.Detect(t, tg.Build(t, edges), engine.Options{})
		partial := next(t, first, edges[:len(edges)*55/100], engine.Options{}, true)
		back := next(t, partial, edges, engine.Options{}, true)
		if !back.CaughtUp || back.Behind() || back.NewIDs() || q(first)-q(back) > 0.0005 || len(back.Best().Communities) != len(first.Best().Communities) {
			t.Errorf("%s: Q %v in %d communities, after %v in %d", name, q(back), len(back.Best().Communities), q(first), len(first.Best().Communities))
		}
		if nmi := score.NMI(first.Levels[0].Labels, back.Levels[0].Labels); nmi < 0.99 {
			t.Errorf("%s: level 1 is like the first run's with NMI %v", name, nmi)
		}
		if was, is := labelOf(first, "0"), labelOf(back, "0"); is != was {
			t.Errorf("%s: the first community had the id %d, and has %d", name, was, is)
		}
		if again := next(t, back, edges, engine.Options{}, true); again.CaughtUp || again.FreshModularity != nil || again.State != back.State {
			t.Errorf("%s: the next run on the same graph searched, or has another state", name)
		}
	}
}

func TestWhichSettingsLetARunCatchUp(t *testing.T) {
	edges := blocks(20, 50)
	partial := tg.Detect(t, tg.Build(t, edges), engine.Options{})
	partial = next(t, partial, edges[:len(edges)*55/100], engine.Options{}, true)
	strict := engine.Options{MaxChange: new(engine.DefaultMaxChange)}
	for name, c := range map[string]struct {
		opts             engine.Options
		caughtUp, behind bool
	}{
		"max-change alone": {strict, false, true},
		"both":             {engine.Options{MaxChange: new(0.0), MaxLoss: new(0.02)}, true, false},
		"no loss":          {engine.Options{MaxLoss: new(0.0)}, true, false},
		"any loss":         {engine.Options{MaxLoss: new(1.0)}, false, false},
	} {
		r := next(t, partial, edges, c.opts, true)
		if r.CaughtUp != c.caughtUp || r.Behind() != c.behind || (*r.Kept < 0.9) != c.caughtUp {
			t.Errorf("%s: caught up %v, behind %v, kept %v", name, r.CaughtUp, r.Behind(), *r.Kept)
		}
		if byDefault := next(t, r, edges, engine.Options{}, true); byDefault.CaughtUp == c.caughtUp || lossOf(t, byDefault, engine.Options{}) > 0.002 {
			t.Errorf("%s: the defaults then leave the same graph at Q %v", name, q(byDefault))
		}
	}
}

func TestForeignLabelsCatchUpAndKeepWhatWasRight(t *testing.T) {
	g := tg.Build(t, blocks(20, 50))
	previous := engine.NewPrevious(g)
	for v := range g.Nodes() {
		label := 100 + v/50
		if v >= 700 {
			label = 200 + v%6
		}
		previous.Add(v, int32(label), nil)
	}
	r := tg.Detect(t, g, engine.Options{Previous: previous})
	if !r.CaughtUp || len(r.Best().Communities) != 20 || *r.Kept < 0.7 || labelOf(r, "50") != 101 {
		t.Errorf("%d communities, and %v kept", len(r.Best().Communities), *r.Kept)
	}
}

// Each night changes too little to make a search due, and no single node gains by a move.
func TestWeightsThatCreepAreNoticed(t *testing.T) {
	night := func(across float64) (edges []tg.Edge) {
		for clique := range 8 {
			for u := range 8 {
				for v := range u {
					edges = append(edges, edge(8*clique+u, 8*clique+v, 1))
				}
				for v := range 8 {
					if clique%2 == 0 {
						edges = append(edges, edge(8*clique+u, 8*clique+8+v, across))
					}
				}
			}
		}
		return edges
	}
	r := tg.Detect(t, tg.Build(t, night(1)), engine.Options{})
	for step := 1; step < 100; step++ {
		left := 1 - float64(step)/100
		r = next(t, r, night(left*left), engine.Options{}, true)
	}
	if len(r.Best().Communities) != 8 {
		t.Errorf("%d communities, at a loss of %v", len(r.Best().Communities), lossOf(t, r, engine.Options{}))
	}
}

func TestALargeIslandIsSearched(t *testing.T) {
	edges := ringOfCliques("a", 3, 5)
	first := tg.Detect(t, tg.Build(t, edges), engine.Options{})
	for _, e := range lfr(2000, 0.7, 1) {
		edges = append(edges, edge(fmt.Sprint("b", e.Source), fmt.Sprint("b", e.Target), 1))
	}
	r := next(t, first, edges, engine.Options{}, true)
	if loss := lossOf(t, r, engine.Options{}); r.FreshModularity == nil || loss > 1.1*engine.DefaultMaxLoss {
		t.Errorf("the loss is %v", loss)
	}
}

// Of the public logs this one falls the furthest behind: by 0.021 on its worst night.
func TestRealNightsNeverNeedToCatchUp(t *testing.T) {
	log := tg.Log(t, "college-messages")
	for i := range log {
		log[i].Weight = 1
	}
	window := len(log) * 4 / 10
	r := tg.Detect(t, tg.Build(t, log[:window]), engine.Options{})
	for night := 1; night <= 60; night++ {
		r = next(t, r, log[night*len(log)/100:][:window], engine.Options{}, true)
		if r.CaughtUp || *r.Kept < 0.95 {
			t.Errorf("night %d kept %v", night, *r.Kept)
		}
	}
}

func TestNoSearchFindsMoreThanMaxLossAllows(t *testing.T) {
	caughtUp := 0
	rapid.Check(t, func(rt *rapid.T) {
		opts := drawOptions(rt)
		opts.MaxLoss = new(rapid.SampledFrom([]float64{0, 0.02, 0.1}).Draw(rt, "loss"))
		edges := drawEdges(rt)
		before := tg.Detect(t, tg.Build(t, edges), opts)
		edges = slices.Concat(edges[len(edges)/2:], drawEdges(rt))
		r := next(t, before, edges, opts, rapid.Bool().Draw(rt, "stated"))
		if err := flaw(edges, r, opts); err != nil {
			rt.Fatal(err)
		}
		if r.FreshModularity != nil && min(*r.FreshModularity-q(r), lossOf(t, r, opts)) > 1.1**opts.MaxLoss+1e-6 {
			rt.Fatalf("Q is %v beside %v", q(r), *r.FreshModularity)
		}
		if again := next(t, r, edges, opts, true); again.CaughtUp || !reflect.DeepEqual(labels(again), labels(r)) {
			rt.Fatalf("on the same graph %v became %v", labels(r), labels(again))
		}
		if r.CaughtUp {
			caughtUp++
		}
	})
	if caughtUp == 0 {
		t.Error("no run ever caught up")
	}
}
