package postgres

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"

	"maba/internal/db/pg"
	"maba/internal/fault"
	"maba/writeback"
)

// Status returns the job's last run, and when it last published.
func (s *Sink) Status(ctx context.Context) (status writeback.Status, err error) {
	err = s.server.Transact(ctx, pg.Writing, func(tx pgx.Tx) error {
		version, err := s.migrations.Version(ctx, tx)
		if err != nil || version == 0 {
			return err
		}
		if status, err = s.lastRun(ctx, tx, version); err != nil || status.State != "running" && !status.Following {
			return err
		}
		// A run is alive for as long as someone holds the job's lock.
		var standby, alive bool
		err = tx.QueryRow(ctx, `SELECT pg_is_in_recovery(), EXISTS (SELECT FROM pg_locks l JOIN pg_database d ON d.oid = l.database
			WHERE datname = current_database() AND locktype = 'advisory' AND granted AND objsubid = 1
				AND (classid::bigint << 32 | objid::bigint) = $1)`, s.lockKey()).Scan(&standby, &alive)
		if status.State != "running" {
			status.Following = standby || alive
			return err
		}
		if standby {
			status.Error = "a standby cannot tell whether this run is still alive; ask the primary"
		}
		if err != nil || standby || alive {
			return err
		}
		// The run may have ended well between the two questions.
		unlocked := status.RunID
		if status, err = s.lastRun(ctx, tx, version); status.RunID == unlocked && status.State == "running" {
			status.State, status.Error = "failed", fault.Died
		}
		return err
	})
	return status, err
}

// lastRun takes one for only some groups if there is no other.
func (s *Sink) lastRun(ctx context.Context, tx pgx.Tx, version int) (status writeback.Status, err error) {
	var warnings []string
	live := "c.published_at, 0, false, NULL::float8"
	if version >= liveVersion {
		live = "c.updated_at, coalesce(c.updates, 0), r.is_followed, c.lag_seconds"
	}
	own := func(run string) string { return sinceVersion(version, groupsVersion, run+".group_id") + " IS NULL" }
	partial := sinceVersion(version, groupsVersion, "r.groups") + " IS NOT NULL AND r.state IS NULL"
	err = tx.QueryRow(ctx, s.sql(`
		SELECT r.run_id, r.status, r.started_at, coalesce(r.error, ''), c.published_at, `+sinceVersion(version, historyVersion, "r.warnings")+`::text[], `+live+`,
			`+sinceVersion(version, groupsVersion, "r.groups")+`::integer, coalesce(`+sinceVersion(version, groupsVersion, "r.failed_groups")+`, 0)
		FROM @schema@.runs r LEFT JOIN @schema@.runs c ON c.job = r.job AND c.is_current AND `+own("c")+`
		WHERE r.job = $1 AND `+own("r")+` ORDER BY `+partial+`, r.run_id DESC LIMIT 1`), s.config.Job).
		Scan(&status.RunID, &status.State, &status.StartedAt, &status.Error, &status.PublishedAt, &warnings,
			&status.UpdatedAt, &status.Updates, &status.Following, &status.LagSeconds, &status.Groups, &status.FailedGroups)
	status.Warn(warnings...)
	if errors.Is(err, pgx.ErrNoRows) {
		err = nil
	}
	return status, err
}

// Clean removes the job's tables and views and its rows in the shared tables,
// if confirm agrees to the list of them. It leaves the schema, and it fails
// rather than drop a view that someone has built on them.
func (s *Sink) Clean(ctx context.Context, confirm func(items []string) bool) error {
	if err := s.checkWritable(ctx); err != nil {
		return err
	}
	lock, err := s.lock(ctx)
	if err != nil {
		return err
	}
	defer lock.Release()

	var items []string
	var removal pgx.Batch
	err = s.server.Transact(ctx, pg.Reading, func(tx pgx.Tx) (err error) {
		items, removal = nil, pgx.Batch{}
		return s.planRemoval(ctx, tx, func(item, statement string, args ...any) {
			items = append(items, item)
			removal.Queue(statement, args...)
		})
	})
	if err != nil || !confirm(items) {
		return err
	}
	err = s.server.Transact(ctx, pg.Writing, func(tx pgx.Tx) error {
		if _, err := tx.Exec(ctx, "SET LOCAL lock_timeout = '1s'"); err != nil {
			return err
		}
		for _, step := range removal.QueuedQueries {
			if _, err := tx.Exec(ctx, step.SQL, step.Arguments...); err != nil {
				return err
			}
		}
		return nil
	})
	if pg.HasCode(err, pg.DependentObjects) {
		return fmt.Errorf("nothing was removed; first drop the views or keys that others have built on the job's table: %w", err)
	}
	return err
}

func (s *Sink) planRemoval(ctx context.Context, tx pgx.Tx, remove func(item, statement string, args ...any)) error {
	version, err := s.migrations.Version(ctx, tx)
	if err != nil || version == 0 {
		return err
	}
	all, err := s.inspectAll(ctx, tx, version, nil)
	if err == nil && len(all) == 0 {
		// The job has not published, or its runs were deleted by hand.
		if all, err = s.inspectAll(ctx, tx, version, s.config.Kinds); errors.Is(err, errTaken) {
			err = nil
		}
	}
	if err != nil {
		return err
	}
	for _, t := range all {
		if t.hasView {
			remove("the view "+t.name(viewSuffix), t.sql("DROP VIEW IF EXISTS @memberships@"))
		}
		if t.hasMoves { // whose policy may read the nodes
			remove("the table "+t.name(movesSuffix), t.sql("DROP TABLE IF EXISTS @moves@"))
		}
		if t.exists {
			remove("the table "+t.name(tableSuffix), t.sql("DROP TABLE IF EXISTS @nodes@"))
		}
	}
	for _, shared := range slices.Concat(historyTables, []string{"levels", "runs"}) {
		if shared == "community_profiles" && version < namesVersion {
			continue
		}
		rows := "FROM @schema@." + shared + " WHERE run_id IN (SELECT run_id FROM @schema@.runs WHERE job = $1)"
		var count int64
		if err := tx.QueryRow(ctx, s.sql("SELECT count(*) "+rows), s.config.Job).Scan(&count); err != nil {
			return err
		}
		if count > 0 {
			remove(fmt.Sprintf("rows of %s.%s: %d", s.config.Schema, shared, count), s.sql("DELETE "+rows), s.config.Job)
		}
	}
	return nil
}
