package neo4j

import (
	"context"
	"fmt"
	"time"

	"maba/internal/db/bolt"
)

// newestRuns matches the own runs r of $job, the last first. An index of indexRuns gives that order.
const newestRuns = `MATCH (r:MabaRun) WHERE r.job = $job AND r.run_id IS NOT NULL AND r.group_id IS NULL WITH r ORDER BY r.job DESC, r.run_id DESC `

// manyRuns are so many that a scan of them takes time.
const manyRuns = 1000

// indexRuns creates the indexes once there are many runs.
func (s *session) indexRuns(ctx context.Context) {
	count, err := s.db.Row(ctx, bolt.Writing, "MATCH (r:MabaRun) RETURN count(r)", nil)
	if err == nil && count[0].(int64) >= manyRuns {
		s.createIndexes(ctx)
	}
}

// createIndexes creates those that find a run, or a group's communities. Without the right to do so, the run only takes longer.
func (s *session) createIndexes(ctx context.Context) {
	for name, on := range map[string]string{
		"run_ticket": "(r:MabaRun) ON (r.ticket)", "run_status": "(r:MabaRun) ON (r.status)", "run_writer": "(r:MabaRun) ON (r.properties)",
		"run_followed": "(r:MabaRun) ON (r.is_followed)", "run_id": "(r:MabaRun) ON (r.job, r.run_id)", "community_group": "(c:MabaCommunity) ON (c.group_id)",
	} {
		err := s.db.Briefly(ctx, 2*time.Second, func(tx *bolt.Tx) error {
			_, err := tx.Row(fmt.Sprintf("CREATE INDEX maba_%s IF NOT EXISTS FOR %s", name, on), nil)
			return err
		})
		if err != nil {
			s.db.Log().Info("the MabaRun nodes cannot be indexed; --keep-runs would keep them few", "error", err)
			return
		}
	}
}

// pruneRuns deletes the job's runs beyond the last KeepRuns, except any that a later run needs. A partial run prunes only its like.
func (s *session) pruneRuns(ctx context.Context, partial bool) error {
	for more := s.config.KeepRuns > 0; more; {
		deleted, err := s.commit(ctx, newestRuns+`WITH r WHERE r.is_partial OR NOT $partial WITH r SKIP $keep
			WITH r WHERE r.properties IS NULL AND r.status <> 'running'
			WITH r LIMIT 1000 DETACH DELETE r RETURN count(*)`, bolt.Params{"keep": s.config.KeepRuns, "partial": partial})
		if err != nil {
			return err
		}
		more = deleted[0].(int64) > 0
	}
	return nil
}

// disown marks the results that this run writes over, so that their jobs no longer show as published.
func (s *session) disown(ctx context.Context, jobs ...string) error {
	for _, job := range jobs {
		_, err := s.commit(ctx, newestRuns+`WITH r WHERE r.published_at IS NOT NULL AND r.property = $stem AND r.is_partial IS NULL
			WITH r LIMIT 1 SET r.status = 'failed', r.error = $error`,
			bolt.Params{"job": job, "error": fmt.Sprintf("the job %q wrote over this result", s.config.Job)})
		if err != nil {
			return err
		}
	}
	return nil
}
