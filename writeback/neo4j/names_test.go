package neo4j_test

import (
	"testing"

	tg "maba/internal/testgraph"
)

// given lists the first member, the name and the given name of each community that has one.
const given = "MATCH (n:@)-->(c) WHERE c.given_name IS NOT NULL RETURN min(n.key) AS first, c.name, c.given_name ORDER BY first"

func TestGivenNamesLast(t *testing.T) {
	eachPath(t, func(t *testing.T, j *job) {
		j.create(1, 15)
		j.publish(j.triangles(1, 0, 3, 6, 9, 12))
		j.cypher("MATCH (:@ {key: 3})-->(a), (:@ {key: 12})-->(b) SET a.given_name = 'Ann', b.name = 'Bob'")
		stored := j.publish(j.triangles(1, 0, 3, 6, 9, 12)).Graph.Stored
		j.equal("intact and renamed", []any{stored.Intact, stored.Renamed()}, "[false [Bob]]")
		j.is(given, "[[3 Ann Ann] [12 Bob Bob]]")
		j.equal("intact", j.stored(j.triangles(1, 0, 3, 6, 9, 12)).Intact, true)

		j.config.CommunityNodes = false
		j.refuses(`a given name, such as`, j.triangles(1, 0, 3))
		j.config.CommunityNodes = true

		t.Log("given during a run that numbers anew")
		j.options.Fresh = true
		r := j.open()
		c := r.change(j.triangles(1, 3, 6, 9, 12))
		j.cypher("MATCH (:@ {key: 0})-->(a), (:@ {key: 6})-->(b), (:@ {key: 12})-->(c) SET a.given_name = 'Gone', b.name = 'Cy', c.given_name = 'Dee'")
		j.ok(r.write(c))
		r.finish(1)
		r.Close(nil)
		j.says(c.Warnings, `"Gone" is dropped`)
		j.is(given, "[[3 Ann Ann] [6 Cy Cy] [12 Dee Dee]]")
		j.isWhole()

		t.Log("taken back")
		j.options.Fresh = false
		j.cypher("MATCH (:@ {key: 3})-->(c) REMOVE c.given_name")
		j.equal("intact", j.publish(j.triangles(1, 3, 6, 9, 12)).Graph.Stored.Intact, false)
		j.is(given, "[[6 Cy Cy] [12 Dee Dee]]")
		j.is("MATCH (:@ {key: 3})-->(c) RETURN c.name STARTS WITH 'around'", "[[true]]")
	})
}

func TestLinksAndFlowsFollowTheGraph(t *testing.T) {
	eachPath(t, func(t *testing.T, j *job) {
		j.create(1, 10)
		publish := func(more ...tg.Edge) {
			j.publish(j.graph(1, append(triangleEdges(0, 3, 6), more...)))
		}
		const links = "MATCH (a:MabaCommunity {job: '@'})-[r:LINKED]->(b) RETURN a.community, b.community, r.weight ORDER BY a.community"
		publish(tg.Edge{Source: "0", Target: "3", Weight: 0.5}, tg.Edge{Source: "4", Target: "6", Weight: 0.25})
		j.is(links, "[[0 1 0.5] [1 2 0.25]]")
		publish(tg.Edge{Source: "0", Target: "3", Weight: 0.125}, tg.Edge{Source: "9", Target: "6", Weight: 1})
		j.is(links, "[[0 1 0.125]]")
		j.is("MATCH (c:MabaCommunity {job: '@', community: 2}) RETURN c.size, c.nodes_joined, c.nodes_left, c.moved_in, c.moved_out, c.total_turnover", "[[4 1 0 0 0 1.25]]")
		j.is("SHOW INDEXES YIELD name, properties WHERE name = 'maba_community_id' RETURN properties", "[[[community]]]")

		j.config.CommunityNodes = false
		publish()
		j.is("MATCH (c:MabaCommunity {job: '@'}) RETURN c", "[]")
	})
}
