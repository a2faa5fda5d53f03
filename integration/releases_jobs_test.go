package integration

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
)

// cliqueAt joins all pairs of some ids, from the first on.
func cliqueAt(first, size int) (edges rows) {
	for a := first; a < first+size; a++ {
		for b := a + 1; b < first+size; b++ {
			edges = append(edges, [3]string{fmt.Sprint(a), fmt.Sprint(b), "1"})
		}
	}
	return edges
}

// cliquesOfFive returns some, on the ids from 0 on. No search would move any of their nodes.
func cliquesOfFive(count int) (edges rows) {
	for i := range count {
		edges = append(edges, cliqueAt(5*i, 5)...)
	}
	return edges
}

// An archive is a database with a release's result in it.
type archive interface {
	// addOwn adds to the result what the manual lets users add.
	addOwn()
	// opensWhole checks that today's maba loses nothing as it brings the store to its own format.
	opensWhole()
	// past returns a function that lists what later runs must leave: the history, the names and the users' additions.
	past() func() []string
}

func (p *postgres) addOwn() {
	for name := range strings.FieldsSeq(p.text(`SELECT relname FROM pg_class
		WHERE relnamespace = 'maba'::regnamespace AND relkind IN ('r', 'v') AND relname NOT LIKE 'river%'`)) {
		// A migration cannot drop or retype what a view reads.
		p.exec(fmt.Sprintf("CREATE VIEW my_%[1]s AS SELECT * FROM maba.%[1]s; GRANT SELECT ON maba.%[1]s TO pg_monitor", name))
	}
	p.exec("GRANT USAGE ON SCHEMA maba TO pg_monitor")
}

func (p *postgres) opensWhole() {
	contents := p.contents()
	was := contents()
	start(p.t, "status", "default", "--to", p.url).exits(0, "published")
	run(p.t, csvSource(p.t, triangles("a")), "--to", p.url, "--job", "other")
	keeps(p.t, "rows, columns and grants", contents(), was)
	p.is(uncommented, "")
	start(p.t, "clean", "other", "--to", p.url, "--yes").exits(0)
}

func (p *postgres) past() func() []string {
	p.is("SELECT count(*) > 0 FROM my_current_communities WHERE name <> ''", "t")
	tables := p.contentsOf("relname ~ '^(my_)?(levels|communities|.*events|.*profiles|.*links|default_moves)$'")
	return func() []string {
		runs := p.text("SELECT run_id, group_id, status, started_at, modularity, edges, updates FROM my_runs")
		return append(tables(), strings.Split(runs, "\n")...)
	}
}

func (g *graph) addOwn() {
	g.cypher(`MATCH (c:MabaCommunity {job: '@'}) WITH c ORDER BY c.size DESC LIMIT 3
		SET c.summary = 'about ' + c.community CREATE (:Note {test: '@'})-[:ABOUT]->(c)`)
}

// Nothing in Neo4j changes until the job itself publishes.
func (g *graph) opensWhole() {
	was := g.contents()
	start(g.t, "status", g.label, "--to", g.url).exits(0, "published")
	keeps(g.t, "properties and relationships", g.contents(), was)
}

func (g *graph) past() func() []string {
	return func() (lines []string) {
		for _, row := range g.cypher(`MATCH (r:MabaRun {job: '@'}) RETURN [r.run_id, r.group_id, r.status, r.started_at, r.modularity, r.edges, r.updates] AS row
			UNION MATCH (c:MabaCommunity {job: '@'}) RETURN [elementId(c), c.group_id, c.level, c.community, c.summary] AS row
			UNION MATCH (c:MabaCommunity {job: '@'}) WHERE c.name <> '' RETURN [elementId(c), c.name] AS row
			UNION MATCH (:Note {test: '@'})-[:ABOUT]->(c) RETURN [elementId(c)] AS row`) {
			lines = append(lines, fmt.Sprint(row))
		}
		return lines
	}
}

// withAClique returns two tenants of small cliques, of which the first also has the edges given.
func withAClique(edges ...rows) tenants {
	return tenants{"1": slices.Concat(cliquesOfFive(4), slices.Concat(edges...)), "2": cliquesOfFive(3)}
}

func TestAGroupedJobGoesOnFromWhatAReleaseStored(t *testing.T) {
	t.Parallel()
	eachReleaseWith(t, "from.by", func(t *testing.T, old program) {
		for _, name := range []string{"file", "postgres", "neo4j"} {
			t.Run(name, func(t *testing.T) {
				s := newGroupStore(t, name)
				job := func(all tenants) []string { return slices.Concat(s.groupSource(all), s.groupSink(all), byTenant) }
				// A fresh run would give the large clique the id 0. The id of the passing one ends on the third night.
				large, passing, newcomer := cliqueAt(100, 7), cliqueAt(200, 3), cliqueAt(300, 3)
				old.run(t, job(withAClique()))
				old.run(t, job(withAClique(large, passing)))
				used := communitiesOf(s.groupLabels()["1"])
				old.run(t, job(withAClique(large)))
				was, past := s.groupLabels(), func() []string { return nil }
				if db, ok := s.(archive); ok {
					db.addOwn()
					db.opensWhole()
					past = db.past()
				}
				before := past()

				equal(t, "changed nodes", run(t, job(withAClique(large))).ChangedNodes, 0)
				equal(t, "labels", s.groupLabels(), was)
				equal(t, "changed nodes", run(t, job(withAClique(large, newcomer))).ChangedNodes, 3)
				now := s.groupLabels()
				if id := now["1"].community("300"); slices.Contains(used, id) {
					t.Errorf("a new community got the id %s, which the release had used", id)
				}
				maps.DeleteFunc(now["1"], func(node, _ string) bool { return slices.Contains(newcomer.nodes(), node) })
				equal(t, "labels", now, was)
				keeps(t, "history, names and additions", past(), before)
			})
		}
	})
}

func communitiesOf(l labels) (ids []string) {
	for node := range l {
		ids = append(ids, l.community(node))
	}
	return ids
}

func TestAFollowedJobGoesOnFromWhatAReleaseStored(t *testing.T) {
	t.Parallel()
	eachReleaseWith(t, "follow", func(t *testing.T, old program) {
		eachWay(t, func(t *testing.T, at livePlace) {
			// There are enough edges for a new clique to be a batch.
			lasting, passing := cliquesOfFive(60), cliqueAt(1000, 3)
			j := newFollowed(t, at, slices.Concat(lasting, passing))
			j.flags = append(j.flags, "--unweighted", "--name", "name")
			if db, ok := at.(liveTable); ok {
				db.exec("CREATE TABLE people AS SELECT id::bigint, 'person ' || id AS name FROM generate_series(0, 299) AS id")
				j.flags = append(j.flags, "--nodes", "people")
			}
			follower := old.start(t, "run", j.flags).says("msg=following job")
			used := slices.Collect(maps.Values(j.caughtUp(follower).communities))
			follower.stop() // since a follower that asks would take long to see a delete
			j.remove(passing)
			j.rows = lasting
			follower = old.start(t, "run", j.flags).says("msg=following job")
			j.add(cliqueAt(2000, 6)) // to which a fresh run would give the id 0
			was := j.caughtUp(follower)
			follower.stop()
			eventually(t, "its hold has ended", func() bool { return !statusOf(t, j.flags).Following }) // which on a busy Neo4j takes the lease
			if was.updates == 0 {
				t.Fatal("the release's last run has had no batch")
			}
			used = append(used, was.communities["2000"])
			db := at.(archive)
			db.addOwn()
			db.opensWhole()
			past := db.past()
			before := past()

			follower = j.start()
			equal(t, "communities", j.caughtUp(follower).communities, was.communities)
			j.add(cliqueAt(3000, 3))
			if id := j.caughtUp(follower).communities["3000"]; slices.Contains(used, id) {
				t.Errorf("a new community got the id %d, which the release had used", id)
			}
			follower.stop()
			keeps(t, "history, names and additions", past(), before)
		}, byPublication, inNeo4j)
	})
}
