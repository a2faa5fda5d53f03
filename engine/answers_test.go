package engine_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"maba/engine"
	tg "maba/internal/testgraph"
)

func TestRandomGraphsScoreWhatTheirShufflesDo(t *testing.T) {
	slow(t)
	random := rand.New(rand.NewPCG(1, 1))
	graphs := map[string][]tg.Edge{}
	add := func(name string, u, v int) {
		graphs[name] = append(graphs[name], tg.Edge{Source: strconv.Itoa(u), Target: strconv.Itoa(v), Weight: 1})
	}
	ends := []int{0, 1}
	for i := range 10_000 {
		add("sparse", random.IntN(8000), random.IntN(8000))
		add("medium", random.IntN(2000), random.IntN(2000))
		if u, v := i/100, i%100; u < v && random.IntN(2) == 0 {
			if random.IntN(2) == 0 {
				u, v = v, u
			}
			add("dense", u, v)
		}
		newest, other := 2+i/3, ends[random.IntN(len(ends))]
		add("preferential", newest, other)
		ends = append(ends, newest, other)
	}
	for name, edges := range graphs {
		for _, g := range []*engine.Graph{tg.Build(t, edges), shaped(t, edges, engine.BuilderOptions{Directed: true}, false), shaped(t, edges, engine.BuilderOptions{}, true)} {
			if r := tg.Detect(t, g, engine.Options{Chance: true}); math.Abs(q(r)-*r.ChanceModularity) > 0.03 {
				t.Errorf("%s, directed %v, two sides %v: Q %v, and %v by chance", name, g.Directed(), g.TwoSided(), q(r), *r.ChanceModularity)
			}
		}
	}
}

func TestSocialGraphsLeadTheirShuffles(t *testing.T) {
	slow(t)
	for _, name := range []string{"karate", "football", "polbooks", "jazz", "email", "email-Eu-core", "PGPgiantcompo", "facebook_combined"} {
		if r := tg.Detect(t, tg.Build(t, tg.Public(t, name)), engine.Options{Chance: true}); q(r)-*r.ChanceModularity < 0.08 {
			t.Errorf("%s: Q %v, and %v by chance", name, q(r), *r.ChanceModularity)
		}
	}
}

// clubs returns cliques of 40, 30, 20 and 5 members, numbered from 0, 100, 200 and 300.
func clubs() (edges []tg.Edge) {
	for club, size := range []int{40, 30, 20, 5} {
		for u := range size {
			for v := range u {
				edges = append(edges, tg.Edge{Source: strconv.Itoa(100*club + u), Target: strconv.Itoa(100*club + v), Weight: 1})
			}
		}
	}
	return edges
}

// describeClubs gives the first club so many members in Oslo, and the rest in Rome.
func describeClubs(g *engine.Graph, inOslo int64) *engine.Attributes {
	a := engine.NewAttributes(g)
	for v := range g.Nodes() {
		n, _ := g.ID(v).Int()
		a.SetName(v, fmt.Sprint("member\n", n))
		city := []string{"Rome", "Lima", "", "Quito"}[n/100]
		if n < inOslo {
			city = "Oslo"
		}
		a.Add(v, "city", city, false)
		a.Add(v, "coin", fmt.Sprint(n%2 == 0), false)
		if n/100 == 1 {
			a.Add(v, "age", fmt.Sprint(60+n%3*5), true)
		} else {
			a.Add(v, "age", fmt.Sprint(20+n*7%20), true)
		}
		if n == 300 || n == 301 {
			a.Add(v, "tags", "rare", false)
		}
	}
	return a
}

func names(r *engine.Result) (all []string) {
	for _, c := range r.Best().Communities {
		all = append(all, c.Name)
	}
	return all
}

func TestCommunitiesAreNamedByWhatSetsThemApart(t *testing.T) {
	g := tg.Build(t, clubs())
	r := tg.Detect(t, g, engine.Options{Attributes: describeClubs(g, 30)})
	if want := []string{"Oslo", "Lima, age 65 or more", "around member 200", "Quito"}; !slices.Equal(names(r), want) {
		t.Errorf("the names are %q", names(r))
	}
	if want := []engine.Trait{{Attribute: "city", Value: "Quito", Nodes: 5, Share: 1, Lift: 19}}; !slices.Equal(r.Best().Profile(3), want) {
		t.Errorf("the smallest club's profile is %v", r.Best().Profile(3))
	}
	for inOslo, want := range map[int64]string{17: "Oslo", 5: "Rome"} {
		stated, stored := tg.Carry(r, g), tg.Carry(r, g)
		stored.State = ""
		stored.SetName(1, 0, "Oslo")
		for _, previous := range []*engine.Previous{stated, stored} {
			if got := names(tg.Detect(t, g, engine.Options{Attributes: describeClubs(g, inOslo), Previous: previous}))[0]; got != want {
				t.Errorf("with %d of 40 in Oslo, the name is %q", inOslo, got)
			}
		}
	}
}

func TestAHubThatTouchesEverybodyTopsNoCommunity(t *testing.T) {
	for _, blocks := range []int{2, 6, 30} {
		var edges []tg.Edge
		for u := range 12 * blocks {
			for v := u - u%12; v < u; v++ {
				edges = append(edges, edge(u, v, 1))
			}
			for hub := range 3 {
				edges = append(edges, edge(u, 1000+hub, 1))
			}
		}
		for _, directed := range []bool{false, true} {
			r := tg.Detect(t, shaped(t, edges, engine.BuilderOptions{Directed: directed}, false), engine.Options{})
			for _, level := range r.Levels {
				for _, c := range level.Communities {
					if c.Size >= 12 && int(slices.Max(c.TopMembers())) >= 12*blocks {
						t.Errorf("%d blocks, directed %v: %q has the top members %v", blocks, directed, c.Name, c.TopMembers())
					}
				}
			}
		}
	}
}

func TestTheCentreOfAStarTopsIt(t *testing.T) {
	edges := ringOfCliques("a", 2, 6)
	for leaf := range 200 {
		edges = append(edges, edge("centre", leaf, 1))
	}
	for _, member := range []string{"a0.2", "a0.3", "a1.2", "a1.3"} {
		edges = append(edges, edge("centre", member, 1))
	}
	if got := names(tg.Detect(t, tg.Build(t, edges), engine.Options{}))[0]; got != "around centre" {
		t.Errorf("the name is %q", got)
	}
}

func TestNodesThatNeverHaveALabelDoNotCountAsKept(t *testing.T) {
	var idle []tg.Edge
	for v := range 100 {
		idle = append(idle, edge(fmt.Sprint("x", v), fmt.Sprint("y", v), 1))
	}
	opts := engine.Options{MinSize: 4}
	first := tg.Detect(t, tg.Build(t, slices.Concat(idle, ringOfCliques("a", 1, 6), ringOfCliques("b", 1, 4))), opts)
	r := next(t, first, slices.Concat(idle, ringOfCliques("a", 1, 6), []tg.Edge{edge("b0.0", "b0.1", 1), edge("b0.2", "b0.3", 1)}), opts, true)
	if *r.Kept != 0.6 {
		t.Errorf("%v were kept, of ten with a label", *r.Kept)
	}
	r = next(t, tg.Detect(t, tg.Build(t, idle), opts), idle, opts, true)
	if r.NewIDs() || *r.Kept != 1 {
		t.Error("a result with no label at all does not continue")
	}
}

func TestNodeMeasuresTellABridge(t *testing.T) {
	edges := append(clubs(), tg.Edge{Source: "304", Target: "0", Weight: 1}, tg.Edge{Source: "304", Target: "100", Weight: 0.5})
	r := tg.Detect(t, tg.Build(t, edges), engine.Options{NodeMeasures: true})
	want := []engine.NodeMeasures{{InsideShare: 1, SecondCommunity: engine.None}, {InsideShare: 0.73, SecondCommunity: 0}}
	if got := r.NodeMeasures[r.Graph.Nodes()-2:]; !slices.Equal(got, want) {
		t.Errorf("the last two nodes have %v", got)
	}
}

func TestANameLastsWhileItsMemberBelongs(t *testing.T) {
	g := tg.Build(t, clubs())
	first := tg.Detect(t, g, engine.Options{})
	for old, want := range map[string]string{"around 39": "around 39", "around 100": "around 0"} {
		previous := tg.Carry(first, g)
		previous.SetName(1, 0, old)
		if got := names(tg.Detect(t, g, engine.Options{Previous: previous}))[0]; got != want {
			t.Errorf("%q has become %q", old, got)
		}
	}
}

func TestANameLastsWhenItsLevelGetsAnotherNumber(t *testing.T) {
	g := tg.Build(t, ringOfCliques("a", 40, 4))
	first := tg.Detect(t, g, engine.Options{})
	c := first.Best().Communities[0]
	want := "around " + g.ID(int(c.TopMembers()[4])).String()
	previous := tg.Carry(first, g)
	previous.SetNames(first)
	previous.SetName(first.BestLevel, c.ID, want)
	r := tg.Detect(t, g, engine.Options{Previous: previous, MaxLevels: 1})
	if got := names(r)[0]; got != want || r.BestLevel == first.BestLevel {
		t.Errorf("%q at level %d has become %q at level %d", want, first.BestLevel, got, r.BestLevel)
	}
}

func TestASearchInMemoryKeepsTheNameBehindAGivenOne(t *testing.T) {
	g := tg.Build(t, clubs())
	previous := tg.Carry(tg.Detect(t, g, engine.Options{}), g)
	previous.SetName(1, 0, "around 39")
	r := tg.Detect(t, g, engine.Options{Previous: previous})
	r.Best().Communities[0].Name = "Chess"
	r.Best().Communities[0].GivenName = "Chess"
	g, previous, err := tg.Must(engine.NewLive(r, engine.Options{})).Snapshot().Build(t.Context(), engine.BuilderOptions{})
	if err != nil {
		t.Fatal(err)
	}
	if got := names(tg.Detect(t, g, engine.Options{Previous: previous}))[0]; got != "around 39" {
		t.Errorf("the name is %q", got)
	}
}
