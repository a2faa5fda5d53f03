package neo4j

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"maba/internal/bolt"
	"maba/internal/feed"
)

// packLimit bounds the rows of a user's query that the server collects in
// order to pack them. A larger result is streamed row by row.
const packLimit = 2_000_000

var errCannotPack = errors.New("the query cannot be packed")

// readQuery reads the user's Cypher.
func (r *reader) readQuery(packed bool) error {
	query := trimmed(r.Query)
	names, err := r.columns("the query", query)
	if err != nil {
		return err
	}
	at, err := feed.FindColumns("the query", names, "source", "target", r.Rules)
	if err != nil {
		return fmt.Errorf("the query must return source, target and optionally %s, and it returns %s",
			cmp.Or(r.Weight, "weight"), strings.Join(names, ", "))
	}
	own, err := r.ownNodes()
	if err != nil {
		return err
	}
	positions := []int{at.Source, at.Target}
	if at.Weight >= 0 {
		positions = append(positions, at.Weight)
	}

	row := 0
	add := func(values []any) error {
		row++
		u, err := r.id(values[0])
		v, targetErr := r.id(values[1])
		if err = cmp.Or(err, targetErr); err == nil && !own[values[0]] && !own[values[1]] {
			err = r.addEdge(u, v, values[2:])
		}
		if err != nil && (values[0] == nil || values[1] == nil) {
			err = fmt.Errorf("%w (a query that names no relationship type also meets those of --community-nodes)", err)
		}
		if err != nil {
			return r.feed.Refuse(err, "row %d of the query (%.40v to %.40v)", row, values[0], values[1])
		}
		return nil
	}
	if packed {
		columns := make([]string, len(positions))
		for i, position := range positions {
			columns[i] = bolt.Quote(names[position])
		}
		err = r.tx.Packed(query, columns, packLimit, add)
		// Some valid queries are not valid as subqueries.
		if errors.Is(err, bolt.ErrTooMany) || bolt.IsSyntaxError(err) {
			return errCannotPack
		}
	} else {
		values := make([]any, len(positions))
		err = r.tx.Each(query, nil, func(record []any) error {
			for i, position := range positions {
				values[i] = record[position]
			}
			return add(values)
		})
	}
	if err != nil || r.Nodes == "" {
		return err
	}
	return r.readNodeQuery(own)
}

func (r *reader) readNodeQuery(own map[any]bool) error {
	query := trimmed(r.Nodes)
	names, err := r.columns("the node query", query)
	if err != nil {
		return err
	}
	at, err := feed.NodeColumn("the node query", names, "")
	if err != nil {
		return fmt.Errorf("the node query must return one column, or one called id, and it returns %s", strings.Join(names, ", "))
	}
	row := 0
	return r.tx.Each(query, nil, func(values []any) error {
		row++
		id, err := r.id(values[at])
		if err == nil && !own[values[at]] {
			err = r.feed.AddNode(id)
		}
		if err != nil {
			return r.feed.Refuse(err, "row %d of the node query", row)
		}
		return nil
	})
}

func trimmed(query string) string { return strings.TrimRight(query, "; \t\r\n") }

func (r *reader) columns(what, query string) ([]string, error) {
	names, readOnly, err := r.tx.Explain(query, nil)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", what, err)
	}
	if !readOnly {
		return nil, fmt.Errorf("%s must be read-only, and it would write", what)
	}
	return names, nil
}

// ownNodes returns the ids of maba's own nodes, if the query returns Neo4j's ids and so could meet them.
func (r *reader) ownNodes() (map[any]bool, error) {
	key, own := bolt.KeyOfQuery(r.Query), map[any]bool{}
	if key == "" {
		return own, nil
	}
	return own, r.tx.Scan(bolt.Scan{Where: "n" + bolt.OwnLabels, Columns: []string{bolt.KeyOf("n", key)}}, func(values []any) error {
		own[values[0]] = true
		return nil
	})
}
