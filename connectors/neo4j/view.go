package neo4j

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"maba/connectors/internal/feed"
	"maba/connectors/internal/pairs"
	"maba/internal/db/bolt"
)

// A view is the graph as one transaction sees it. It is a poll.View.
type view struct {
	*source
	*followed
	tx     *bolt.Tx
	feed   *feed.Feed // which only knows the rules
	lastID int64      // the largest internal id that Sum has met
}

// hasEnds returns the condition that the nodes a and b are ones that a set can join.
func (v *view) hasEnds(set int) string {
	if e := v.Edges[set]; v.scope.Keyed && e.SourceKind != "" {
		return "a:" + bolt.Quote(e.SourceKind) + " AND b:" + bolt.Quote(e.TargetKind)
	}
	return v.scope.Has("a") + " AND " + v.scope.Has("b")
}

// counts returns the condition that a read takes the relationship r between such nodes, and adds its parameters.
func (v *view) counts(set int, params bolt.Params) string {
	return v.filters[set].where + " AND " + v.times[set].inSpan(params)
}

// nodeColumns returns what node takes.
func (v *view) nodeColumns(variable string) []string {
	label, group := "0", "null"
	if v.scope.Keyed {
		label = v.scope.LabelOf(variable)
	}
	if v.grouped {
		group = variable + "." + bolt.Quote(v.By)
	}
	return []string{"id(" + variable + ")", label, v.scope.KeyOf(variable), group}
}

const nodeValues = 4

func (v *view) node(values []any) (row pairs.Row) {
	handle := values[0].(int64)
	label, isThere := values[1].(int64)
	row.Handles = [2]int64{handle, handle}
	id, err := new(spellings).id(values[2])
	switch {
	case !isThere: // any longer
		row.LeftOut = true
		return row
	case label == bolt.SeveralLabels:
		row.Bad = feed.BadRow("a node has more than one of the labels")
	case err != nil:
		row.Bad = err
	case v.scope.Keyed:
		row.SetNode(v.scope.Labels[label], id)
	default:
		row.SetNode("", id)
	}
	if v.grouped {
		group, _ := bolt.ID(values[3])
		pairs.SetGroup(&row.Row, group)
	}
	row.Bad = cmp.Or(row.Bad, row.Check())
	return row
}

// edgeColumns returns what edge takes, given the expressions for whether a relationship counts and for its time.
func (v *view) edgeColumns(set int, counts, stamp string) []string {
	all := slices.Concat(v.nodeColumns("a"), v.nodeColumns("b"))
	all = append(all, v.hashOfEdge(set), counts, stamp)
	if !v.Unweighted {
		all = append(all, "r."+bolt.Quote(cmp.Or(v.weights[set], v.Edges[set].Weight, "weight")))
	}
	return all
}

func (v *view) edge(set int, values []any) pairs.Row {
	row, target := v.node(values), v.node(values[nodeValues:])
	values = values[2*nodeValues:]
	row.IsNode = false
	row.TargetKind, row.Target = target.SourceKind, target.Source
	row.Handles[1] = target.Handles[0]
	row.Hash = values[0].(int64)
	row.LeftOut = values[1] != true
	row.Stamp, _ = values[2].(string)
	if !row.HasEnds() || row.Bad != nil || target.Bad != nil || row.Group.String() != target.Group.String() {
		// It joins two groups, or has an end that is a bad row of its own.
		return pairs.Row{Hash: row.Hash, LeftOut: true}
	}
	row.Weight, row.Bad = weightOf(v.feed, values[3:])
	row.Weight *= v.Edges[set].Scale
	row.Bad = cmp.Or(row.Bad, row.Check())
	return row
}

// each visits the relationships of a set that count, among those that some Cypher finds as r from a to b.
// The coalesce keeps the planner from starting at the nodes.
func (v *view) each(set int, match string, params bolt.Params, visit func(pairs.Row) error) error {
	match += fmt.Sprintf(" WHERE coalesce(%s AND %s, false)", v.hasEnds(set), v.counts(set, params))
	return v.tx.Select(match, v.edgeColumns(set, "true", "null"), params, func(values []any) error { return visit(v.edge(set, values)) })
}

// eachNode visits the nodes of the graph among those that some Cypher finds as n. That ends with a condition.
func (v *view) eachNode(match string, params bolt.Params, visit func(pairs.Row) error) error {
	return v.tx.Select(match, v.nodeColumns("n"), params, func(values []any) error {
		row := v.node(values)
		row.Hash = hashOfNode(row.Handles[0], &row.Row, row.Bad)
		return visit(row)
	})
}

// withIDs returns the Cypher that finds the nodes n of the graph, after some that gives their internal ids as at.
func (v *view) withIDs(ids string) string {
	return ids + " MATCH (n) WHERE id(n) = at AND coalesce(" + v.scope.Has("n") + ", false)"
}

func (v *view) Since(t time.Time, visit func(pairs.Row) error) error {
	for set, stamps := range v.stamps {
		for _, stamp := range stamps {
			params := bolt.Params{}
			match := fmt.Sprintf("MATCH (a)-[r%s]->(b) WHERE %s AND coalesce(%s, false)", bolt.AnyOf(stamp.types), stamp.since(t, "since", params), v.hasEnds(set))
			columns := v.edgeColumns(set, "CASE WHEN "+v.counts(set, params)+" THEN true ELSE false END", "toStringOrNull("+stamp.expression+")")
			err := v.tx.Select(match, columns, params, func(values []any) error {
				row := v.edge(set, values)
				if stamp.timeProperty == v.times[set] && stamp.kind == "" && !row.LeftOut { // so the read has seen none to learn their type from
					return pairs.OutOfStep("relationships now have %q", v.ChangedAt)
				}
				return visit(row)
			})
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// idsAtOnce bounds a query's list of internal ids.
const idsAtOnce = 10_000

func (v *view) Pairs(wanted []pairs.Row, visit func(pairs.Row) error) error {
	nodes, edges := map[int64]bool{}, map[[2]int64]bool{}
	for _, row := range wanted {
		if row.IsNode {
			nodes[row.Handles[0]] = true
		} else {
			edges[row.Handles] = true
		}
	}
	for ids := range slices.Chunk(slices.Collect(maps.Keys(nodes)), idsAtOnce) {
		if err := v.eachNode(v.withIDs("UNWIND $ids AS at"), bolt.Params{"ids": ids}, visit); err != nil {
			return err
		}
	}
	for some := range slices.Chunk(slices.Collect(maps.Keys(edges)), idsAtOnce) {
		var ends []any
		for i := range some {
			ends = append(ends, some[i][:])
		}
		for set, e := range v.Edges {
			match := fmt.Sprintf(`UNWIND $ends AS ends MATCH (a) WHERE id(a) = ends[0] MATCH (b) WHERE id(b) = ends[1] WITH a, b SKIP 0
				MATCH (a)-[r%s]->(b)`, bolt.AnyOf(e.Types))
			if err := v.each(set, match, bolt.Params{"ends": ends}, visit); err != nil {
				return err
			}
		}
	}
	return nil
}

// Around is needed since an edge's hash has only the internal ids of its ends, and not their keys, kinds and groups.
func (v *view) Around(nodes []pairs.Row, visit func(pairs.Row) error) error {
	for some := range slices.Chunk(nodes, idsAtOnce) {
		var ids []int64
		for _, row := range some {
			ids = append(ids, row.Handles[0])
		}
		for set, e := range v.Edges {
			match := fmt.Sprintf("%s WITH DISTINCT n MATCH (n)-[r%s]-() WITH startNode(r) AS a, r, endNode(r) AS b", v.withIDs("UNWIND $ids AS at"), bolt.AnyOf(e.Types))
			if err := v.each(set, match, bolt.Params{"ids": ids}, visit); err != nil {
				return err
			}
		}
	}
	return nil
}
