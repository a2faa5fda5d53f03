package integration

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	tg "maba/internal/testgraph"
)

func TestOneStreamServesAllGroups(t *testing.T) {
	eachTenantWay(t, func(t *testing.T, p *tenantEdges) {
		r := p.follow()
		p.link("c", 100, 1, 2, 0)
		p.link("new", 1, 2, 1, 0)
		p.do("UPDATE edges SET tenant = 'b', source = 200 WHERE tenant = 'a' AND source = 5", "MATCH (n:@ {tenant: 'a', key: 5}) SET n.tenant = 'b', n.key = 200")
		r.catchUp()
		equal(t, "the groups that were read again", r.reread, []string{"new"})

		p.link("a", 101, 1, -1, 0)
		p.link("b", 101, 1, 1, 0)
		r.catchUp()
		equal(t, "the groups that have failed", slices.Collect(maps.Keys(r.failed)), []string{"a"})
		p.unlink("a", 101)
		r.catchUp()
		equal(t, "the groups that were read again", slices.Compact(r.reread), []string{"new", "a"})
	})
}

func TestChangesWithNoRecentTimeAreBatches(t *testing.T) {
	eachTenantWay(t, func(t *testing.T, p *tenantEdges) {
		r := p.follow()
		p.unlink("a", 1)
		for target := range 3 { // as many come as have gone
			p.link("a", 2, 30+target, 1, 9)
		}
		p.alter("b", 1, "UPDATE edges SET weight = 1.5", "SET r.weight = 1.5")
		p.link("b", 300, 301, 0, 9)
		p.do("DELETE FROM edges WHERE tenant = 'c' AND 7 IN (source, target)", "MATCH (n:@ {tenant: 'c', key: 7}) DETACH DELETE n CREATE (:@ {tenant: 'c', key: 400})")
		r.catchUp()
		p.unlink("b", 300)
		r.catchUp()
		equal(t, "the groups that were read again", r.reread, nil)

		p.do("UPDATE edges SET target = (target + 20) % 60", "MATCH (a)-[r:@]->(b) CREATE (b)-[again:@]->(a) SET again = properties(r) DELETE r")
		r.fallsOutOfStep("have been replaced")
		r.catchUp()
	}, byAsking, inNeo4j)
}

func TestReadingAgainLosesAndDoublesNothing(t *testing.T) {
	eachTenantWay(t, func(t *testing.T, p *tenantEdges) {
		r := p.follow()
		if p.db != nil { // for which a new slot would wait
			open := tg.Must(p.db.pool.Begin(t.Context()))
			tg.Must(open.Exec(t.Context(), "INSERT INTO edges VALUES ('a', 500, 1, 1)"))
			defer r.catchUp()
			defer func() { check(t, open.Commit(t.Context())) }()
		}
		writing, stop := context.WithCancel(t.Context())
		var writer sync.WaitGroup
		writer.Go(func() {
			for i := 0; writing.Err() == nil; i++ {
				tenant := []string{"a", "b"}[i%2]
				p.link(tenant, 100+i%7, i%60, float64(1+i%3), 0)
				if i%5 == 0 {
					p.unlink(tenant, 100+i%7)
				}
				time.Sleep(time.Millisecond)
			}
		})
		defer writer.Wait()
		defer stop()
		r.read()
		for range 4 {
			r.patience = time.Second
			check(t, r.step())
			r.read("a")
		}
		stop()
		writer.Wait()
		r.catchUp()
	})
}

func TestOnlyTheEdgesThatCountAreFollowed(t *testing.T) {
	for name, c := range map[string]struct {
		sql, cypher string
		ofPending   int64 // the edges of a group in which three are pending
	}{
		"a mark":      {"", "", 180},
		"a condition": {"phase = 'accepted' AND deleted_at IS NULL", "r.phase = 'accepted' AND r.deleted_at IS NULL", 177},
	} {
		t.Run(name, func(t *testing.T) {
			eachTenantWay(t, func(t *testing.T, p *tenantEdges) {
				p.rules.Where = c.sql
				if p.graph != nil {
					p.rules.Where = c.cypher
				}
				r := p.follow()
				p.alter("a", 1, "UPDATE edges SET deleted_at = now()", "SET r.deleted_at = datetime()")
				p.alter("b", 1, "UPDATE edges SET phase = 'pending', at = now()", "SET r.phase = 'pending', r.at = datetime()")
				p.do("INSERT INTO edges VALUES ('c', 1, NULL, -1, now(), 'pending', now())",
					"MATCH (n:@ {tenant: 'c', key: 1}) CREATE (n)-[:@ {weight: -1, at: datetime(), deleted_at: datetime()}]->(n)")
				p.link("c", 2, 30, 1, 0)
				eventually(t, "an insert that came after them shows", func() bool {
					check(t, r.step())
					return r.lives["c"].Edges() > 180
				})
				equal(t, "edges", []int64{r.lives["a"].Edges(), r.lives["b"].Edges()}, []int64{177, c.ofPending})
				p.alter("a", 1, "UPDATE edges SET deleted_at = NULL, at = now()", "REMOVE r.deleted_at SET r.at = datetime()")
				r.catchUp()
				equal(t, "the groups that were read again", r.reread, nil)
			})
		})
	}
}

func TestAMarkThatIsFirstUsedElsewhereIsFollowed(t *testing.T) {
	eachTenantWay(t, func(t *testing.T, p *tenantEdges) {
		r := p.follow()
		p.graph.cypher("MATCH (n:@ {tenant: 'b', key: 1}) SET n.removed_on = datetime()") // which no other test has
		p.link("b", 2, 30, 1, 0)
		r.catchUp()
		p.alter("a", 1, "", "SET r.removed_on = datetime(), r.at = datetime()")
		p.link("b", 3, 30, 1, 0)
		eventually(t, "an insert that came after it shows", func() bool {
			check(t, r.step())
			return r.lives["b"].Edges() == 182
		})
		equal(t, "edges", r.lives["a"].Edges(), int64(177))
	}, inNeo4j)
}

func TestAReloadedTableIsReadAgain(t *testing.T) {
	eachTenantWay(t, func(_ *testing.T, p *tenantEdges) {
		r := p.follow()
		p.db.exec(`BEGIN; CREATE TABLE next (LIKE edges INCLUDING ALL); INSERT INTO next TABLE edges; UPDATE next SET weight = 2 WHERE source = 1;
			ALTER TABLE edges RENAME TO old; ALTER TABLE next RENAME TO edges; COMMIT`)
		r.fallsOutOfStep("truncated or replaced")
		r.catchUp()
		p.db.exec("BEGIN; TRUNCATE edges; INSERT INTO edges TABLE old; COMMIT")
		r.fallsOutOfStep("truncated or replaced")
		r.catchUp()
	}, byAsking)
}

func TestALateCommitBehindAForeignTableIsSeen(t *testing.T) {
	eachTenantWay(t, func(t *testing.T, p *tenantEdges) {
		config := tg.Must(pgx.ParseConfig(p.db.url))
		p.db.exec(fmt.Sprintf(`CREATE EXTENSION postgres_fdw; CREATE SERVER own FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host '%s', port '%d', dbname '%s');
			CREATE USER MAPPING FOR CURRENT_USER SERVER own OPTIONS (user '%s', password '%s');
			CREATE SCHEMA far; IMPORT FOREIGN SCHEMA public LIMIT TO (edges) FROM SERVER own INTO far`, config.Host, config.Port, config.Database, config.User, config.Password))
		p.table = "far.edges"
		r := p.follow()
		for range 2 { // of which the second comes after the first audit
			p.db.exec("UPDATE edges SET weight = weight + 1, at = now() - interval '15 seconds' WHERE source = 1")
			r.catchUp()
		}
	}, byAsking)
}

func TestWeightsThatFollowTheClockAreNotReadForEver(t *testing.T) {
	eachTenantWay(t, func(t *testing.T, p *tenantEdges) {
		p.db.exec("CREATE VIEW fading AS SELECT tenant, source, target, at, exp(extract(epoch FROM at - now()) / 1e6) AS weight FROM edges")
		p.table = "fading"
		r := p.follow()
		r.fallsOutOfStep("have been replaced")
		r.fallsOutOfStep("have been replaced")
		p.unlink("a", 1)
		eventually(t, "the delete is a batch", func() bool {
			check(t, r.step())
			return r.lives["a"].Edges() == 177
		})
	}, byAsking)
}

func TestKeysThatComeLateOrTwiceAreFollowed(t *testing.T) {
	eachTenantWay(t, func(t *testing.T, p *tenantEdges) {
		p.rules.SkipBad = true
		p.graph.cypher("MATCH (b:@ {tenant: 'a', key: 1}) CREATE (:@ {tenant: 'a'})-[:@ {weight: 1, at: datetime() - duration('P1D')}]->(b)")
		r := p.follow()
		p.graph.cypher("MATCH (n:@) WHERE n.key IS NULL SET n.key = 600") // which has its internal id, as a new node may
		p.link("a", 600, 2, 1, 0)
		p.graph.cypher("CREATE (:@ {tenant: 'b', key: 1, twin: true})")
		r.catchUp()
		equal(t, "the groups that a repeated key has failed", slices.Collect(maps.Keys(r.failed)), []string{"b"})
		p.graph.cypher("MATCH (n:@ {twin: true}) DELETE n")
		r.catchUp()
	}, inNeo4j)
}
