package postgres

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/jackc/pgx/v5"

	"maba/engine"
	"maba/internal/db/pg"
	"maba/internal/fault"
	"maba/writeback"
)

// historyTables hold rows for the last KeepRuns runs.
var historyTables = []string{"communities", "community_edges", "community_events", "community_profiles"}

func (s *session) Publish(ctx context.Context, r *engine.Result) (writeback.Receipt, error) {
	if s.held == nil || s.published {
		return writeback.Receipt{}, errors.New("the session is a dry run, or has ended")
	}
	if err := s.prepare(ctx, r); err != nil {
		return writeback.Receipt{}, err
	}
	// The links are worked out while the server is busy with the other tables.
	links := sync.OnceValues(func() ([]engine.Link, error) { return r.Links(ctx) })
	var ahead sync.WaitGroup
	ahead.Go(func() { _ = fault.Safely(func() error { _, err := links(); return err })() }) // a failure comes again at the next call
	defer ahead.Wait()
	receipt := writeback.Receipt{RunID: s.runID, Changed: s.loaded.Changed(r)}
	err := s.server.Transact(ctx, pg.Writing, func(tx pgx.Tx) error {
		if done, err := s.claim(ctx, tx); done || err != nil {
			return err
		}
		s.warnings = slices.Clone(s.unprotected)
		for _, k := range s.loaded.parts {
			if err := s.writeNodes(ctx, tx, k, r); err != nil {
				return err
			}
		}
		if err := s.writeHistory(ctx, tx, []publication{{s.loaded, r, links, s.runID, ""}}); err != nil {
			return err
		}
		if err := s.makeCurrent(ctx, tx, r, receipt.Changed); err != nil {
			return err
		}
		return s.runAfterSQL(ctx, tx)
	})
	if s.published, receipt.Warnings = err == nil, s.warnings; s.published && s.follow {
		s.live = &liveRun{link: s.server.Link(), levels: len(r.Levels), best: r.BestLevel}
	}
	return receipt, err
}

// prepare makes the changes to the tables that cannot be part of the publishing transaction.
func (s *session) prepare(ctx context.Context, r *engine.Result) error {
	if s.loaded == nil || s.loaded.graph != r.Graph {
		if _, err := s.Load(ctx, r.Graph); err != nil {
			return err
		}
	}
	retyped, err := s.retype(ctx)
	if err == nil && retyped {
		_, err = s.Load(ctx, r.Graph)
	}
	if err == nil && r.NodeMeasures != nil {
		err = s.addMeasureColumns(ctx)
	}
	if err == nil {
		s.addMoveTimes(ctx)
	}
	if err == nil && (!s.loaded.hasRun || s.loaded.StartsOver(r)) {
		s.loaded.idsSince = s.runID
	}
	return err
}

// claim locks the run's row. The run is done already if an earlier attempt
// committed and its answer was lost.
func (s *session) claim(ctx context.Context, tx pgx.Tx) (done bool, err error) {
	if _, err := tx.Exec(ctx, pg.BoundIdleness); err != nil {
		return false, err
	}
	var status string
	err = tx.QueryRow(ctx, s.sql(`SELECT status FROM @schema@.runs WHERE run_id = $1 FOR UPDATE`), s.runID).Scan(&status)
	if errors.Is(err, pgx.ErrNoRows) || status == "failed" {
		return false, fault.ErrTakenOver
	}
	return status == "published", err
}

// makeCurrent points the current views at this run, and drops the history that is now too old.
func (s *session) makeCurrent(ctx context.Context, tx pgx.Tx, r *engine.Result, changed int) error {
	var batch pgx.Batch
	batch.Queue(s.sql(`UPDATE @schema@.runs SET is_current = false WHERE job = $1 AND is_current`), s.config.Job)
	batch.Queue(s.sql(`UPDATE @schema@.runs SET status = 'published', is_current = true, is_followed = $12,
		(published_at, updated_at) = (SELECT at, at FROM clock_timestamp() AS at),
		nodes = $2, edges = $3, modularity = $4, best_level = $5, changed_nodes = $6, state = $7,
		kept = $8, chance_modularity = $9, kinds = $10, ids_since = $11 WHERE run_id = $1`),
		s.runID, r.Graph.Nodes(), r.Graph.Edges(), r.Best().Measures.Modularity, r.BestLevel, changed, r.State,
		r.Kept, r.ChanceModularity, kindNames(r.Graph), s.loaded.idsSince, s.follow)
	s.notify(&batch, changed)
	for _, table := range historyTables {
		batch.Queue(s.sql(fmt.Sprintf(`DELETE FROM @schema@.%s WHERE run_id = ANY (array(
			SELECT run_id FROM @schema@.runs WHERE job = $1 AND status = 'published' ORDER BY run_id DESC OFFSET $2))`, table)),
			s.config.Job, s.config.KeepRuns)
	}
	return tx.SendBatch(ctx, &batch).Close()
}

// notify tells those who listen, at the commit, that so many nodes have other labels.
func (s *session) notify(batch *pgx.Batch, changed int) {
	if changed > 0 {
		batch.Queue(`SELECT pg_notify('maba', json_build_object('job', $1::text, 'run_id', $2::bigint, 'changed_nodes', $3::bigint)::text)`, s.config.Job, s.runID, changed)
	}
}
