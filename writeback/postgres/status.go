package postgres

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"maba/internal/db/pg"
	"maba/internal/fault"
	"maba/writeback"
)

// Status returns the job's last run, and when it last published.
func (s *Sink) Status(ctx context.Context) (status writeback.Status, err error) {
	err = s.server.Transact(ctx, pg.Writing, func(tx pgx.Tx) error {
		var follower string
		status, follower, err = s.lastRun(ctx, tx)
		wasFollowed := follower != "" || status.Following
		if err != nil || status.State != "running" && !wasFollowed {
			return err
		}
		// A run is alive for as long as someone holds the job's lock.
		standby, alive, err := pg.IsLocked(ctx, tx, s.lockKey())
		if standby && status.State == "running" {
			status.Error = "a standby cannot tell whether this run is still alive; ask the primary"
		}
		if err != nil || standby || alive {
			return err
		}
		// The run may have ended well between the two questions.
		unlocked := status.RunID
		status, _, err = s.lastRun(ctx, tx)
		if status.RunID != unlocked {
			return err
		}
		status.Following = false
		status.Unfollowed = wasFollowed
		if status.State == "running" {
			status.State = "failed"
			status.Error = fault.Died
		}
		return err
	})
	return status, err
}

// lastRun takes one for only some groups if there is no other. The follower is the process that made it, if one did.
func (s *Sink) lastRun(ctx context.Context, tx pgx.Tx) (status writeback.Status, follower string, err error) {
	sc, err := s.readSchema(ctx, tx)
	if err != nil || !sc.exists() {
		return status, "", err
	}
	now := &status.Current
	var asOf pgtype.Timestamptz
	err = tx.QueryRow(ctx, sc.sql(`
		SELECT r.run_id, r.status, r.started_at, coalesce(r.error, CASE r.status WHEN 'failed' THEN 'its error is no longer kept' ELSE '' END), r.warnings,
			r.is_followed, coalesce(r.followed_by, ''), r.groups, coalesce(r.failed_groups, 0),
			c.published_at, coalesce(amended.updated_at, c.updated_at), coalesce(amended.updates, c.updates, 0), coalesce(amended.lag_seconds, c.lag_seconds),
			coalesce(c.nodes, 0), coalesce(c.edges, 0), coalesce(c.changed_nodes, 0), c.modularity, c.kept, c.as_of
		FROM (SELECT * FROM @runs@ r WHERE job = $1 AND group_id IS NULL ORDER BY groups IS NOT NULL AND state IS NULL AND NOT is_followed, run_id DESC LIMIT 1) AS r
		LEFT JOIN @runs@ amended ON amended.run_id = r.run_id AND r.updates > 0
		LEFT JOIN @runs@ c ON c.job = r.job AND c.is_current AND c.group_id IS NULL`), s.config.Job).
		Scan(&status.RunID, &status.State, &status.StartedAt, &status.Error, &status.Warnings,
			&status.Following, &follower, &status.Groups, &status.FailedGroups,
			&status.PublishedAt, &status.UpdatedAt, &status.Updates, &status.LagSeconds,
			&now.Nodes, &now.Edges, &now.ChangedNodes, &now.Modularity, &now.Kept, &asOf)
	status.AsOf = asOf.Time
	if errors.Is(err, pgx.ErrNoRows) {
		err = nil
	}
	if status.State == "published" && status.FailedGroups > 0 {
		status.State = "failed"
		status.Error = cmp.Or(status.Error, fmt.Sprintf("groups have failed since the run was published; their rows in %s.runs say why", s.config.Schema))
	}
	return status, follower, err
}
