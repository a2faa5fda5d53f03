package postgres

import (
	"context"
	"errors"

	"github.com/jackc/pgx/v5"

	"maba/internal/db/pg"
	"maba/internal/fault"
	"maba/writeback"
)

var errPublishedMeanwhile = fault.Later(errors.New("another worker has published these groups meanwhile"))

// The ways to hold the job's own run. The workers that write its groups share it.
const forUpdate, forShare = "FOR NO KEY UPDATE", "FOR SHARE"

// queueHold locks the row of the job's own run, so that no other run takes over until the transaction ends. Its one row is for checkHeld.
func (w *writer) queueHold(p *pipeline, how string) *pgx.QueuedQuery {
	p.queue(pg.BoundIdleness)
	p.queue("SELECT pg_advisory_xact_lock($1)", w.attemptKey)
	return p.queue(w.schema.sql(`SELECT status = 'running' OR is_followed FROM @runs@ r WHERE run_id = $1 `+how), w.runID)
}

// checkHeld fails unless the job's own run may still write.
func checkHeld(row pgx.Row) error {
	var going bool
	if err := row.Scan(&going); err != nil && !errors.Is(err, pgx.ErrNoRows) {
		return err
	}
	if !going {
		return fault.ErrTakenOver
	}
	return nil
}

// hold is queueHold and checkHeld, for a transaction that may be a new attempt. It is done already if the
// job's row in runs that meets a condition shows that an earlier attempt committed, and its answer was lost.
func (w *writer) hold(ctx context.Context, p *pipeline, how string, more func(), condition string, args ...any) (done bool, err error) {
	var refusal error
	w.queueHold(p, how).QueryRow(func(row pgx.Row) error {
		refusal = checkHeld(row)
		return nil
	})
	p.queue(w.schema.sql("SELECT EXISTS (SELECT FROM @runs@ r WHERE "+condition+")"), args...).QueryRow(func(row pgx.Row) error { return row.Scan(&done) })
	more()
	if err := p.flush(ctx); err != nil || done {
		return done, err
	}
	return false, refusal
}

func (w *writer) claimFinish(ctx context.Context, p *pipeline) (done bool, err error) {
	return w.hold(ctx, p, forUpdate, func() {}, "run_id = $1 AND nodes IS NOT NULL", w.runID)
}

// A currentRun is the last that a graph has published, as the transaction that changes it finds it. It is zero if there is none.
type currentRun struct {
	writeback.Version
	idsSince, nodes int64
	withdrawn       bool
}

// claim locks the graphs' current runs, and checks that they are those that the changes build on.
// They are not if another worker was faster, or if a server that has failed over has lost what it had confirmed.
func (w *writer) claim(ctx context.Context, p *pipeline, all changes) (done bool, err error) {
	how, refusal := forUpdate, fault.ErrTakenOver
	if w.grouped {
		how, refusal = forShare, errPublishedMeanwhile
		p.queue(byIndex)
	}
	// The changes commit together, so one of them tells of all. To remove a group twice does no harm.
	var witness writeback.Version
	if made := all.only(writeback.OpNewRun, writeback.OpAmend, writeback.OpFail); len(made) > 0 {
		witness = made[0].next
	}
	done, err = w.hold(ctx, p, how, func() { w.queueCurrentRuns(p, all.only(writeback.OpNewRun, writeback.OpAmend, writeback.OpRemove)) },
		"run_id = $1 AND updates = $2 AND (status = 'published' OR group_id IS NOT NULL)", witness.Run, witness.Updates)
	if done || err != nil {
		return done, err
	}
	for _, c := range all.only(writeback.OpNewRun, writeback.OpAmend) {
		if c.current.Version != c.Base || c.current.withdrawn != c.graph.withdrawn {
			return false, refusal
		}
	}
	return false, nil
}

func (w *writer) queueCurrentRuns(p *pipeline, all changes) {
	if len(all) == 0 {
		return
	}
	for _, c := range all {
		c.current = currentRun{}
	}
	p.queue(w.sql(`SELECT g.n, r.* FROM unnest($2::text[]) WITH ORDINALITY AS g (id, n), LATERAL (SELECT run_id, updates, coalesce(ids_since, run_id), coalesce(nodes, 0), NOT is_current
		FROM @schema@.runs r WHERE job = $1 AND `+w.isLastOf("g.id")+` `+forUpdate+`) AS r`), w.config.Job, all.groups()).Query(func(rows pgx.Rows) error {
		var position int
		var run currentRun
		_, err := pgx.ForEachRow(rows, []any{&position, &run.Run, &run.Updates, &run.idsSince, &run.nodes, &run.withdrawn}, func() error {
			all[position-1].current = run
			return nil
		})
		return err
	})
}
