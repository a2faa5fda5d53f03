package worker

import (
	"context"
	"crypto/rand"
	"maps"
	"slices"
	"strings"
	"time"

	"maba/cmd/maba/internal/job"
	"maba/internal/db/bolt"
	"maba/internal/fault"
)

// A worker holds a job by a lease, which it renews. The lease only says when to start another run. It
// is the sink's own lock or lease that keeps two runs from writing, and a Neo4j sink's ends sooner than this one.
const (
	heartbeat = time.Second
	lease     = 15 * time.Second
)

// Expressions about a node n. They hold whatever else a user has put on a request.
const (
	leased     = `coalesce(n.ticket IS NOT NULL AND n.alive_at >= timestamp() - $lease, false)`
	unfinished = `(NOT coalesce(n.status, '') IN ['published', 'failed'])`
	ready      = `NOT coalesce(n.status = 'retrying' AND n.retry_at > datetime(), false)`
	attempts   = `CASE WHEN n.status IN ['running', 'retrying'] THEN coalesce(toIntegerOrNull(n.attempts), 0) ELSE 0 END`
	groupOf    = `CASE WHEN n.group IS NULL THEN '' WHEN toIntegerOrNull(n.group) = n.group THEN toString(toIntegerOrNull(n.group))
		ELSE coalesce(nullIf(left(toStringOrNull(n.group), $groupLength), ''), '(no group)') END`
	failing = `SET n.status = 'failed', n.finished_at = datetime() REMOVE n.ticket, n.retry_at, n.run_id `
)

// wantedJobs returns the names on the requests that are ready for an attempt. What is not text counts as "".
func wantedJobs(tx *bolt.Tx) (map[string]bool, error) {
	wanted := map[string]bool{}
	return wanted, tx.Each(`MATCH (n:MabaRequest) WHERE `+unfinished+` AND `+ready+` RETURN DISTINCT n.job`, nil, func(values []any) error {
		name, _ := values[0].(string)
		wanted[name] = true
		return nil
	})
}

// refuseUnknown fails the requests for jobs that no worker offers.
func (q *neo4jQueue) refuseUnknown(ctx context.Context) error {
	locked, err := q.lockedRequests(ctx, unfinished+` AND NOT coalesce(n.job, '') IN $jobs`, bolt.Params{"jobs": q.names()})
	if err != nil {
		return err
	}
	return q.briefly(ctx, func(tx *bolt.Tx) error {
		offers, err := readOffers(tx)
		if err != nil {
			return err
		}
		known := q.names()
		for _, o := range offers {
			known = append(known, o.job)
		}
		known = slices.Compact(slices.Sorted(slices.Values(known)))
		_, err = update(tx, "MabaRequest", unfinished+` AND NOT coalesce(n.job, '') IN $known`, failing+`SET n.error =
			CASE WHEN toStringOrNull(n.job) = n.job THEN 'unknown job "' + left(n.job, 200) + '"' ELSE 'the property job must be the name of a job, as a string' END + $advice`,
			bolt.Params{"known": known, "skip": locked, "advice": "; the workers have " + strings.Join(known, ", ")})
		return err
	})
}

// A claim is a worker's hold on a job and on its open requests, which one run serves.
type claim struct {
	params   bolt.Params // the job, and the ticket that marks its node and the requests
	requests []any       // their element ids
	groups   []string    // that they are for, each once; "" stands for all
	attempt  int64       // of the request that has had the fewest
}

func (q *neo4jQueue) newClaim(name, ticket string) *claim {
	return &claim{params: bolt.Params{
		"job": name, "ticket": ticket, "lease": lease.Milliseconds(), "deaths": q.maxDeaths(), "died": fault.Died, "groupLength": maxGroupBytes + 1,
	}}
}

// serveRequests starts a run in the background, unless another worker was quicker.
func (q *neo4jQueue) serveRequests(ctx context.Context, j *job.Job) error {
	c := q.newClaim(j.Name, rand.Text())
	locked, err := q.lockedRequests(ctx, `n.job = $job AND `+unfinished, c.params)
	if err == nil {
		c.params["skip"] = locked
		err = q.briefly(ctx, func(tx *bolt.Tx) error { return q.take(tx, c) })
	}
	if err != nil || len(c.requests) == 0 {
		return err
	}
	q.slots <- struct{}{}
	q.runs.Go(func() {
		defer func() { <-q.slots }()
		ctx, cancel := context.WithCancelCause(ctx)
		defer cancel(nil)
		defer fault.Every(context.WithoutCancel(ctx), heartbeat, func(ctx context.Context) {
			if q.lost(ctx, c) {
				cancel(fault.ErrTakenOver)
			}
		})()
		if err := q.finish(context.WithoutCancel(ctx), c, q.attempt(ctx, j, c.requests, c.groups)); err != nil {
			q.log.Error("the end of the run could not be recorded, so its requests will be served again", "job", j.Name, "error", err)
		}
	})
	return nil
}

// take fills in the claim if the job is free and a request is ready. Any that is running was left by a worker that died.
func (q *neo4jQueue) take(tx *bolt.Tx, c *claim) error {
	free, err := update(tx, "MabaJob", theJob+` AND NOT `+leased, `WITH n, n.ticket IS NOT NULL AS died REMOVE n.ticket RETURN died`, c.params)
	if err != nil || free == nil {
		return err
	}
	if free[0] == true {
		q.log.Warn("taking over from a worker that died", "job", c.params["job"])
	}
	_, err = update(tx, "MabaRequest", `n.job = $job AND n.status = 'running' AND `+attempts+` >= $deaths`, failing+`SET n.error = $died`, c.params)
	if err != nil {
		return err
	}
	taken, err := update(tx, "MabaRequest", `n.job = $job AND `+unfinished, `WITH collect(n) AS requests WHERE any(n IN requests WHERE `+ready+`)
		UNWIND requests AS n WITH n, `+attempts+` + 1 AS attempt
		SET n.status = 'running', n.attempts = attempt, n.ticket = $ticket, n.started_at = datetime()
		REMOVE n.retry_at, n.finished_at, n.run_id
		RETURN collect(elementId(n)), min(attempt), collect(DISTINCT `+groupOf+`)`, c.params)
	if err != nil {
		return err
	}
	c.requests, _ = taken[0].([]any)
	c.attempt, _ = taken[1].(int64)
	for _, group := range taken[2].([]any) {
		c.groups = append(c.groups, group.(string))
	}
	if len(c.requests) > 0 {
		_, err = tx.Row(`MATCH (n:MabaJob) WHERE `+theJob+` SET n.ticket = $ticket, n.alive_at = datetime.realtime().epochMillis`, c.params)
	}
	return err
}

// lost renews the lease, and reports whether the job is surely no longer this worker's.
func (q *neo4jQueue) lost(ctx context.Context, c *claim) bool {
	ctx, cancel := context.WithTimeout(ctx, lease/3)
	defer cancel()
	var held []any
	err := q.db.Briefly(ctx, lease/3, func(tx *bolt.Tx) (err error) {
		held, err = update(tx, "MabaJob", `n.ticket = $ticket`, `SET n.alive_at = timestamp() RETURN 1`, c.params)
		return err
	})
	return err == nil && held == nil
}

// finish frees the job, and records the outcome on the requests that no other worker has taken since.
func (q *neo4jQueue) finish(ctx context.Context, c *claim, ended outcome) error {
	outcomes := map[string]any{}
	for _, group := range c.groups {
		o := ended.of(group)
		outcomes[group] = map[string]any{"run": o.runID, "error": o.reason, "attempts": o.attempts}
	}
	params := bolt.Params{"delay": retryDelay(int(c.attempt)).Seconds(), "outcomes": outcomes}
	maps.Copy(params, c.params)
	const own = `WITH n, $outcomes[` + groupOf + `] AS ended `
	outcome := own + `WITH n, ended, ` + attempts + ` < ended.attempts AS again`
	if ended.left {
		outcome = own + `SET n.attempts = n.attempts - 1 WITH n, ended, true AS again`
		params["delay"] = leaveFor().Seconds()
	}
	// One that is locked stays running, and is served again.
	locked, err := q.lockedRequests(ctx, `n.ticket = $ticket`, params)
	if err != nil {
		return err
	}
	params["skip"] = locked
	record := func(tx *bolt.Tx) error {
		if _, err := update(tx, "MabaJob", `n.ticket = $ticket`, `REMOVE n.ticket`, params); err != nil {
			return err
		}
		_, err := update(tx, "MabaRequest", `n.ticket = $ticket AND n.status = 'running'`, outcome+`
			SET n.status = CASE WHEN ended.error IS NULL THEN 'published' WHEN again THEN 'retrying' ELSE 'failed' END,
				n.run_id = ended.run, n.error = ended.error,
				n.retry_at = CASE WHEN again THEN datetime() + duration({seconds: $delay}) END,
				n.finished_at = CASE WHEN NOT again THEN datetime() END
			REMOVE n.ticket`, params)
		return err
	}
	return q.db.Retry(ctx, func() error { return q.briefly(ctx, record) })
}
