package postgres

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"

	"maba/engine"
	"maba/internal/db/pg"
	"maba/internal/fault"
	"maba/writeback"
)

var (
	errPublishedMeanwhile = fault.Later(errors.New("another worker has published these groups meanwhile"))
	errChangedMeanwhile   = fault.Later(fmt.Errorf("%w: the stored result has changed meanwhile, as after maba forget or a failover", engine.ErrOutOfStep))
	// errDone ends a transaction whose work an earlier attempt has committed, though its answer was lost.
	errDone = errors.New("done already")
)

// holding is the kind of transaction that locks the job's own run.
var holding = pgx.TxOptions{BeginQuery: pg.Writing.BeginQuery + "; " + pg.BoundIdleness}

// transact runs work in such a one, and again after a transient error.
func (w *writer) transact(ctx context.Context, work func(*pipeline) error) error {
	err := w.writing.Transact(ctx, holding, func(tx pgx.Tx) error { return work(&pipeline{Tx: tx}) })
	if errors.Is(err, errDone) {
		return nil
	}
	return err
}

// The ways to hold the job's own run. The workers that write its groups share it.
const forUpdate, forShare = "FOR NO KEY UPDATE", "FOR SHARE"

// An ownRun is the job's own, as a transaction that holds it finds it.
type ownRun struct {
	going    bool // whether it may still write
	finished bool
}

// queueHold locks the row of the job's own run, so that no other run takes over until the transaction ends.
func (w *writer) queueHold(p *pipeline, how string, own *ownRun) {
	if how == forShare { // which would not keep a new attempt waiting until the last has ended
		p.queue("SELECT pg_advisory_xact_lock($1)", w.attemptKey)
	}
	p.each([]any{&own.going, &own.finished}, func() error { return nil },
		w.schema.sql(`SELECT status = 'running' OR is_followed, nodes IS NOT NULL FROM @runs@ r WHERE run_id = $1 `+how), w.runID)
}

// hold sends what is queued, and locks the job's own run. It fails if that may no longer write.
func (w *writer) hold(ctx context.Context, p *pipeline) (own ownRun, err error) {
	w.queueHold(p, forUpdate, &own)
	if err := p.flush(ctx); err != nil || own.going {
		return own, err
	}
	return own, fault.ErrTakenOver
}

// A currentRun is the last that a graph has published, as the transaction that changes it finds it. It is zero if there is none.
type currentRun struct {
	writeback.Version
	idsSince, nodes     int64
	withdrawn, followed bool
}

// isShown reports whether the graph has labels.
func (r currentRun) isShown() bool { return r.Run != 0 && !r.withdrawn }

// claim locks the graphs' current runs, and checks that they are those that the changes build on.
// Amendments need nothing from it, so their statements join its round trip, and it fails when that is sent.
func (w *writer) claim(ctx context.Context, p *pipeline, all changes) error {
	onlyAmends := len(all.only(writeback.OpAmend)) == len(all)
	isOwnRun := onlyAmends && !w.grouped
	var own ownRun
	if w.grouped {
		p.queue(byIndex)
	}
	if w.grouped && !w.published {
		w.queueHold(p, forShare, &own)
	} else if !isOwnRun {
		w.queueHold(p, forUpdate, &own)
	}
	if w.schema.isLatest { // as it is for any change but a failure
		w.queueCurrentRuns(p, all)
	}
	var failureIsRecorded bool // which moves no version
	if failed := all.only(writeback.OpFail); len(failed) > 0 && failed[0].next.Run != 0 {
		p.scan(&failureIsRecorded, w.sql(`SELECT EXISTS (SELECT FROM @schema@.runs WHERE run_id = $1)`), failed[0].next.Run)
	}
	p.check(func() error {
		if failureIsRecorded {
			return errDone
		}
		return w.checkBases(all, own.going || isOwnRun && all[0].current.followed && all[0].current.Run == w.runID)
	})
	if onlyAmends {
		return nil
	}
	return p.flush(ctx)
}

// checkBases compares the current runs with those that the changes build on. To remove a group twice does no harm.
func (w *writer) checkBases(all changes, going bool) error {
	results := all.only(writeback.OpNewRun, writeback.OpAmend)
	movedOn := slices.IndexFunc(results, func(c *change) bool { return c.current.Version != c.Base || c.current.withdrawn != c.graph.withdrawn })
	isDue := func(c *change) bool { return c.next.Run == 0 || c.current.Version != c.next }
	switch {
	case movedOn >= 0 && !slices.ContainsFunc(results, isDue):
		return errDone
	case !going:
		return fault.ErrTakenOver
	case movedOn < 0:
		return nil
	case w.grouped && !w.published && results[movedOn].current.Run != results[movedOn].Base.Run:
		return errPublishedMeanwhile
	}
	return errChangedMeanwhile
}

func (w *writer) queueCurrentRuns(p *pipeline, all changes) {
	byGroup := map[string]*change{}
	for _, c := range all {
		c.current = currentRun{}
		byGroup[c.Graph.Group] = c
	}
	var group string
	var run currentRun
	p.each([]any{&group, &run.Run, &run.Updates, &run.idsSince, &run.nodes, &run.withdrawn, &run.followed}, func() error {
		byGroup[group].current = run
		return nil
	}, w.sql(`SELECT coalesce(group_id, ''), run_id, updates, coalesce(ids_since, run_id), coalesce(nodes, 0), NOT is_current, is_followed
		FROM @schema@.runs WHERE `+w.areLastRuns()+` ORDER BY group_id `+forUpdate), w.config.Job, all.groups())
}
