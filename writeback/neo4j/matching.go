package neo4j

import (
	"context"
	"fmt"

	"maba/internal/db/bolt"
)

// sample returns up to a thousand of the graph's nodes that Neo4j has, or of those that it lacks, evenly spread.
func (l *loaded) sample(present bool) (nodes []int) {
	count := l.Missing
	if present {
		count = len(l.nodes) - count
	}
	step, seen := count/1000+1, 0
	for node, n := range l.nodes {
		if (n.internal != absent) == present {
			if seen++; seen%step == 0 {
				nodes = append(nodes, node)
			}
		}
	}
	return nodes
}

// checkMatches fails if the ids of the graph are not the keys of the nodes, though some happen to be equal.
func (l *loader) checkMatches(ctx context.Context) error {
	g, keys := l.graph, l.scope.KeyNames()
	if g.Nodes() > 0 && l.Missing == g.Nodes() {
		return fmt.Errorf("no node in Neo4j has one of the graph's ids, such as %q, as its %s; check --key and --label. "+
			"maba labels nodes that exist, and creates none", g.ID(0), keys)
	}
	if !l.config.OwnQuery || l.Missing == 0 || len(l.scope.Properties()) == 0 {
		return nil
	}
	unmatched := fmt.Sprintf("%d of the query's %d ids are no node's %s", l.Missing, g.Nodes(), keys)
	if l.internalMatches == g.Nodes() {
		return fmt.Errorf(`%s, and all are internal ids; return that property, or set --to-key "id()"`, unmatched)
	}
	if 2*l.Missing <= g.Nodes() {
		return nil
	}
	var ids []any
	for _, node := range l.sample(false) {
		ids = append(ids, keyValue(g.ID(node)), g.ID(node).String())
	}
	elsewhere, err := l.db.Row(ctx, bolt.Writing, "MATCH (n) WHERE any(key IN $keys WHERE n[key] IN $ids) RETURN count(n)",
		bolt.Params{"keys": l.scope.Properties(), "ids": ids})
	if err == nil && 2*elsewhere[0].(int64) < int64(len(ids)/2) {
		return fmt.Errorf("%s; return that property, or name with --to-label the only nodes that are to be labelled", unmatched)
	}
	return err
}

// warnOfLostHistory says when the ids cannot go on as they should.
func (l *loader) warnOfLostHistory() {
	switch h := l.history; {
	case h.lost() && l.continuing > 0:
		l.loaded.Warn("the job's MabaRun nodes are gone, so it continues from the labels on the nodes; keep MabaRun out of clean-ups")
	case h.interrupted && h.undo == nil:
		l.loaded.Warn("an earlier run stopped while it wrote, and did not record what it replaced; if the labels are poor, run once with --fresh")
	case 2*int64(l.Previous.Nodes()) < min(h.nodes, int64(l.graph.Nodes())):
		l.loaded.Warn(fmt.Sprintf("only %d of the %d nodes that the last run labelled still have their labels, so ids may change. "+
			"To keep them, let the loader MERGE nodes and not create them again, or continue from a file with --previous", l.Previous.Nodes(), h.nodes))
	}
}

// checkWritten fails if most of the nodes were deleted during the run, as when they were loaded again.
func (s *session) checkWritten(ctx context.Context) error {
	sampled, found, err := s.countSample(ctx, s.loaded, s.property(ownerAt)+" = $job")
	if err == nil && 2*found < sampled {
		return fmt.Errorf("only %d of %d nodes that maba looked at have their labels, as the rest were deleted during the run; run again when loading is over", found, sampled)
	}
	return err
}

// countSample looks at some of the nodes that Neo4j had, and counts those that are still there and meet a condition.
func (s *session) countSample(ctx context.Context, l *loaded, condition string) (sampled, found int64, err error) {
	var rows []any
	for _, node := range l.sample(true) {
		rows = append(rows, []any{l.nodes[node].internal, keyValue(l.graph.ID(node))})
	}
	count, err := s.db.Row(ctx, bolt.Writing, "UNWIND $rows AS row "+s.stillThere()+"AND "+condition+" RETURN count(*)", s.params(bolt.Params{"rows": append([]any{}, rows...)}))
	if err != nil {
		return 0, 0, err
	}
	return int64(len(rows)), count[0].(int64), nil
}
