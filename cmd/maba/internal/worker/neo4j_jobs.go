package worker

import (
	"context"
	"fmt"
	"time"

	"maba/internal/db/bolt"
)

// theJob is the condition for the node of $job.
const theJob = `n.offers = $job AND n.chosen`

// An offer is a job that some worker has in its config.
type offer struct {
	job, schedule string
	due, now      time.Time // due is zero without a schedule
	held          bool      // whether a live worker is running it
}

// readOffers puts the job that has been idle for longest first, so that a busy one starves no other.
func readOffers(tx *bolt.Tx) (all []offer, err error) {
	err = tx.Each(`MATCH (n:MabaJob {chosen: true}) RETURN n.offers, n.schedule, n.due_at, datetime({timezone: '+00:00'}), `+leased+`
		ORDER BY coalesce(n.alive_at, 0), n.offers`, bolt.Params{"lease": lease.Milliseconds()}, func(values []any) error {
		var o offer
		o.job, _ = values[0].(string)
		o.schedule, _ = values[1].(string)
		o.due, _ = values[2].(time.Time)
		o.now, _ = values[3].(time.Time)
		o.held, _ = values[4].(bool)
		all = append(all, o)
		return nil
	})
	return all, err
}

// offer makes sure that each of this worker's jobs has a node. A worker that is starting also stores its schedules.
// One that has not changed keeps its due time, so a run that was missed while no worker was up is still due.
func (q *neo4jQueue) offer(ctx context.Context, starting bool) error {
	// Two workers can both create the node, since a constraint would need more than the right to write.
	// Each commits before it locks them all, so the later one sees both, and keeps the one that is chosen.
	clock, err := q.db.Row(ctx, bolt.Writing, `UNWIND $jobs AS job MERGE (n:MabaJob {offers: job})
		ON CREATE SET n.seen_at = datetime() RETURN datetime({timezone: '+00:00'})`, bolt.Params{"jobs": q.names()})
	if err != nil {
		return err
	}
	now, _ := clock[0].(time.Time)
	for _, name := range q.names() {
		params := bolt.Params{"job": name, "starting": starting, "schedule": nil, "due": nil}
		if schedule, _ := q.jobs[name].Cron(); schedule != nil { // checked with the config
			params["schedule"], params["due"] = scheduleText(q.jobs[name]), schedule.Next(now).UTC()
		}
		store := func(tx *bolt.Tx) error {
			_, err := update(tx, "MabaJob", `n.offers = $job`, `WITH n ORDER BY n.chosen IS NULL WITH collect(n) AS nodes
				FOREACH (twin IN tail(nodes) | DETACH DELETE twin)
				WITH head(nodes) AS n
				WITH n, n.chosen IS NULL OR $starting AND coalesce(n.schedule, '') <> coalesce($schedule, '') AS changed
				SET n.chosen = true, n.seen_at = datetime()
				WITH n WHERE changed SET n.schedule = $schedule, n.due_at = $due`, params)
			return err
		}
		if err := q.db.Retry(ctx, func() error { return q.briefly(ctx, store) }); err != nil {
			return err
		}
	}
	return nil
}

// fireSchedule requests a job that is due, once however many of its times have passed.
// Of the workers that saw the same due time, only the first finds it unchanged.
func (q *neo4jQueue) fireSchedule(ctx context.Context, o offer) error {
	if o.due.IsZero() || o.due.After(o.now) {
		return nil
	}
	schedule, err := parseSchedule(o.schedule)
	if err != nil || schedule == nil {
		return fmt.Errorf("the stored schedule %q of job %q cannot be read; restart the worker to store it again", o.schedule, o.job)
	}
	return q.briefly(ctx, func(tx *bolt.Tx) error {
		_, err := update(tx, "MabaJob", theJob+` AND n.due_at.epochMillis = $due`,
			`WITH n, n.due_at AS due SET n.due_at = $next CREATE (:MabaRequest {job: $job, scheduled_at: due})`,
			bolt.Params{"job": o.job, "due": o.due.UnixMilli(), "next": schedule.Next(o.now).UTC()})
		return err
	})
}

// sweep drops old requests, and the jobs that no worker has offered for a day while others were up.
func (q *neo4jQueue) sweep(ctx context.Context) error {
	if err := q.offer(ctx, false); err != nil {
		return err
	}
	return q.briefly(ctx, func(tx *bolt.Tx) error {
		// The limit keeps the transaction small. The next sweep takes more.
		_, err := tx.Row(`MATCH (n:MabaRequest) WHERE NOT `+unfinished+` AND n.finished_at < datetime() - duration({days: 30})
			WITH n LIMIT 5000 DETACH DELETE n`, nil)
		if err == nil && q.mayForgetJobs() {
			_, err = update(tx, "MabaJob", `n.seen_at < datetime() - duration({days: 1}) AND NOT `+leased, `DETACH DELETE n`,
				bolt.Params{"lease": lease.Milliseconds()})
		}
		return err
	})
}
