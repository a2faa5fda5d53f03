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
	erased  writeback.Erased
	runs    []int64          // all that it covers
	current map[string]int64 // by group
	// spellings are the ids as they were given and as they are stored, and names what the nodes were called.
	spellings, names []string
	// homes are the communities that they have been in, by group. Their levels are not known.
	homes map[string][]int32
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
		e := &erasure{Sink: s, pipeline: &pipeline{Tx: tx}, Erasure: what, spellings: what.IDs, current: map[string]int64{}, homes: map[string][]int32{}, left: map[int64]int64{}}
		for _, step := range []func(context.Context) error{e.lockRuns, e.deleteNodes, e.eraseTopMembers, e.eraseTraits,
			e.eraseNames, e.eraseGivenNames, e.recount, e.eraseMessages} {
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
	var group string
	var run int64
	e.each([]any{&group, &run}, func() error {
		e.current[group] = run
		return nil
	}, e.sql(`SELECT coalesce(group_id, ''), run_id FROM @schema@.runs WHERE job = $1 AND is_current ORDER BY group_id `+forUpdate), e.config.Job)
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
	idType, ids, err := t.heldIDs(ctx, e.Tx, e.IDs)
	if err != nil {
		return err
	}
	group := "''"
	if t.grouped {
		group = `concat(n.group_id) COLLATE "default"`
	}
	var given, stored, home string
	var labels []*int32
	// queueDelete takes the SQL for a row's communities, and for a further condition.
	queueDelete := func(table, communities, condition string, then func()) {
		e.each([]any{&given, &stored, &home, &labels}, func() error {
			e.erased.IDs = append(e.erased.IDs, given)
			e.spellings = union(e.spellings, []string{stored})
			for _, label := range labels {
				if label != nil {
					e.homes[home] = append(e.homes[home], *label)
				}
			}
			then()
			return nil
		}, t.sql("DELETE FROM "+table)+` n USING unnest($1::text[]) AS forgotten (id) WHERE $2 IN ('', `+group+`) AND `+condition+`
			RETURNING id, concat(node_id), `+group+`, `+communities, ids, e.Group)
	}
	matches := "node_id::" + idType + " = id::" + idType
	ofTable := t.sql("run_id IN (SELECT run_id FROM @schema@.runs WHERE job = ") + pg.Literal(t.job) + ") AND kind = " + pg.Literal(t.kind)
	queueDelete("@schema@.withdrawn_labels", "levels", "CASE WHEN "+ofTable+" THEN "+matches+" END", func() {}) // since the ids of others may have another type
	if t.hasMoves {
		queueDelete("@moves@", "ARRAY[old_community, new_community]", matches, func() {})
	}
	if t.hasHistory {
		queueDelete("@history@", "ARRAY[community]", matches, func() {})
	}
	if t.exists {
		queueDelete("@nodes@", "levels", matches, func() { e.queueDeparture(e.current[home], t.kind, labels) })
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
