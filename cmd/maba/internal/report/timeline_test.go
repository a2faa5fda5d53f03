package report

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"maba/engine"
	tg "maba/internal/testgraph"
	"maba/writeback"
)

// cliques returns the edges of one for each range of nodes, and of 40 pairs beside them.
func cliques(ranges ...[2]int) (edges []tg.Edge) {
	for i := range 40 {
		ranges = append(ranges, [2]int{1000 + 2*i, 1002 + 2*i})
	}
	for _, r := range ranges {
		for u := r[0]; u < r[1]; u++ {
			for v := r[0]; v < u; v++ {
				edges = append(edges, tg.Edge{Source: fmt.Sprint("n", u), Target: fmt.Sprint("n", v), Weight: 1})
			}
		}
	}
	return edges
}

// months runs a job on each list of edges in turn, and returns its results and the last run.
func months(t *testing.T, all ...[]tg.Edge) (results []*engine.Result, run Run) {
	var timeline Timeline
	for i, edges := range all {
		g := tg.Build(t, edges)
		previous := engine.NewPrevious(g)
		if i > 0 {
			previous = tg.Carry(results[i-1], g)
		}
		r := tg.Detect(t, g, engine.Options{Previous: previous, MaxChange: new(1.0)})
		change := writeback.NewRun(&writeback.Graph{Graph: g, Stored: writeback.Stored{Previous: previous}}, r)
		change.AsOf = time.Date(2025, time.Month(i+1), 1, 0, 0, 0, 0, time.UTC)
		timeline.Add(change)
		results = append(results, r)
		run = Run{Previous: previous, Communities: change.Communities, AsOf: change.AsOf, Timeline: timeline}
	}
	return results, run
}

func TestBandsAreAsThickAsTheirCommunities(t *testing.T) {
	results, run := months(t,
		cliques([2]int{0, 100}, [2]int{200, 260}, [2]int{300, 330}),
		cliques([2]int{0, 60}, [2]int{60, 100}, [2]int{200, 270}, [2]int{300, 330}), // a split
		cliques([2]int{0, 60}, [2]int{60, 100}, [2]int{230, 330}),                   // a merge
		cliques([2]int{0, 50}, [2]int{60, 120}, [2]int{230, 330}, [2]int{400, 445}),
	)
	communityOf := func(month int, node string) int32 {
		index, _ := results[month].Graph.Index(engine.TextID([]byte(node)))
		return results[month].Best().Labels[index]
	}
	last := results[len(results)-1]
	atBothWidths(t, page(t, last, run), func(b browser) {
		b.shows(".eyebrow", "as of 1 April 2025")
		b.shows("#history-note", "4 periods, each dated by its end. The 24 communities that were largest at their peak")
		b.shows("#history .date", "1 Apr 2025")
		b.shows("#changes h2", "Since the last period")

		var scale float64
		for month, r := range results {
			thick := b.thicknesses((float64(month) + 0.5) / 4)
			if month == 0 {
				scale = thick["0"] / 100
			}
			others := r.Graph.Nodes()
			for _, c := range r.Best().Communities {
				if got, hasBand := thick[fmt.Sprint(c.ID)]; hasBand {
					others -= int(c.Size)
					equal(b.t, fmt.Sprint("the band of ", c.ID, " in month ", month), math.Round(got/scale), float64(c.Size))
				} else if c.Size > 2 {
					b.t.Errorf("community %d has no band", c.ID)
				}
			}
			equal(b.t, "the band of all others", math.Round(thick["-1"]/scale), float64(others))
		}

		equal(b.t, "the ribbons", len(b.texts("#history .ribbon")), 2)
		b.shows(fmt.Sprintf("#lives [data-id='%d']", communityOf(1, "n60")), "peak 60, now 60 1 Feb 2025 to 1 Apr 2025; starts with 40 from around n")
		b.shows(fmt.Sprintf("#lives [data-id='%d']", communityOf(1, "n300")), "peak 30 1 Jan 2025 to 1 Feb 2025; ends with 30 going to around n")
		named := b.targets("#history a")
		for _, node := range []string{"n0", "n60", "n300", "n400"} {
			equal(b.t, "a name at the band of "+node, slices.Contains(named, communityOf(3, node)), true)
		}
		b.click("#history .ribbon")
		b.shows("#history-point", "By 1 Feb 2025, 40 nodes moved from around n")
	})
}

// thicknesses measures each band where it is drawn, at a share of their length.
func (b browser) thicknesses(at float64) map[string]float64 {
	return eval[map[string]float64](b, `{
		const x = %g * document.querySelector(".band[data-id='-1']").getBBox().width;
		const ys = Array.from({ length: 2600 }, (_, i) => i / 5);
		Object.fromEntries([...document.querySelectorAll(".band")].map((band) => [band.dataset.id, ys.filter((y) => band.isPointInFill({ x, y })).length / 5]));
	}`, at)
}

func TestManyPeriodsAreThinnedAndMayBeEmpty(t *testing.T) {
	results, run := months(t, nil, cliques([2]int{0, 10}), nil)
	three := run.Timeline.Periods
	run.Timeline = Timeline{HasEarlier: true}
	for day := range 900 {
		p := three[day%3]
		p.AsOf = time.Date(2020, 1, 1+day, 0, 0, 0, 0, time.UTC)
		run.Timeline.Periods = append(run.Timeline.Periods, p)
	}
	b := open(t, page(t, results[2], run), phone)
	b.shows("#history-note", "900 periods, each dated by its end. The job's earlier periods are not shown. One in 8 is drawn.")
	b.shows("#history .date", "18 Jun 2022")
	b.isTidy()
}
