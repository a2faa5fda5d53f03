package neo4j

import (
	"context"
	"time"

	"maba/internal/db/bolt"
	"maba/internal/fault"
	"maba/writeback"
)

// Status returns the last run that held the job, and when it last published. A run for only some groups counts if there is no other.
func (s *Sink) Status(ctx context.Context) (status writeback.Status, err error) {
	err = s.withDB(func(db *bolt.DB) error {
		params := bolt.Params{"job": s.config.Job, "lease": leaseMillis}
		last := func(condition string) ([]any, error) {
			return db.Row(ctx, bolt.Reading, newestRuns+`WITH r WHERE (r.holds_job OR r.published_at IS NOT NULL) AND `+condition+`
				RETURN r.run_id, r.status, r.started_at, r.error, r.warnings, r.alive_at < timestamp() - $lease, r.is_followed, r.groups, r.failed_groups, coalesce(r.follower, r.is_followed) LIMIT 1`, params)
		}
		row, err := last("r.is_partial IS NULL")
		if row == nil && err == nil {
			row, err = last("r.is_partial")
		}
		if row == nil {
			return err
		}
		published, err := db.Row(ctx, bolt.Reading, newestRuns+`WITH r WHERE r.published_at IS NOT NULL AND r.is_partial IS NULL
			RETURN r.published_at, coalesce(r.updated_at, r.published_at), r.updates, r.lag_seconds, r {.nodes, .edges, .changed_nodes, .modularity, .kept}, r.as_of LIMIT 1`, params)
		if err != nil {
			return err
		}
		status.Warnings = texts(row[4])
		status.RunID, _ = row[0].(int64)
		status.State, _ = row[1].(string)
		status.StartedAt, _ = row[2].(time.Time)
		status.Error, _ = row[3].(string)
		if published != nil {
			at, _ := published[0].(time.Time)
			updated, _ := published[1].(time.Time)
			status.PublishedAt = &at
			status.UpdatedAt = &updated
			status.Updates, _ = published[2].(int64)
			status.AsOf, _ = published[5].(time.Time)
			status.LagSeconds = number(published[3])
			status.Current = figuresOf(published[4].(map[string]any))
		}
		if groups, has := row[7].(int64); has {
			status.Groups = new(int(groups))
			status.FailedGroups = int(label(row[8]))
		}
		status.Following = row[6] == true && row[5] == false
		status.Unfollowed = row[9] != nil && !status.Following && (status.State != "running" || row[5] == true)
		if status.State == "running" && row[5] == true {
			status.State = "failed"
			status.Error = fault.Died
		}
		return nil
	})
	return status, err
}

func figuresOf(run map[string]any) (f writeback.Figures) {
	f.Nodes, _ = run["nodes"].(int64)
	f.Edges, _ = run["edges"].(int64)
	f.ChangedNodes, _ = run["changed_nodes"].(int64)
	f.Modularity = number(run["modularity"])
	f.Kept = number(run["kept"])
	return f
}

func number(value any) *float64 {
	if x, has := value.(float64); has {
		return &x
	}
	return nil
}
