package engine_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"maba/engine"
	tg "maba/internal/testgraph"
)

// lastMonths returns the graphs of the last thirteen whole months of a log, each with a window of so many.
func lastMonths(t testing.TB, name string, window int) (graphs []*engine.Graph) {
	log := tg.Log(t, name)
	last := time.Unix(int64(log[len(log)-1].Weight), 0).UTC()
	for back := 12; back >= 0; back-- {
		until := time.Date(last.Year(), last.Month()-time.Month(back), 1, 0, 0, 0, 0, time.UTC)
		var edges []tg.Edge
		for _, e := range log {
			if at := int64(e.Weight); at >= until.AddDate(0, -window, 0).Unix() && at < until.Unix() {
				edges = append(edges, edge(e.Source, e.Target, 1))
			}
		}
		graphs = append(graphs, tg.Build(t, edges))
	}
	return graphs
}

// followMonths returns the worst loss, the mean share of the labels that are kept, and the share of the lasting communities of 20 or more that get a new name.
func followMonths(t testing.TB, graphs []*engine.Graph) (worst, kept, renamed float64) {
	opts := engine.Options{Period: true, MaxLoss: new(engine.PeriodMaxLoss)}
	r := tg.Detect(t, graphs[0], opts)
	lasting := 0.0
	for _, g := range graphs[1:] {
		before := r
		opts.Previous = tg.Carry(before, g)
		opts.Previous.SetNames(before)
		r = tg.Detect(t, g, opts)
		worst = max(worst, *r.FreshModularity-q(r))
		kept += *r.Kept / float64(len(graphs)-1)
		for _, c := range r.Best().Communities {
			at, found := before.Best().Community(c.ID)
			if !found || c.Size < 20 {
				continue
			}
			lasting++
			old := before.Best().Communities[at].Name
			if c.Name != old {
				renamed++
			}
			member, isActive := g.Index(engine.TextID([]byte(strings.TrimPrefix(old, "around "))))
			if isTrue := isActive && r.Best().Labels[member] == c.ID; isTrue != (c.Name == old) {
				t.Errorf("%q has become %q, and that its member is still there is %v", old, c.Name, isTrue)
			}
		}
	}
	return worst, kept, renamed / lasting
}

func TestMonthsStayTrueAndLast(t *testing.T) {
	slow(t)
	if worst, kept, renamed := followMonths(t, lastMonths(t, "facebook-wall", 6)); worst > 0.0101 || kept < 0.72 || renamed > 0.15 {
		t.Errorf("the worst loss is %v, %v of the labels are kept, and %v of the names change", worst, kept, renamed)
	}
}

func TestAPeriodKeepsThePromises(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		opts := drawOptions(rt)
		opts.Period = true
		opts.MaxLoss = new(engine.PeriodMaxLoss)
		if rapid.Bool().Draw(rt, "constrained") {
			opts.Communities = drawCount(rt)
			opts.Pins = drawPins(rt, "")
		}
		edges := drawEdges(rt)
		first := tg.Detect(t, tg.Build(t, edges), opts)
		edges = slices.Concat(edges[len(edges)/2:], drawEdges(rt))
		g := tg.Build(t, edges)
		opts.Previous = tg.Carry(first, g)
		r := tg.Detect(t, g, opts)
		if err := flaw(edges, r, opts); err != nil || r.FreshModularity != nil && *r.FreshModularity-q(r) > 0.012 {
			rt.Fatalf("Q is %v: %v", q(r), err)
		}
	})
}

func TestAnEmptyPeriodHasAnEmptyResult(t *testing.T) {
	opts := engine.Options{Period: true, Communities: 2, Pins: pinsOf(t, map[string]int32{"a0.0": 5})}
	r := next(t, tg.Detect(t, tg.Build(t, ringOfCliques("a", 3, 4)), opts), nil, opts, true)
	if len(r.Best().Communities) != 0 || r.Best().Measures.Modularity != nil {
		t.Errorf("the result is %+v", r.Best())
	}
}
