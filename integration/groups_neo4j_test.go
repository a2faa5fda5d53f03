package integration

import (
	"fmt"
	"testing"
)

// ringsOfCliques gives each group a ring of so many cliques of four, and returns the flags of its job.
func (g *graph) ringsOfCliques(count int, groups ...int) []string {
	for _, group := range groups {
		g.cypher(`UNWIND range(0, 4 * $p2 - 1) AS key MERGE (n:@ {tenant_id: $p1, key: key}) WITH collect(n) AS nodes UNWIND nodes AS a UNWIND nodes AS b
			WITH a, b WHERE a.key < b.key AND a.key / 4 = b.key / 4 OR a.key + 1 = b.key MERGE (a)-[:LINK]->(b)`, group, count)
	}
	return []string{"--from", g.url, "--to", g.url, "--type", "LINK", "--key", "key", "--by", "tenant_id", "--community-nodes"}
}

func (g *graph) own(args []string) []string {
	return append(args, "--label", g.label, "--job", g.label)
}

func TestTheSummariesOfAGroupGoWithItsMembers(t *testing.T) {
	g := newNeo4j(t)
	args := g.own(g.ringsOfCliques(3, 1, 2, 3))
	run(t, args)
	g.cypher("MATCH (n:@)-[:IN_COMMUNITY]->(c) WITH c, min(n.key) AS first SET c.summary = c.group_id + '/' + first")
	const summaries = "MATCH (n:@ {tenant_id: 1})-[:IN_COMMUNITY]->(c) WHERE c.summary IS NOT NULL RETURN c.summary, min(n.key), count(n) ORDER BY c.summary"
	g.ringsOfCliques(60, 1)
	run(t, args, "--fresh")
	g.is(summaries, "[[1/0 0 4] [1/4 4 4] [1/8 8 4]]")
	g.groupLabels()

	// Group 2 gets the nodes of group 3, whose result is removed only by the second run.
	g.cypher("MATCH (n:@ {tenant_id: 2}) DETACH DELETE n")
	g.cypher("MATCH (n:@ {tenant_id: 3}) SET n.tenant_id = 2, n.key = n.key + 100")
	refused(t, `group "2": 3 community nodes have properties`, args, "--group", 2)
	refused(t, `group "2": 3 community nodes have properties`, args)
}

func TestAGroupGoesOnWhenItsNodesAreCopied(t *testing.T) {
	g := newNeo4j(t)
	args := g.own(g.ringsOfCliques(3, 1))
	run(t, args)
	g.cypher("MATCH (n:@) CREATE (copy:@) SET copy = properties(n) DETACH DELETE n")
	g.ringsOfCliques(3, 1)
	equal(t, "kept", fmt.Sprint(*run(t, args).Groups.Largest[0].Kept), "1")
	g.groupLabels()
}

func TestGroupsGuardAndReplaceEarlierResultsInNeo4j(t *testing.T) {
	g := newNeo4j(t)
	shared := g.ringsOfCliques(2, 1, 2)
	run(t, g.own(shared))
	g.cypher("MATCH (n:@ {tenant_id: 1}) SET n:@few")
	refused(t, "the earlier nodes would lose", shared, "--label", g.label+"few", "--job", g.label)

	run(t, g.own(shared), "--property", "segment")
	g.is("MATCH (n {job: '@'}) WHERE n:MabaCommunity OR n.is_current RETURN n.property, count(*)", "[[segment 6]]")

	other := g.label + "other"
	t.Cleanup(func() { g.deleteAll("MATCH (n {job: '" + other + "'})") })
	run(t, shared, "--label", g.label, "--job", other, "--property", "segment", "--overwrite")
	g.is("MATCH (:@)-[:IN_COMMUNITY]->(c) RETURN c.job = '@', count(*)", "[[false 16]]")
	equal(t, "the first job", statusOf(t, []string{"--job", g.label, "--to", g.url}).State, "failed")
}

func TestARunOfSomeGroupsLeavesTheStatusOfAll(t *testing.T) {
	for _, name := range []string{"postgres", "neo4j"} {
		t.Run(name, func(t *testing.T) {
			s, from, all := newGroupStore(t, name), newGroupStore(t, "file"), someTenants(0)
			to := s.groupSink(all)
			run(t, from.groupSource(all), to, byTenant, "--group", 2)
			equal(t, "groups", *statusOf(t, to).Groups, 1)
			run(t, from.groupSource(all), to, byTenant)
			published := statusOf(t, to).PublishedAt
			run(t, from.groupSource(all), to, byTenant, "--group", 2)
			all["3"][0][2] = "-1"
			refused(t, `group "3"`, from.groupSource(all), to, byTenant, "--keep-runs", 1)
			run(t, from.groupSource(all), to, byTenant, "--group", 2, "--keep-runs", 1)
			status := statusOf(t, to)
			equal(t, "the status", fmt.Sprint(status.State, status.FailedGroups, status.PublishedAt), fmt.Sprint("failed", 1, published))
		})
	}
}
