package report

import (
	"compress/gzip"
	"encoding/csv"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"maba/engine"
	tg "maba/internal/testgraph"
)

// finds checks that a search has a node first, with its community at each level.
func (b browser) finds(query string, r *engine.Result, node int) {
	b.t.Helper()
	b.search(query)
	b.shows("#found-nodes .result:first-child b", cut(r.Name(node)))
	want := r.AppendLabels(nil, node)
	slices.Reverse(want)
	equal(b.t, "the communities of "+query, b.targets("#found-nodes .result:first-child a"), want)
}

func TestTheSearchFindsTheTopMembersOfEveryLevel(t *testing.T) {
	_, n := longTail(t)
	part := largest(&n.Levels[0], 1)[0]
	whole, _ := n.Best().Community(n.Best().Labels[part.TopMembers()[0]])
	at := slices.IndexFunc(part.TopMembers(), func(node int32) bool { return !slices.Contains(n.Best().Communities[whole].TopMembers(), node) })
	node := int(part.TopMembers()[at])
	part.GivenName = "Día de Muertos"
	part.Name = part.GivenName

	atBothWidths(t, page(t, n.Result, Run{}), func(b browser) {
		b.finds(n.Name(node), n.Result, node)
		b.finds(fmt.Sprintf("ANGSTROM, n%dx  lukasiewicz zoe", numberOf(n.Graph, node)), n.Result, node)
		b.shows("#found", say("of the %d nodes: the top members", n.Graph.Nodes()))
		b.isTidy()

		b.search("")
		b.click("#search")
		b.do(chromedp.KeyEvent("muertos dia"))
		b.shows("#found-communities", "Día de Muertosgiven name")
		b.click("#found-communities a")
		b.isAt(fmt.Sprintf("#community=1.%d", part.ID))
		b.cardIsOnScreen()
		b.shows("#chosen h3", "Día de Muertosgiven name")
		equal(b.t, "lists of members", len(b.texts("#its-members")), 0)
		b.moves("history.back()")
		b.shows("#found", "Found 0 nodes and 1 community")
		b.isAt("#search=muertos+dia")
	})
}

func TestACardListsAllItsMembers(t *testing.T) {
	_, n := longTail(t)
	b := open(t, page(t, n.Result, Run{Members: true}), phone)
	for level := 1; level <= len(n.Levels); level++ {
		labels := n.labels(level)
		ids, _ := ranked(sizesOf(labels))
		for _, id := range []int32{ids[0], ids[len(ids)-1]} {
			var want []string
			for node, label := range labels {
				if label == id {
					want = append(want, kindOf(node)+" "+nameOf(node))
				}
			}
			b.visit(level, id)
			b.shows("#its-members h4", say("All %d member", len(want)))
			equal(t, "the members", slices.Sorted(slices.Values(b.texts("#its-members .chip"))), slices.Sorted(slices.Values(want)))
		}
	}
	last := n.Graph.Nodes() - 1
	b.finds(n.Graph.ID(last).String(), n.Result, last)
	b.isTidy()
}

func TestALargeGraphKeepsItsBestConnectedNodes(t *testing.T) {
	// In each clique of 12, the first four have one more neighbour.
	var edges []tg.Edge
	id := func(clique, member int) string { return fmt.Sprintf("%090d.%02d", clique, member) }
	for clique := range 3000 {
		for member := range 12 {
			for other := range member {
				edges = append(edges, tg.Edge{Source: id(clique, member), Target: id(clique, other), Weight: 1})
			}
		}
		for member := range 4 {
			edges = append(edges, tg.Edge{Source: id(clique, member), Target: id(clique, 12), Weight: 1})
		}
	}
	r := tg.Detect(t, tg.Build(t, edges), engine.Options{Mode: engine.Fast})
	html := page(t, r, Run{Members: true})
	equal(t, "over 2.8 MB, and under 3", len(html) > 2_800_000 && len(html) < 3_000_000, true)
	b := open(t, html, desktop)
	byDegree := eval[map[string]int](b, `nodes.reduce((all, node) => ({ ...all, [node.neighbours]: (all[node.neighbours] ?? 0) + 1 }), {})`)
	equal(t, "the nodes with 12 neighbours, and with 4", []int{byDegree["12"], byDegree["4"]}, []int{12_000, 0})
	b.search(id(2999, 0))
	b.shows("#found", say("This report holds %d of the 39,000 nodes: the best connected", byDegree["12"]+byDegree["11"]))
	b.shows("#found-nodes", id(2999, 0))
	b.visit(1, 0)
	b.shows("#its-members h4", "12 of its 13 members")
}

func readCSV(t *testing.T, name string) [][]string {
	file := tg.Must(os.Open(tg.Data(t, name)))
	defer file.Close()
	return tg.Must(csv.NewReader(tg.Must(gzip.NewReader(file))).ReadAll())[1:]
}

func TestEachOfFacebooksPagesIsFound(t *testing.T) {
	var edges []tg.Edge
	for _, row := range readCSV(t, "shapes/facebook-pages-edges.csv.gz") {
		edges = append(edges, tg.Edge{Source: row[0], Target: row[1], Weight: 1})
	}
	g := tg.Build(t, edges)
	a := engine.NewAttributes(g)
	pages := readCSV(t, "shapes/facebook-pages-nodes.csv.gz")
	for _, row := range pages {
		node, _ := g.Index(engine.TextID([]byte(row[0])))
		a.SetName(node, row[1])
		a.AddText(node, "page_name", row[1])
		a.Add(node, "page_type", row[2], false)
	}
	r := tg.Detect(t, g, engine.Options{Attributes: a})
	html := page(t, r, Run{Members: true})
	equal(t, "under 3 MB", len(html) < 3_000_000, true)

	// The page's own matching is asked for each name, among the nodes that have its id.
	var want [][2]string
	for _, row := range pages {
		node, _ := g.Index(engine.TextID([]byte(row[0])))
		want = append(want, [2]string{row[1], row[0] + " " + strings.Trim(fmt.Sprint(r.AppendLabels(nil, node)), "[]")})
	}
	b := open(t, html, desktop)
	missed := eval[[][2]string](b, `{
		const byLabels = new Map(nodes.map((node) => [[node.id || node.name, ...node.labels].join(" "), node]));
		%s.filter(([name, key]) => !byLabels.has(key) || !search([entryOf(byLabels.get(key), [byLabels.get(key).name], [])], name).length);
	}`, asJSON(want))
	equal(t, "the pages, and those that are not found", []any{len(want), missed}, []any{22_470, []any{}})
	node, _ := g.Index(engine.IntID(11003))
	b.finds("obama, barack", r, node)
}
