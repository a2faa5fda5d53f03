package report

import (
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"maba/engine"
	"maba/internal/generate"
	tg "maba/internal/testgraph"
	"maba/writeback"
)

func TestWhatChangedIsTrueOfTheLabels(t *testing.T) {
	before, after := longTail(t)
	was, now := before.labels(before.BestLevel), after.labels(after.BestLevel)
	flows := trueFlows(was, now)
	atBothWidths(t, page(t, after.Result, after.run), func(b browser) {
		all := b.growthIs(flows, sizesOf(now))
		equal(b.t, "the figures", b.numbers("#figures p:not(:first-child) b")[:3], []int{all[2], all[0], all[1]})
		b.movesAre(flows, "#flow > :first-child", 3, -1)
		b.movesAre(flows, "#flow > :last-child", 2, 1)
		b.eventsAre(after.Result, sizesOf(was), sizesOf(now))

		named := len(b.texts("#joined .chip"))
		promised := b.numbers("#joined .entry button")[0]
		b.click("#joined .entry button")
		equal(b.t, "the names that a button adds", len(b.texts("#joined .chip"))-named, promised)

		first := b.targets("#growth a")[0]
		b.click("#growth a")
		f := flows[first]
		equal(b.t, "its card", b.numbers("#its-growth"), []int{f[0] - f[1] + f[2] - f[3], f[0], f[1], f[2], f[3]})
	})
}

// growthIs compares each row of the table with the truth, and returns the flows of all communities together.
func (b browser) growthIs(flows map[int32][4]int, sizes map[int32]int) [4]int {
	b.t.Helper()
	shown := b.targets("#growth a")
	var others, gone, all [6]int
	rows, net := map[int32][6]int{}, map[int32]int{}
	for _, id := range slices.Compact(slices.Sorted(slices.Values(slices.AppendSeq(slices.Collect(maps.Keys(flows)), maps.Keys(sizes))))) {
		f := flows[id]
		row := [6]int{sizes[id], f[0] - f[1] + f[2] - f[3], f[0], f[1], f[2], f[3]}
		rows[id] = row
		if sizes[id] > 0 {
			net[id] = row[1]
		}
		for i, n := range row {
			all[i] += n
			if sizes[id] == 0 {
				gone[i] += n
			} else if !slices.Contains(shown, id) {
				others[i] += n
			}
		}
	}
	var want []int
	for _, id := range shown {
		row := rows[id]
		want = append(want, row[:]...)
	}
	equal(b.t, "the table of growth", b.numbers("#growth tbody td"), slices.Concat(want, others[:], gone[:], all[:]))
	_, changes := ranked(net)
	equal(b.t, "the largest changes", pick(net, shown), slices.Concat(changes[:5], changes[len(changes)-5:]))
	return [4]int(all[2:])
}

// movesAre checks that a side of the flow chart has the communities with the most moves, all their moves, and then all the others.
func (b browser) movesAre(flows map[int32][4]int, side string, at, sign int) {
	b.t.Helper()
	moves := map[int32]int{}
	for id, f := range flows {
		moves[id] = f[at]
	}
	ids, counts := ranked(moves)
	want := append(counts[:maxFlowRows:maxFlowRows], total(counts[maxFlowRows:]))
	for i := range want {
		want[i] *= sign
	}
	equal(b.t, side, b.numbers(side+" b"), want)
	equal(b.t, "its first community", b.targets(side + " a")[0], ids[0])
	equal(b.t, "the nodes in the bands", eval[int](b, `sum([...$("flow").querySelectorAll("path")], (band) => parseInt(band.textContent))`), total(counts))
}

func (b browser) eventsAre(r *engine.Result, was, now map[int32]int) {
	b.t.Helper()
	sizes := map[engine.EventKind]map[int32]int{engine.Birth: {}, engine.Split: {}, engine.Merge: {}, engine.End: {}}
	for _, e := range r.Events {
		if e.Level == r.BestLevel {
			sizes[e.Kind][e.Community] = was[e.Community] + now[e.Community]
		}
	}
	for _, kind := range []engine.EventKind{engine.Birth, engine.Merge, engine.End} {
		_, largest := ranked(sizes[kind])
		block := fmt.Sprintf("#events [data-kind=%s] ", kind)
		equal(b.t, block+"totals", b.numbers(block+"h4"), []int{len(largest), total(largest)})
		equal(b.t, block+"largest", b.numbers(block+".entry > :last-child"), largest[:3])
	}
	b.shows("#events [data-kind=merge] .entry", "the former community around Zoë")
	equal(b.t, "links to what they merged into", len(b.targets("#events [data-kind=merge] a")), 3)
	b.shows("#events [data-kind=end] .entry", ", whose members have all left")
}

func TestAWeekAddsUpItsRuns(t *testing.T) {
	first, second := longTail(t)
	third := newNight(t, slices.DeleteFunc(slices.Clone(first.arcs), func(a arc) bool { return a.from%13 == 0 || a.to%13 == 0 }), second)
	run := third.run
	run.Time = time.Date(2026, 3, 9, 5, 6, 0, 0, time.UTC)
	run.Week = writeback.Growth{Runs: 2, Since: run.Time.AddDate(0, 0, -2), Before: first.Graph.Nodes(), Flows: map[int32]writeback.Flows{}}
	want := map[int32][4]int{}
	for _, pair := range [][2]*night{{first, second}, {second, third}} {
		now := pair[1].labels(pair[1].BestLevel)
		sizes := sizesOf(now)
		for id, f := range trueFlows(pair[0].labels(pair[0].BestLevel), now) {
			sum := flows(want[id])
			sum.add(f)
			want[id] = sum
			if sizes[id] > 0 { // a sink has no row for the run in which a community ends
				run.Week.Flows[id] = writeback.Flows{Joined: int32(sum[0]), Left: int32(sum[1]), MovedIn: int32(sum[2]), MovedOut: int32(sum[3])}
			}
		}
	}
	b := open(t, page(t, third.Result, run), phone)
	b.click("#periods :last-child")
	b.isAt("#period=week")
	b.shows("#growth-note", "Over the 2 runs since 7 March 2026, 05:06 UTC.")
	b.growthIs(want, sizesOf(third.labels(third.BestLevel)))
	b.isTidy()
}

func TestTheReportSaysWhoMovedAndWhy(t *testing.T) {
	edges := tg.Generated(tg.Must(generate.Ring(3, 5)))
	before := tg.Detect(t, tg.Build(t, edges), engine.Options{})
	edges = slices.DeleteFunc(edges, func(e tg.Edge) bool {
		return e.Source == "2" || e.Target == "2" || e.Source == "12" || e.Target == "12"
	})
	g := tg.Build(t, append(edges, tg.Edge{Source: "2", Target: "6", Weight: 1}, tg.Edge{Source: "2", Target: "7", Weight: 1}))
	a, previous := engine.NewAttributes(g), tg.Carry(before, g)
	a.SetName(2, "Ada")
	r := tg.Detect(t, g, engine.Options{Previous: previous, Attributes: a, MaxChange: new(0.0)})
	run := runOf(r, previous)
	run.AfterBatch = true
	b := open(t, page(t, r, run), desktop)
	b.shows("#changes h2", "Since the last batch")
	b.shows("#figures", "92.8% kept their community 1 moved to another 0 joined 1 left")
	b.shows("#moved", r.Best().Communities[0].Name+" → "+r.Best().Communities[1].Name+" (1 node) Ada")
	b.shows("#budget", "went past its change budget of 0 nodes. Moves: 1 because their community fell apart")
}
