package neo4j

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"maba/connectors/internal/feed"
	"maba/internal/db/bolt"
)

var errCannotPack = errors.New("the query cannot be packed")

// readQuery reads the user's Cypher.
func (r *reader) readQuery(set EdgeSet, packed bool) error {
	query := bolt.Trimmed(set.Query)
	rules := r.Rules
	rules.Weight = set.Weight
	plan, err := r.explain("the query", query)
	if err != nil {
		return err
	}
	at, err := feed.FindColumns("the query", plan.Columns, "source", "target", rules)
	if err != nil {
		return fmt.Errorf("the query must return source, target and optionally %s, and it returns %s",
			cmp.Or(set.Weight, "weight"), strings.Join(plan.Columns, ", "))
	}
	kinds := set.kinds()
	kindsAt, err := kinds.Find("the query", plan.Columns, feed.Column)
	if err != nil {
		return err
	}
	own, err := r.ownNodes()
	if err != nil {
		return err
	}
	shared, err := newOverlap(r.tx, query, kinds.Stated())
	if err != nil {
		return err
	}
	if query, err = r.avoidCommunities(query); err != nil {
		return err
	}
	if at.Weight >= 0 {
		r.feed.UseWeights(plan.Columns[at.Weight])
	}
	table := kinds.Table(r.nameOf(set), slices.Clone(plan.Columns), at, kindsAt[0], kindsAt[1])
	table.RowsSettled = true
	sample := r.feed.NewSample(table)
	positions := slices.DeleteFunc([]int{at.Source, at.Target, at.Weight}, func(at int) bool { return at < 0 })
	edgeColumns := len(positions)
	positions = append(positions, slices.DeleteFunc(kindsAt[:], func(at int) bool { return at < 0 })...)
	positions, sampledAt := sample.AppendColumns(positions)
	if positions, err = r.withGroup("the query", plan, positions); err != nil {
		return err
	}
	edges := queryEdges{reader: r, set: set, own: own, shared: shared, kindsAt: edgeColumns, endsAt: -1}
	if r.feed.Grouped() {
		last := len(positions) - 1
		if longer, added := bolt.WithGroupsOfEnds(query, plan.Columns[positions[last]]); added {
			query = longer
			plan.Columns = slices.Insert(plan.Columns, 0, bolt.GroupsOfEnds)
			for i := range positions {
				positions[i]++
			}
			positions = slices.Insert(positions, last, 0) // so that the group stays last
			edges.endsAt = last
		}
	}
	if !kinds.ByColumn() {
		if err := r.feed.SetKinds(set.SourceKind, set.TargetKind); err != nil {
			return err
		}
	}
	edges.useKinds(kinds.Names)
	number := 0
	err = r.each(query, plan, positions, packed, func(values []any) error {
		number++
		sample.Add(func(i int) []byte { return textOf(values[sampledAt[i]]) })
		err := edges.add(values)
		if err == nil {
			return nil
		}
		if values[0] == nil || values[1] == nil {
			err = fmt.Errorf("%w (%s)", err, adviceOnNull(query))
		}
		return r.feed.Refuse(err, "row %d of the query (%s to %s)", number, bolt.Show(values[0]), bolt.Show(values[1]))
	})
	if err != nil {
		return err
	}
	r.feed.Judge(sample)
	return shared.judge(r.tx, r.feed)
}

// each calls row with the columns at the positions, for each row of a user's query.
func (r *reader) each(query string, plan bolt.Plan, positions []int, packed bool, row func(values []any) error) error {
	if packed {
		columns := make([]string, len(positions))
		for i, position := range positions {
			columns[i] = plan.Columns[position]
		}
		err := r.tx.Packed(query, nil, columns, row)
		if bolt.IsSyntaxError(err) {
			return errCannotPack
		}
		return err
	}
	values := make([]any, len(positions))
	return r.tx.Each(query, nil, func(record []any) error {
		for i, position := range positions {
			values[i] = record[position]
		}
		return row(values)
	})
}

// adviceOnNull names the likely cause of a null id in the query's rows.
func adviceOnNull(query string) string {
	if bolt.HasOptionalMatch(query) {
		return "OPTIONAL MATCH gives null for a node with no edge; use MATCH, and list such nodes with --nodes"
	}
	return "the node lacks the property"
}

func (r *reader) readNodeQuery(nodes NodeQuery, packed bool) error {
	if err := r.feed.SetKinds(nodes.Kind, nodes.Kind); err != nil {
		return err
	}
	query := bolt.Trimmed(nodes.Query)
	ids := r.idsOf(nodes.Kind)
	plan, err := r.explain("the node query", query)
	if err != nil {
		return err
	}
	at, err := feed.NodeColumn("the node query", plan.Columns, "")
	if err != nil {
		return fmt.Errorf("the node query must return one column, or one called id, and it returns %s", strings.Join(plan.Columns, ", "))
	}
	own, err := r.ownNodes()
	if err != nil {
		return err
	}
	if query, err = r.avoidCommunities(query); err != nil {
		return err
	}
	before, err := r.ownNodesMet(plan, query)
	if err != nil {
		return err
	}
	// A subquery must name its columns, and a node query need not.
	packed = packed && !slices.ContainsFunc(plan.Columns, func(name string) bool { return strings.ContainsAny(name, ".([") })
	positions, err := r.withGroup("the node query", plan, []int{at})
	if err != nil {
		return err
	}
	var row feed.Row
	var number, nulls int64
	err = r.each(query, plan, positions, packed, func(values []any) error {
		number++
		if values[0] == nil && before > 0 {
			nulls++
			return nil
		}
		id, bad := ids.id(values[0])
		if bad == nil && own[values[0]] {
			return nil
		}
		row.SetNode(nodes.Kind, id)
		row.Bad = bad
		err := r.takeGroup(values, &row)
		if err == nil {
			err = r.feed.Add(&row)
		}
		if err != nil {
			return r.feed.Refuse(err, "row %d of the node query", number)
		}
		return nil
	})
	if err != nil || nulls == 0 {
		return err
	}
	// Each of maba's own nodes gives one null, as it has no key. Other runs may add some meanwhile.
	after, err := r.ownNodesMet(plan, query)
	if nulls < min(before, after) {
		r.feed.Warn("rows of the node query with no id, taken for maba's own nodes and left out: %d", nulls)
	}
	for ; err == nil && nulls > max(before, after); nulls-- {
		err = r.feed.Refuse(feed.BadRow("an id is missing"), "a row of the node query")
	}
	return err
}

func (r *reader) explain(what, query string) (bolt.Plan, error) {
	plan, err := r.tx.Explain(query)
	if err != nil {
		return plan, fmt.Errorf("%s: %w", what, err)
	}
	if !plan.ReadOnly {
		return plan, fmt.Errorf("%s must be read-only, and it would write", what)
	}
	return plan, nil
}
