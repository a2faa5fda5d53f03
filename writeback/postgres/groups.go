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
	"maba/internal/secret"
	"maba/writeback"
)

// A groupSession keeps the result of each group as a run of its own. The job's own run has no group.
type groupSession struct {
	*session
	reading, writing *pg.Link
}

// byIndex keeps the planner from reading a whole table for each batch, as it would while its statistics are those of an empty one.
const byIndex = "SET LOCAL enable_seqscan = off; SET LOCAL jit = off"

// BeginGroups is Begin for a job with groups.
func (s *Sink) BeginGroups(ctx context.Context, run writeback.Run, _ string) (writeback.GroupSession, error) {
	begun, err := s.Begin(ctx, run)
	if err != nil {
		return nil, err
	}
	return &groupSession{begun.(*session), s.server.Link(), s.server.Link()}, nil
}

// JoinGroups connects to nothing yet.
func (s *Sink) JoinGroups(runID int64) writeback.GroupSession {
	link := s.server.Link() // since its one batch is loaded and then published
	return &groupSession{&session{Sink: s, runID: runID}, link, link}
}

func (s *groupSession) Close(cause error) {
	s.reading.Close()
	s.writing.Close()
	s.session.Close(cause)
}

func (s *groupSession) Survey(ctx context.Context) (found writeback.Survey, err error) {
	defer s.reading.Close()
	err = s.reading.Transact(ctx, pg.Reading, func(tx pgx.Tx) error {
		found = writeback.Survey{RunID: s.runID, Edges: map[string]int64{}}
		version, err := s.migrations.Version(ctx, tx)
		if err != nil {
			return err
		}
		all, err := s.inspectAll(ctx, tx, version, s.config.Kinds)
		if err != nil {
			return err
		}
		for _, t := range all {
			if err := t.checkGrouped(true); err != nil {
				return err
			}
		}
		if s.held != nil {
			err = s.checkRights(ctx, tx, s.config.Kinds, false)
		}
		if err != nil || version < groupsVersion {
			return err
		}
		rows, _ := tx.Query(ctx, s.sql(`SELECT coalesce(group_id, ''), coalesce(edges, 0), CASE WHEN group_id IS NULL THEN coalesce(state, '') ELSE '' END
			FROM @schema@.runs WHERE job = $1 AND is_current`), s.config.Job)
		var group, state string
		var edges int64
		_, err = pgx.ForEachRow(rows, []any{&group, &edges, &state}, func() error {
			if group == "" {
				found.State = state
			} else {
				found.Edges[group] = edges
			}
			return nil
		})
		return err
	})
	return found, err
}

// fence fails unless the job's run is going, and keeps it so until the transaction ends.
func (s *groupSession) fence(ctx context.Context, tx pgx.Tx) error {
	if _, err := tx.Exec(ctx, pg.BoundIdleness+";"+byIndex); err != nil {
		return err
	}
	err := tx.QueryRow(ctx, s.sql(`SELECT FROM @schema@.runs WHERE run_id = $1 AND status = 'running' FOR SHARE`), s.runID).Scan()
	if errors.Is(err, pgx.ErrNoRows) {
		return fault.ErrTakenOver
	}
	return err
}

// Remove deletes the groups' runs, and the trigger on those the rest of their history.
func (s *groupSession) Remove(ctx context.Context, groups []string) error {
	defer s.writing.Close()
	for some := range slices.Chunk(groups, 1000) {
		err := s.writing.Transact(ctx, pg.Writing, func(tx pgx.Tx) error {
			if err := s.fence(ctx, tx); err != nil {
				return err
			}
			all, err := s.inspectAll(ctx, tx, groupsVersion, nil)
			if err != nil {
				return err
			}
			var removed int64
			var kinds []string
			for _, t := range slices.DeleteFunc(all, func(t *tables) bool { return !t.exists }) {
				deleted, err := deleteGroups(ctx, tx, t, some)
				if removed, kinds = removed+deleted, append(kinds, t.kindName); err != nil {
					return err
				}
			}
			var batch pgx.Batch
			batch.Queue(s.sql(`DELETE FROM @schema@.runs WHERE job = $1 AND group_id = ANY ($2)`), s.config.Job, some)
			// Those runs may have been the only record that a kind's tables are the job's.
			batch.Queue(s.sql(`UPDATE @schema@.runs SET kinds = nullif($2::text[], '{""}') WHERE run_id = $1`), s.runID, kinds)
			s.notify(&batch, int(removed))
			return tx.SendBatch(ctx, &batch).Close()
		})
		if err != nil {
			return fmt.Errorf("removing the groups that are gone: %w", err)
		}
	}
	return nil
}

// deleteGroups deletes their nodes of one kind, and counts them.
func deleteGroups(ctx context.Context, tx pgx.Tx, t *tables, groups []string) (int64, error) {
	g, err := describeGrouped(ctx, tx, t)
	if err != nil {
		return 0, err
	}
	rows := t.sql(" FROM @nodes@ WHERE ") + g.among(groups)
	deleted, err := tx.Exec(ctx, "DELETE"+rows)
	var left bool
	if err == nil && t.guarded {
		err = tx.QueryRow(ctx, "SELECT EXISTS (SELECT"+rows+")").Scan(&left)
	}
	if left {
		err = t.errHidden("delete")
	}
	return deleted.RowsAffected(), err
}

// Finish also runs after_sql, once for all groups. A run for only some groups stores no state.
func (s *groupSession) Finish(ctx context.Context, totals writeback.Totals) (writeback.Receipt, error) {
	if s.held == nil || s.published {
		return writeback.Receipt{}, errors.New("the session is a dry run, or has ended")
	}
	err := s.writing.Transact(ctx, pg.Writing, func(tx pgx.Tx) (err error) {
		if done, err := s.claim(ctx, tx); done || err != nil {
			return err
		}
		s.warnings = slices.Clone(s.unprotected)
		var reason *string
		if totals.Err != nil {
			reason = new(string)
			if *reason, err = pg.Storable(ctx, tx, secret.Reason(totals.Err)); err != nil {
				return err
			}
		}
		var batch pgx.Batch
		current := totals.Complete && reason == nil
		batch.Queue(s.sql(`UPDATE @schema@.runs SET is_current = false WHERE job = $1 AND is_current AND group_id IS NULL AND $2`), s.config.Job, current)
		batch.Queue(s.sql(`UPDATE @schema@.runs SET status = CASE WHEN $2::text IS NULL THEN 'published' ELSE 'failed' END, error = $2, is_current = $3,
			(published_at, updated_at) = (SELECT at, at FROM clock_timestamp() AS at WHERE $2::text IS NULL),
			nodes = $4, edges = $5, changed_nodes = $6, state = CASE WHEN $11 THEN $7 END, groups = $8, changed_groups = $9, failed_groups = $10 WHERE run_id = $1`),
			s.runID, reason, current, totals.Nodes, totals.Edges, totals.ChangedNodes, totals.State, totals.Groups, totals.Changed, totals.Failed, totals.Complete)
		if err := tx.SendBatch(ctx, &batch).Close(); err != nil {
			return err
		}
		return s.runAfterSQL(ctx, tx)
	})
	s.published = err == nil
	return writeback.Receipt{RunID: s.runID, Changed: int(totals.ChangedNodes), Warnings: s.warnings}, err
}

// groupedTables are the relations of one kind, for all groups.
type groupedTables struct {
	*tables
	idType, groupType pg.Type
}

func describeGrouped(ctx context.Context, tx pgx.Tx, t *tables) (g *groupedTables, err error) {
	g = &groupedTables{tables: t}
	if err := t.checkGrouped(true); err != nil || !t.exists {
		return g, err
	}
	if g.idType, err = pg.TypeOf(ctx, tx, t.idOID, t.sql("SELECT node_id FROM @nodes@")); err != nil {
		return nil, err
	}
	g.groupType, err = pg.TypeOf(ctx, tx, t.groupOID, t.sql("SELECT group_id FROM @nodes@"))
	return g, err
}

func (g *groupedTables) holds(group string) bool {
	return g.groupType.IDType().Holds(engine.TextID([]byte(group)))
}

// among returns the condition that a row is of one of the groups.
func (g *groupedTables) among(groups []string) string {
	groups = slices.DeleteFunc(slices.Clone(groups), func(id string) bool { return !g.holds(id) })
	return fmt.Sprintf("group_id = ANY (%s::%s[])", pg.TextArray(groups), g.groupType.Name)
}

// checkGrouped refuses a table that was made for a job with groups where there are none, or the other way round.
func (t *tables) checkGrouped(wanted bool) error {
	if !t.exists || (t.groupOID != 0) == wanted {
		return nil
	}
	made := map[bool]string{true: "without", false: "with"}[wanted]
	return fmt.Errorf("%s holds the result of a job %s --by; choose another --job, or run maba clean first", t.name(tableSuffix), made)
}
