package search

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"maba/engine/internal/graph"
	"maba/engine/internal/sample"
)

func TestMain(m *testing.M) { sample.Main(m) }

func searchOf(g sample.Graph) *Search {
	return New(sample.Pool(1), g.Graph, Options{Resolution: g.Resolution})
}

// rounding is what float32 links may be off by, in Q.
const rounding = 1e-6

// bestRise returns the most that v can add to Q by joining a neighbour, being alone, or staying.
func bestRise(g sample.Graph, label []int32, v int32) float64 {
	most := max(0, g.Rise(label, graph.None, v))
	for _, u := range g.Neighbours(v) {
		most = max(most, g.Rise(label, label[u], v))
	}
	return most
}

func TestEachMoveGainsWhatItChangesInQ(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := sample.Draw(t)
		s := searchOf(g)
		c := s.colony(0, s.Pool, 1)
		c.enter(&g.Layer, sample.Partition(t, g.Vertices()).Label)
		for range 50 {
			v, before := int32(c.random.below(g.Vertices())), g.Score(c.label)
			var gain float64
			if temperature := float64(c.random.below(3)); g.Shape == sample.Undirected && c.random.below(2) == 0 {
				_, gain = c.crawl(v, temperature)
			} else if pick, worth := c.choose(v, temperature); pick != c.label[v] {
				c.move(v, pick)
				gain = worth
			}
			if change := g.Score(c.label) - before; math.Abs(change-s.Rise(gain)) > rounding {
				t.Fatalf("Q changed by %v, and the move claimed %v", change, s.Rise(gain))
			}
		}
	})
}

func TestAColdAntMakesTheBestMoveAndIsSkippedOnlyIfThereIsNone(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := sample.Draw(t)
		s := searchOf(g)
		c := s.colony(0, s.Pool, 1)
		c.enter(&g.Layer, sample.Partition(t, g.Vertices()).Label)
		for v := range int32(g.Vertices()) {
			want := bestRise(g, c.label, v)
			if _, gain := c.choose(v, 0); math.Abs(s.Rise(gain)-want) > rounding || c.cannotGain(v) && want > rounding {
				t.Fatalf("vertex %d gains %v of %v, and is skipped: %v", v, s.Rise(gain), want, c.cannotGain(v))
			}
		}
	})
}

func TestAnAntOfARoundGainsWhatItSays(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := sample.Draw(t)
		s := searchOf(g)
		r := rounds{colony: s.colony(0, s.Pool, 1)}
		r.enter(&g.Layer, sample.Partition(t, g.Vertices()).Label)
		for v := range int32(g.Vertices()) {
			var around tally
			labels, slots := around.sum(graph.Partition{Label: g.Neighbours(v)}.Then(graph.Partition{Label: r.label}).Label, g.Weights(v), g.Vertices())
			pick, gain := r.decide(v, labels, slots, around.link, new(arrivals))
			if rise := g.Rise(r.label, pick, v); math.Abs(s.Rise(gain)-rise) > rounding || math.Abs(rise-bestRise(g, r.label, v)) > rounding {
				t.Fatalf("vertex %d claims %v, gains %v, and could gain %v", v, s.Rise(gain), rise, bestRise(g, r.label, v))
			}
		}
	})
}

func TestRefiningJoinsAPairExactlyIfThatGains(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := sample.Draw(t)
		alone := graph.Singletons(g.Vertices())
		for _, r := range g.Rows {
			pair := graph.Partition{Label: slices.Clone(alone.Label), Count: alone.Count}
			pair.Label[r.From] = int32(r.To)
			pieces := searchOf(g).Refine(&g.Layer, pair)
			rise := g.Score(pair.Label) - g.Score(alone.Label)
			if joined := pieces.Count < alone.Count; math.Abs(rise) > rounding && joined != (rise > 0) {
				t.Fatalf("%d and %d gain %v together, and are joined: %v", r.From, r.To, rise, joined)
			}
		}
	})
}

func TestASmallCommunityJoinsTheNeighbourThatCostsTheLeast(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := sample.Draw(t)
		p := sample.Partition(t, g.Vertices())
		sizes := p.Sizes()
		small := slices.Index(sizes, slices.Min(sizes))
		if slices.Contains(sizes[small+1:], sizes[small]) {
			return
		}
		members, want := p.Groups().Of(small), math.Inf(-1)
		for _, v := range members {
			for _, u := range g.Neighbours(v) {
				if p.Label[u] != int32(small) {
					want = max(want, g.Rise(p.Label, p.Label[u], members...))
				}
			}
		}
		merged := searchOf(g).MergeSmallInside(p, graph.Whole(g.Vertices()), graph.Constraints{MinSize: int(sizes[small]) + 1})
		if got := g.Score(merged.Label) - g.Score(p.Label); !math.IsInf(want, -1) && math.Abs(got-want) > rounding {
			t.Fatalf("the merge changes Q by %v, and could by %v", got, want)
		}
	})
}

func TestALayerHasTheModularityOfTheGraph(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := sample.Draw(t)
		s, l, nodes := searchOf(g), &g.Layer, graph.Singletons(g.Vertices())
		for range 3 {
			p := sample.Partition(t, l.Vertices())
			nodes = nodes.Then(p)
			want := g.Score(nodes.Label)
			below := s.Modularity(s.Pool, l, p)
			l = l.Contract(s.Pool, p)
			if above := s.ModularityOfSingletons(l); math.Abs(below-want) > 1e-12 || math.Abs(above-want) > 1e-12 {
				t.Fatalf("Q is %v on the graph, %v on the layer and %v once contracted", want, below, above)
			}
		}
	})
}

func TestAClimbKnowsItsModularity(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := sample.Draw(t)
		s := searchOf(g)
		found := s.colony(0, s.Pool, 1).climb(&g.Layer, sample.Partition(t, g.Vertices()).Label, efforts["best"].firstPlan)
		if want := g.Score(found.Label); math.Abs(found.Q-want) > rounding {
			t.Fatalf("Q is %v, and the climb says %v", want, found.Q)
		}
	})
}

func TestOnlyTheWantedCommunitiesAreDivided(t *testing.T) {
	g := sample.Build(48, append(sample.Cliques(0, 12, 12, 12, 12), sample.Row{From: 0, To: 12, Weight: 1}, sample.Row{From: 24, To: 36, Weight: 1}), sample.Undirected)
	s, wanted := searchOf(g), []bool{false, true}
	p := graph.Partition{Label: slices.Concat(make([]int32, 24), slices.Repeat([]int32{1}, 24)), Count: 2}
	for _, parts := range []graph.Partition{s.BestParts(p, wanted), s.EvidentParts(p, wanted), s.SmallParts(p, wanted, 5)} {
		if !slices.Equal(parts.Sizes(), []int32{24, 12, 12}) || parts.Label[24] != parts.Label[35] {
			t.Errorf("the parts are %v", parts)
		}
	}
}

func TestSweepsAllocateNothing(t *testing.T) {
	ring := make([]sample.Row, 2*graph.FetchFrom)
	for v := range ring {
		ring[v] = sample.Row{From: v, To: (v + 1) % len(ring), Weight: 1}
	}
	g := sample.Build(len(ring), ring, sample.Undirected)
	s := searchOf(g)
	c, label := s.colony(0, s.Pool, 1), graph.Singletons(g.Vertices()).Label
	allocations := testing.AllocsPerRun(2, func() {
		c.enter(&g.Layer, label)
		c.shuffle()
		c.anneal(schedule{start: 0.3, hot: 2})
		c.settle(g.Vertices(), UntilSettled)
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}
