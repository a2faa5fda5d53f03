package integration

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"maba/connectors"
	fromneo4j "maba/connectors/neo4j"
	frompostgres "maba/connectors/postgres"
	"maba/engine"
	tg "maba/internal/testgraph"
)

// readGroups returns the rows that each of the groups 1 and 2 has in each set, and the warnings.
func readGroups(t *testing.T, source connectors.Source) string {
	spool := connectors.NewSpool(engine.BuilderOptions{})
	defer spool.Reset()
	report, err := source.ReadInto(t.Context(), spool, nil)
	check(t, err)
	var rows [2][]int64
	for i, group := range []string{"1", "2"} {
		for at, set := range spool.Sets(group) {
			rows[i] = append(rows[i], set.Rows)
			set.Rows = report.Sets[at].Rows
			set.Weight = report.Sets[at].Weight // which only the report knows
			equal(t, "set", set, report.Sets[at])
		}
	}
	return fmt.Sprint(rows, report.Warnings)
}

// threeDays holds the 7th, 8th and 9th of January 2020.
func threeDays(changedAt string) connectors.Rules {
	return connectors.Rules{By: "tenant", ChangedAt: changedAt, Window: 72 * time.Hour, Until: time.Date(2020, 1, 10, 0, 0, 0, 0, time.UTC)}
}

func TestPostgresReadsASpanIntoTheSetsOfEachGroup(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.exec(`CREATE TABLE edges AS SELECT n AS source, n + 100 AS target, 1 + n % 2 AS tenant, at, (at AT TIME ZONE 'UTC')::date AS day, extract(epoch FROM at)::bigint AS seconds
			FROM generate_series(1, 20) n, LATERAL (SELECT '2019-12-31 00:00Z'::timestamptz + n * interval '24 hours' AS at) AS t;
		CREATE TABLE people AS SELECT 1 AS id, 2 AS tenant`)
	for _, column := range []string{"at", "day", "seconds"} {
		source := tg.Must(frompostgres.New(frompostgres.Config{
			URL: db.url + "&timezone=UTC", Edges: []frompostgres.EdgeSet{{Table: "edges"}}, Nodes: []frompostgres.NodeList{{From: "people"}}, Rules: threeDays(column),
		}))
		equal(t, column, readGroups(t, source), "[[1 0] [2 1]] []")
	}
}

func TestNeo4jReadsASpanIntoTheSetsOfEachGroup(t *testing.T) {
	t.Parallel()
	g := newNeo4j(t)
	g.cypher(`UNWIND range(1, 20) AS n WITH n, datetime('2019-12-31T00:00Z') + duration({days: n}) AS at
		CREATE (a:@ {key: n, tenant: 1 + n % 2})-[r:LINK {at: at, text: toString(at), seconds: at.epochSeconds}]->(b:@ {key: n + 100, tenant: 1 + n % 2})
		WITH a, r, b WHERE n = 7 CREATE (a)-[other:OTHER]->(b) SET other = properties(r)`)
	for _, property := range []string{"at", "text", "seconds"} {
		source := tg.Must(fromneo4j.New(fromneo4j.Config{
			URL: g.url, Labels: []string{g.label}, Key: "key", Edges: []fromneo4j.EdgeSet{{Types: []string{"LINK", "OTHER"}}}, Rules: threeDays(property),
		}))
		equal(t, property, readGroups(t, source), "[[1 1 0] [3 2 1]] []")
	}
}

func TestAQueryLeavesOutRelationshipsBetweenGroups(t *testing.T) {
	t.Parallel()
	g := newNeo4j(t)
	// Both tenants have the key 1, so the keys alone cannot tell that a relationship crosses.
	g.cypher(`CREATE (:@ {key: 1, tenant: 1})-[:LINK]->(a:@ {key: 2, tenant: 1}), (b:@ {key: 1, tenant: 2})-[:LINK]->(c:@ {key: 3, tenant: '2'}),
		(a)-[:LINK]->(b), (a)-[:LINK]->(c)`)
	const match = "MATCH (a:@)-[r:LINK]->(b:@) "
	for _, query := range []string{
		"RETURN a.key AS source, b.key AS target, a.tenant AS g",
		"RETURN DISTINCT toString(b.tenant) AS g, id(a) AS source, id(b) AS target ORDER BY g",
		"WITH a.key AS s, b.key AS t, a.tenant AS g, count(*) AS weight RETURN s AS source, t AS target, weight, g",
		"WHERE a.key = 1 RETURN a.key AS source, b.key AS target, a.tenant AS g UNION " +
			match + "WHERE a.key = 2 RETURN startNode(r).key AS source, endNode(r).key AS target, startNode(r).tenant AS g",
		"RETURN a.key AS source, b.key AS target, a.tenant AS g, a.key + 1", // which is read row by row
	} {
		source := tg.Must(fromneo4j.New(fromneo4j.Config{URL: g.url, Query: strings.ReplaceAll(match+query, "@", g.label), Rules: connectors.Rules{By: "g"}}))
		equal(t, query, readGroups(t, source), "[[1] [1]] [relationships left out because their ends differ in g: 2]")
	}
}
