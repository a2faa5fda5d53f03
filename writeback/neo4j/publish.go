package neo4j

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"maba/engine"
	"maba/internal/bolt"
	"maba/writeback"
)

// writers is the number of connections that write node properties at once.
// Their batches share no node, so they cannot deadlock with each other.
const writers = 2

func (s *session) Publish(ctx context.Context, r *engine.Result) (writeback.Receipt, error) {
	if s.runID == 0 || s.published {
		return writeback.Receipt{}, errors.New("the session is a dry run, or has ended")
	}
	if s.loaded == nil || s.loaded.graph != r.Graph {
		if _, err := s.Load(ctx, r.Graph); err != nil {
			return writeback.Receipt{}, err
		}
	}
	receipt := writeback.Receipt{RunID: s.runID}
	// The names are recorded first, so that a later run can clear them whatever becomes of this one.
	_, err := s.commit(ctx, ownRun+"SET run.properties = $names",
		bolt.Params{"names": names(s.properties(s.config.LevelProperties, s.config.NodeModularity))})
	if err == nil {
		err = s.writeNodes(ctx, r, &receipt)
	}
	if err == nil {
		err = s.clearNodes(ctx, s.loaded.gone, s.config.Property, names(s.loaded.properties))
	}
	if err == nil {
		err = s.writeCommunities(ctx, r)
	}
	if err == nil {
		err = s.finish(ctx, r, receipt.Changed)
	}
	s.published = err == nil
	return receipt, err
}

func names(properties []property) []string {
	all := make([]string, len(properties))
	for i, p := range properties {
		all[i] = p.name
	}
	return all
}

// stillThere matches the node n by the internal id in row[0], and checks its
// label and its key in row[1], since Neo4j reuses the ids of deleted nodes.
func (s *session) stillThere() string {
	return fmt.Sprintf("MATCH (n) WHERE id(n) = row[0] WITH n, row WHERE %s AND toStringOrNull(%s) = row[1] ",
		bolt.InScope("n", s.config.Labels), bolt.KeyOf("n", s.config.Key))
}

func (s *session) writeNodes(ctx context.Context, r *engine.Result, receipt *writeback.Receipt) error {
	l := s.loaded
	values := func(row []any, node int) []any {
		for _, p := range l.properties {
			row = append(row, p.value(r, node))
		}
		return row
	}
	var differing []int32
	var scratch []any
	receipt.Changed = l.Changed(r)
	for node, internal := range l.internal {
		if node%4096 == 0 && ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if internal == absent {
			continue
		}
		if l.digest[node] != 0 {
			scratch = values(scratch[:0], node)
		}
		if l.digest[node] == 0 || digest(scratch) != l.digest[node] {
			differing = append(differing, int32(node))
		}
	}
	// In the order of the store, each batch touches few pages.
	slices.SortFunc(differing, func(a, b int32) int { return cmp.Compare(l.internal[a], l.internal[b]) })

	written, err := s.inBatches(ctx, s.stillThere()+assigning(names(l.properties), 2), len(differing), writers, func(i int) any {
		node := int(differing[i])
		return values(append(make([]any, 0, 2+len(l.properties)), l.internal[node], r.Graph.ID(node).String()), node)
	})
	if missing := l.Missing + len(differing) - int(written); missing > 0 {
		receipt.Warnings = append(receipt.Warnings, fmt.Sprintf("nodes of the graph that Neo4j does not have, or no longer has, got no label: %d", missing))
	}
	return err
}

// assigning ends a query by setting the properties of n from row, starting at a position.
func assigning(names []string, first int) string {
	parts := make([]string, len(names))
	for i, name := range names {
		parts[i] = fmt.Sprintf("n.%s = row[%d]", bolt.Quote(name), first+i)
	}
	return "SET " + strings.Join(parts, ", ") + " RETURN count(*)"
}

// clearNodes removes the named properties from those of the nodes that the job still owns under that stem.
func (s *session) clearNodes(ctx context.Context, nodes []int64, stem string, names []string) error {
	removals := make([]string, len(names))
	for i, name := range names {
		removals[i] = "n." + bolt.Quote(name)
	}
	query := fmt.Sprintf("MATCH (n) WHERE id(n) = row AND n.%s = $job REMOVE %s RETURN count(*)", bolt.Quote(stem+ownerSuffix), strings.Join(removals, ", "))
	_, err := s.inBatches(ctx, query, len(nodes), writers, func(i int) any { return nodes[i] })
	return err
}

// finish puts the measures on the MabaRun, and marks it published.
func (s *session) finish(ctx context.Context, r *engine.Result, changed int) error {
	facts := bolt.Params{
		"status": "published", "state": r.State, "nodes": r.Graph.Nodes(), "edges": r.Graph.Edges(),
		"modularity": optional(r.Best().Measures.Modularity), "best_level": r.BestLevel, "changed_nodes": changed,
	}
	for name, measure := range map[string]func(m *engine.Measures) any{
		"modularities":      func(m *engine.Measures) any { return optional(m.Modularity) },
		"community_counts":  func(m *engine.Measures) any { return m.Communities },
		"coverage":          func(m *engine.Measures) any { return optional(m.Coverage) },
		"below_limit":       func(m *engine.Measures) any { return m.BelowLimit },
		"near_limit":        func(m *engine.Measures) any { return m.NearLimit },
		"weak":              func(m *engine.Measures) any { return m.Weak },
		"partition_density": func(m *engine.Measures) any { return m.PartitionDensity },
		"unlabelled_nodes":  func(m *engine.Measures) any { return m.UnlabelledNodes },
		"size_min":          func(m *engine.Measures) any { return m.SizeMin },
		"size_p50":          func(m *engine.Measures) any { return m.SizeP50 },
		"size_p90":          func(m *engine.Measures) any { return m.SizeP90 },
		"size_p99":          func(m *engine.Measures) any { return m.SizeP99 },
		"size_max":          func(m *engine.Measures) any { return m.SizeMax },
	} {
		facts[name] = perLevel(r, func(l *engine.Level) any { return measure(&l.Measures) })
	}
	const maxEvents = 1000
	var kinds, communities, others []any
	for _, e := range r.Events {
		if e.Level == r.BestLevel && len(kinds) < maxEvents {
			kinds, communities, others = append(kinds, string(e.Kind)), append(communities, e.Community), append(others, e.Other)
		}
	}
	facts["events"], facts["event_communities"], facts["event_other_communities"] = kinds, communities, others
	// Earlier runs' properties are gone by now, so only this run's names still count.
	_, err := s.commit(ctx, ownRun+`WHERE run.status = 'running' SET run += $facts, run.published_at = datetime() REMOVE run.holds_job
		WITH run MATCH (r:MabaRun {job: $job, property: $stem}) WHERE r <> run AND r.properties IS NOT NULL REMOVE r.properties`,
		bolt.Params{"facts": facts})
	return err
}
