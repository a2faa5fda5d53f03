package bolt

import (
	"slices"
	"strings"
	"testing"
)

func TestCommunityNodesAreKeptOutOfPatterns(t *testing.T) {
	// Each @ is where the query gets the label expression.
	for _, want := range []string{
		"MATCH (a@)-->(b@) RETURN toLower(a.name) AS source, id(b) AS target",
		"MATCH (a:User)-[:PARENT]->(b@ {x: 1})",
		"MATCH (a:User)-[r]->(@)<--(b:User)",
		"MATCH (a:User)-->(x@), (b:User)-[r {w: 1}]-(x@)",
		"MATCH (a:User)-[:LIKES]->()<--(b:User)",
		"MATCH (a)-[:F]->(b) RETURN (a.x) - (b.x), count(*), '(c)--(d)'",
		"MATCH (a:User)-->(:!Page)",
		"MATCH (a)-->(b) WHERE NOT b:MabaCommunity",
		"MATCH (n@) RETURN n.name",
	} {
		if got := WithoutCommunities(strings.ReplaceAll(want, "@", "")); got != strings.ReplaceAll(want, "@", ":!MabaCommunity&!MabaFormerCommunity") {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	for query, want := range map[string][]string{
		"MATCH (a:User)-[*2]-(b)": {":User", ""}, "MATCH (:A)--{1,2}(:B)": {":A", ":B"}, "MATCH (a)-[:F*2]-(b)": nil,
	} {
		if got := OpenPaths(query); !slices.Equal(got, want) {
			t.Errorf("%s has open paths from %q", query, got)
		}
	}
}

func TestTheEndsOfAQuery(t *testing.T) {
	for query, want := range map[string][2]End{
		"MATCH (c:Customer)-->(p:`Shop item`) RETURN p.`s k u` AS target, c.id AS source":     {{"(n:Customer)", "id"}, {"(n:`Shop item`)", "`s k u`"}},
		"MATCH (a:User) MATCH (a)-[:KNOWS]->(b) RETURN a.id AS source, b.id AS target":        {{"(n:User)", "id"}, {"(n)<-[:KNOWS]-(:User)", "id"}},
		"MATCH (p)<-[r:BOUGHT]-(c) WITH c.id AS s, p.id AS t RETURN s AS source, t AS target": {{"(n)-[:BOUGHT]->()", "id"}, {"(n)<-[:BOUGHT]-()", "id"}},
	} {
		if ends, known := EndsOf(query); !known || ends != want {
			t.Errorf("got %v, want %v", ends, want)
		}
	}
}

func TestOnlyTheSourceThatIsReturnedSeemsInternal(t *testing.T) {
	for query, want := range map[string]bool{
		"WITH id(a) AS s, id(b) AS t RETURN s AS source, t AS target":              true,
		"WITH id(a) AS source, b RETURN source AS source, id(b) AS target":         true,
		"WITH [id(a), id(b)] AS ends RETURN ends[0] AS source, ends[1] AS target":  true,
		"WHERE id(a) < id(b) WITH [a.key, b.key] AS ends RETURN ends[0] AS source": false,
		"WITH id(a) AS rank, a RETURN toString(a.key) AS source":                   false,
		"WITH id(a) AS source, a, b RETURN a.key AS source, b.key AS target":       false,
		"WITH id(a) AS s, a, t WITH a.key AS s, t RETURN s AS source, t AS target": false,
	} {
		if SeemsInternal(query) != want {
			t.Errorf("%s: want %v", query, want)
		}
	}
}
