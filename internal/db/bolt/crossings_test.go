package bolt

import (
	"strings"
	"testing"
)

func TestAQueryGainsTheGroupsOfItsEnds(t *testing.T) {
	const byName = "CASE WHEN a.`g` <> b.`g` THEN [a.`g`, b.`g`] END AS @"
	const byOrg = "CASE WHEN a.org <> b.org THEN [a.org, b.org] END AS @"
	// In each query, « and » surround what is added.
	for _, marked := range []string{
		"MATCH (a)-[r]->(b) RETURN« " + byName + ",» a.key AS source, b.key AS target, r.org AS g",
		"MATCH (a)-->(b) return distinct« " + byOrg + ",» toString(a.key) as source, id(b) as target, a.org as g ORDER BY b.key",
		"MATCH (a)-->(b) WHERE a.name STARTS WITH 'RETURN' WITH« " + byOrg + ",» a.key AS s, b.key AS t, b.org AS g, count(*) AS n " +
			"WHERE n > 1 RETURN« @,» s AS source, t AS target, g",
		"MATCH (a)-->(b) RETURN« " + byOrg + ",» a.key AS source, b.limit AS target, a.org AS g " +
			"UNION ALL RETURN« null AS @,» 1 AS source, 2 AS target, 3 AS g",
		"MATCH (a) CALL { WITH a MATCH (a)-->(b) RETURN b } RETURN« " + byOrg + ",» a.key AS source, b.key AS target, a.org AS g",
		"MATCH ()-[r]->() RETURN r.from AS source, r.to AS target, r.org AS g",
		"UNWIND [1, 2] AS n RETURN n AS source, n + 1 AS target, 1 AS g",
		"MATCH (a)-->(b) WITH a.key AS source, b.key AS target, a.org AS g RETURN *",
	} {
		query := marked
		for strings.Contains(query, "«") {
			before, rest, _ := strings.Cut(query, "«")
			_, after, _ := strings.Cut(rest, "»")
			query = before + after
		}
		want := strings.NewReplacer("«", "", "»", "", "@", GroupsOfEnds).Replace(marked)
		if got, added := WithGroupsOfEnds(query, "g"); got != want || added != (want != query) {
			t.Errorf("got  %s (%v)\nwant %s", got, added, want)
		}
	}
}
