package postgres

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"

	"maba/engine"
	"maba/internal/db/pg"
	"maba/internal/fault"
	"maba/writeback"
)

// A liveRun is a published run that takes batches.
type liveRun struct {
	link         *pg.Link
	levels, best int
	updates      int64
	parts        map[string]*part // by kind, as they are since the run was published
}

func (l *liveRun) close() {
	if l != nil {
		l.link.Close()
	}
}

func (s *session) Lost() <-chan struct{} { return s.lost }

func (s *session) Renew(ctx context.Context, run writeback.Run) error {
	if s.live == nil {
		return errNotFollowed
	}
	s.live.close()
	next := &session{Sink: s.Sink, held: s.held, lost: s.lost, interrupted: s.interrupted, follow: true, runID: s.runID}
	if err := next.open(ctx, run.Settings); err != nil {
		return err
	}
	*s = *next
	return nil
}

var errNotFollowed = errors.New("the session has published no run that it follows")

func (s *session) Update(ctx context.Context, b writeback.Batch) error {
	if s.live == nil {
		return errNotFollowed
	}
	byKind := map[string][]engine.NodeUpdate{}
	for _, n := range b.Nodes {
		byKind[n.Kind] = append(byKind[n.Kind], n)
	}
	err := s.live.link.Transact(ctx, pg.Writing, func(tx pgx.Tx) error {
		if done, err := s.claimUpdate(ctx, tx); done || err != nil {
			return err
		}
		if err := s.findLiveParts(ctx, tx); err != nil {
			return err
		}
		var batch pgx.Batch
		for kind, nodes := range byKind {
			if err := s.updateKind(ctx, tx, s.live.parts[kind], nodes, &batch); err != nil {
				return err
			}
		}
		s.queueCommunities(&batch, b.Communities)
		s.queueTotals(&batch, b)
		s.notify(&batch, len(b.Nodes))
		return tx.SendBatch(ctx, &batch).Close()
	})
	s.live.updates++
	return err
}

// claimUpdate locks the run's row. The update is done already if an earlier attempt committed and its answer was lost.
func (s *session) claimUpdate(ctx context.Context, tx pgx.Tx) (done bool, err error) {
	if _, err := tx.Exec(ctx, pg.BoundIdleness); err != nil {
		return false, err
	}
	var updates int64
	err = tx.QueryRow(ctx, s.sql(`SELECT updates FROM @schema@.runs WHERE run_id = $1 AND is_followed FOR NO KEY UPDATE`), s.runID).Scan(&updates)
	// A server that has failed over may have lost batches that it had confirmed.
	if errors.Is(err, pgx.ErrNoRows) || err == nil && updates != s.live.updates && updates != s.live.updates+1 {
		return false, fault.ErrTakenOver
	}
	return updates > s.live.updates, err
}

// findLiveParts looks at the tables again, once, since publishing may have made or changed them.
func (s *session) findLiveParts(ctx context.Context, tx pgx.Tx) error {
	if s.live.parts != nil {
		return nil
	}
	parts := map[string]*part{}
	for _, was := range s.loaded.parts {
		if was.lost {
			continue
		}
		t, err := s.inspect(ctx, tx, was.kindName)
		if err != nil {
			return err
		}
		k := &part{tables: t, Kind: was.Kind, graphType: was.graphType}
		if t.exists {
			if k.storedType, err = pg.TypeOf(ctx, tx, t.idOID, t.sql("SELECT node_id FROM @nodes@")); err != nil {
				return err
			}
		}
		parts[k.Name] = k
	}
	s.live.parts = parts
	return nil
}

// holds reports whether the table surely has a row of its own for an id, and keeps it as it is spelt.
func (k *part) holds(id engine.ID) bool {
	stored := k.storedType.IDType()
	return k.exists && (k.storedType == k.graphType || pg.IsBasic(stored)) && stored.Holds(id)
}

// updateKind writes the nodes of one kind, and queues their moves.
func (s *session) updateKind(ctx context.Context, tx pgx.Tx, k *part, nodes []engine.NodeUpdate, batch *pgx.Batch) error {
	rows := nodeRows{levels: s.live.levels, best: s.live.best}
	var gone []string
	for _, n := range nodes {
		switch {
		case n.Before == nil && !k.holds(n.ID):
			return fmt.Errorf("%w: %s may not hold the id %.40q as it is", engine.ErrOutOfStep, k.name(tableSuffix), n.ID)
		case n.Labels == nil:
			gone = append(gone, n.ID.String())
		default:
			rows.ids, rows.labels = append(rows.ids, n.ID.String()), append(rows.labels, n.Labels...)
		}
	}
	s.queueMoves(batch, k, nodes)
	if len(gone) > 0 {
		if err := k.deleteIDs(ctx, tx, gone); err != nil || len(rows.ids) == 0 {
			return err
		}
	}
	return k.upsert(ctx, tx, rows)
}

// queueMoves keeps each node's first old community of the run and its last new one, and drops a node that is back where it was.
func (s *session) queueMoves(batch *pgx.Batch, k *part, nodes []engine.NodeUpdate) {
	best := func(labels []int32) int32 {
		if labels == nil {
			return engine.None
		}
		return labels[s.live.best-1]
	}
	var ids []string
	var olds, news []int32
	for _, n := range nodes {
		if from, to := best(n.Before), best(n.Labels); from != to {
			ids, olds, news = append(ids, n.ID.String()), append(olds, from), append(news, to)
		}
	}
	if len(ids) == 0 || !k.hasMoves {
		return
	}
	stamp := ""
	if k.hasMoveTimes {
		stamp = ", moved_at = DEFAULT"
	}
	batch.Queue(k.sql(`INSERT INTO @moves@ (run_id, node_id, old_community, new_community)
		SELECT $1, id::`+k.storedType.Name+`, nullif(old, -1), nullif(new, -1) FROM unnest($2::text[], $3::integer[], $4::integer[]) AS m (id, old, new)
		ON CONFLICT (run_id, node_id) DO UPDATE SET new_community = excluded.new_community`+stamp), s.runID, ids, olds, news)
	batch.Queue(k.sql(`DELETE FROM @moves@ WHERE run_id = $1 AND node_id = ANY ($2::text[]::`+k.storedType.Name+`[])
		AND old_community IS NOT DISTINCT FROM new_community`), s.runID, ids)
}

// queueTotals updates the run and its levels.
func (s *session) queueTotals(batch *pgx.Batch, b writeback.Batch) {
	levels, _ := json.Marshal(b.Levels) // of finite numbers
	batch.Queue(s.sql(`UPDATE @schema@.levels l SET communities = m.communities, modularity = m.modularity, coverage = m.coverage, unlabelled_nodes = m.unlabelled_nodes,
		size_min = m.size_min, size_p50 = m.size_p50, size_p90 = m.size_p90, size_p99 = m.size_p99, size_max = m.size_max
		FROM json_populate_recordset(NULL::@schema@.levels, $2::text::json) WITH ORDINALITY AS m WHERE l.run_id = $1 AND l.level = m.ordinality`), s.runID, string(levels))
	batch.Queue(s.sql(`UPDATE @schema@.runs SET updates = updates + 1, updated_at = clock_timestamp(), lag_seconds = $2,
		nodes = $3, edges = $4, modularity = $5, changed_nodes = changed_nodes + $6, state = $7 WHERE run_id = $1`),
		s.runID, b.Lag.Seconds(), b.NodeCount, b.EdgeCount, b.Levels[s.live.best-1].Modularity, len(b.Nodes), b.State)
}
