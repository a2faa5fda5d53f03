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
	table string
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
			p := &tenantEdges{t: t, way: way, table: "edges", rules: connectors.Rules{By: "tenant", ChangedAt: "at"}}
			if way == inNeo4j {
				p.graph = newNeo4j(t)
			} else {
				p.db = newPostgres(t)
			}
			p.do(`CREATE EXTENSION citext; CREATE TYPE state AS ENUM ('accepted', 'pending');
				CREATE TABLE edges (tenant citext, source int, target int, weight float8, at timestamptz DEFAULT now(), phase state DEFAULT 'accepted', deleted_at timestamptz);
				CREATE INDEX ON edges (at); CREATE INDEX ON edges (deleted_at); ALTER TABLE edges REPLICA IDENTITY FULL; CREATE PUBLICATION maba FOR TABLE edges;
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
	config := pgsource.Config{URL: p.db.url, Edges: []pgsource.EdgeSet{{Table: p.table}}, Rules: p.rules}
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
	ctx, cancel := context.WithCancel(r.t.Context())
	defer cancel()
	defer time.AfterFunc(rand.N(r.patience), cancel).Stop()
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
