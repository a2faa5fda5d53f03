package neo4j

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"maba/connectors/internal/feed"
	"maba/connectors/internal/pairs"
	"maba/engine"
	"maba/internal/db/bolt"
)

// A view is the relationships as one transaction sees them. It is a poll.View.
type view struct {
	*asker
	tx   *bolt.Tx
	feed *feed.Feed // which only knows the rules
}

// inGraph returns the condition that the relationship r from n to m is one that a read takes for a set.
// The coalesce keeps the planner from starting at the nodes.
func (v *view) inGraph(set int, params bolt.Params) string {
	conditions := []string{v.scope.Has("n"), v.scope.Has("m"), "NOT id(n) IN $skipped", "NOT id(m) IN $skipped", v.times[set].inSpan(params)}
	if e := v.Edges[set]; v.scope.Keyed && e.SourceKind != "" {
		conditions = append(conditions, "n:"+bolt.Quote(e.SourceKind), "m:"+bolt.Quote(e.TargetKind))
	}
	params["skipped"] = v.skipped
	return "coalesce(" + strings.Join(conditions, " AND ") + ", false)"
}

// columns returns what row takes.
func (v *view) columns(set int) []string {
	all := []string{"id(n)", "id(m)", v.scope.KeyOf("n"), v.scope.KeyOf("m"), "0", "0", "toStringOrNull(" + v.times[set].expression + ")"}
	if v.scope.Keyed {
		all[4], all[5] = v.scope.LabelOf("n"), v.scope.LabelOf("m")
	}
	if !v.Unweighted {
		all = append(all, "r."+bolt.Quote(cmp.Or(v.weights[set], v.Edges[set].Weight, "weight")))
	}
	return all
}

func (v *view) row(set int, values []any) pairs.Row {
	row := pairs.Row{Handles: [2]int64{values[0].(int64), values[1].(int64)}}
	row.InSpan = true
	row.Stamp, _ = values[6].(string)
	var bad [3]error
	row.Source, bad[0] = new(spellings).id(values[2])
	row.Target, bad[1] = new(spellings).id(values[3])
	row.Weight, bad[2] = weightOf(v.feed, values[7:])
	row.Weight *= v.Edges[set].Scale
	if from, to := values[4].(int64), values[5].(int64); from == bolt.SeveralLabels || to == bolt.SeveralLabels {
		row.Source = engine.ID{}
		bad[0] = feed.BadRow("a node has more than one of the labels")
	} else if v.scope.Keyed {
		row.SourceKind, row.TargetKind = v.scope.Labels[from], v.scope.Labels[to]
	}
	row.Bad = cmp.Or(errors.Join(bad[:]...), row.Check())
	if row.Bad != nil {
		row.Weight = 0
	}
	return row
}

// each visits the rows that some Cypher finds as n, r and m.
func (v *view) each(set int, match string, params bolt.Params, visit func(pairs.Row) error) error {
	return v.tx.Select(match+" AND "+v.inGraph(set, params), v.columns(set), params, func(values []any) error { return visit(v.row(set, values)) })
}

// recent fails at the first relationship that has a time, if the read has seen none to learn their type from.
func (v *view) recent(set int, visit func(pairs.Row) error) func(pairs.Row) error {
	if v.times[set].kind != "" {
		return visit
	}
	return func(pairs.Row) error {
		return fmt.Errorf("%w: relationships now have %q", engine.ErrOutOfStep, v.ChangedAt)
	}
}

// Since asks for each type alone, as each has its own index.
func (v *view) Since(t time.Time, visit func(pairs.Row) error) error {
	for set, e := range v.Edges {
		types := slices.Collect(slices.Chunk(slices.Compact(slices.Sorted(slices.Values(e.Types))), 1))
		if len(types) == 0 {
			types = [][]string{nil}
		}
		for _, one := range types {
			params := bolt.Params{}
			match := fmt.Sprintf("MATCH (n)-[r%s]->(m) WHERE %s", bolt.AnyOf(one), v.times[set].since(t, "since", params))
			if err := v.each(set, match, params, v.recent(set, visit)); err != nil {
				return err
			}
		}
	}
	return nil
}

// SinceWithCount looks at each relationship once, since Neo4j has no snapshot in which two queries would agree.
func (v *view) SinceWithCount(t time.Time, visit func(pairs.Row) error) (rest int64, err error) {
	for set, e := range v.Edges {
		params := bolt.Params{}
		found, err := v.tx.Row(fmt.Sprintf("MATCH (n)-[r%s]->(m) WHERE %s RETURN count(*), collect(CASE WHEN %s THEN [%s] END)",
			bolt.AnyOf(e.Types), v.inGraph(set, params), v.times[set].since(t, "since", params), strings.Join(v.columns(set), ", ")), params)
		if err != nil {
			return 0, err
		}
		recent := found[1].([]any)
		rest += found[0].(int64) - int64(len(recent))
		for _, values := range recent {
			if err := v.recent(set, visit)(v.row(set, values.([]any))); err != nil {
				return 0, err
			}
		}
	}
	return rest, nil
}

func (v *view) Pairs(wanted []pairs.Row, visit func(pairs.Row) error) error {
	for some := range slices.Chunk(wanted, 10_000) {
		var ends []any
		for _, row := range some {
			ends = append(ends, []int64{row.Handles[0], row.Handles[1]})
		}
		for set, e := range v.Edges {
			match := fmt.Sprintf(`UNWIND $ends AS ends MATCH (n) WHERE id(n) = ends[0] MATCH (m) WHERE id(m) = ends[1] WITH n, m SKIP 0
				MATCH (n)-[r%s]->(m) WHERE true`, bolt.AnyOf(e.Types))
			if err := v.each(set, match, bolt.Params{"ends": ends}, visit); err != nil {
				return err
			}
		}
	}
	return nil
}
