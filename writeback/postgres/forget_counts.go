package postgres

import (
	"context"
	"slices"
)

// queueDeparture takes a node with some labels off the counts of a current run.
func (e *erasure) queueDeparture(run int64, kind string, labels []*int32) {
	labels = slices.Clone(labels)
	e.left[run]++
	e.queue(e.sql(`UPDATE @schema@.communities SET size = size - 1, nodes_left = nodes_left + 1, live_moves = coalesce(live_moves, 0) + 1, changed_run = run_id,
			turnover = (turnover * size + 1) / greatest(size - 1, 1), total_turnover = total_turnover + 1.0 / greatest(size - 1, 1),
			size_by_kind = size_by_kind || jsonb_build_object($3::text, (size_by_kind ->> $3)::integer - 1)
		WHERE run_id = $1 AND (community, level) IN (SELECT * FROM unnest($2::integer[]) WITH ORDINALITY)`), run, labels, kind)
	e.queue(e.sql(`UPDATE @schema@.levels SET unlabelled_nodes = unlabelled_nodes - 1 WHERE run_id = $1 AND ($2::integer[])[level] IS NULL`), run, labels)
}

// endEmptied deletes the communities of the runs $1 that have no member left. One that the run has made takes its event with it.
const endEmptied = `
	WITH ended AS (DELETE FROM @schema@.communities WHERE run_id = ANY ($1) AND size <= 0 RETURNING run_id, level, community, group_id, private_to, given_name),
	traits AS (DELETE FROM @schema@.community_profiles WHERE (run_id, level, community) IN (SELECT run_id, level, community FROM ended)),
	links AS (DELETE FROM @schema@.community_edges e USING ended JOIN @schema@.runs r USING (run_id)
		WHERE e.run_id = r.run_id AND level = best_level AND community IN (source, target)),
	born AS (DELETE FROM @schema@.community_events WHERE (run_id, level, community) IN (SELECT run_id, level, community FROM ended) RETURNING run_id, level, community),
	warned AS (UPDATE @schema@.runs r SET warnings = warnings || array(SELECT format('the given name "%s" is dropped: community %s has ended', given_name, community)
		FROM ended WHERE run_id = r.run_id AND given_name IS NOT NULL) WHERE run_id IN (SELECT run_id FROM ended))
	INSERT INTO @schema@.community_events (run_id, level, community, event, size, group_id, private_to)
	SELECT run_id, level, community, 'end', 1, group_id, private_to FROM ended WHERE (run_id, level, community) NOT IN (TABLE born)`

const recountLevels = `
	UPDATE @schema@.levels l SET (communities, weak, below_limit, size_min, size_p50, size_p90, size_p99, size_max) = (
		SELECT n, least(weak, n), least(below_limit, n), sizes[1], sizes[2], sizes[3], sizes[4], sizes[5] FROM (
			SELECT count(*), coalesce(percentile_disc('{0, 0.5, 0.9, 0.99, 1}'::float8[]) WITHIN GROUP (ORDER BY size), '{0, 0, 0, 0, 0}')
			FROM @schema@.communities WHERE (run_id, level) = (l.run_id, l.level)) AS c (n, sizes))
	WHERE run_id = ANY ($1)`

// recount brings the current runs that have changed up to date. Their versions advance by
// two, since a follower takes the version after its own for a batch that it has written itself.
func (e *erasure) recount(ctx context.Context) error {
	var runs, left []int64
	var total int64
	for _, run := range e.current {
		if count, changed := e.left[run]; changed {
			runs = append(runs, run)
			left = append(left, count)
			total += count
		}
	}
	var told []notification
	var n notification
	var private bool
	e.queue(e.sql(endEmptied), runs)
	e.queue(e.sql(recountLevels), runs)
	e.queue(e.sql(`UPDATE @schema@.runs SET nodes = nodes - $2 WHERE job = $1 AND groups IS NOT NULL AND (is_current OR is_followed)`), e.config.Job, total)
	e.each([]any{&n.RunID, &n.Group, &n.ChangedNodes, &private}, func() error {
		n.Reload = true
		told = append(told, n)
		return nil
	}, e.sql(`UPDATE @schema@.runs r SET updates = updates + 2, updated_at = clock_timestamp(), nodes = nodes - gone, changed_nodes = changed_nodes + gone,
			detail_rows = (SELECT count(*) FROM @schema@.community_edges WHERE run_id = id) + (SELECT count(*) FROM @schema@.community_profiles WHERE run_id = id)
		FROM unnest($1::bigint[], $2::bigint[]) AS changed (id, gone) WHERE run_id = id
		RETURNING run_id, coalesce(group_id, ''), gone, private_to IS NOT NULL`), runs, left)
	err := e.flush(ctx)
	e.queueNotifications(e.pipeline, told, private)
	return err
}
