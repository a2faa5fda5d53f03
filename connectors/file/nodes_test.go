package file

import (
	"fmt"
	"strings"
	"testing"

	"maba/connectors"
	"maba/engine"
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
		g, got := load(t, Config{Rules: connectors.Rules{Accept: []string{"unlinked-nodes"}}, Path: edges, Nodes: []NodeList{{Path: saved(t, text)}}})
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
		{Path: pajek, Delimiter: ';', Nodes: []NodeList{{Path: saved(t, "id;a\n2;b\n")}}}: false,
	} {
		if g, said := load(t, *c); g == nil || strings.Contains(said, "is not used") != want {
			t.Errorf("%+v: %s", c, said)
		}
	}
}

func TestAListOfOtherIDsIsADoubt(t *testing.T) {
	for nodes, want := range map[string]bool{
		"id,name\nu1,Ann\nu2,Bob\n": true, "id,name\n1,Ann\n3,Cy\n": false, "id\n3\n": false, "id\n3\n4\n5\n6\n7\n8\n9\n10\n11\n12\n": true,
	} {
		if g, said := load(t, Config{Path: saved(t, "1 2\n"), Nodes: []NodeList{{Path: saved(t, nodes)}}}); (g == nil) != want || strings.Contains(said, "has an edge") != want {
			t.Errorf("%q: %s", nodes, said)
		}
	}
}
