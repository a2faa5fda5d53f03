package worker

import (
	"context"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"maba/cmd/maba/internal/config"
	"maba/cmd/maba/internal/job"
	"maba/internal/db/bolt"
	"maba/internal/fault"
	tg "maba/internal/testgraph"
)

// A graphQueue is set up and takes no work by itself. A database has only one queue, so its tests take turns.
type graphQueue struct {
	*neo4jQueue
	t *testing.T
}

func newGraphQueue(t *testing.T, jobs ...*job.Job) graphQueue {
	if os.Getenv("MABA_TEST_ONLY") == "postgres" {
		t.Skip("only the Postgres tests are repeated")
	}
	opened, err := openNeo4j(t.Context(), newWorker(serverURL(t, "MABA_TEST_NEO4J"), jobs...))
	check(t, err)
	q := graphQueue{opened.(*neo4jQueue), t}
	t.Cleanup(func() {
		q.cypher("MATCH (n:MabaRequest|MabaJob) DETACH DELETE n")
		q.close()
	})
	check(t, q.offer(t.Context(), true))
	return q
}

// cypher returns a query's rows, with a space between the columns and a comma between the rows.
func (q graphQueue) cypher(query string) string {
	q.t.Helper()
	var lines []string
	check(q.t, q.db.Once(context.Background(), bolt.Writing, func(tx *bolt.Tx) error {
		return tx.Each(query, nil, func(values []any) error {
			lines = append(lines, strings.Trim(fmt.Sprint(values), "[]"))
			return nil
		})
	}))
	return strings.Join(lines, ", ")
}

func (q graphQueue) is(query, want string) {
	q.t.Helper()
	if got := q.cypher(query); got != want {
		q.t.Fatalf("%s: got %q, want %q", query, got, want)
	}
}

// pollUntil polls, and waits for the runs that this starts, until the requests have these statuses.
// One poll may not be enough, since a slow server makes a request look locked.
func (q graphQueue) pollUntil(want string) {
	q.t.Helper()
	eventually(q.t, func() string {
		check(q.t, q.poll(q.t.Context()))
		q.runs.Wait()
		return q.cypher(statuses)
	}, want)
}

const statuses = "MATCH (r:MabaRequest) RETURN coalesce(r.status, 'waiting'), coalesce(r.attempts, 0) ORDER BY r.n"

func TestInNeo4jAJobIsTakenOnlyWhenItsLeaseHasEnded(t *testing.T) {
	q := newGraphQueue(t, newJob(t, "social"))
	q.cypher(`MATCH (n:MabaJob) SET n.ticket = 'another', n.alive_at = timestamp() + 86400000
		CREATE (:MabaRequest {n: 1, job: 'social', status: 'running', attempts: 1}), (:MabaRequest {n: 2, job: 'social', status: 'running', attempts: 2})`)
	check(t, q.serveRequests(t.Context(), q.jobs["social"]))
	q.runs.Wait()
	q.is(statuses, "running 1, running 2")
	q.cypher("MATCH (n:MabaJob) SET n.alive_at = 0")
	q.pollUntil("published 2, failed 2")
	q.is("MATCH (r:MabaRequest {n: 2}), (n:MabaJob) RETURN r.error, n.ticket", fault.Died+" <nil>")
}

func TestInNeo4jAWorkerThatLostItsJobRecordsNothing(t *testing.T) {
	q := newGraphQueue(t, newJob(t, "social"))
	q.cypher(`MATCH (n:MabaJob) SET n.ticket = 'mine'
		CREATE (:MabaRequest {n: 1, job: 'social', status: 'running', attempts: 1, ticket: 'mine'})`)
	c := q.newClaim("social", "mine")
	c.groups = []string{""}
	c.attempt = 1
	if q.lost(t.Context(), c) {
		t.Fatal("the worker gave up a job that it holds")
	}
	q.cypher("MATCH (n:MabaJob|MabaRequest) SET n.ticket = 'another'")
	if !q.lost(t.Context(), c) {
		t.Fatal("the worker kept a job that another holds")
	}
	check(t, q.finish(t.Context(), c, outcome{}))
	q.is(statuses, "running 1")
	q.is("MATCH (n:MabaJob) RETURN n.ticket", "another")
}

func TestInNeo4jAFailureIsRetriedLaterUntilTheAttemptsAreUsed(t *testing.T) {
	q := newGraphQueue(t, newJob(t, "social"))
	q.cypher("UNWIND [1, 2] AS n CREATE (:MabaRequest {n: n, job: 'social', status: 'running', attempts: n, ticket: 'mine'})")
	c := q.newClaim("social", "mine")
	c.groups = []string{""}
	c.attempt = 100
	eventually(t, func() string {
		check(t, q.finish(t.Context(), c, outcome{reason: new("cut off"), attempts: 2}))
		return q.cypher(statuses)
	}, "retrying 1, failed 2")
	q.pollUntil("retrying 1, failed 2")
}

func TestInNeo4jOnlyAJobThatNoWorkerHasIsUnknown(t *testing.T) {
	q := newGraphQueue(t, newJob(t, "social"))
	newGraphQueue(t, newJob(t, "elsewhere"))
	q.cypher("CREATE (:MabaRequest {n: 1, job: 'nope'}), (:MabaRequest {n: 2, job: 'elsewhere'})")
	q.pollUntil("failed 0, waiting 0")
}

func TestInNeo4jAGroupPastTheLimitFailsAlone(t *testing.T) {
	q := newGraphQueue(t, newJob(t, "social", byTeam))
	q.cypher(fmt.Sprintf("CREATE (:MabaRequest {n: 1, job: 'social', group: '%s'}), (:MabaRequest {n: 2, job: 'social', group: 'a'})", strings.Repeat("x", 3000)))
	q.pollUntil("failed 1, published 1")
	q.is("MATCH (r:MabaRequest {n: 1}) RETURN r.error", "the request's group is longer than the limit of 2000 bytes")
}

func TestInNeo4jALockedRequestHoldsNoOtherUp(t *testing.T) {
	q := newGraphQueue(t, newJob(t, "social"))
	q.cypher("UNWIND [1, 2] AS n CREATE (:MabaRequest {n: n, job: 'social'})")
	check(t, q.db.Once(t.Context(), bolt.Writing, func(tx *bolt.Tx) error {
		_, err := tx.Row("MATCH (r:MabaRequest {n: 1}) SET r.held = true", nil)
		check(t, err)
		q.pollUntil("waiting 0, published 1")
		return nil
	}))
	q.pollUntil("published 1, published 1")
}

func TestInNeo4jAMissedScheduleFiresOnceEvenAfterARestart(t *testing.T) {
	q := newGraphQueue(t, newJob(t, "social", func(c *config.Job) { c.Schedule = "0 0 29 2 *" }))
	q.pollUntil("")
	q.cypher("MATCH (n:MabaJob) SET n.due_at = datetime('2000-01-01T00:00Z') CREATE (:MabaJob {offers: 'social'})")
	check(t, q.offer(t.Context(), true))
	q.is("MATCH (n:MabaJob) RETURN n.due_at.year", "2000")
	seen := offer{job: "social", schedule: scheduleText(q.jobs["social"]), due: tg.Must(time.Parse(time.DateOnly, "2000-01-01")), now: time.Now()}
	for range 2 { // as two workers that saw the same
		check(t, q.fireSchedule(t.Context(), seen))
	}
	q.is(statuses, "waiting 0")
}

func TestInNeo4jOnlyWhatIsOldIsForgotten(t *testing.T) {
	q := newGraphQueue(t, newJob(t, "social"))
	q.cypher(`UNWIND [29, 31] AS days CREATE (:MabaRequest {n: days, status: 'published', finished_at: datetime() - duration({days: days})})`)
	q.cypher(`UNWIND [23, 25] AS hours CREATE (:MabaJob {offers: toString(hours), seen_at: datetime() - duration({hours: hours})})`)
	const jobs = "MATCH (n:MabaJob) RETURN n.offers ORDER BY n.offers"
	check(t, q.sweep(t.Context()))
	q.is("MATCH (r:MabaRequest) RETURN r.n", "29")
	q.is(jobs, "23, 25, social")
	q.started = q.started.Add(-time.Hour)
	check(t, q.sweep(t.Context()))
	q.is(jobs, "23, social")
}
