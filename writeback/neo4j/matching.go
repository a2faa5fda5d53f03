package neo4j

import (
	"context"
	"fmt"

	"maba/engine"
	"maba/internal/db/bolt"
	"maba/internal/doubt"
)

// sample returns up to so many of the graph's nodes that Neo4j has, or of those that it lacks, evenly spread.
func (l *loaded) sample(present bool, limit int) (nodes []int) {
	count := l.missing
	if present {
		count = len(l.nodes) - count
	}
	step := count/limit + 1
	seen := 0
	for node, n := range l.nodes {
		if (n.internal != absent) != present {
			continue
		}
		seen++
		if seen%step == 0 {
			nodes = append(nodes, node)
		}
	}
	return nodes
}

// unmatched counts the ids that match no node, among those of the kinds that Neo4j has at all.
func (l *loaded) unmatched() (missing, total int) {
	if l.missing == 0 || !l.graph.HasKinds() {
		return l.missing, len(l.nodes)
	}
	sizes, found := map[*engine.Kind]int{}, map[*engine.Kind]int{}
	for node, n := range l.nodes {
		kind := l.graph.KindOf(node)
		sizes[kind]++
		if n.internal != absent {
			found[kind]++
		}
	}
	for kind, count := range found {
		missing += sizes[kind] - count
		total += sizes[kind]
	}
	return missing, total
}

// checkMatches rules out the graphs whose ids are not the keys of the nodes, though some may happen to be equal.
func (w *writer) checkMatches(ctx context.Context, loaders []*loader) error {
	const fewIDs = 10 // fewer are no evidence, unless the groups beside them fare no better
	allMissing, allIDs := 0, 0
	for _, l := range loaders {
		if l.err == nil {
			missing, total := l.unmatched()
			allMissing += missing
			allIDs += total
		}
	}
	for _, l := range loaders {
		if l.err != nil || l.missing == 0 {
			continue
		}
		l.err = l.checkAnyMatch()
		if l.err != nil {
			continue
		}
		missing, total := l.unmatched()
		isEvidence := missing >= fewIDs || w.config.OwnQuery && !w.hasGroups() || allMissing >= fewIDs && 2*allMissing > allIDs
		if 2*missing <= total || !isEvidence || w.config.AcceptUnmatched {
			continue
		}
		if err := l.refuseUnmatched(ctx, missing, total); err != nil {
			return err
		}
	}
	return nil
}

func (l *loader) checkAnyMatch() error {
	g, keys := l.graph, l.scope.KeyNames()
	switch {
	case l.missing == g.Nodes() && l.hasGroups():
		return fmt.Errorf("no node in Neo4j has this %s and one of the graph's ids, such as %q, as its %s; check --by, --key and --label", l.by, g.ID(0), keys)
	case l.missing == g.Nodes():
		return fmt.Errorf("no node in Neo4j has one of the graph's ids, such as %q, as its %s; check --key and --label. "+
			"maba labels nodes that exist, and creates none", g.ID(0), keys)
	case l.hasKey() && l.internalMatches == g.Nodes():
		return fmt.Errorf(`%d of the query's %d ids are no node's %s, and all are internal ids; return that property, or set --to-key "id()"`, l.missing, g.Nodes(), keys)
	}
	return nil
}

// refuseUnmatched rules out the graph, unless it comes from a query whose other ids are the keys of nodes with other labels.
func (l *loader) refuseUnmatched(ctx context.Context, missing, total int) error {
	keys := l.scope.KeyNames()
	sample := l.sample(false, 1000)
	if !l.config.OwnQuery {
		l.err = unmatchedIDs("%d of the graph's %d ids, such as %.40q, are no node's %s", missing, total, l.graph.ID(sample[0]), keys)
		return nil
	}
	if !l.hasKey() {
		return nil
	}
	var ids []string
	for _, node := range sample {
		ids = append(ids, l.graph.ID(node).String())
	}
	elsewhere, err := l.db.Row(ctx, bolt.Writing, "MATCH (n) WHERE any(key IN $keys WHERE n[key] IN $ids) RETURN count(n)",
		bolt.Params{"keys": l.scope.Properties(), "ids": bolt.Spellings(ids)})
	if err == nil && 2*elsewhere[0].(int64) < int64(len(ids)) {
		l.err = unmatchedIDs("%d of the query's %d ids are no node's %s", missing, total, keys)
	}
	return err
}

func unmatchedIDs(format string, args ...any) error {
	return doubt.Stop([]doubt.Doubt{doubt.UnmatchedIDs.Because(fmt.Sprintf(format, args...))}, nil)
}

// warnOfLostHistory says when the ids cannot go on as they should.
func (l *loader) warnOfLostHistory() {
	switch h := l.history; {
	case l.job.lost() && l.continuing > 0:
		l.warn("the job's MabaRun nodes are gone, so it continues from the labels on the nodes; keep MabaRun out of clean-ups")
	case h.interrupted && h.undo == nil:
		l.warn("an earlier run stopped while it wrote, and did not record what it replaced; if the labels are poor, run once with --fresh")
	case 2*int64(l.previous.Nodes()) < min(h.nodes, int64(l.graph.Nodes())):
		l.warn("only %d of the %d nodes that the last run labelled still have their labels, so ids may change. "+
			"To keep them, give the nodes a --key that lasts, or let the loader MERGE nodes and not create them again", l.previous.Nodes(), h.nodes)
	}
}

// isStillThere reports whether all of a sample of the nodes are.
func (w *writer) isStillThere(ctx context.Context, l *loaded) (still bool, err error) {
	rows := w.sampleRows(l, 1000)
	err = w.db.Transact(ctx, bolt.Writing, func(tx *bolt.Tx) error {
		records, err := w.send(tx, w.matchNode()+w.countByGroup(), rows)
		still = tally(records)[l.graph.Group] == len(rows)
		return err
	})
	return still, err
}

func (w *writer) sampleRows(l *loaded, limit int) (rows []any) {
	for _, node := range l.sample(true, limit) {
		rows = append(rows, w.nodeRow(l, l.nodes[node].internal, l.graph.ID(node), 0))
	}
	return rows
}

// checkWritten fails if most of the nodes of a graph were deleted during the run, as when they were loaded again.
// A follower leaves that to the batches that follow.
func (w *writer) checkWritten(run runner, plans []*plan) error {
	plans = where(plans, func(p *plan) bool { return p.isNewRun() && !w.finished })
	var rows []any
	sampled := make([]int, len(plans))
	for i, p := range plans {
		some := w.sampleRows(p.loaded, 200)
		sampled[i] = len(some)
		rows = append(rows, some...)
	}
	records, err := run(forRows(w.matchNode()+"AND "+mayOwn(w.config.Property, w.config.CommunityOnly)+w.countByGroup(), rows))
	if err != nil {
		return err
	}
	found := tally(records)
	fate := "were deleted"
	if w.hasGroups() {
		fate += " or changed their group"
	}
	for i, p := range plans {
		if lost := sampled[i] - found[p.Graph.Group]; 2*lost > sampled[i] {
			return fmt.Errorf("%d of the %d nodes that maba looked at %s during the run; run again when loading is over", lost, sampled[i], fate)
		}
	}
	return nil
}
