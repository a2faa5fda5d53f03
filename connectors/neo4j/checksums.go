package neo4j

import (
	"fmt"
	"hash/maphash"

	"maba/connectors/internal/feed"
	"maba/connectors/internal/pairs"
	"maba/connectors/internal/poll"
	"maba/internal/db/bolt"
)

// A node's bucket is its internal id modulo poll.Buckets, and a relationship's is that of its start, so the server finds those of a bucket by their ids.

// prime keeps the products in a hash within 64 bits.
const prime = 1_000_000_007

// sumOfEdge returns the expression for what the relationship r from a to b adds to its bucket's checksum. Cypher has no hash function.
// It is not linear in either id, so that two edges which go and two which come do not cancel out. It sees a weight to six decimals.
func (s *survey) sumOfEdge(set int) string {
	second := fmt.Sprintf("id(b) %% %d + %d", prime, 524_287+set)
	if s.weights[set] != "" {
		second += fmt.Sprintf(" + abs(coalesce(toIntegerOrNull(toFloatOrNull(r.%s) * 1000003 %% %d), 7))", bolt.Quote(s.weights[set]), prime)
	}
	return fmt.Sprintf("(id(a) + id(b) + 179424673) %% %[1]d * (%s) %% %[1]d", prime, second)
}

// hashOfEdge returns the expression for a relationship's pairs.Row.Hash.
func (s *survey) hashOfEdge(set int) string {
	return fmt.Sprintf("%s * %d + id(a) %% %[2]d", s.sumOfEdge(set), poll.Buckets)
}

// hashOfNode is worked out here, since Cypher cannot do so for a key that is text.
func hashOfNode(handle int64, row *feed.Row, bad error) int64 {
	type identity struct {
		handle           int64
		group, kind, key string
	}
	node := identity{handle: handle, group: row.Group.String()}
	if bad == nil {
		node.kind, node.key = row.SourceKind, row.Source.String()
	}
	return int64(maphash.Comparable(seed, node)%prime)*poll.Buckets + handle%poll.Buckets
}

// mirrorNode adds a node of a read to the mirror, if there is one.
func (r *reader) mirrorNode(handle int64, row feed.Row, bad error) {
	if r.mirror != nil {
		row.Bad = bad
		r.mirror.Add(&pairs.Row{Row: row, Handles: [2]int64{handle, handle}, Hash: hashOfNode(handle, &row, bad)})
	}
}

// mirrorEdge is mirrorNode for a relationship. Its values begin with the internal ids of its ends, and end with its hash.
func (r *reader) mirrorEdge(row *feed.Row, values []any) {
	if r.mirror != nil {
		r.mirror.Add(&pairs.Row{Row: *row, Handles: [2]int64{values[0].(int64), values[1].(int64)}, Hash: values[len(values)-1].(int64)})
	}
}

func (v *view) Sum(sums *poll.Checksums) (rows []int64, err error) {
	err = v.eachNode("MATCH (n) WHERE "+v.scope.Has("n"), nil, func(row pairs.Row) error {
		sums.Add(row.Hash, 1)
		v.lastID = max(v.lastID, row.Handles[0])
		return nil
	})
	if err != nil {
		return nil, err
	}
	for set, e := range v.Edges {
		count, err := v.sumEdges(set, sums)
		if err != nil {
			return nil, err
		}
		rows = append(rows, count)
		for i := 0; i < len(e.Types) && len(e.Types) > 1; i++ { // each of which the read has reported too
			kept, err := v.tx.Row("RETURN COUNT { ()-["+bolt.AnyOf(e.Types[i:i+1])+"]->() }", nil)
			if err != nil {
				return nil, err
			}
			rows = append(rows, kept[0].(int64))
		}
	}
	return rows, nil
}

// sumEdges returns how many there are.
func (v *view) sumEdges(set int, sums *poll.Checksums) (count int64, err error) {
	params := bolt.Params{}
	match, err := v.matchAll(set)
	if err != nil {
		return 0, err
	}
	query := fmt.Sprintf("%s AND %s RETURN id(a) %% %d AS bucket, sum(%s) AS sum, count(*) AS count", match, v.counts(set, params), poll.Buckets, v.sumOfEdge(set))
	err = v.tx.Packed(query, params, []string{"bucket", "sum", "count"}, func(values []any) error {
		sums[values[0].(int64)] += values[1].(int64)
		count += values[2].(int64)
		return nil
	})
	return count, err
}

// matchAll returns the MATCH for a set's relationships, which ends with a condition. Looking at the labels of
// their ends takes longer than all the rest, so it is spared where Neo4j's counts show that they all have the right ones.
func (v *view) matchAll(set int) (string, error) {
	e := v.Edges[set]
	match := "MATCH (a)-[r" + bolt.AnyOf(e.Types) + "]->(b) WHERE "
	sources, targets := v.scope.Labels, v.scope.Labels
	if v.scope.Keyed && e.SourceKind != "" {
		sources, targets = []string{e.SourceKind}, []string{e.TargetKind}
	}
	if len(sources) == 0 && len(e.Types) > 0 { // so any node but maba's own, which have no such relationships
		return match + "true", nil
	}
	// One query, so that few commits come between the counts.
	link := "-[" + bolt.AnyOf(e.Types) + "]->"
	from, to := "0", "0"
	for i := range sources {
		from += fmt.Sprintf(" + COUNT { (:%s)%s() }", bolt.Quote(sources[i]), link)
		to += fmt.Sprintf(" + COUNT { ()%s(:%s) }", link, bolt.Quote(targets[i]))
	}
	counts, err := v.tx.Row(fmt.Sprintf("RETURN COUNT { ()%s() }, %s, %s", link, from, to), nil)
	if err == nil && counts[0] == counts[1] && counts[0] == counts[2] {
		return match + "true", nil
	}
	return match + v.hasEnds(set), err
}

func (v *view) InBuckets(buckets []int64, visit func(pairs.Row) error) error {
	nodes := v.withIDs(fmt.Sprintf("UNWIND $buckets AS bucket UNWIND range(bucket, $last, %d) AS at", poll.Buckets))
	params := bolt.Params{"buckets": buckets, "last": v.lastID}
	if err := v.eachNode(nodes, params, visit); err != nil {
		return err
	}
	for set, e := range v.Edges {
		if err := v.each(set, nodes+" WITH n AS a SKIP 0 MATCH (a)-[r"+bolt.AnyOf(e.Types)+"]->(b)", params, visit); err != nil {
			return err
		}
	}
	return nil
}
