package neo4j

import (
	"fmt"
	"hash/maphash"
	"slices"

	"maba/connectors/internal/feed"
	"maba/engine"
	"maba/internal/db/bolt"
	"maba/internal/doubt"
)

// inScope returns the condition that the node n is read, and adds its parameters.
func (r *reader) inScope(params bolt.Params) string {
	if r.only == nil {
		return r.scope.Has("n")
	}
	params["groups"] = bolt.Spellings(r.only)
	return r.scope.Has("n") + " AND n." + bolt.Quote(r.By) + " IN $groups"
}

// groupOf returns the group that a value names, which is empty for null.
func (r *reader) groupOf(value any) (engine.ID, error) {
	id, ok := bolt.ID(value)
	if ok || value == nil {
		return id, nil
	}
	r.feed.ClearGroup()
	return id, feed.BadRow("its %s, %s, is neither a string nor a whole number", r.By, bolt.Show(value))
}

// crosses reports whether a row of a query leads from its group to another. Ends is the column of bolt.WithGroupsOfEnds.
func crosses(group engine.ID, ends any) bool {
	values, differ := ends.([]any)
	if !differ {
		return false
	}
	source, _ := bolt.ID(values[0])
	target, _ := bolt.ID(values[1])
	return (source.String() == group.String()) != (target.String() == group.String())
}

// nodeGroups are those of the nodes in a nodeKeys.
type nodeGroups struct {
	of      []int32 // by position in the keys
	ids     []engine.ID
	numbers map[string]int32
	seen    map[uint64]bool // the hash of each node's group, kind and key
}

var seed = maphash.MakeSeed()

// add reports whether the group has that key for the first time.
func (g *nodeGroups) add(id engine.ID, kind int, key engine.ID) bool {
	if g.numbers == nil {
		g.numbers = map[string]int32{}
		g.seen = map[uint64]bool{}
	}
	number, known := g.numbers[id.String()]
	if !known {
		number = int32(len(g.ids))
		g.numbers[id.String()] = number
		g.ids = append(g.ids, id)
	}
	g.of = append(g.of, number)
	hash := maphash.Bytes(seed, key.Append(fmt.Append(nil, number, kind, ":")))
	repeated := g.seen[hash]
	g.seen[hash] = true
	return !repeated
}

// noteLikelyGroup looks for a property such as tenant_id that the nodes have several values of. It goes by the first set.
func (r *reader) noteLikelyGroup(set EdgeSet) error {
	listed, err := r.tx.Row("MATCH (n) WHERE "+r.scope.Has("n")+" RETURN [name IN keys(n) WHERE NOT name IN $used] LIMIT 1", bolt.Params{"used": r.scope.Properties()})
	if listed == nil {
		return err
	}
	names := slices.DeleteFunc(texts(listed[0]), func(name string) bool { return !doubt.IsTenant(name) })
	if len(names) == 0 {
		return nil
	}
	// A result of maba's own, such as community, parts the graph too.
	likely, err := r.tx.Row("UNWIND $names AS name WITH name WHERE NOT EXISTS { (:MabaRun {property: name}) } RETURN name LIMIT 1", bolt.Params{"names": names})
	if likely == nil {
		return err
	}
	// The property must part the graph: it has several values, and no relationship in a sample joins two of them.
	found, err := r.tx.Row(fmt.Sprintf(`%s WITH a[$name] AS a, b[$name] AS b LIMIT 100000
		RETURN count(DISTINCT a) > 1 AND count(CASE WHEN a <> b THEN 1 END) * 20 < count(*)`, r.inWholeGraph(set.Types, r.filters[0])),
		bolt.Params{"name": likely[0]})
	if err == nil && found[0] == true {
		r.feed.NoteLikelyGroup(likely[0].(string))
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

// takeGroup gives a row the group among the values of such a query.
func (r *reader) takeGroup(values []any, row *feed.Row) (err error) {
	if r.feed.Grouped() {
		row.Group, err = r.groupOf(values[len(values)-1])
	}
	return err
}
