package integration

import (
	"fmt"
	"io"
	"maps"
	"net/url"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/Shopify/toxiproxy/v2"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/rs/zerolog"

	tg "maba/internal/testgraph"
)

// A link is Toxiproxy before the server that some flags name.
type link struct {
	*toxiproxy.Proxy
	t *testing.T
}

// through returns the flags with a link in place of the server in the second of them.
func through(t *testing.T, flags []string) (link, []string) {
	u := tg.Must(url.Parse(flags[1]))
	server := toxiproxy.NewServer(toxiproxy.NewMetricsContainer(prometheus.NewRegistry()), zerolog.Nop())
	l := link{toxiproxy.NewProxy(server, "link", "127.0.0.1:0", u.Host), t}
	check(t, l.Start())
	t.Cleanup(l.Stop)
	u.Host, flags = l.Listen, slices.Clone(flags)
	flags[1] = u.String()
	return l, flags
}

func (l link) poison(kind, stream, attributes string) (cure func()) {
	_, err := l.Toxics.AddToxicJson(strings.NewReader(fmt.Sprintf(`{"name": "toxic", "type": %q, "stream": %q, "attributes": {%s}}`, kind, stream, attributes)))
	check(l.t, err)
	return func() { check(l.t, l.Toxics.RemoveToxic(l.t.Context(), "toxic")) }
}

// patient keeps a run trying for as long as a test takes to mend a link.
var patient = []string{"--retries", "100"}

var databases = []string{"postgres", "neo4j"}

func TestADroppedReadCountsNoEdgeTwice(t *testing.T) {
	eachStore(t, func(t *testing.T, s store) {
		direct := s.source(social(4000, 1))
		l, source := through(t, direct)
		cure := l.poison("limit_data", "downstream", `"bytes": 250000`)
		start(t, "run", source, "--retries", 2).exits(1, "gave up after 3 attempts")
		p := start(t, "run", "--json", source, patient).says("trying again")
		cure()
		equal(t, "levels", p.summary().Levels, run(t, direct).Levels)
	}, databases...)
}

func TestADroppedWriteIsRetried(t *testing.T) {
	eachStore(t, func(t *testing.T, s store) {
		edges := social(4000, 1)
		l, sink := through(t, s.sink(edges.nodes()))
		cure := l.poison("limit_data", "upstream", `"bytes": 40000`)
		p := start(t, "run", csvSource(t, edges), sink, patient).says("writing").says("trying again")
		cure()
		p.exits(0)
		equal(t, "labels", s.labels(), viaFile(t, csvSource(t, edges)))
	}, databases...)
}

func TestACommitWhoseAnswerIsLostHappensOnce(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.exec(`CREATE TABLE seen (n int); CREATE FUNCTION slow() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_advisory_xact_lock(1); RETURN NULL; END';
		CREATE CONSTRAINT TRIGGER at_commit AFTER INSERT ON seen INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION slow()`)
	gate := tg.Must(db.pool.Begin(t.Context()))
	tg.Must(gate.Exec(t.Context(), "SELECT pg_advisory_xact_lock(1)"))
	l, sink := through(t, db.sink(nil))
	p := start(t, "run", csvSource(t, triangles("ab")), sink, "--after-sql", "INSERT INTO seen VALUES (1)")
	db.becomes("SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'advisory'", "1")
	cure := l.poison("timeout", "downstream", "")
	check(t, gate.Rollback(t.Context()))
	db.becomes("SELECT count(*) FROM seen", "1")
	cure()
	p.exits(0, "trying again")
	db.is("SELECT status, (SELECT count(*) FROM seen) FROM maba.runs", "published|1")
}

func TestASilentServerMeetsATimeOut(t *testing.T) {
	eachStore(t, func(t *testing.T, s store) {
		l, source := through(t, s.source(social(2000, 1)))
		cure := l.poison("timeout", "downstream", "")
		start(t, "run", source, "--timeout", "300ms").exits(1, "gave up after 3 attempts")
		cure()
		// Here the silence begins in the middle of a result.
		slow := "SELECT 1 AS source, 2 AS target FROM pg_sleep(100)"
		if _, ok := s.(*graph); ok {
			slow = "UNWIND range(1, 100000) AS a UNWIND range(1, 3000) AS b WITH a, b WHERE a + b < 0 RETURN a AS source, b AS target"
		}
		// The same limit covers connecting, which on a busy machine may need a longer one.
		for limit := time.Second; ; limit *= 2 {
			p := start(t, "run", source[:2], "--query", slow, "--timeout", limit, "--retries", 0).exits(1)
			if want := fmt.Sprint("the server said nothing for ", limit); limit > 8*time.Second || strings.Contains(p.stderr.String(), want) {
				p.exits(1, want)
				return
			}
		}
	}, databases...)
}

// interrupt presses Ctrl-C once a run has reached a phase. The run must end by unwinding, and not by its last
// resort, which is a timer. A busy machine can lose that race once; a phase that ignores Ctrl-C loses it every time.
func interrupt(t *testing.T, phase string, begin func() *process) {
	t.Helper()
	for attempt := 1; ; attempt++ {
		p := begin().says(phase)
		check(t, p.cmd.Process.Signal(os.Interrupt))
		if p.exits(1, "interrupted"); strings.Contains(p.stderr.String(), "maba: job ") {
			return
		} else if attempt == 5 {
			t.Fatalf("%s never unwinds:\n%s", phase, &p.stderr)
		}
	}
}

func TestCtrlCEndsAnyPhase(t *testing.T) {
	interrupt(t, "reading", func() *process {
		waiting := exec.Command(binary, "run", "--from", "-")
		tg.Must(waiting.StdinPipe()) // open until the process ends
		return launch(t, waiting)
	})

	eachStore(t, func(t *testing.T, s store) {
		edges := social(6000, 1)
		source := s.source(edges)
		l, slow := through(t, source)
		l.poison("bandwidth", "downstream", `"rate": 20`)
		interrupt(t, "reading", func() *process { return start(t, "run", slow) })
		interrupt(t, "detecting", func() *process { return start(t, "run", source, s.sink(nil), "--mode", "best", "--time-limit", "1h") })
		l, slow = through(t, s.sink(nil))
		l.poison("bandwidth", "upstream", `"rate": 40`)
		interrupt(t, "writing", func() *process { return start(t, "run", source, slow) })
		run(t, source, s.sink(nil))
	}, databases...)
}

func TestAKilledRunLeavesTheOldResultOrTheNew(t *testing.T) {
	t.Parallel()
	eachStore(t, func(t *testing.T, s store) {
		sources := [][]string{csvSource(t, social(20000, 1)), csvSource(t, social(20000, 2))}
		args := append(s.sink(nil), "--fresh", "--mode", "fast")
		var results []labels
		for _, source := range sources {
			results = append(results, viaFile(t, source, "--mode", "fast"))
		}
		run(t, sources[0], args)
		now := 0
		for _, delay := range []time.Duration{0, 1, 2, 5, 10, 30, 100, 200, 400} {
			p := start(t, "run", sources[1-now], args).says("writing")
			time.Sleep(delay * time.Millisecond)
			p.kill()
			got := s.labels()
			if now = slices.IndexFunc(results, func(l labels) bool { return maps.Equal(l, got) }); now < 0 {
				t.Fatalf("killed after %d ms: a mix", delay)
			}
		}
		run(t, sources[0], args)
		if db, ok := s.(*postgres); ok {
			db.is(whole("default"), "t")
			db.is("SELECT DISTINCT status FROM maba.runs ORDER BY 1", "failed\npublished")
		}
	}, "file", "postgres")
}

// blockedRun returns a run into g whose write waits at the last node, and the transaction that holds it there.
func blockedRun(t *testing.T, g *graph, edges rows) (*process, func(string), func()) {
	sink := g.sink(edges.nodes())
	tx, session := g.begin()
	g.in(tx, "MATCH (n:@) WITH n ORDER BY id(n) DESC LIMIT 1 SET n.held = 1 REMOVE n.held")
	p := start(t, "run", csvSource(t, edges), sink, "--batch-size", 100, "--node-modularity") // which rewrites every node
	g.awaitBlocked()
	return p, func(query string) { g.in(tx, query) }, func() {
		check(t, tx.Commit(t.Context()))
		check(t, session.Close(t.Context()))
	}
}

func TestTheNextRunHealsAKilledOneInNeo4j(t *testing.T) {
	g, edges := newNeo4j(t), social(1000, 2)
	run(t, csvSource(t, social(1000, 1)), g.sink(edges.nodes()))
	p, _, commit := blockedRun(t, g, edges)
	p.kill()
	commit()
	const states = "MATCH (r:MabaRun {job: '@'}) WITH r ORDER BY r.run_id RETURN collect(r.status)"
	g.is(states, "[[[published running]]]")
	got := run(t, csvSource(t, edges), g.sink(nil))
	g.is(states, "[[[published failed published]]]")
	sameQ(t, got.Modularity, new(tg.Modularity(edges.edges(), g.labels().community, 1)))
}

func TestTwoRunsOfOneJobTakeTurnsInNeo4j(t *testing.T) {
	g, edges := newNeo4j(t), social(1000, 2)
	first, _, commit := blockedRun(t, g, social(1000, 1))
	refused(t, "another run of this job is still going", csvSource(t, edges), g.sink(nil), "--lock-wait", "0s")
	second := start(t, "run", csvSource(t, edges), g.sink(nil), "--fresh").says("waiting for another run")
	commit()
	first.exits(0)
	second.exits(0)
	equal(t, "labels", g.labels(), viaFile(t, csvSource(t, edges)))
}

func TestARunThatWasTakenForDeadPublishesNothing(t *testing.T) {
	eachStore(t, func(t *testing.T, s store) {
		sink := s.sink(triangles("abc").nodes())
		l, cutOff := through(t, sink)
		cmd := exec.Command(binary, flat([]any{"run", "--from", "-", "--accept", "other-graph", cutOff, patient})...)
		stdin := tg.Must(cmd.StdinPipe())
		late := launch(t, cmd).says("reading")
		l.Stop()
		run(t, csvSource(t, triangles("ab")), sink)
		want := s.labels()
		check(t, l.Start())
		// A run that has stopped already takes no input, and its exit tells why.
		_, _ = io.WriteString(stdin, "source,target\na0,b0\na1,b1\na2,b2\nc0,c1\n")
		_ = stdin.Close()
		late.exits(1, "another run took the job over")
		equal(t, "labels", s.labels(), want)
	}, databases...)
}

func TestNeo4jDeadlocksAndDeletedNodes(t *testing.T) {
	g, edges := newNeo4j(t), social(1000, 1)
	p, also, commit := blockedRun(t, g, edges)
	eventually(t, "the other batches are written", func() bool { return len(g.labels()) == 900 })
	// Neo4j aborts the party to a deadlock that holds fewer locks, so this one takes many.
	also("MATCH (n:@) WITH n ORDER BY id(n) LIMIT 500 SET n.held = 1 REMOVE n.held")
	also("MATCH (n:@) WITH n ORDER BY id(n) DESC SKIP 10 LIMIT 1 DELETE n")
	commit()
	p.exits(0, "Deadlock", "no longer has, got no label: 1")
	equal(t, "labelled", len(g.labels()), 999)
}
