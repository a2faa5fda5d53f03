package neo4j

import (
	"context"
	"fmt"
	"hash/maphash"

	"maba/connectors"
	"maba/connectors/internal/feed"
	"maba/engine"
	"maba/internal/db/bolt"
)

// ReadGroups takes By for a property of the nodes, or for a column of a query.
func (s *source) ReadGroups(ctx context.Context, into *connectors.Spool, only []string) (connectors.Report, error) {
	return s.readOnce(ctx, into, only)
}

// inScope returns the condition that the node n is read, and adds its parameters.
func (r *reader) inScope(params bolt.Params) string {
	if r.only == nil {
		return r.scope.Has("n")
	}
	params["groups"] = bolt.Spellings(r.only)
	return r.scope.Has("n") + " AND n." + bolt.Quote(r.By) + " IN $groups"
}

func (r *reader) setGroup(value any) error {
	id, ok := bolt.ID(value)
	if err := r.feed.SetGroup(id); ok || value == nil {
		return err
	}
	return feed.BadRow("its %s, %s, is neither a string nor a whole number", r.By, bolt.Show(value))
}

// nodeGroups are those of the nodes in a nodeKeys.
type nodeGroups struct {
	of       []int32 // by position in the keys
	ids      []engine.ID
	numbers  map[string]int32
	seen     map[uint64]bool // the hash of each node's group, kind and key
	crossing int64           // the relationships between two groups
}

var seed = maphash.MakeSeed()

// add reports whether the group has that key for the first time.
func (g *nodeGroups) add(value any, kind int, key engine.ID) bool {
	if g.numbers == nil {
		g.numbers, g.seen = map[string]int32{}, map[uint64]bool{}
	}
	id, _ := bolt.ID(value)
	number, known := g.numbers[id.String()]
	if !known {
		number = int32(len(g.ids))
		g.numbers[id.String()], g.ids = number, append(g.ids, id)
	}
	g.of = append(g.of, number)
	hash := maphash.Bytes(seed, key.Append(fmt.Append(nil, number, kind, ":")))
	repeated := g.seen[hash]
	g.seen[hash] = true
	return !repeated
}

// noteLikelyGroup looks for a property such as tenant_id that the nodes have several values of.
func (r *reader) noteLikelyGroup() error {
	listed, err := r.tx.Row("MATCH (n) WHERE "+r.scope.Has("n")+" RETURN [name IN keys(n) WHERE NOT name IN $used] LIMIT 1", bolt.Params{"used": r.scope.Properties()})
	if listed == nil {
		return err
	}
	var names []string
	for _, name := range listed[0].([]any) {
		names = append(names, name.(string))
	}
	at := r.feed.LikelyGroup(names)
	if at < 0 {
		return nil
	}
	// The property must part the graph: it has several values, and no relationship in a sample joins two of them.
	found, err := r.tx.Row(fmt.Sprintf(`MATCH (n)-[%s]->(m) WHERE %s AND %s WITH n[$name] AS a, m[$name] AS b LIMIT 100000
		RETURN count(DISTINCT a) > 1 AND count(CASE WHEN a <> b THEN 1 END) * 20 < count(*)`, bolt.AnyOf(r.Edges[0].Types), r.scope.Has("n"), r.scope.Has("m")),
		bolt.Params{"name": names[at]})
	if err == nil && found[0] == true {
		r.feed.NoteLikelyGroup(names[at])
	}
	return err
}

// withGroup returns the positions of a query's columns, with that of the groups at the end if there are any.
func (r *reader) withGroup(what string, plan bolt.Plan, positions []int) ([]int, error) {
	at := feed.Column(plan.Columns, r.By)
	if !r.feed.Grouped() {
		return positions, nil
	} else if at < 0 {
		return nil, feed.NoColumn(what, r.By, plan.Columns, "--by")
	}
	return append(positions, at), nil
}

// takeGroup is given each row of such a query.
func (r *reader) takeGroup(values []any) error {
	if !r.feed.Grouped() {
		return nil
	}
	return r.setGroup(values[len(values)-1])
}
