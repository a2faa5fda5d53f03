package neo4j

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"maba/connectors"
	"maba/connectors/internal/feed"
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
	if err := r.readClock(); err != nil {
		return err
	}
	outside := map[int64]int64{}
	twins := map[string]int{} // sets may differ only in their Where
	for at, set := range sets {
		key := fmt.Sprintln(set.Types, set.SourceKind, set.TargetKind)
		twins[key]++
		key += strings.Repeat("+", twins[key]-1)
		if err := r.feed.ReadEdges(r.nameOf(set), key, func() error { return r.readRelationships(at, set, nodes, outside) }); err != nil {
			return err
		}
	}
	if !r.feed.Grouped() {
		if err := r.noteLikelyGroup(sets[0]); err != nil {
			return err
		}
	}
	return r.countUnseen(outside)
}

// addTypes reports each of several types as a set too, and returns the positions of those sets. Neo4j keeps
// the count of a type, so it costs nothing, but it takes in the relationships between other nodes too.
func (r *reader) addTypes(types []string) (sets []int, err error) {
	if len(types) < 2 || r.feed.KeepsTimes() {
		return nil, nil
	}
	for _, name := range types {
		count, err := r.countFrom(nil, []string{name})
		if err != nil {
			return nil, err
		}
		sets = append(sets, r.feed.AddSet(connectors.Set{Name: "the relationship type " + name, Key: name, Rows: count}))
	}
	return sets, nil
}

// setOfType returns the expression for the one of those sets that a relationship r is in, and adds its parameters.
func setOfType(types []string, sets []int, params bolt.Params) string {
	byType := map[string]any{}
	for i, name := range types {
		byType[name] = int64(sets[i])
	}
	params["sets"] = byType
	return "$sets[type(r)]"
}

// hasMostOfTypes reports whether most relationships of some types start at a node of the graph.
// Reading them all in the order of the store is then over twice as fast as going from node to node.
func (r *reader) hasMostOfTypes(types []string) (bool, error) {
	if len(types) == 0 || len(r.scope.Labels) == 0 {
		return len(types) > 0, nil
	}
	all, err := r.countFrom(nil, types)
	if err != nil {
		return false, err
	}
	var own int64
	for label := range slices.Chunk(r.scope.Labels, 1) {
		count, err := r.countFrom(label, types)
		if err != nil {
			return false, err
		}
		own += count
	}
	return 4*own >= 3*all, nil
}

// countFrom returns a count of relationships that Neo4j keeps: of some types, from the nodes with one label or from all.
func (r *reader) countFrom(label, types []string) (int64, error) {
	count, err := r.tx.Row("MATCH ("+bolt.AnyOf(label)+")-[r"+bolt.AnyOf(types)+"]->() RETURN count(r)", nil)
	if err != nil {
		return 0, err
	}
	return count[0].(int64), nil
}

// matching returns the MATCH for a set's relationships r from a to b.
func (r *reader) matching(set EdgeSet, params bolt.Params) (string, error) {
	match := "MATCH (a)-[r" + bolt.AnyOf(set.Types) + "]->(b)"
	hasMost, err := r.hasMostOfTypes(set.Types)
	if hasMost && r.only == nil {
		return match, nil
	}
	return "MATCH (n) WHERE " + r.inScope(params) + " WITH n AS a SKIP 0 " + match, err
}

// surveySet finds which relationships of the next set count, and their times and weights.
func (r *reader) surveySet(set EdgeSet) error {
	known, err := propertyKeys(r.tx)
	if err != nil {
		return err
	}
	counted, err := r.findFilter(set, known, r.mirror != nil)
	if err != nil {
		return err
	}
	r.filters = append(r.filters, counted)
	if err := r.judgeStates(set, counted, known); err != nil {
		return err
	}
	if r.ChangedAt != "" {
		times, err := r.findTime(set, counted)
		if err != nil {
			return err
		}
		r.times = append(r.times, times)
	}
	weight, err := r.findWeights(set, counted, known)
	r.weights = append(r.weights, weight)
	return err
}

// readRelationships reads the set at a position. It counts in outside those that it leaves out, by the end that is not among the nodes.
func (r *reader) readRelationships(at int, set EdgeSet, nodes *nodeKeys, outside map[int64]int64) error {
	columns := []string{"id(a)", "id(b)"}
	params := bolt.Params{}
	match, err := r.matching(set, params)
	if err != nil {
		return err
	}
	if at == len(r.filters) { // otherwise a follower's read of all groups has done so
		if err := r.surveySet(set); err != nil {
			return err
		}
	}
	match += " WHERE " + r.filters[at].where
	var times *timeProperty
	if r.ChangedAt != "" {
		times = r.times[at]
		match += " AND " + times.inSpan(params)
	}
	r.feed.UseWeights(r.weights[at])
	if r.weights[at] != "" {
		columns = append(columns, "r."+bolt.Quote(r.weights[at]))
	}
	edgeColumns := len(columns)
	clock, columns := newTimeReader(r.feed, times, r.filters[at].end, columns)
	typeAt := len(columns)
	typeSets, err := r.addTypes(set.Types)
	if err != nil {
		return err
	}
	countsTypes := r.feed.Grouped() && typeSets != nil
	if countsTypes {
		columns = append(columns, setOfType(set.Types, typeSets, params))
	}
	if r.mirror != nil {
		columns = append(columns, r.hashOfEdge(at))
	}

	row := &feed.Row{InSpan: !times.isParsed()}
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
		if r.scope.Keyed {
			row.SourceKind, row.TargetKind = r.scope.Labels[nodes.keys[source].kind], r.scope.Labels[nodes.keys[target].kind]
			if set.SourceKind != "" && (row.SourceKind != set.SourceKind || row.TargetKind != set.TargetKind) {
				ofOtherKinds = true
				return nil
			}
			ofTheKinds = true
		}
		if r.feed.Grouped() {
			groups := &nodes.groups
			if groups.of[source] != groups.of[target] {
				r.crossings++
				return nil
			}
			row.Group = groups.ids[groups.of[source]]
		}
		row.Source, row.Target = nodes.id(source), nodes.id(target)
		row.Weight, row.Bad = weightOf(r.feed, values[2:edgeColumns])
		row.Weight *= set.Scale
		if row.Bad == nil {
			row.Bad = clock.read(values, row)
		}
		r.mirrorEdge(row, values)
		before := r.feed.Rows()
		if err := r.feed.Add(row); err != nil {
			return r.feed.Refuse(err, "the relationship from %.40q to %.40q", row.Source, row.Target)
		}
		if countsTypes && r.feed.Rows() > before {
			r.feed.CountInGroup(int(values[typeAt].(int64)))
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
	if r.mirror != nil { // the first batch brings them
		return nil
	}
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
