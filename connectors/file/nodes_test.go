package file

import (
	"fmt"
	"strings"
	"testing"

	"maba/connectors"
	"maba/engine"
	tg "maba/internal/testgraph"
)

func TestPrintedListsOfNodesAddNoFalseNode(t *testing.T) {
	edges := saved(t, "1 2\n")
	for text, want := range map[string]string{
		"```\nid\n1\n3\n```\n":                         "[1 2 3]",
		"```\n1\n3\n```\n":                             "[1 2 3]",
		"The nodes:\n\n```csv\nid,name\n3,c\n```\n\n":  "[1 2 3]",
		"| id |\n|---|\n| 3 |\n":                       "[1 2 3]",
		"id,post\n3,\"see\n```\ncode\n```\n\"\n":       "[1 2 3]",
		"```\nid\n3\n```\nThat is all.\n":              "line 4 closes a Markdown code block",
		" id\n----\n  3\n(1 row)\n":                    "line 2 is a rule of dashes",
		" id | name\n----+------\n  3 | c\n(1 row)\n":  "line 2 is a rule of dashes",
		"id,name\n--,----\n3,c\n\n(1 rows affected)\n": "line 2 is a rule of dashes",
	} {
		g, got := load(t, Config{Path: edges, Nodes: []NodeList{{Path: saved(t, text)}}})
		if g != nil {
			var ids []engine.ID
			for node := range g.Nodes() {
				ids = append(ids, g.ID(node))
			}
			got = fmt.Sprint(ids)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%q: %s", text, got)
		}
	}
}

func TestASettingThatTheFormatCannotUseIsNamed(t *testing.T) {
	edges, pajek := saved(t, "1 2\n"), saved(t, "*Vertices 2\n*Edges\n1 2\n")
	for c, want := range map[*Config]bool{
		{Path: edges, NodeColumn: "id"}: true,
		{Path: edges, NodeColumn: "id", Nodes: []NodeList{{Path: saved(t, "id\n3\n")}}}: false,
		{Path: pajek, Delimiter: ';'}: true,
		{Path: pajek, Delimiter: ';', Nodes: []NodeList{{Path: saved(t, "id;a\n3;b\n")}}}: false,
	} {
		if g, said := load(t, *c); g == nil || strings.Contains(said, "is not used") != want {
			t.Errorf("%+v: %s", c, said)
		}
	}
}

func TestNamesForOtherIDsGetAWarning(t *testing.T) {
	for nodes, want := range map[string]bool{"id,name\nu1,Ann\nu2,Bob\n": true, "id,name\n1,Ann\n3,Cy\n": false} {
		s, b := tg.Must(New(Config{Path: saved(t, "1 2\n"), Nodes: []NodeList{{Path: saved(t, nodes)}}})), engine.NewBuilder(engine.BuilderOptions{})
		tg.Must(s.Read(t.Context(), b))
		a := engine.NewAttributes(tg.Must(b.Build(t.Context())))
		report := tg.Must(s.Describe(t.Context(), a, connectors.Description{Name: "name"}))
		if strings.Contains(fmt.Sprint(report.Warnings), "has an edge") != want {
			t.Errorf("%q: %s", nodes, report.Warnings)
		}
	}
}
