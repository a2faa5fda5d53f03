package engine_test

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"maba/engine"
	"maba/internal/generate"
	tg "maba/internal/testgraph"
)

// next continues r on the edges, with its state or, as from a copied file, without.
func next(t testing.TB, r *engine.Result, edges []tg.Edge, opts engine.Options, stated bool) *engine.Result {
	g := tg.Build(t, edges)
	opts.Previous = tg.Carry(r, g)
	if !stated {
		opts.Previous.State = ""
	}
	return tg.Detect(t, g, opts)
}

func kept(a, b *engine.Result) (best, finest float64) {
	n := 0.0
	for v := range a.Graph.Nodes() {
		if u, ok := b.Graph.Index(a.Graph.ID(v)); ok {
			n++
			if a.Best().Labels[v] == b.Best().Labels[u] {
				best++
			}
			if a.Levels[0].Labels[v] == b.Levels[0].Labels[u] {
				finest++
			}
		}
	}
	return best / n, finest / n
}

func TestNoChangeChangesNoLabel(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		opts := drawOptions(rt)
		edges := drawEdges(rt)
		r := next(t, tg.Detect(t, tg.Build(t, drawEdges(rt)), opts), edges, opts, true)
		if r.Behind() {
			return // it goes on catching up
		}
		if again := next(t, r, edges, opts, true); !reflect.DeepEqual(labels(r), labels(again)) || len(again.Events) > 0 || again.State != r.State {
			rt.Fatalf("%v became %v, with events %v", labels(r), labels(again), again.Events)
		}
	})
}

func TestAnyPreviousResultIsRepaired(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		edges := drawEdges(rt)
		opts := drawOptions(rt)
		if rapid.Bool().Draw(rt, "constrained") {
			opts.Communities = drawCount(rt)
			opts.Pins = drawPins(rt, "")
		}
		g := tg.Build(t, edges)
		label := rapid.OneOf(rapid.Int32Range(-1, 6), rapid.Int32())
		opts.Previous = engine.NewPrevious(g)
		for range rapid.IntRange(0, 2*g.Nodes()).Draw(rt, "rows") {
			opts.Previous.Add(rapid.IntRange(-1, g.Nodes()-1).Draw(rt, "node"), label.Draw(rt, "community"), rapid.SliceOfN(label, 0, 10).Draw(rt, "levels"))
		}
		if err := flaw(edges, tg.Detect(t, g, opts), opts); err != nil {
			rt.Fatal(err)
		}
	})
}

func TestThirtyNights(t *testing.T) {
	slow(t)
	night := func(t *testing.T, edges []tg.Edge, nights uint64) {
		r := tg.Detect(t, tg.Build(t, edges), engine.Options{})
		if !reflect.DeepEqual(labels(r), labels(next(t, r, edges, engine.Options{}, false))) {
			t.Error("labels changed on the same graph, without the state")
		}
		ended := map[engine.Event]bool{}
		for i := range nights {
			edges = tg.Churn(edges, 0.01, i)
			after := next(t, r, edges, engine.Options{}, true)
			if best, finest := kept(r, after); best < 0.97 || finest < 0.95 {
				t.Errorf("night %d kept %v and %v", i, best, finest)
			}
			for _, e := range after.Events {
				key := engine.Event{Level: e.Level, Community: e.Community}
				if ended[key] {
					t.Errorf("night %d: %+v after its end", i, e)
				}
				ended[key] = e.Kind == engine.End || e.Kind == engine.Merge
			}
			r = after
		}
		if gap := q(tg.Detect(t, r.Graph, engine.Options{})) - q(r); gap > 0.005 {
			t.Errorf("Q is %v below a fresh run", gap)
		}
		if err := flaw(edges, r, engine.Options{}); err != nil {
			t.Error(err)
		}
	}
	t.Run("generated", func(t *testing.T) { night(t, lfr(5000, 0.3, 1), 30) })
	t.Run("facebook-wosn", func(t *testing.T) { night(t, tg.Public(t, "facebook-wosn"), 2) })
}

// planted adds to a graph a group of nodes from 900000 up, in two parts of 60
// and 40 percent that are joined as densely as they are inside, or hardly.
func planted(background []tg.Edge, size int, joined bool) []tg.Edge {
	random := rand.New(rand.NewPCG(1, 2))
	edges := slices.Clone(background)
	for u := range size {
		id := strconv.Itoa(900_000 + u)
		if u%4 == 0 {
			edges = append(edges, tg.Edge{Source: id, Target: background[random.IntN(len(background))].Source, Weight: 1})
		}
		for v := range u {
			across := 5*u >= 3*size && 5*v < 3*size
			if random.Float64() < 24/float64(size) && (joined || !across) || u == size-1 && v == 0 {
				edges = append(edges, tg.Edge{Source: id, Target: strconv.Itoa(900_000 + v), Weight: 1})
			}
		}
	}
	return edges
}

func TestARealSplitOrMergeIsFoundAtOnce(t *testing.T) {
	slow(t)
	gn := tg.Generated(tg.Must(generate.GN{Groups: 40, Size: 100, Inside: 16, Outside: 2}.Graph()))
	for _, c := range []struct {
		background []tg.Edge
		size       int
		best       bool // whether the group is large enough to show at the best level
	}{{gn, 200, true}, {gn[:3000], 50, true}, {lfr(20000, 0.2, 1), 50, false}, {lfr(20000, 0.2, 1), 600, true}} {
		for _, kind := range []engine.EventKind{engine.Split, engine.Merge} {
			before := tg.Detect(t, tg.Build(t, planted(c.background, c.size, kind == engine.Split)), engine.Options{})
			after := next(t, before, planted(c.background, c.size, kind == engine.Merge), engine.Options{}, true)
			was := before.Levels[0].Labels
			is := after.Levels[0].Labels
			number := 1
			if c.best {
				was = before.Best().Labels
				is = after.Best().Labels
				number = after.BestLevel
			}
			large := len(is) - c.size + 1
			small := len(is) - 2
			want := engine.Event{Level: number, Kind: kind, Community: is[small], Other: was[large]}
			if kind == engine.Merge {
				want.Community = was[small]
			}
			found := slices.ContainsFunc(after.Events, func(e engine.Event) bool { e.Size = 0; return e == want })
			if !found || is[large] != was[large] || (is[large] == is[small]) != (kind == engine.Merge) {
				t.Errorf("%s of %d nodes: labels %d, %d became %d, %d; events %v", kind, c.size, was[large], was[small], is[large], is[small], after.Events)
			}
		}
	}
}

func TestAnotherResolutionTakesFullEffectAndKeepsIDs(t *testing.T) {
	slow(t)
	edges := lfr(5000, 0.3, 2)
	first := tg.Detect(t, tg.Build(t, edges), engine.Options{Mode: engine.Fast})
	for _, opts := range []engine.Options{{Mode: engine.Fast, Resolution: 6}, {Mode: engine.Fast, Resolution: 0.2}} {
		fresh := tg.Detect(t, first.Graph, opts)
		r := next(t, first, edges, opts, true)
		if _, finest := kept(first, r); math.Abs(q(r)-q(fresh)) > 1e-12 || finest < 0.95 || !r.Restarted {
			t.Errorf("%+v: Q %v against %v afresh; %v of level 1 kept", opts, q(r), q(fresh), finest)
		}
		// Labels with no state do not say which resolution made them, so only the bound on the loss applies.
		if r := next(t, first, edges, opts, false); q(fresh)-q(r) > engine.DefaultMaxLoss {
			t.Errorf("%+v, with no state: Q %v against %v afresh", opts, q(r), q(fresh))
		}
	}
}

func TestBirthsAndEnds(t *testing.T) {
	cliques := func(names string) (edges []tg.Edge) {
		for _, name := range names {
			for _, e := range []string{"01", "12", "02"} {
				edges = append(edges, tg.Edge{Source: string(name) + e[:1], Target: string(name) + e[1:], Weight: 1})
			}
		}
		return edges
	}
	r := tg.Detect(t, tg.Build(t, cliques("abc")), engine.Options{})
	r = next(t, r, cliques("ab"), engine.Options{}, true)
	if want := []engine.Event{{Level: 1, Kind: engine.End, Community: 2, Other: engine.None, Size: 3}}; !slices.Equal(r.Events, want) {
		t.Errorf("events %v", r.Events)
	}
	r = next(t, r, cliques("abd"), engine.Options{}, true)
	if want := []engine.Event{{Level: 1, Kind: engine.Birth, Community: 3, Other: engine.None, Size: 3}}; !slices.Equal(r.Events, want) {
		t.Errorf("events %v", r.Events)
	}
	r = next(t, next(t, r, nil, engine.Options{}, true), cliques("e"), engine.Options{}, true)
	if r.Best().Labels[0] != 4 {
		t.Errorf("after an empty night the first id is %d", r.Best().Labels[0])
	}
}

func TestCliquesSplitAndMergeEvenWhereTheBudgetIsNoNode(t *testing.T) {
	cliques := func(groups ...string) (edges []tg.Edge) {
		for _, group := range groups {
			for i := range group {
				for j := range i {
					edges = append(edges, tg.Edge{Source: group[i : i+1], Target: group[j : j+1], Weight: 1})
				}
			}
		}
		return edges
	}
	apart, joined := cliques("abcde", "fghij", "ef", "vwxyz"), cliques("abcdefghij", "vwxyz")
	merged := next(t, tg.Detect(t, tg.Build(t, apart), engine.Options{}), joined, engine.Options{}, true)
	split := next(t, merged, apart, engine.Options{}, true)
	if a, b := merged.Best(), split.Best(); len(a.Communities) != 2 || len(b.Communities) != 3 || a.Change.Regrouped != 5 || b.Change.Regrouped != 5 {
		t.Errorf("the labels are %v and then %v", a.Labels, b.Labels)
	}
}
