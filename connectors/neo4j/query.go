package neo4j

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"maba/connectors/internal/feed"
	"maba/internal/bolt"
)

var errCannotPack = errors.New("the query cannot be packed")

// readQuery reads the user's Cypher.
func (r *reader) readQuery(set EdgeSet, packed bool) error {
	query, rules := bolt.Trimmed(set.Query), r.Rules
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
	own, err := r.ownNodes()
	if err != nil {
		return err
	}
	advice, err := r.adviceOnNull(query)
	if err != nil {
		return err
	}
	positions := []int{at.Source, at.Target}
	if at.Weight >= 0 {
		positions = append(positions, at.Weight)
	}

	if err := r.feed.SetKinds(set.SourceKind, set.TargetKind); err != nil {
		return err
	}
	row, sources, targets := 0, r.idsOf(set.SourceKind), r.idsOf(set.TargetKind)
	return r.each(query, plan, positions, packed, func(values []any) error {
		row++
		u, err := sources.id(values[0])
		v, targetErr := targets.id(values[1])
		if err = cmp.Or(err, targetErr); err == nil && !own[values[0]] && !own[values[1]] {
			err = r.addEdge(u, v, values[2:], set.Scale)
		}
		if err == nil {
			return nil
		}
		if values[0] == nil || values[1] == nil {
			err = fmt.Errorf("%w (%s)", err, advice)
		}
		return r.feed.Refuse(err, "row %d of the query (%s to %s)", row, bolt.Show(values[0]), bolt.Show(values[1]))
	})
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
func (r *reader) adviceOnNull(query string) (string, error) {
	advice := "the node lacks the property"
	if bolt.HasOptionalMatch(query) {
		advice = "OPTIONAL MATCH gives null for a node with no edge; use MATCH, and list such nodes with --nodes"
	}
	if !bolt.HasUntypedRelationship(query) {
		return advice, nil
	}
	found, err := r.tx.Row("MATCH (n:MabaCommunity) RETURN 1 LIMIT 1", nil)
	if found != nil {
		advice = "a query that names no relationship type also meets those of --community-nodes; or else " + advice
	}
	return advice, err
}

func (r *reader) readNodeQuery(nodes NodeQuery, packed bool) error {
	if err := r.feed.SetKinds(nodes.Kind, nodes.Kind); err != nil {
		return err
	}
	query, ids := bolt.Trimmed(nodes.Query), r.idsOf(nodes.Kind)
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
	before, err := r.ownNodesMet(plan)
	if err != nil {
		return err
	}
	// A subquery must name its columns, and a node query need not.
	packed = packed && !slices.ContainsFunc(plan.Columns, func(name string) bool { return strings.ContainsAny(name, ".([") })
	var row, nulls int64
	err = r.each(query, plan, []int{at}, packed, func(values []any) error {
		if row++; values[0] == nil && before > 0 {
			nulls++
			return nil
		}
		id, err := ids.id(values[0])
		if err == nil && !own[values[0]] {
			err = r.feed.AddNode(id)
		}
		if err != nil {
			return r.feed.Refuse(err, "row %d of the node query", row)
		}
		return nil
	})
	if err != nil || nulls == 0 {
		return err
	}
	// Each of maba's own nodes gives one null, as it has no key. Other runs may add some meanwhile.
	after, err := r.ownNodesMet(plan)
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

// ownNodesMet counts those of maba's own nodes that a plan goes through.
func (r *reader) ownNodesMet(plan bolt.Plan) (int64, error) {
	if !plan.AllNodes {
		return 0, nil
	}
	count, err := r.tx.Row("MATCH (n"+bolt.OwnLabels+") RETURN count(n)", nil)
	if err != nil {
		return 0, err
	}
	return count[0].(int64), nil
}

// ownNodes returns the ids of maba's own nodes, if the query returns Neo4j's ids and so could meet them.
func (r *reader) ownNodes() (map[any]bool, error) {
	key, own := cmp.Or(r.ownIDs(r.Edges[0]), r.Key), map[any]bool{}
	if key == "" || bolt.IsProperty(key) {
		return own, nil
	}
	return own, r.tx.Scan(bolt.Scan{Where: "n" + bolt.OwnLabels, Columns: []string{bolt.KeyOf("n", key)}}, func(values []any) error {
		own[values[0]] = true
		return nil
	})
}
