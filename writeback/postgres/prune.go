package postgres

import (
	"fmt"
	"slices"

	"maba/internal/db/pg"
)

// historyTables hold rows for the last KeepRuns runs.
var historyTables = []string{"communities", "community_edges", "community_events", "community_profiles"}

// queuePrune drops the history that some new runs have made too old. Runs that change has brought about do not count,
// and go with the last before them that does. It looks no further back than the last run that was pruned.
func (w *writer) queuePrune(p *pipeline, newRuns changes, made map[*tables]catalog) {
	continued := slices.DeleteFunc(slices.Clone(newRuns), func(c *change) bool { return c.broughtByChange || c.current.Run == 0 && w.grouped })
	if len(continued) == 0 || w.periodic {
		return
	}
	var history []string
	for _, table := range historyTables {
		history = append(history, pg.Quote(w.config.Schema, table))
	}
	for t, now := range made {
		if now.hasMoves {
			history = append(history, t.sql("@moves@"))
		}
	}
	published := "FROM @schema@.runs WHERE job = $1 AND status = 'published' AND group_id IS NULL"
	if w.grouped {
		published = "FROM @schema@.runs WHERE job = $1 AND status = 'published' AND group_id = g"
	}
	statement := w.sql(`WITH old AS (UPDATE @schema@.runs SET is_pruned = true WHERE run_id = ANY (array(
		SELECT run_id FROM unnest($2::text[]) AS g, LATERAL (SELECT run_id AS oldest ` + published + ` AND NOT brought_by_change ORDER BY run_id DESC OFFSET $3 LIMIT 1) AS kept,
			LATERAL (SELECT run_id ` + published + ` AND run_id < oldest
				AND run_id > coalesce((SELECT run_id ` + published + ` AND is_pruned ORDER BY run_id DESC LIMIT 1), 0) OFFSET 0) AS older)) RETURNING run_id)`)
	for i, table := range slices.Compact(slices.Sorted(slices.Values(history))) {
		statement += fmt.Sprintf(", pruned_%d AS (DELETE FROM %s WHERE run_id = ANY (array(TABLE old)))", i, table)
	}
	p.queue(statement+" SELECT", w.config.Job, continued.groups(), w.config.KeepRuns-1)
}

// queuePruneMessages drops the errors and warnings from before the job's last KeepRuns runs, since they may quote somebody's id.
func (w *writer) queuePruneMessages(p *pipeline) {
	w.schema.setRuns(p, map[string]any{"error": nil, "warnings": []string{}}, `run_id IN (SELECT run_id FROM @runs@ r
		WHERE job = $1 AND (error IS NOT NULL OR warnings <> '{}') AND run_id < (
			SELECT run_id FROM @runs@ r WHERE job = $1 AND group_id IS NULL AND NOT brought_by_change ORDER BY run_id DESC OFFSET $2 LIMIT 1))`, w.config.Job, w.config.KeepRuns-1)
}
