package neo4j

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"maba/connectors"
	"maba/connectors/internal/feed"
	"maba/engine"
	"maba/internal/db/bolt"
)

// readPatterns reads the nodes with their keys, and then each set's relationships by internal id.
func (r *reader) readPatterns() error {
	sets := slices.DeleteFunc(slices.Clone(r.Edges), EdgeSet.isQuery)
	err := r.tx.CheckExist("db.labels()", "label", r.scope.Labels)
	for _, set := range sets {
		if err == nil {
			err = r.tx.CheckExist("db.relationshipTypes()", "relationship type", set.Types)
		}
	}
	if err != nil {
		return err
	}
	nodes, err := r.readNodes()
	if err != nil {
		return err
	}
	outside := map[int64]int64{}
	for _, set := range sets {
		key := fmt.Sprintln(set.Types, set.SourceKind, set.TargetKind)
		if err := r.feed.ReadEdges(r.nameOf(set), key, func() error { return r.readRelationships(set, nodes, outside) }); err != nil {
			return err
		}
		if err := r.countTypes(set.Types); err != nil {
			return err
		}
	}
	if n := nodes.groups.crossing; n > 0 {
		r.feed.Warn("relationships left out because their ends differ in %s: %d", r.By, n)
	}
	if !r.feed.Grouped() {
		if err := r.noteLikelyGroup(); err != nil {
			return err
		}
	}
	return r.countUnseen(outside)
}

// countTypes notes how many relationships each of several types has. Neo4j keeps
// that count, so it costs nothing, but it takes in those between other nodes too.
func (r *reader) countTypes(types []string) error {
	for i := 0; i < len(types) && len(types) > 1; i++ {
		count, err := r.tx.Row("MATCH ()-[r"+bolt.AnyOf(types[i:i+1])+"]->() RETURN count(r)", nil)
		if err != nil {
			return err
		}
		r.feed.Count(connectors.Set{Name: "the relationship type " + types[i], Key: types[i], Rows: count[0].(int64)})
	}
	return nil
}

// matching returns the MATCH for a set's relationships r from n to m. Reading all of a type in the order
// of the store is over twice as fast as going from node to node, and so is done where most of them are the graph's.
func (r *reader) matching(set EdgeSet, params bolt.Params) (string, error) {
	link := "-[r" + bolt.AnyOf(set.Types) + "]->"
	var all, own int64
	for i, label := range append([]string{""}, r.scope.Labels...) {
		if i > 0 {
			label = ":" + bolt.Quote(label)
		}
		count, err := r.tx.Row("MATCH ("+label+")"+link+"() RETURN count(r)", nil) // which Neo4j keeps
		if err != nil {
			return "", err
		} else if i == 0 {
			all = count[0].(int64)
		} else {
			own += count[0].(int64)
		}
	}
	if len(set.Types) > 0 && r.only == nil && (len(r.scope.Labels) == 0 || 4*own >= 3*all) {
		return "MATCH (n)" + link + "(m)", nil
	}
	return "MATCH (n) WHERE " + r.inScope(params) + " WITH n SKIP 0 MATCH (n)" + link + "(m)", nil
}

// readRelationships counts in outside those that it leaves out, by the end that is not among the nodes.
func (r *reader) readRelationships(set EdgeSet, nodes *nodeKeys, outside map[int64]int64) error {
	columns, params := []string{"id(n)", "id(m)"}, bolt.Params{}
	match, err := r.matching(set, params)
	if err != nil {
		return err
	}
	if r.ChangedAt != "" {
		times, err := r.findTime(set)
		if err != nil {
			return err
		}
		r.times, match = append(r.times, times), match+" WHERE "+times.inWindow(params)
	}
	if weight, err := r.weightProperty(set); err != nil {
		return err
	} else if weight != "" {
		columns = append(columns, weight)
	}

	// The labels are checked here, which spares the server a random read for each edge.
	var ofTheKinds, ofOtherKinds bool
	err = r.tx.Select(match, columns, params, func(values []any) error {
		from, to := values[0].(int64), values[1].(int64)
		source, target := nodes.find(from), nodes.find(to)
		if source < 0 || target < 0 {
			if source >= 0 {
				from = to
			}
			outside[from]++
			return nil
		}
		var sourceKind, targetKind string
		if r.scope.Keyed {
			sourceKind, targetKind = r.scope.Labels[nodes.kinds[source]], r.scope.Labels[nodes.kinds[target]]
			if set.SourceKind != "" && (sourceKind != set.SourceKind || targetKind != set.TargetKind) {
				ofOtherKinds = true
				return nil
			}
			ofTheKinds = true
			if err := r.feed.SetKinds(sourceKind, targetKind); err != nil {
				return err
			}
		}
		if groups := &nodes.groups; r.feed.Grouped() && groups.of[source] != groups.of[target] {
			groups.crossing++
			return nil
		} else if r.feed.Grouped() {
			_ = r.feed.SetGroup(groups.ids[groups.of[source]]) // which has been accepted before
		}
		u, v := nodes.keys[source], nodes.keys[target]
		if r.tally != nil {
			r.tally.Add(&engine.EdgeChange{SourceKind: sourceKind, TargetKind: targetKind, Source: u, Target: v})
		}
		if err := r.addEdge(u, v, values[2:], set.Scale); err != nil {
			return r.feed.Refuse(err, "the relationship from %.40q to %.40q", u, v)
		}
		return nil
	})
	if err == nil && ofOtherKinds && !ofTheKinds {
		return fmt.Errorf("no relationship matches (:%s)-[%s]->(:%s); swap the source and target kinds, or leave them out", set.SourceKind, bolt.AnyOf(set.Types), set.TargetKind)
	}
	return err
}

// countUnseen warns of edges whose end is in scope, but came after the nodes were read.
func (r *reader) countUnseen(outside map[int64]int64) error {
	var unseen int64
	for ids := range slices.Chunk(slices.Collect(maps.Keys(outside)), 10_000) {
		params := bolt.Params{"ids": ids}
		err := r.tx.Each("UNWIND $ids AS at MATCH (n) WHERE id(n) = at AND coalesce("+r.inScope(params)+", false) RETURN at",
			params, func(values []any) error {
				unseen += outside[values[0].(int64)]
				return nil
			})
		if err != nil {
			return err
		}
	}
	if unseen > 0 {
		r.feed.Warn("edges left out because a node at their end was skipped, or was created during the read: %d", unseen)
	}
	return nil
}

func (r *reader) readNodes() (*nodeKeys, error) {
	nodes, kinds := new(nodeKeys), []string{""}
	scan := bolt.Scan{Columns: []string{"at"}, Params: bolt.Params{}}
	scan.Where = r.inScope(scan.Params)
	if r.scope.Keyed {
		kinds, scan.Columns = r.scope.Labels, append(scan.Columns, r.scope.LabelOf("n"))
	}
	if r.Key != "" || r.scope.Keyed {
		scan.Columns = append(scan.Columns, r.scope.KeyOf("n"))
	}
	keyAt := len(scan.Columns) - 1
	if r.feed.Grouped() {
		scan.Columns = append(scan.Columns, "n."+bolt.Quote(r.By))
	}
	ids := make([]*spellings, len(kinds))
	for i, kind := range kinds {
		ids[i] = r.idsOf(kind)
		if err := r.feed.SetKinds(kind, kind); err != nil {
			return nil, err
		}
	}
	add := func(values []any) error {
		kind, key := 0, values[keyAt]
		if r.feed.Grouped() {
			if err := r.setGroup(values[keyAt+1]); err != nil {
				return err
			}
		}
		if r.scope.Keyed {
			if kind = int(values[1].(int64)); kind == bolt.SeveralLabels {
				return feed.BadRow("it has more than one of the labels %s, and a node can be of only one kind", strings.Join(kinds, ", "))
			} else if key == nil {
				return feed.BadRow("it has no property %q, the --key of %s", r.scope.Key(kind), kinds[kind])
			} else if err := r.feed.SetKinds(kinds[kind], kinds[kind]); err != nil {
				return err
			}
		} else if key == nil {
			return feed.BadRow("it has no property %q, the --key (which defaults to --to-key)", r.Key)
		}
		id, err := ids[kind].id(key)
		if err == nil {
			err = r.feed.AddNode(id)
		}
		if err != nil {
			return err
		}
		if nodes.add(values[0].(int64), id, kind); r.feed.Grouped() && !nodes.groups.add(values[keyAt+1], kind, id) {
			r.feed.FailGroup(bolt.RepeatedKey(r.scope.Key(kind), id))
		}
		return nil
	}
	err := r.tx.Scan(scan, func(values []any) error {
		if err := add(values); err != nil {
			r.skipped = append(r.skipped, values[0].(int64))
			return r.feed.Refuse(err, "the node with the internal id %d", values[0])
		}
		return nil
	})
	distinct := 0
	for _, kind := range kinds {
		distinct += r.feed.NodesOf(kind)
	}
	if err == nil && distinct < len(nodes.keys) {
		err = nodes.repeated(r.scope)
	}
	return nodes, err
}

// weightProperty returns the expression for the weight, or "" if the graph has none.
func (r *reader) weightProperty(set EdgeSet) (string, error) {
	if r.Unweighted {
		return "", nil
	}
	name := cmp.Or(set.Weight, "weight")
	// The list of property names is cheap, and usually settles it.
	found, err := r.tx.Row("CALL db.propertyKeys() YIELD propertyKey WHERE propertyKey = $name RETURN 1", bolt.Params{"name": name})
	if found != nil {
		found, err = r.tx.Row(fmt.Sprintf("MATCH (n)-[r%s]->(m) WHERE r.%s IS NOT NULL AND %s AND %s RETURN 1 LIMIT 1",
			bolt.AnyOf(set.Types), bolt.Quote(name), r.scope.Has("n"), r.scope.Has("m")), nil)
	}
	switch {
	case found != nil:
		return "r." + bolt.Quote(name), err
	case err == nil && set.Weight != "":
		return "", fmt.Errorf("no relationship of the graph has the property %q; check --weight", name)
	}
	return "", err
}
