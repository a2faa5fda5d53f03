package report

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"maba/engine"
	"maba/internal/generate"
	tg "maba/internal/testgraph"
)

const hostile = `</script><img src=x onerror="console.error(1)">`

func TestUsersTextStaysText(t *testing.T) {
	edges := tg.Generated(tg.Must(generate.Ring(60, 5)))
	before := tg.Detect(t, tg.Build(t, edges), engine.Options{})
	g := tg.Build(t, append(edges, tg.Edge{Source: hostile, Target: "&amp;", Weight: 1}, tg.Edge{Source: "x y", Target: "x  y ", Weight: 1}))
	a, previous := engine.NewAttributes(g), tg.Carry(before, g)
	for node := range 300 {
		a.SetName(node, []string{"\u202eשלום", strings.Repeat("W", 500), "<b>"}[node%3])
		a.Add(node, hostile, fmt.Sprint(node/25, hostile, strings.Repeat("W", 500)), false)
	}
	r := tg.Detect(t, g, engine.Options{Previous: previous, Attributes: a, Chance: true})
	run := runOf(r, previous)
	run.Job = hostile
	run.Group = "<i>"
	run.Time = time.Date(2026, 3, 4, 5, 6, 0, 0, time.UTC)
	run.ID = 7
	run.Members = true
	run.Warnings = []string{hostile, `"a  b" and "a b"`}
	atBothWidths(t, page(t, r, run), func(b browser) {
		b.shows("h1", fmt.Sprintf("%d communities among 304 nodes: strong structure", len(r.Best().Communities)))
		b.shows(".eyebrow", hostile+" · group <i> · 4 March 2026, 05:06 UTC · run 7")
		b.shows("#warnings", hostile+` Warning: "a␣␣b" and "a b"`)
		b.shows("#joined .chip", "&amp; "+hostile)
		b.shows("#joined .chip", "x␣␣y␣ x y")
		b.search("&AMP")
		b.shows("#found-nodes", "&amp;")
		b.search("<b>")
		equal(b.t, "the nodes that are shown for their one name", len(b.texts("#found-nodes .result")), 100)
		b.search(strings.Repeat("w", 500))
		b.shows("#found", "Found 100 nodes")
		b.isTidy()
		b.visit(r.BestLevel, 0)
		b.shows("#its-members", "⟨U+202E⟩שלום")
	})
}

func TestTheReportGivesKindsDirectionAndHubs(t *testing.T) {
	builder := engine.NewBuilder(engine.BuilderOptions{Directed: true, MaxDegree: 10})
	err := builder.SetKinds("customer", "product")
	for customer := range int64(12) {
		for _, product := range []int64{customer / 4 * 2, customer/4*2 + 1, 99} {
			err = errors.Join(err, builder.AddEdge(engine.IntID(customer), engine.IntID(product), 1))
		}
	}
	check(t, err)
	r := tg.Detect(t, tg.Must(builder.Build(t.Context())), engine.Options{})
	b := open(t, page(t, r, Run{Objective: "directed modularity"}), desktop)
	b.shows("header", "The directed modularity is 0.67.")
	b.shows("#graph", "19 nodes (customer 12, product 7) · 24 directed edges")
	b.shows("#communities > :first-child .top > *", "customer 4 · top members 0 1 2 3 product 2 · top members 0 1")
	b.shows("#tree b", "product 0 product 2 product 4")
	b.shows("#hubs", "product 99: 12 neighbours")
	b.search("product 99")
	b.shows("#found-nodes", "12 neighbours Level 1: no community")
}

func TestTheReportSaysWhatItLeavesOut(t *testing.T) {
	var pairs []tg.Edge
	for i := range 2500 {
		pairs = append(pairs, tg.Edge{Source: fmt.Sprint("a", i), Target: fmt.Sprint("b", i), Weight: 1})
	}
	b := open(t, page(t, tg.Detect(t, tg.Build(t, pairs), engine.Options{}), Run{}), desktop)
	b.shows("#list-note", "Showing 12 of 2,500, largest first. This report holds 2,000 of them.")
	b.shows("#tree-rest", "1,000 nodes in none that this report holds")
	b.shows("#omitted", "500 smaller communities of level 1, with 1,000 nodes; the names and labels of 1,000 of the 5,000 nodes")
}

func TestReportsOfGraphsWithLittleToShow(t *testing.T) {
	oneEdge := []tg.Edge{{Source: "a", Target: "b", Weight: 1}}
	for _, c := range []struct {
		edges []tg.Edge
		opts  engine.Options
		want  string
	}{
		{randomEdges(300, 1000, 0), engine.Options{Chance: true, ZoomOut: true}, "no more structure than chance"},
		{nil, engine.Options{}, "no edge"},
		{[]tg.Edge{{Source: "a", Target: "b"}}, engine.Options{}, "no edge"},
		{oneEdge, engine.Options{}, "1 community"},
		{oneEdge, engine.Options{MinSize: 3}, "0 communities"},
	} {
		g := tg.Build(t, c.edges)
		c.opts.Previous = tg.Carry(tg.Detect(t, g, c.opts), g)
		r := tg.Detect(t, g, c.opts)
		b := open(t, page(t, r, runOf(r, c.opts.Previous)), phone)
		b.shows("h1", c.want)
		b.isTidy()
		b.visit(len(r.Levels), 0)
		b.shows("#omitted", "Left out")
		b.isTidy()
	}
}

func TestTheReportOfGroupsSaysHowManyItLists(t *testing.T) {
	type fields = map[string]any
	name := hostile + strings.Repeat("W", 300)
	summary := fields{"Nodes": 12_000, "Edges": 34_000, "ChangedNodes": 5, "Groups": fields{
		"Total": 1200, "Changed": 1100, "Unchanged": 88, "Failed": 12, "Removed": 0,
		"Failures": []fields{{"Group": name, "Error": hostile}},
		"Largest":  []fields{{"Group": name, "Nodes": 1000, "Edges": 2000, "Communities": 3, "Modularity": new(0.5), "Kept": (*float64)(nil)}},
	}}
	var html bytes.Buffer
	check(t, WriteGroups(&html, Run{}, summary))
	atBothWidths(t, html.Bytes(), func(b browser) {
		b.shows("h1", "1,200 groups, with 12,000 nodes and 34,000 edges")
		b.shows("h3", "The first 1 of the 12 that failed The 1 with the most edges, of the 1,100 that changed")
		b.shows("#groups td", name+" 1,000 2,000 3 0.500 –")
	})
}
