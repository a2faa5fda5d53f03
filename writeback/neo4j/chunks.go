package neo4j

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"

	"maba/internal/db/bolt"
	"maba/internal/fault"
	"maba/writeback"
)

// applyInChunks leaves one whole result if it is interrupted: the old one until all nodes are written, and after that the new one.
func (w *writer) applyInChunks(ctx context.Context, p *plan) error {
	defer w.delayExit(ctx)()
	plans := []*plan{p}
	if err := w.db.Stream(ctx, bolt.Writing, func(tx *bolt.Tx) error { return w.begin(tx, plans) }); err != nil {
		return err
	}
	if err := w.declare(ctx, p); err != nil {
		return err
	}
	var mu sync.Mutex
	var written idSet
	err := w.writeNodes(ctx, w.inChunks(ctx, func(rows []any) {
		nodes := make([]int64, len(rows))
		for i, row := range rows {
			nodes[i] = row.([]any)[0].(int64)
		}
		mu.Lock()
		defer mu.Unlock()
		written = append(written, newIDSet(nodes)...)
	}), plans)

	isCutOff := fault.IsPassing(err) && ctx.Err() == nil
	ctx, stop := w.outlasting(ctx)
	defer stop()
	if err != nil {
		if !isCutOff {
			w.rollBack(ctx, p, union(written))
		}
		return err
	}
	if err := w.writeCommunities(w.inChunks(ctx, nil), plans); err != nil {
		return err
	}
	if !w.hasGroups() {
		if err := w.deleteOverwritten(ctx); err != nil {
			return err
		}
	}
	settle := func(tx *bolt.Tx) error { return w.settleCommunities(tx, plans) }
	err = w.fenced(ctx, settle, func(tx *bolt.Tx) error { return w.writeRuns(tx, plans, true) })
	if errors.Is(err, bolt.ErrTooLarge) {
		err = w.fenced(ctx, settle, func(tx *bolt.Tx) error { return w.writeRuns(tx, plans, false) })
	}
	if err == nil {
		w.advance(plans)
	}
	return err
}

// rollBack takes back the chunks of a write that has failed. If that fails too, the next run starts from the undo.
func (w *writer) rollBack(ctx context.Context, p *plan, written idSet) {
	if len(written) > 0 {
		w.db.Log().Info("putting back the labels that this run has replaced")
	}
	err := w.restore(ctx, p.loaded, written)
	if err == nil {
		err = w.retract(ctx, p)
	}
	if err != nil {
		w.db.Log().Warn("some nodes keep the labels of this run until the next one", "error", err)
	}
}

// delayExit keeps an interrupted process alive until done is called. If ctx has ended by then, it does so until Close has recorded the run.
func (w *writer) delayExit(ctx context.Context) (done func()) {
	if w.allowExit == nil {
		w.allowExit = fault.DelayExit()
	}
	return func() {
		if ctx.Err() == nil {
			w.allowExit()
			w.allowExit = nil
		}
	}
}

// declare records what chunks are about to write and to replace, so that a later run can clear up whatever becomes of this one.
func (w *writer) declare(ctx context.Context, p *plan) error {
	runs := w.runsOf(p.Graph.Group)
	if p.Op == writeback.OpRemove && len(runs.nodes) == 0 {
		return nil
	}
	facts := bolt.Params{"undo": p.encodeUndo(p.Result)}
	if p.isNewRun() {
		facts["labelled"] = p.labelled.encode()
		facts["labels_by_id"] = w.encodeRecord(p, p.labelled)
	}
	if !w.hasGroups() {
		maps.Copy(facts, w.claims())
	}
	record := func(tx *bolt.Tx) error {
		if p.Op == writeback.OpRemove {
			return w.updateRuns(tx, []runUpdate{{node: runs.last(), facts: facts}})
		}
		if err := w.checkBase(tx, []*plan{p}); err != nil {
			return err
		}
		if err := w.createRuns(tx, []*plan{p}); err != nil {
			return err
		}
		return w.updateRuns(tx, []runUpdate{{node: p.madeRun, facts: facts}})
	}
	err := w.fenced(ctx, nil, record)
	if errors.Is(err, bolt.ErrTooLarge) {
		facts["undo"] = nil // if this run is killed, the next one warns
		err = w.fenced(ctx, nil, record)
	}
	if err == nil && p.isNewRun() {
		p.runNode = p.madeRun
		p.isDeclared = true
		runs.nodes = append(slices.Clip(runs.nodes), p.runNode)
		runs.withdrawn = false
		w.setRuns(p.Graph.Group, runs)
	}
	return err
}

// retract takes back what declare has recorded for a new run.
func (w *writer) retract(ctx context.Context, p *plan) error {
	if !p.isNewRun() {
		return nil
	}
	query := "MATCH (r:MabaRun) WHERE id(r) = $node REMOVE r.properties, r.labelled, r.labels_by_id, r.undo"
	if w.hasGroups() {
		query = "MATCH (r:MabaRun) WHERE id(r) = $node DETACH DELETE r"
	}
	if _, err := w.commit(ctx, query, bolt.Params{"node": p.runNode}); err != nil {
		return err
	}
	runs := w.runsOf(p.Graph.Group)
	runs.nodes = runs.nodes[:len(runs.nodes)-1]
	runs.withdrawn = p.history.withdrawn
	w.setRuns(p.Graph.Group, runs)
	return nil
}
