package report

import (
	"math/rand/v2"
	"strconv"
	"testing"

	"maba/engine"
	tg "maba/internal/testgraph"
)

func verdictOf(t *testing.T, edges []tg.Edge) Strength {
	r := tg.Detect(t, tg.Build(t, edges), engine.Options{Chance: true})
	return Verdict(*r.Best().Measures.Modularity, *r.ChanceModularity, r.Graph.Edges())
}

// randomEdges joins pairs of nodes at random, each pair once at most.
func randomEdges(nodes, count int, seed uint64) (edges []tg.Edge) {
	random, seen := rand.New(rand.NewPCG(seed, 0)), map[[2]int]bool{}
	for len(edges) < count {
		if u, v := random.IntN(nodes), random.IntN(nodes); u < v && !seen[[2]int{u, v}] {
			seen[[2]int{u, v}], edges = true, append(edges, tg.Edge{Source: strconv.Itoa(u), Target: strconv.Itoa(v), Weight: 1})
		}
	}
	return edges
}

func TestRandomGraphsShowNoMoreThanChance(t *testing.T) {
	for _, c := range []struct{ nodes, edges, graphs int }{{15, 20, 20}, {34, 78, 20}, {300, 1000, 3}, {5000, 10000, 1}} {
		for seed := range uint64(c.graphs) {
			if got := verdictOf(t, randomEdges(c.nodes, c.edges, seed)); got != Chance {
				t.Errorf("%d edges, seed %d: %s", c.edges, seed, got)
			}
		}
	}
}

func TestSocialGraphsStandOut(t *testing.T) {
	for name, want := range map[string]Strength{"karate": Modest, "football": Strong, "jazz": Strong, "email-Eu-core": Strong} {
		if got := verdictOf(t, tg.Public(t, name)); got != want {
			t.Errorf("%s: %s", name, got)
		}
	}
}
