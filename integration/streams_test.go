package integration

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"maba/connectors"
	neo4jsource "maba/connectors/neo4j"
	pgsource "maba/connectors/postgres"
	"maba/engine"
	tg "maba/internal/testgraph"
)

// tenantEdges are three groups of edges in a table or in Neo4j. Each has a ring of 60 nodes with chords, and all are a day old.
type tenantEdges struct {
	t     *testing.T
	way   string
	db    *postgres
	graph *graph
	rules connectors.Rules
}

func eachTenantWay(t *testing.T, test func(*testing.T, *tenantEdges), ways ...string) {
	t.Parallel()
	if len(ways) == 0 {
		ways = []string{byPublication, byAsking, inNeo4j}
	}
	for _, way := range ways {
		t.Run(way, func(t *testing.T) {
			t.Parallel()
			p := &tenantEdges{t: t, way: way, rules: connectors.Rules{By: "tenant", ChangedAt: "at"}}
			if way == inNeo4j {
				p.graph = newNeo4j(t)
			} else {
				p.db = newPostgres(t)
			}
			p.do(`CREATE EXTENSION citext; CREATE TYPE state AS ENUM ('accepted', 'pending');
				CREATE TABLE edges (tenant citext, source int, target int, weight float8, at timestamptz DEFAULT now(), phase state DEFAULT 'accepted', deleted_at timestamptz);
				CREATE INDEX ON edges (at); ALTER TABLE edges REPLICA IDENTITY FULL; CREATE PUBLICATION maba FOR TABLE edges;
				INSERT INTO edges SELECT tenant, i, (i + step) % 60, 1, now() - interval '1 day'
					FROM unnest('{a,b,C}'::citext[]) AS tenant, generate_series(0, 59) AS i, generate_series(1, 3) AS step`,
				`UNWIND ['a', 'b', 'c'] AS tenant UNWIND range(0, 59) AS i CREATE (n:@ {tenant: tenant, key: i})
				WITH tenant, collect(n) AS ring UNWIND range(0, 59) AS i UNWIND range(1, 3) AS step WITH ring[i] AS a, ring[(i + step) % 60] AS b
				CREATE (a)-[:@ {weight: 1, phase: 'accepted', at: datetime() - duration('P1D')}]->(b)`)
			test(t, p)
		})
	}
}

// do runs the one of two statements that is for its database.
func (p *tenantEdges) do(sql, cypher string) {
	p.t.Helper()
	if p.db != nil {
		p.db.exec(sql)
	} else {
		p.graph.cypher(cypher)
	}
}

// link adds an edge whose time is so many days ago.
func (p *tenantEdges) link(tenant string, source, target int, weight float64, days int) {
	p.t.Helper()
	p.do(fmt.Sprintf("INSERT INTO edges VALUES ('%s', %d, %d, %v, now() - interval '%d days')", strings.ToUpper(tenant), source, target, weight, days),
		fmt.Sprintf(`MERGE (a:@ {tenant: '%s', key: %d}) MERGE (b:@ {tenant: '%[1]s', key: %[3]d})
			CREATE (a)-[:@ {weight: %v, phase: 'accepted', at: datetime() - duration('P%dD')}]->(b)`, tenant, source, target, weight, days))
}

// alter runs the end of a statement on the edges from one node. The SQL begins it too.
func (p *tenantEdges) alter(tenant string, source int, sql, cypher string) {
	p.t.Helper()
	p.do(fmt.Sprintf("%s WHERE tenant = '%s' AND source = %d", sql, tenant, source),
		fmt.Sprintf("MATCH (a:@ {tenant: '%s', key: %d})-[r:@]->() %s", tenant, source, cypher))
}

func (p *tenantEdges) unlink(tenant string, source int) {
	p.t.Helper()
	p.alter(tenant, source, "DELETE FROM edges", "DELETE r")
}

func (p *tenantEdges) source() connectors.Source {
	if p.graph != nil {
		label := []string{p.graph.label}
		return tg.Must(neo4jsource.New(neo4jsource.Config{URL: p.graph.url, Labels: label, Key: "key", Edges: []neo4jsource.EdgeSet{{Types: label}}, Rules: p.rules}))
	}
	config := pgsource.Config{URL: p.db.url, Edges: []pgsource.EdgeSet{{Table: "edges"}}, Rules: p.rules}
	if p.way == byPublication {
		config.Publication = "maba"
		config.ChangedAt = ""
	}
	return tg.Must(pgsource.New(config))
}

// A replica keeps a graph for each group from a stream, as a followed job does.
type replica struct {
	*tenantEdges
	stream   connectors.Stream
	lives    map[string]*engine.Live
	failed   map[string]error
	patience time.Duration // which grows until a batch comes
	reread   []string      // the groups that the stream has made it read
}

var liveBuilder = engine.BuilderOptions{Live: true}

func (p *tenantEdges) follow() *replica {
	spool := connectors.NewSpool(liveBuilder)
	defer spool.Reset()
	stream, _, err := p.source().(connectors.Follower).Follow(p.t.Context(), spool)
	check(p.t, err)
	p.t.Cleanup(stream.Close)
	r := &replica{tenantEdges: p, stream: stream, lives: map[string]*engine.Live{}, failed: map[string]error{}}
	r.take(spool)
	return r
}

func graphOfGroup(ctx context.Context, spool *connectors.Spool, group string) (*engine.Graph, error) {
	b := engine.NewBuilder(liveBuilder)
	if _, err := spool.Fill(group, b); err != nil {
		return nil, err
	}
	return b.Build(ctx)
}

func (r *replica) take(spool *connectors.Spool) {
	for _, group := range spool.Groups() {
		delete(r.failed, group.ID)
		delete(r.lives, group.ID)
		g, err := graphOfGroup(r.t.Context(), spool, group.ID)
		if err != nil {
			r.failed[group.ID] = err
			continue
		}
		r.lives[group.ID] = tg.Must(engine.NewLive(tg.Must(engine.Detect(r.t.Context(), g, engine.Options{})), engine.Options{}))
	}
}

// read reads some groups again, or all.
func (r *replica) read(only ...string) {
	r.t.Helper()
	spool := connectors.NewSpool(liveBuilder)
	defer spool.Reset()
	_, err := r.stream.Reread(r.t.Context(), spool, only)
	check(r.t, err)
	r.take(spool)
}

// step applies a batch, if one comes soon. So it interrupts the stream at all kinds of moments.
func (r *replica) step() error {
	r.patience = min(2*r.patience+100*time.Millisecond, 20*time.Second)
	ctx, cancel := context.WithTimeout(r.t.Context(), rand.N(r.patience))
	defer cancel()
	batch, err := r.stream.Next(ctx)
	if err != nil && ctx.Err() != nil {
		return nil
	}
	r.patience = 0
	byGroup := map[string][]engine.EdgeChange{}
	for i, group := range batch.Groups {
		byGroup[group] = append(byGroup[group], batch.Changes[i])
	}
	stale := slices.Collect(maps.Keys(batch.OutOfStep))
	for group, changes := range byGroup {
		if r.lives[group] == nil {
			stale = append(stale, group)
		} else {
			tg.Must(r.lives[group].Apply(changes))
		}
	}
	if len(stale) > 0 {
		r.read(stale...)
		r.reread = append(r.reread, stale...)
	}
	return err
}

// catchUp takes batches until each group has exactly the nodes, edges and weights that a read finds, or fails as it does there.
func (r *replica) catchUp() {
	r.t.Helper()
	spool := connectors.NewSpool(liveBuilder)
	defer spool.Reset()
	tg.Must(r.source().ReadInto(r.t.Context(), spool, nil))
	eventually(r.t, "the replica matches the source", func() bool {
		if !slices.ContainsFunc(spool.Groups(), func(group connectors.Group) bool { return !r.matches(spool, group.ID) }) {
			return true
		}
		check(r.t, r.step())
		return false
	})
}

func (r *replica) matches(spool *connectors.Spool, group string) bool {
	g, err := graphOfGroup(r.t.Context(), spool, group)
	live := r.lives[group]
	if err != nil || live == nil {
		return err != nil && r.failed[group] != nil
	}
	labels := make([]int32, g.Nodes())
	for node := range labels {
		own := live.Labels("", g.ID(node))
		if own == nil {
			return false
		}
		labels[node] = own[0]
	}
	modularity := *tg.Must(engine.Measure(r.t.Context(), g, labels, 1)).Modularity
	return live.Nodes() == g.Nodes() && live.Edges() == g.Edges() && math.Abs(*live.Measures(1).Modularity-modularity) < 1e-9
}

// fallsOutOfStep takes batches until all must be read again, and does so.
func (r *replica) fallsOutOfStep(why string) {
	r.t.Helper()
	var err error
	eventually(r.t, why, func() bool {
		err = r.step()
		return err != nil
	})
	if !errors.Is(err, engine.ErrOutOfStep) || !strings.Contains(err.Error(), why) {
		r.t.Fatalf("got %v, want %s", err, why)
	}
	r.read()
}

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
				p.alter("a", 1, "UPDATE edges SET deleted_at = now(), at = now()", "SET r.deleted_at = datetime(), r.at = datetime()")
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

func TestANodeThatTakesASkippedOnesPlaceIsFollowed(t *testing.T) {
	eachTenantWay(t, func(_ *testing.T, p *tenantEdges) {
		p.rules.SkipBad = true
		p.graph.cypher("MATCH (b:@ {tenant: 'a', key: 1}) CREATE (:@ {tenant: 'a'})-[:@ {weight: 1, at: datetime() - duration('P1D')}]->(b)")
		r := p.follow()
		p.graph.cypher("MATCH (n:@) WHERE n.key IS NULL SET n.key = 600") // which has its internal id, as a new node may
		p.link("a", 600, 2, 1, 0)
		r.catchUp()
	}, inNeo4j)
}

func TestARepeatedKeyFailsItsGroupAlone(t *testing.T) {
	eachTenantWay(t, func(t *testing.T, p *tenantEdges) {
		r := p.follow()
		p.graph.cypher("CREATE (:@ {tenant: 'b', key: 1, twin: true})")
		r.catchUp()
		equal(t, "the groups that have failed", slices.Collect(maps.Keys(r.failed)), []string{"b"})
		p.graph.cypher("MATCH (n:@ {twin: true}) DELETE n")
		r.catchUp()
	}, inNeo4j)
}
