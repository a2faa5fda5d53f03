package postgres

import (
	"context"
	"errors"

	"github.com/jackc/pgx/v5"

	"maba/internal/db/pg"
	"maba/internal/fault"
	"maba/writeback"
)

// Status returns the job's last run, and when it last published.
func (s *Sink) Status(ctx context.Context) (status writeback.Status, err error) {
	err = s.server.Transact(ctx, pg.Writing, func(tx pgx.Tx) error {
		sc, err := s.readSchema(ctx, tx)
		if err != nil || !sc.exists() {
			return err
		}
		status, err = s.lastRun(ctx, tx, sc)
		if err != nil || status.State != "running" && !status.Following {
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
		status, err = s.lastRun(ctx, tx, sc)
		if status.RunID == unlocked && status.State == "running" {
			status.State = "failed"
			status.Error = fault.Died
		}
		return err
	})
	return status, err
}

// lastRun takes one for only some groups if there is no other.
func (s *Sink) lastRun(ctx context.Context, tx pgx.Tx, sc schema) (status writeback.Status, err error) {
	err = tx.QueryRow(ctx, sc.sql(`
		SELECT r.run_id, r.status, r.started_at, coalesce(r.error, CASE r.status WHEN 'failed' THEN 'its error is no longer kept' ELSE '' END), r.warnings, r.is_followed, r.groups, coalesce(r.failed_groups, 0),
			c.published_at, c.updated_at, coalesce(c.updates, 0), c.lag_seconds
		FROM @runs@ r LEFT JOIN @runs@ c ON c.job = r.job AND c.is_current AND c.group_id IS NULL
		WHERE r.job = $1 AND r.group_id IS NULL ORDER BY r.groups IS NOT NULL AND r.state IS NULL, r.run_id DESC LIMIT 1`), s.config.Job).
		Scan(&status.RunID, &status.State, &status.StartedAt, &status.Error, &status.Warnings, &status.Following, &status.Groups, &status.FailedGroups,
			&status.PublishedAt, &status.UpdatedAt, &status.Updates, &status.LagSeconds)
	if errors.Is(err, pgx.ErrNoRows) {
		err = nil
	}
	return status, err
}
