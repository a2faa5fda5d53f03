package engine_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"maba/engine"
	"maba/internal/generate"
	"maba/internal/score"
	tg "maba/internal/testgraph"
)

// lost counts the nodes of a that had a label at a level, and have another in b.
func lost(a, b *engine.Result, levelA, levelB int) (nodes int) {
	for v, was := range a.Levels[levelA].Labels {
		if u, ok := b.Graph.Index(a.Graph.ID(v)); ok && was != engine.None && b.Levels[levelB].Labels[u] != was {
			nodes++
		}
	}
	return nodes
}

func TestEveryChangeIsWithinTheBudgetOrExplained(t *testing.T) {
	chosen := 0
	rapid.Check(t, func(rt *rapid.T) {
		opts, edges := drawOptions(rt), drawEdges(rt)
		opts.MaxChange = new(rapid.SampledFrom([]float64{0, 0.05, 0.2}).Draw(rt, "budget"))
		before := tg.Detect(t, tg.Build(t, edges), opts)
		edges = append(edges[rapid.IntRange(0, len(edges)/2).Draw(rt, "gone"):], drawEdges(rt)...)
		r := next(t, before, edges, opts, true)
		if r.Best().Change.Continuing == 0 {
			return
		}
		if err := flaw(edges, r, opts); err != nil || len(r.Levels) < len(before.Levels) || r.BestLevel != before.BestLevel {
			rt.Fatalf("%d levels became %d: %v", len(before.Levels), len(r.Levels), err)
		}
		for i, level := range r.Levels[:len(before.Levels)] {
			c, share := level.Change, 2**opts.MaxChange
			if i+1 == r.BestLevel {
				share /= 2
			}
			budget := max(math.Ceil(share), share*float64(c.Continuing))
			if n := lost(before, r, i, i); n != c.Chosen+c.Disconnected+c.Regrouped || float64(c.Chosen) > budget {
				rt.Fatalf("level %d relabels %d nodes, and reports %+v", i+1, n, c)
			}
			chosen += c.Chosen
		}
	})
	if chosen == 0 {
		t.Error("no node ever moved by choice")
	}
}

// events returns those of a growing population: each person is active for a
// while, talks mostly within a circle and its group, and may change circles once.
func events(count int) (all []tg.Edge) {
	random := rand.New(rand.NewPCG(7, 7))
	const circles, groups = 120, 12
	members := make([][]int, circles)
	recent := func(circle int) string {
		return strconv.Itoa(members[circle][len(members[circle])-1-random.IntN(min(25, len(members[circle])))])
	}
	people := 0
	for i := range count {
		for ; people < 10*circles+i/12; people++ {
			circle := people % circles
			members[circle] = append(members[circle], people)
			if mover := people - random.IntN(5*circles); people > 10*circles && random.IntN(10) == 0 {
				members[circle] = append(members[circle], mover)
			}
		}
		from := random.IntN(circles)
		to := from
		if x := random.Float64(); x < 0.15 {
			to = random.IntN(circles)
		} else if x < 0.4 {
			to = from%groups + groups*random.IntN(circles/groups)
		}
		all = append(all, tg.Edge{Source: recent(from), Target: recent(to), Weight: 1})
	}
	return all
}

func TestASlidingWindowKeepsItsLabelsAndItsModularity(t *testing.T) {
	slow(t)
	const nights, window, step = 40, 24_000, 600
	all := events(window + nights*step)
	r, loss := tg.Detect(t, tg.Build(t, all[:window]), engine.Options{}), 0.0
	for night := 1; night <= nights; night++ {
		edges := all[night*step:][:window]
		after := next(t, r, edges, engine.Options{}, true)
		if best, finest := kept(r, after); best < 0.95 || finest < 0.9 || best != *after.Kept || after.BestLevel != r.BestLevel {
			t.Errorf("night %d kept %v and %v, and reports %v", night, best, finest, *after.Kept)
		}
		if err := flaw(edges, after, engine.Options{}); err != nil {
			t.Error(night, err)
		}
		r, loss = after, loss+(q(tg.Detect(t, after.Graph, engine.Options{}))-q(after))/nights
	}
	if loss > 0.015 {
		t.Errorf("Q is %v below a fresh run's on average", loss)
	}
}

func TestANewGroupApartChangesNobodyElse(t *testing.T) {
	slow(t)
	edges, _ := tg.Circles(1)
	island := func(edges []tg.Edge) []tg.Edge {
		edges = slices.Clone(edges)
		for u := range 20 {
			for v := range u {
				edges = append(edges, tg.Edge{Source: strconv.Itoa(-u - 1), Target: strconv.Itoa(-v - 1), Weight: 5})
			}
		}
		return edges
	}
	first := tg.Detect(t, tg.Build(t, edges), engine.Options{Mode: engine.Fast})
	// This night ends with its budget spent and more to gain.
	churned, tight := tg.Churn(edges, 0.5, 1), engine.Options{MaxChange: new(0.002)}
	second := next(t, first, churned, tight, true)
	for name, pair := range map[string][2]*engine.Result{
		"after a first run":   {first, next(t, first, island(edges), engine.Options{Mode: engine.Fast}, true)},
		"without the state":   {first, next(t, first, island(edges), engine.Options{Mode: engine.Fast}, false)},
		"after a tight night": {second, next(t, second, island(churned), tight, true)},
	} {
		before, after := pair[0], pair[1]
		for i, level := range before.Levels {
			if n := lost(before, after, i, i); n > 0 || len(after.Levels[i].Communities) != len(level.Communities)+1 {
				t.Errorf("%s, level %d: %d others changed", name, i+1, n)
			}
		}
	}
}

func TestATenthMoreNodesIsNoUpheaval(t *testing.T) {
	edges := lfr(5500, 0.3, 1)
	old := slices.DeleteFunc(slices.Clone(edges), func(e tg.Edge) bool { return strings.HasSuffix(e.Source, "7") || strings.HasSuffix(e.Target, "7") })
	before := tg.Detect(t, tg.Build(t, old), engine.Options{})
	after := next(t, before, edges, engine.Options{}, true)
	best, finest := kept(before, after)
	if gap := q(tg.Detect(t, after.Graph, engine.Options{})) - q(after); best < 0.95 || finest < 0.99 || gap > 0.005 {
		t.Errorf("kept %v and %v, and Q is %v below a fresh run's", best, finest, gap)
	}
}

func TestOtherSearchesAndLevelsContinueWithinTheBudget(t *testing.T) {
	edges := lfr(3000, 0.5, 2)
	first := tg.Detect(t, tg.Build(t, edges), engine.Options{})
	for _, opts := range []engine.Options{{Mode: engine.Fast}, {Mode: engine.Paper}, {Seed: 9}, {ZoomOut: true}, {MaxLevels: 1}, {LeafSize: 10}} {
		r := next(t, first, edges, opts, true)
		sameLevels := opts.MaxLevels == 0 && opts.LeafSize == 0
		if err := flaw(edges, r, opts); err != nil || *r.Kept < 0.95 || r.Restarted || sameLevels != (r.BestLevel == first.BestLevel) ||
			opts.ZoomOut != (len(r.Levels) > r.BestLevel) {
			t.Errorf("%+v: kept %v, level %d of %d is the best: %v", opts, *r.Kept, r.BestLevel, len(r.Levels), err)
		}
	}
}

func TestLabelsThatAreFarBehindStayUntilTheBudgetAllows(t *testing.T) {
	edges := lfr(3000, 0.3, 2)
	fine := tg.Detect(t, tg.Build(t, edges), engine.Options{MaxSize: 7, MaxLevels: 1})
	held := next(t, fine, edges, engine.Options{MaxChange: new(0.05)}, false)
	if held.Best().Change.Chosen > 150 || *held.FreshModularity-q(held) < 0.1 {
		t.Errorf("%+v, and Q %v beside %v", held.Best().Change, q(held), *held.FreshModularity)
	}
	if freed := next(t, held, edges, engine.Options{MaxChange: new(1.0)}, true); *freed.FreshModularity-q(freed) > 0.005 {
		t.Errorf("with no bound, Q is %v beside %v", q(freed), *freed.FreshModularity)
	}
}

func TestANewCommunityGetsItsFinerLevels(t *testing.T) {
	edges, circle := tg.Circles(1)
	const first = 6750 // of the two smallest groups
	old := slices.DeleteFunc(slices.Clone(edges), func(e tg.Edge) bool {
		return max(tg.Must(strconv.Atoi(e.Source)), tg.Must(strconv.Atoi(e.Target))) >= first
	})
	r := next(t, tg.Detect(t, tg.Build(t, old), engine.Options{}), edges, engine.Options{}, true)
	if nmi := score.NMI(r.Levels[0].Labels[first:], circle[first:]); nmi < 0.9 {
		t.Errorf("level 1 finds the new circles with NMI %v", nmi)
	}
}

func TestLabelsRecoverFromANightWithNoEdges(t *testing.T) {
	edges := lfr(3000, 0.3, 1)
	none := slices.Clone(edges)
	for i := range none {
		none[i].Weight = 0
	}
	first := tg.Detect(t, tg.Build(t, edges), engine.Options{})
	back := next(t, next(t, first, none, engine.Options{}, true), edges, engine.Options{}, true)
	if q(first)-q(back) > 0.005 || len(back.Levels) != len(first.Levels) || back.Best().Change.Chosen > 150 {
		t.Errorf("Q %v in %d levels, after %v in %d; %+v", q(back), len(back.Levels), q(first), len(first.Levels), back.Best().Change)
	}
}

func TestNodesBelowTheMinimumSizeAreNotSwallowed(t *testing.T) {
	edges, opts := lfr(3000, 0.3, 1), engine.Options{MinSize: 25}
	r := tg.Detect(t, tg.Build(t, edges), opts)
	before := r.Levels[0].Measures.UnlabelledNodes
	for night := 1; night <= 3; night++ {
		r = next(t, r, edges[night:], opts, true)
	}
	if after := r.Levels[0].Measures.UnlabelledNodes; before < 500 || 100*after < 99*before {
		t.Errorf("%d nodes had no label at level 1, and now %d", before, after)
	}
}

func TestOnlyManyEdgesMakeAMergeCertain(t *testing.T) {
	groups := func(groups, size int, inside, outside float64) []tg.Edge {
		return tg.Generated(tg.Must(generate.GN{Groups: groups, Size: size, Inside: inside, Outside: outside}.Graph()))
	}
	opts, edges := engine.Options{MaxChange: new(0.0)}, groups(10, 400, 20, 2)
	first := tg.Detect(t, tg.Build(t, edges), opts)
	if heavy := next(t, first, append(edges, tg.Edge{Source: "0", Target: "400", Weight: 5000}), opts, true); *heavy.Kept < 1 {
		t.Errorf("one heavy edge changed %+v", heavy.Best().Change)
	}
	for v := range 2400 {
		edges = append(edges, tg.Edge{Source: strconv.Itoa(v % 400), Target: strconv.Itoa(400 + v*7%399), Weight: 1})
	}
	if many := next(t, first, edges, opts, true); len(many.Best().Communities) != 9 || many.Best().Change.Regrouped != 400 {
		t.Errorf("%d communities after %+v", len(many.Best().Communities), many.Best().Change)
	}
}
