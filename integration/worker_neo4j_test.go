package integration

import (
	"fmt"
	"strings"
	"syscall"
	"testing"
)

// A neo4jQueue is the queue in a test's graph. A database has only one, so the tests of a server take turns.
type neo4jQueue struct{ *graph }

func onQueue(g *graph, name string, test func(*testing.T, neo4jQueue)) {
	g.t.Run(name, func(t *testing.T) {
		q := neo4jQueue{neo4jAt(t, g.url)}
		t.Cleanup(func() { q.deleteAll("MATCH (n:MabaRequest|MabaJob)") })
		q.source(triangles("ab"))
		test(t, q)
	})
}

// config has the given jobs. In them, '@' is the server's URL and LABEL the graph's label.
func (q neo4jQueue) config(jobs ...string) string {
	return workerConfig(q.t, q.url, strings.ReplaceAll(strings.Join(jobs, "\n  "), "LABEL", q.label))
}

const labelling = "LABEL: {from: {url: '@', label: LABEL, key: key}, to: '@'}"

func (q neo4jQueue) becomes(query, want string) {
	q.t.Helper()
	eventually(q.t, query+" gives "+want, func() bool { return fmt.Sprint(q.cypher(query)) == want })
}

func (q neo4jQueue) request(number int) {
	q.cypher("CREATE (:MabaRequest {job: '@', number: $p1})", number)
}

const requestStates = "MATCH (r:MabaRequest {job: '@'}) RETURN r.status, r.attempts ORDER BY r.number"

// shutGate locks the graph's nodes, so that a run which has labels to write waits.
func (q neo4jQueue) shutGate() (open func()) {
	q.cypher("MATCH (n:@) REMOVE n.community")
	tx, _ := q.begin()
	q.in(tx, "MATCH (n:@) SET n.gate = true")
	return func() { check(q.t, tx.Rollback(q.t.Context())) }
}

func TestAWorkerWithOnlyNeo4j(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		t.Parallel() // with the other server alone
		onQueue(g, "serves requests", servesRequests)
		onQueue(g, "takes only a known name from a request", takesOnlyAKnownName)
		onQueue(g, "retries only transient errors", retriesOnlyTransientErrors)
		onQueue(g, "fires each scheduled time once", firesEachTimeOnce)
		onQueue(g, "takes over from a dead worker", takesOverFromADeadWorker)
		onQueue(g, "gives up on a job that kills its workers", givesUpOnAKiller)
		onQueue(g, "passes a request that is locked", passesALockedRequest)
		onQueue(g, "hands over after the drain timeout", handsOver)
	})
}

func servesRequests(t *testing.T, q neo4jQueue) {
	config, open := q.config(labelling), q.shutGate()
	q.request(1)
	q.request(2)
	w := startWorker(t, config, "--listen", "127.0.0.1:0", "--concurrency", 2)
	q.becomes(requestStates, "[[running 1] [running 1]]")

	t.Log("requests during a run become one more run")
	q.request(3)
	q.request(4)
	open()
	q.becomes(requestStates, "[[published 1] [published 1] [published 1] [published 1]]")
	q.is(`MATCH (r:MabaRequest), (run:MabaRun {job: '@', status: 'published', run_id: r.run_id}) WHERE r.error IS NULL AND r.finished_at >= r.started_at
		WITH run, r ORDER BY r.number WITH run, collect(r.number) AS served RETURN served ORDER BY run.run_id`, "[[[1 2]] [[3 4]]]")
	equal(t, "labelled", len(q.labels()), 6)
	w.serves("/healthz", "ok")
	w.serves("/metrics", fmt.Sprintf("maba_runs_total{maba_job=%q} 2\n", q.label), fmt.Sprintf("maba_kept_ratio{maba_job=%q} 1\n", q.label))

	t.Log("the queue's nodes are no part of a graph, and it outlives their deletion")
	q.cypher("MATCH (r:MabaRequest|MabaJob), (n:@ {key: 'a0'}) CREATE (r)-[:@]->(n), (n)-[:@]->(n)")
	equal(t, "edges", run(t, "--from", q.url, "--type", q.label).Edges, 1)
	q.deleteAll("MATCH (n:MabaRequest|MabaJob)")

	t.Log("SIGTERM drains")
	q.becomes("MATCH (n:MabaJob) RETURN count(n)", "[[1]]")
	open = q.shutGate()
	q.request(5)
	q.becomes(requestStates, "[[running 1]]")
	check(t, w.cmd.Process.Signal(syscall.SIGTERM))
	w.says("draining")
	q.request(6)
	open()
	w.exits(0)
	q.is(requestStates, "[[published 1] [<nil> <nil>]]")
}

func takesOnlyAKnownName(t *testing.T, q neo4jQueue) {
	other := startWorker(t, q.config("elsewhere: {from: {url: '@', label: LABEL}}"))
	other.kill()
	config := q.config(labelling)
	start(t, "worker", "-c", config, "--worker-schema", "queue").exits(2, "worker.schema is only for a queue in Postgres")
	startWorker(t, config)
	q.cypher(`CREATE (:MabaRequest {number: 1, job: 'nope'}), (:MabaRequest {number: 2}), (:MabaRequest {number: 3, job: ['@']}),
		(:MabaRequest {number: 4, job: 'elsewhere'}),
		(:MabaRequest {number: 5, job: '@', property: 'stolen', query: 'RETURN 1, 2', status: 'new', attempts: true, error: 1, retry_at: 'never'})`)
	known := "; the workers have " + q.label + ", elsewhere]"
	nameless := " [failed the property job must be the name of a job, as a string" + known
	q.becomes("MATCH (r:MabaRequest) RETURN r.status, r.error ORDER BY r.number",
		`[[failed unknown job "nope"`+known+nameless+nameless+" [<nil> <nil>] [published <nil>]]")
	q.is("MATCH (n:@) RETURN count(n.community), count(n.stolen)", "[[6 0]]")

	t.Log("the manual's queries")
	manual := blocks(t, "scheduling.md", "cypher")
	q.cypher(strings.ReplaceAll(manual[0], "social", "@"))
	eventually(t, "both are published", func() bool {
		return strings.Count(fmt.Sprint(q.cypher(strings.ReplaceAll(manual[1], "social", "@"))), "published") == 2
	})
}

func retriesOnlyTransientErrors(t *testing.T, q neo4jQueue) {
	link, cut := through(t, []string{"--from", q.url})
	config := q.config("wrong: {from: {url: '@', label: Nowhere}}", "LABEL: {from: {url: '"+cut[1]+"', label: LABEL}, retries: 0}")
	watcher := startWorker(t, q.config("idle: {from: {url: '@', label: LABEL}}"), "--worker-url", cut[1], "--listen", "127.0.0.1:0")
	link.Stop()
	watcher.says("the queue cannot be reached").serves("/healthz", "the queue cannot be reached")
	startWorker(t, config, "--attempts", 2)
	q.cypher("CREATE (:MabaRequest {job: 'wrong'})")
	q.becomes("MATCH (r:MabaRequest) RETURN r.status, r.attempts, r.error CONTAINS 'Nowhere'", "[[failed 1 true]]")
	q.request(1)
	q.becomes(requestStates, "[[failed 2]]")
	q.cypher("CREATE (:MabaRequest {job: '@', number: 2, status: 'retrying', attempts: 1, error: 'cut', retry_at: datetime() + duration('P1D')})")

	t.Log("a worker outlives an outage, and a new request takes a retrying one along")
	check(t, link.Start())
	q.cypher("CREATE (:MabaRequest {job: 'idle'})")
	q.becomes("MATCH (r:MabaRequest {job: 'idle'}) RETURN r.status", "[[published]]")
	q.is(requestStates, "[[failed 2] [retrying 1]]")
	q.request(3)
	q.becomes(requestStates, "[[failed 2] [published 2] [published 1]]")
	q.is("MATCH (r:MabaRequest {status: 'published'}) RETURN count(r.error)", "[[0]]")
}

func firesEachTimeOnce(t *testing.T, q neo4jQueue) {
	config := q.config("LABEL: {from: {url: '@', label: LABEL, key: key}, to: '@', schedule: '*/2 * * * * *', lock_wait: 0}",
		"yearly: {from: {url: '@', label: LABEL}, schedule: '30 3 29 2 *', timezone: Asia/Tokyo}")
	// These are what two workers leave when both create a job's node at once.
	q.cypher("CREATE (:MabaJob {offers: '@'}), (:MabaJob {offers: '@'})")
	serve := func(requests int) {
		workers := []*process{start(t, "worker", "-c", config), start(t, "worker", "-c", config), start(t, "worker", "-c", config)}
		q.becomes(fmt.Sprintf("MATCH (r:MabaRequest {job: '@', status: 'published'}) RETURN count(r) >= %d", requests), "[[true]]")
		q.becomes("MATCH (r:MabaRequest {job: 'yearly'}) WHERE r.finished_at IS NULL RETURN count(r)", "[[0]]")
		for _, w := range workers {
			check(t, w.says("worker started").cmd.Process.Signal(syscall.SIGTERM))
			w.exits(0)
		}
	}
	serve(3)
	q.is("MATCH (n:MabaJob {offers: 'yearly'}) RETURN n.due_at.month, n.due_at.day, n.due_at.hour", "[[2 28 18]]")
	q.cypher("MATCH (n:MabaJob {offers: 'yearly'}) SET n.due_at = n.due_at - duration({years: 12})")
	serve(len(q.cypher(requestStates)) + 2)
	q.is("MATCH (r:MabaRequest {job: 'yearly'}) RETURN r.status", "[[published]]")
	q.is("MATCH (r:MabaRequest) RETURN count(r) - count(DISTINCT r.scheduled_at), max(r.attempts)", "[[0 1]]")
	q.is("MATCH (run:MabaRun {job: '@'}) WHERE NOT EXISTS { (:MabaRequest {run_id: run.run_id}) } RETURN count(run)", "[[0]]")
	q.is("MATCH (n:MabaJob) RETURN count(n)", "[[2]]")
}

func takesOverFromADeadWorker(t *testing.T, q neo4jQueue) {
	config, open := q.config(labelling), q.shutGate()
	q.cypher("UNWIND [29, 31] AS days CREATE (:MabaRequest {job: 'old', days: days, status: 'published', finished_at: datetime() - duration({days: days})})")
	first := startWorker(t, config)
	q.request(1)
	q.becomes("MATCH (r:MabaRun {job: '@'}) RETURN r.status", "[[running]]")
	second := startWorker(t, config)

	t.Log("a healthy run outlasts its first lease, and old requests are pruned meanwhile")
	q.becomes("MATCH (n:MabaJob), (r:MabaRequest {number: 1}) RETURN n.alive_at - r.started_at.epochMillis > 17000", "[[true]]")
	q.becomes("MATCH (r:MabaRequest {job: 'old'}) RETURN r.days", "[[29]]")
	q.is(requestStates, "[[running 1]]")

	first.kill()
	open()
	second.says("taking over from a worker that died")
	q.becomes(requestStates, "[[published 2]]")
	q.is("MATCH (run:MabaRun {job: '@'}), (r:MabaRequest {number: 1}) RETURN run.status, run.run_id = r.run_id ORDER BY run.run_id", "[[failed false] [published true]]")
	equal(t, "labelled", len(q.labels()), 6)
}

func givesUpOnAKiller(t *testing.T, q neo4jQueue) {
	config := q.config(labelling)
	defer q.shutGate()()
	q.request(1)
	for _, want := range []string{"[[running 1]]", "[[running 2]]", "[[failed 2]]"} {
		w := startWorker(t, config, "--attempts", 2)
		q.becomes(requestStates, want)
		w.kill()
		q.cypher("MATCH (n:MabaJob) SET n.alive_at = 0")
	}
	q.is("MATCH (r:MabaRequest) RETURN r.error CONTAINS 'died'", "[[true]]")
}

func handsOver(t *testing.T, q neo4jQueue) {
	config, open := q.config(labelling), q.shutGate()
	first := startWorker(t, config, "--drain-timeout", "100ms")
	q.request(1)
	q.becomes(requestStates, "[[running 1]]")
	check(t, first.cmd.Process.Signal(syscall.SIGTERM))
	first.exits(0, "handing unfinished runs")
	q.is(requestStates, "[[retrying 1]]")

	t.Log("a worker that has lost its claim stops, and leaves the request to its new holder")
	second := startWorker(t, config)
	q.becomes(requestStates, "[[running 2]]")
	q.cypher("MATCH (n:MabaJob|MabaRequest) SET n.ticket = 'another', n.alive_at = timestamp() + 86400000")
	second.says("another run took the job over")
	open()
	q.cypher("MATCH (n:MabaJob) SET n.alive_at = 0")
	q.becomes(requestStates, "[[published 3]]")
}

func passesALockedRequest(t *testing.T, q neo4jQueue) {
	q.request(1)
	release := q.lock("MATCH (r:MabaRequest) SET r.held = true")
	q.request(2)
	startWorker(t, q.config(labelling))
	q.becomes(requestStates, "[[<nil> <nil>] [published 1]]")
	release()
	q.becomes(requestStates, "[[published 1] [published 1]]")
}
