package neo4j

import (
	"context"
	"fmt"
	"time"

	"maba/internal/db/bolt"
)

// manyRuns are so many that a scan of them takes time.
const manyRuns = 1000

// indexRuns creates the indexes once there are many runs.
func (w *writer) indexRuns(ctx context.Context) {
	count, err := w.db.Row(ctx, bolt.Writing, "MATCH (r:MabaRun) RETURN count(r)", nil)
	if err == nil && count[0].(int64) >= manyRuns {
		w.createIndexes(ctx)
	}
}

// createIndexes creates those that find a run, or a group's communities. Without the right to do so, the run only takes longer.
func (w *writer) createIndexes(ctx context.Context) {
	for name, on := range map[string]string{
		"run_ticket": "(r:MabaRun) ON (r.ticket)", "run_status": "(r:MabaRun) ON (r.status)", "run_writer": "(r:MabaRun) ON (r.properties)",
		"run_followed": "(r:MabaRun) ON (r.is_followed)", "run_id": "(r:MabaRun) ON (r.job, r.run_id)", "community_group": "(c:MabaCommunity) ON (c.group_id)",
	} {
		err := w.db.Briefly(ctx, 2*time.Second, func(tx *bolt.Tx) error {
			_, err := tx.Row(fmt.Sprintf("CREATE INDEX maba_%s IF NOT EXISTS FOR %s", name, on), nil)
			return err
		})
		if err != nil {
			w.db.Log().Info("the MabaRun nodes cannot be indexed; --keep-runs would keep them few", "error", err)
			return
		}
	}
}

// missingIndexes warns of each key without which a batch reads all the nodes of a label.
func (w *writer) missingIndexes(ctx context.Context) (warnings []string) {
	if len(w.scope.Labels) == 0 && w.hasKey() {
		return []string{"following looks at all nodes for each change; to spare that, name their --label, which an index needs"}
	}
	for i, label := range w.scope.Labels {
		index := bolt.Index{OnNodes: true, Name: label, Property: w.scope.Key(i)}
		if bolt.IsProperty(index.Property) && w.db.Lacks(ctx, index) {
			warnings = append(warnings, fmt.Sprintf("following looks at all the %s nodes for each change; to spare that, run: %v", label, index))
		}
	}
	return warnings
}
