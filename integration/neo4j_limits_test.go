package integration

import (
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
	"github.com/neo4j/neo4j-go-driver/v5/neo4j/config"

	tg "maba/internal/testgraph"
)

func TestNeo4jWithTightLimits(t *testing.T) {
	long(t)
	serverURL(t, "MABA_TEST_NEO4J")
	s := newSet(t)
	s.settings = []string{"MABA_NEO4J_SETTINGS=db.memory.transaction.max=6m\ndb.transaction.monitor.check.interval=100ms\ndb.transaction.timeout=3s"}
	server := s.do("up", "neo4j")[0]

	t.Run("a large query comes in batches", func(t *testing.T) {
		p := start(t, "run", "--json", "--from", server, "--mode", "fast", "--query", "UNWIND range(1, 2500000) AS n RETURN n % 1000 AS source, 1000 + n / 2500 AS target")
		equal(t, "edges", p.summary().Edges, 1000*1000+1)
		said := p.stderr.String()
		equal(t, "falls back: "+said, strings.Contains(said, "row by row") || strings.Contains(said, "too large"), false)
	})

	t.Run("long ids come in smaller batches", func(t *testing.T) {
		query := "UNWIND range(1, 20000) AS n RETURN n + '" + strings.Repeat("x", 1900) + "' AS source, n + '" + strings.Repeat("y", 1900) + "' AS target"
		equal(t, "edges", start(t, "run", "--json", "--from", server, "--query", query).exits(0, "trying batches of").summary().Edges, 20000)
	})

	t.Run("a read outlasts the server's time-out", func(t *testing.T) {
		// The subquery ends with the first row that is four seconds late, however fast the machine is.
		const slow = `WITH datetime.realtime().epochMillis AS began UNWIND range(1, 2000000000) AS i
			WITH i WHERE datetime.realtime().epochMillis > began + 4000 + i * 0 RETURN 1 AS source, 2 AS target LIMIT 1`
		equal(t, "edges", run(t, "--from", server, "--query", slow, "--timeout", "1h", "--retries", 0).Edges, 1)
	})

	t.Run("a hub is read and followed, and its community removed", func(t *testing.T) {
		// The usual helpers would meet the server's limits.
		u := tg.Must(url.Parse(server))
		password, _ := u.User.Password()
		g := &graph{t, server, unique("T"), tg.Must(neo4j.NewDriverWithContext("bolt://"+u.Host, neo4j.BasicAuth(u.User.Username(), password, ""),
			func(c *config.Config) { c.TelemetryDisabled = true }))}
		defer func() { check(t, g.driver.Close(t.Context())) }()
		hub := g.patiently("CREATE (n:@ {key: 0}) RETURN id(n)")[0].Values[0]
		for first := 1; first <= 30000; first += 500 {
			g.patiently(fmt.Sprintf(`MATCH (hub) WHERE id(hub) = %d UNWIND range(%d, %[2]d + 499) AS key CREATE (n:@ {key: key})
				FOREACH (i IN range(1, 3) | CREATE (hub)-[:LINK {weight: 1.5, day: date()}]->(n))`, hub, first))
		}
		args := []string{"--from", server, "--to", server, "--label", g.label, "--key", "key", "--job", g.label, "--mode", "fast"}
		p := start(t, "run", "--json", args, "--community-nodes")
		equal(t, "edges", p.summary().Edges, 30000)
		p.exits(0, "halving it")
		equal(t, "changed", run(t, args).ChangedNodes, 0)
		equal(t, "community nodes", len(g.patiently("MATCH (c:MabaCommunity) RETURN 1")), 0)

		// A date has no time of day, so each question for recent relationships returns all of today's.
		p = start(t, "run", args, "--type", "LINK", "--changed-at", "day", "--follow").says("msg=following job")
		g.patiently("MATCH (n:@ {key: 1}) CREATE (:@ {key: -1})-[:LINK {weight: 1.5, day: date()}]->(n)")
		eventually(t, "a batch has the newcomer", func() bool {
			return p.ended() || len(g.patiently("MATCH (r:MabaRun {job: '@', edges: 30001}) WHERE r.updates > 0 RETURN 1")) > 0
		})
		p.stop()
		equal(t, "the reads: "+p.stderr.String(), strings.Count(p.stderr.String(), "msg=read "), 1)
	})
}

// patiently runs a query with a long time-out.
func (g *graph) patiently(query string) []*neo4j.Record {
	ctx := g.t.Context()
	session := g.driver.NewSession(ctx, neo4j.SessionConfig{})
	records := tg.Must(tg.Must(session.Run(ctx, strings.ReplaceAll(query, "@", g.label), nil, neo4j.WithTxTimeout(time.Hour))).Collect(ctx))
	check(g.t, session.Close(ctx))
	return records
}
