package engine_test

import (
	"math"
	"slices"
	"testing"

	"maba/engine"
	"maba/internal/generate"
	"maba/internal/score"
	tg "maba/internal/testgraph"
)

func TestLevelOneIsTheCliquesOfEveryRing(t *testing.T) {
	slow(t)
	for cliques := 10; cliques <= 100; cliques += 10 {
		ring := tg.Must(generate.Ring(cliques, 5))
		g := tg.Build(t, tg.Generated(ring))
		for seed := range uint64(50) {
			if nmi := score.NMI(tg.Detect(t, g, engine.Options{Seed: seed}).Levels[0].Labels, ring.Groups); nmi < 1-1e-12 {
				t.Errorf("%d cliques, seed %d: NMI %v", cliques, seed, nmi)
			}
		}
	}
}

func TestFastFindsSmallCommunitiesOfConsecutiveIDs(t *testing.T) {
	ring := tg.Must(generate.Ring(20_000, 5)) // enough for sweeps in rounds
	r := tg.Detect(t, tg.Build(t, tg.Generated(ring)), engine.Options{Mode: engine.Fast, Resolution: 3000})
	if nmi := score.NMI(r.Best().Labels, ring.Groups); nmi < 0.999 {
		t.Errorf("NMI %v", nmi)
	}
}

func TestTwoPairsOfCliquesGiveThePapersValues(t *testing.T) {
	g := tg.Build(t, tg.Generated(generate.Pairs()))
	for seed := range uint64(50) {
		r := tg.Detect(t, g, engine.Options{Seed: seed})
		if len(r.Levels) != 2 || math.Abs(*r.Levels[0].Measures.Modularity-0.5416) > 5e-5 || math.Abs(q(r)-0.5426) > 5e-5 {
			t.Fatalf("seed %d: %d levels, Q %v then %v", seed, len(r.Levels), *r.Levels[0].Measures.Modularity, q(r))
		}
	}
}

func TestTheClosestLevelRecoversLFRGroups(t *testing.T) {
	slow(t)
	for _, c := range []struct {
		nodes, minSize int
		mixing, want   float64
	}{{1000, 10, 0.6, 0.97}, {1000, 20, 0.6, 0.97}, {5000, 10, 0.6, 0.98}, {5000, 20, 0.6, 0.98}, {5000, 10, 0.7, 0.96}} {
		planted := tg.Must(generate.PaperLFR(c.nodes, c.minSize, c.mixing, 7).Graph())
		best := 0.0
		for _, level := range tg.Detect(t, tg.Build(t, tg.Generated(planted)), engine.Options{}).Levels {
			best = max(best, score.NMI(level.Labels, planted.Groups))
		}
		if best < c.want {
			t.Errorf("%+v: NMI %v", c, best)
		}
	}
}

func TestBestReachesTheBestKnownValues(t *testing.T) {
	slow(t)
	for name, known := range map[string]float64{
		"karate": .419790, "football": .604570, "polbooks": .527237, "jazz": .445144, "email": .582829, "power": .940928,
		"PGPgiantcompo": .886719, "as-22july06": .678287, "astro-ph": .745292, "word": .554552,
	} {
		if got := q(tg.Detect(t, tg.Build(t, tg.Public(t, name)), engine.Options{Mode: engine.Best})); got < known-0.0005 {
			t.Errorf("%s: Q %v, and %v is known", name, got, known)
		}
	}
}

func TestPaperModeReproducesTheInternetFigure(t *testing.T) {
	slow(t)
	g, mean := tg.Build(t, tg.Public(t, "as-22july06")), 0.0
	for seed := range uint64(3) {
		r := tg.Detect(t, g, engine.Options{Mode: engine.Paper, Seed: seed})
		mean += q(r) / 3
		var last float64
		for _, step := range r.Trace {
			if step.Layer == r.BestLevel {
				last = step.Modularity
			}
		}
		if math.Abs(last-q(r)) > 1e-9 {
			t.Errorf("the trace of the best level ends at %v, and its Q is %v", last, q(r))
		}
	}
	if math.Abs(mean-0.6487) > 0.008 {
		t.Errorf("mean Q %v", mean)
	}
}

func TestZoomOutAddsCoarserLevelsToFootball(t *testing.T) {
	edges, opts := tg.Public(t, "football"), engine.Options{ZoomOut: true}
	r := tg.Detect(t, tg.Build(t, edges), opts)
	last := r.Levels[len(r.Levels)-1].Measures
	if err := flaw(edges, r, opts); err != nil || len(r.Levels) < r.BestLevel+2 || last.Communities != 2 || *last.Modularity < 0.3 {
		t.Errorf("%d levels, the best is %d, the last has %d communities: %v", len(r.Levels), r.BestLevel, last.Communities, err)
	}
}

func TestLevelOneFindsCirclesThatStarsTieTogether(t *testing.T) {
	edges, circle := tg.Circles(1)
	if nmi := score.NMI(tg.Detect(t, tg.Build(t, edges), engine.Options{}).Levels[0].Labels, circle); nmi < 0.99 {
		t.Errorf("NMI %v", nmi)
	}
}

func TestLeavesAreSmallAndLeaveTheBestLevelAlone(t *testing.T) {
	slow(t)
	edges, opts := tg.Public(t, "facebook-wosn"), engine.Options{Mode: engine.Fast, LeafSize: 100}
	g := tg.Build(t, edges)
	r, large, alone := tg.Detect(t, g, opts), 0, 0
	for _, c := range r.Levels[0].Communities {
		if c.Size > 100 {
			large += int(c.Size)
		} else if c.Size == 1 {
			alone++
		}
	}
	if 25*large > g.Nodes() || 100*alone > g.Nodes() || !slices.Equal(r.Best().Labels, tg.Detect(t, g, engine.Options{Mode: engine.Fast}).Best().Labels) {
		t.Errorf("of %d nodes, %d are in large leaves and %d alone", g.Nodes(), large, alone)
	}
}

func TestFastFindsMoreWhereItBuildsNoLevels(t *testing.T) {
	slow(t)
	g := tg.Build(t, tg.Public(t, "com-dblp"))
	for seed := range uint64(3) {
		alone := q(tg.Detect(t, g, engine.Options{Mode: engine.Fast, MaxLevels: 1, Seed: seed}))
		withLevels := q(tg.Detect(t, g, engine.Options{Mode: engine.Fast, Seed: seed}))
		if alone < withLevels+0.002 {
			t.Errorf("seed %d: Q is %v with one level, and %v with all", seed, alone, withLevels)
		}
	}
}
