package postgres

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"

	"maba/engine"
	"maba/internal/db/pg"
	"maba/internal/fault"
	"maba/writeback"
)

// An erasure is one attempt of Forget.
type erasure struct {
	*Sink
	*pipeline
	writeback.Erasure
	erased writeback.Erased
	runs   []int64 // all that it covers
	// spellings are the ids as they were given and as they are stored, and names what the nodes were called.
	spellings, names []string
	// left counts the nodes that each run has lost. It also has the runs of which only a text has changed.
	left map[int64]int64
}

// Forget takes some nodes out of every stored run, in one transaction. The current runs change as in a batch.
// It waits for an ordinary run of the job. A follower finds itself out of step, and reads again.
func (s *Sink) Forget(ctx context.Context, what writeback.Erasure) (erased writeback.Erased, err error) {
	var sc schema
	err = s.server.Transact(ctx, pg.Reading, func(tx pgx.Tx) (err error) {
		if sc, err = s.readSchema(ctx, tx); err != nil {
			return err
		}
		return pg.CheckWritable(ctx, tx, "--to")
	})
	if err != nil || !sc.exists() {
		return erased, err
	}
	lock, err := s.lock(ctx, nil)
	if err == nil {
		defer lock.Release()
	} else if !errors.Is(err, writeback.ErrFollowed) {
		return erased, err
	}
	if err := s.server.MigrateBeside(ctx, s.migrations, lock); err != nil {
		return erased, err
	}
	err = s.server.Transact(ctx, holding, func(tx pgx.Tx) error {
		e := &erasure{Sink: s, pipeline: &pipeline{Tx: tx}, Erasure: what, spellings: what.IDs, left: map[int64]int64{}}
		for _, step := range []func(context.Context) error{e.lockRuns, e.deleteNodes, e.eraseTopMembers, e.eraseTraits, e.eraseGivenNames, e.recount, e.eraseMessages} {
			if err := step(ctx); err != nil {
				return err
			}
		}
		erased = e.erased
		return e.flush(ctx)
	})
	erased.IDs = slices.DeleteFunc(union(nil, what.IDs), func(id string) bool { return !slices.Contains(erased.IDs, id) })
	return erased, err
}

// lockRuns takes the locks in the order that a follower does.
func (e *erasure) lockRuns(ctx context.Context) error {
	e.queue(e.sql(`SELECT FROM @schema@.runs WHERE job = $1 AND group_id IS NULL AND (is_current OR is_followed OR status = 'running') ORDER BY run_id DESC `+forUpdate), e.config.Job)
	e.queue(e.sql(`SELECT FROM @schema@.runs WHERE job = $1 AND is_current `+forUpdate), e.config.Job)
	e.scan(&e.runs, e.sql(`SELECT array(SELECT run_id FROM @schema@.runs WHERE job = $1 AND ($2 IN ('', group_id) OR group_id IS NULL))`), e.config.Job, e.Group)
	return e.flush(ctx)
}

func (e *erasure) deleteNodes(ctx context.Context) error {
	sc := e.schemaAt(e.migrations.Latest())
	kinds, err := e.storedKinds(ctx, e.Tx, sc, nil)
	if err != nil {
		return err
	}
	if e.Kind != "" && len(kinds) > 0 {
		if !slices.Contains(kinds, e.Kind) {
			return fault.Usagef("the job has no nodes of the kind %q; leave --kind out to forget the nodes of any kind", e.Kind)
		}
		kinds = []string{e.Kind}
	}
	all, err := e.inspectAll(ctx, e.Tx, sc, kinds)
	for _, t := range all {
		if err == nil {
			err = e.deleteFrom(ctx, t)
		}
	}
	return err
}

// deleteFrom deletes the rows of the nodes of one kind.
func (e *erasure) deleteFrom(ctx context.Context, t *tables) error {
	switch {
	case t.guarded || t.movesGuarded || t.historyGuarded:
		return fmt.Errorf("row security on %s may hide rows from this role, so nothing was forgotten; run this as the table's owner, with NO FORCE ROW LEVEL SECURITY", t.name(tableSuffix))
	case e.Group != "" && t.exists && !t.grouped:
		return fault.Usagef("%s holds the result of a job without --by, so it has no group", t.name(tableSuffix))
	}
	var given, stored string
	found := func() error {
		e.erased.IDs = append(e.erased.IDs, given)
		e.spellings = union(e.spellings, []string{stored})
		return nil
	}
	idType, ids, err := t.heldIDs(ctx, e.Tx, e.IDs)
	if err != nil {
		return err
	}
	const byID = " n USING unnest($1::text[]) AS forgotten (id) WHERE "
	const returning = " RETURNING id, concat(node_id)"
	matches := "node_id::" + idType + " = id::" + idType
	e.each([]any{&given, &stored}, found, t.sql("DELETE FROM @schema@.withdrawn_labels"+byID+"run_id = ANY ($2) AND kind = $3 AND ")+
		"CASE WHEN run_id = ANY ($2) AND kind = $3 THEN "+matches+" END"+returning, ids, e.runs, t.kind)
	if t.hasMoves {
		e.each([]any{&given, &stored}, found, t.sql("DELETE FROM @moves@")+byID+matches+" AND run_id = ANY ($2)"+returning, ids, e.runs)
	}
	ofRun := "r.group_id IS NULL"
	if t.grouped {
		ofRun = `r.group_id = concat(n.group_id) COLLATE "default"`
	}
	if e.Group != "" {
		matches += ` AND concat(group_id) COLLATE "default" = ` + pg.Literal(e.Group)
	}
	if t.hasHistory {
		e.each([]any{&given, &stored}, found, t.sql("DELETE FROM @history@")+byID+matches+returning, ids)
	}
	var run int64
	var labels string
	if t.exists {
		e.each([]any{&given, &stored, &run, &labels}, func() error {
			e.queueDeparture(run, t.kind, labels)
			return found()
		}, t.sql("DELETE FROM @nodes@")+byID+matches+returning+t.sql(", coalesce((SELECT run_id FROM @schema@.runs r WHERE job = $2 AND is_current AND ")+ofRun+"), 0), levels::text", ids, t.job)
	}
	return e.flush(ctx)
}

// heldIDs returns the type in which the ids are compared, and those of them that it can hold.
func (t *tables) heldIDs(ctx context.Context, tx pgx.Tx, ids []string) (idType string, held []string, err error) {
	if !t.exists {
		return "text", ids, nil
	}
	for _, id := range ids {
		holds := t.id.stored.IDType().Holds(engine.TextID([]byte(id)))
		if !pg.IsBasic(t.id.stored.IDType()) || !holds { // only the server knows its other spellings
			err := pgx.BeginFunc(ctx, tx, func(tx pgx.Tx) error { return runScript(ctx, tx, "SELECT "+pg.Literal(id)+"::"+t.id.stored.Name) })
			if err != nil && !pg.IsDataError(err) {
				return "", nil, err
			}
			holds = err == nil
		}
		if holds {
			held = append(held, id)
		}
	}
	return t.id.stored.Name, held, nil
}

// queueDeparture takes a node with some labels off the counts of a current run.
func (e *erasure) queueDeparture(run int64, kind, labels string) {
	e.left[run]++
	e.queue(e.sql(`UPDATE @schema@.communities SET size = size - 1, nodes_left = nodes_left + 1, live_moves = coalesce(live_moves, 0) + 1, changed_run = run_id,
			turnover = (turnover * size + 1) / greatest(size - 1, 1), total_turnover = total_turnover + 1.0 / greatest(size - 1, 1),
			size_by_kind = size_by_kind || jsonb_build_object($3::text, (size_by_kind ->> $3)::integer - 1)
		WHERE run_id = $1 AND (community, level) IN (SELECT * FROM unnest($2::text::integer[]) WITH ORDINALITY)`), run, labels, kind)
	e.queue(e.sql(`UPDATE @schema@.levels SET unlabelled_nodes = unlabelled_nodes - 1 WHERE run_id = $1 AND ($2::text::integer[])[level] IS NULL`), run, labels)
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
	for run, count := range e.left {
		runs = append(runs, run)
		left = append(left, count)
		total += count
	}
	var current []int64
	var told []notification
	var n notification
	var private bool
	e.scan(&current, e.sql(`SELECT array(SELECT run_id FROM @schema@.runs WHERE run_id = ANY ($1) AND is_current)`), runs)
	if err := e.flush(ctx); err != nil {
		return err
	}
	e.queue(e.sql(endEmptied), current)
	e.queue(e.sql(recountLevels), current)
	e.queue(e.sql(`UPDATE @schema@.runs SET nodes = nodes - $2 WHERE job = $1 AND groups IS NOT NULL AND (is_current OR is_followed)`), e.config.Job, total)
	e.each([]any{&n.RunID, &n.Group, &n.ChangedNodes, &private}, func() error {
		n.Reload = true
		told = append(told, n)
		return nil
	}, e.sql(`UPDATE @schema@.runs r SET updates = updates + 2, updated_at = clock_timestamp(), nodes = nodes - gone, changed_nodes = changed_nodes + gone,
			detail_rows = (SELECT count(*) FROM @schema@.community_edges WHERE run_id = id) + (SELECT count(*) FROM @schema@.community_profiles WHERE run_id = id)
		FROM unnest($1::bigint[], $2::bigint[]) AS changed (id, gone) WHERE run_id = id AND is_current
		RETURNING run_id, coalesce(group_id, ''), gone, private_to IS NOT NULL`), runs, left)
	err := e.flush(ctx)
	e.queueNotifications(e.pipeline, told, private)
	return err
}
