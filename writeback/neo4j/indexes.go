package neo4j

import (
	"context"
	"fmt"
	"time"

	"maba/internal/db/bolt"
)

// manyRuns are so many that a scan of them takes time.
const manyRuns = 1000

// These are the indexes on maba's own nodes, by name.
var (
	runIndexes = map[string]string{
		"run_ticket": "(r:MabaRun) ON (r.ticket)", "run_status": "(r:MabaRun) ON (r.status)", "run_writer": "(r:MabaRun) ON (r.properties)",
		"run_followed": "(r:MabaRun) ON (r.is_followed)", "run_id": "(r:MabaRun) ON (r.job, r.run_id)", "run_group": "(r:MabaRun) ON (r.job, r.group_id)",
	}
	communityIndexes = map[string]string{
		"community_id": "(c:MabaCommunity) ON (c.community)", "community_best": "(c:MabaCommunity) ON (c.job, c.is_best)",
		"community_group": "(c:MabaCommunity) ON (c.group_id)",
	}
)

// indexRuns creates the indexes once there are many runs.
func (w *writer) indexRuns(ctx context.Context) {
	count, err := w.db.Row(ctx, bolt.Writing, "MATCH (r:MabaRun) RETURN count(r)", nil)
	if err == nil && count[0].(int64) >= manyRuns {
		w.createIndexes(ctx, runIndexes)
	}
}

// createIndexes asks for each once. Without the right to create them, queries only take longer.
func (w *writer) createIndexes(ctx context.Context, indexes map[string]string) {
	var err error
	for name, on := range indexes {
		if _, asked := w.indexed.LoadOrStore(name, true); !asked && err == nil {
			err = w.db.Briefly(ctx, 2*time.Second, func(tx *bolt.Tx) error {
				_, err := tx.Row(fmt.Sprintf("CREATE INDEX maba_%s IF NOT EXISTS FOR %s", name, on), nil)
				return err
			})
		}
	}
	if err != nil {
		w.db.Log().Info("maba's own nodes cannot be indexed, so queries on them take longer", "error", err)
	}
}

// Advice returns the statements that would index the communities of the job's nodes. maba itself indexes only its own.
func (s *Sink) Advice(ctx context.Context) (notes []string) {
	_ = s.withDB(func(db *bolt.DB) error { // Check says why there is no connection
		for _, label := range s.scope.Labels {
			if index := (bolt.Index{OnNodes: true, Name: label, Property: s.config.Property}); db.Lacks(ctx, index) {
				notes = append(notes, fmt.Sprintf("to find a community's members without reading all the %s nodes, run: %v", label, index))
			}
		}
		return nil
	})
	return notes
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
