package neo4j

import (
	"context"
	"fmt"
	"time"

	"maba/internal/bolt"
)

// newestRuns matches the runs r of $job, the last first. An index of indexRuns gives that order.
const newestRuns = `MATCH (r:MabaRun) WHERE r.job = $job AND r.run_id IS NOT NULL WITH r ORDER BY r.job DESC, r.run_id DESC `

// indexRuns creates the indexes that find a run, once there are so many runs that a scan takes time.
// Without the right to do so, the run only takes longer.
func (s *session) indexRuns(ctx context.Context) {
	const many = 1000
	count, err := s.db.Row(ctx, bolt.Writing, "MATCH (r:MabaRun) RETURN count(r)", nil)
	if err != nil || count[0].(int64) < many {
		return
	}
	for name, properties := range map[string]string{"ticket": "r.ticket", "status": "r.status", "writer": "r.properties", "followed": "r.is_followed", "id": "r.job, r.run_id"} {
		err := s.db.Briefly(ctx, 2*time.Second, func(tx *bolt.Tx) error {
			_, err := tx.Row(fmt.Sprintf("CREATE INDEX maba_run_%s IF NOT EXISTS FOR (r:MabaRun) ON (%s)", name, properties), nil)
			return err
		})
		if err != nil {
			s.db.Log().Info("the MabaRun nodes cannot be indexed; --keep-runs would keep them few", "error", err)
			return
		}
	}
}

// pruneRuns deletes the job's runs beyond the last KeepRuns, except any that a later run needs.
func (s *session) pruneRuns(ctx context.Context) error {
	for more := s.config.KeepRuns > 0; more; {
		deleted, err := s.commit(ctx, newestRuns+`SKIP $keep WITH r WHERE r.properties IS NULL AND r.status <> 'running'
			WITH r LIMIT 1000 DETACH DELETE r RETURN count(*)`, bolt.Params{"keep": s.config.KeepRuns})
		if err != nil {
			return err
		}
		more = deleted[0].(int64) > 0
	}
	return nil
}

// disown marks the results that this run writes over, so that their jobs no longer show as published.
func (s *session) disown(ctx context.Context) error {
	for job := range s.loaded.overwritten {
		_, err := s.commit(ctx, newestRuns+`WITH r WHERE r.published_at IS NOT NULL AND r.property = $stem WITH r LIMIT 1 SET r.status = 'failed', r.error = $error`,
			bolt.Params{"job": job, "error": fmt.Sprintf("the job %q wrote over this result", s.config.Job)})
		if err != nil {
			return err
		}
	}
	return nil
}
