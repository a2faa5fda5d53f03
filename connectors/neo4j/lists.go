package neo4j

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"maba/connectors"
	"maba/connectors/internal/feed"
	"maba/internal/db/bolt"
)

var looksLikeQuery = regexp.MustCompile(`(?is)\bRETURN\s|^\s*(MATCH|CALL|UNWIND)[\s({]`)

// ReadList reads a query, or else the nodes that have a label. For pins, it reads those that have a property.
func (s *source) ReadList(ctx context.Context, list connectors.List) (rows []connectors.ListRow, report connectors.Report, err error) {
	db, err := s.server.Open()
	if err != nil {
		return nil, report, err
	}
	defer db.Close()
	err = db.Stream(ctx, bolt.Reading, func(tx *bolt.Tx) (err error) {
		r := &reader{source: s, tx: tx, feed: feed.WithoutTarget(s.Rules)}
		if looksLikeQuery.MatchString(list.From) {
			rows, err = r.readListQuery(list)
		} else {
			rows, err = r.readListedNodes(list)
		}
		report = r.feed.Report()
		return err
	})
	return rows, report, err
}

func (r *reader) readListQuery(list connectors.List) (rows []connectors.ListRow, err error) {
	query := bolt.Trimmed(list.From)
	plan, err := r.explain("the query", query)
	if err != nil {
		return nil, err
	}
	at, err := feed.FindListColumns("the query", plan.Columns, list, r.By, nil)
	if err != nil {
		return nil, err
	}
	err = r.tx.Each(query, nil, func(values []any) error {
		cells := make([][]byte, 4)
		for i, position := range at.All() {
			if position >= 0 {
				cells[i] = textOf(values[position])
			}
		}
		row, err := at.ListRow(list, "row", int64(len(rows)+1), cells)
		rows = append(rows, row)
		return err
	})
	return rows, err
}

// readListedNodes passes over a node that lacks its key or its group, since that is in no graph.
func (r *reader) readListedNodes(list connectors.List) (rows []connectors.ListRow, err error) {
	scope, err := r.idScope(list.Flag + " needs")
	if err != nil {
		return nil, err
	}
	name := list.From
	if !list.IsPins {
		name = strings.TrimPrefix(name, ":")
	}
	if err := r.checkListed(list, name); err != nil {
		return nil, err
	}
	at := feed.ListColumns{Community: -1, Kind: -1, Group: -1}
	scan := bolt.Scan{Where: scope.Has("n") + " AND n:" + bolt.Quote(name), Columns: []string{scope.KeyOf("n"), "null", "labels(n)", "null", "at"}}
	if list.IsPins {
		scan.Columns[1] = "n." + bolt.Quote(name)
		scan.Where = scope.Has("n") + " AND " + scan.Columns[1] + " IS NOT NULL"
	}
	if r.By != "" {
		scan.Columns[3] = "n." + bolt.Quote(r.By)
	}
	err = r.tx.Scan(scan, func(values []any) error {
		if values[0] == nil || r.By != "" && values[3] == nil && r.byPattern {
			return nil
		}
		if r.By != "" && values[3] == nil {
			return fmt.Errorf("the node %s has no property %q, the --by; give %s a query that returns its group", bolt.Show(values[0]), r.By, list.Flag)
		}
		cells := [][]byte{textOf(values[0]), textOf(values[1]), nil, textOf(values[3])}
		row, err := at.ListRow(list, "the node with the internal id", values[4].(int64), cells)
		kind, isOfGraph := r.kindOf(texts(values[2]), name)
		if list.HasKinds && row.Kind == "" {
			row.Kind = kind
		}
		if list.Kind == "" || !isOfGraph || strings.EqualFold(list.Kind, kind) {
			rows = append(rows, row)
		}
		return err
	})
	return rows, err
}

// kindOf returns the kind that one of a node's labels stands for, and whether the settings name it. Where the rows name
// the kinds, it is the first label but the list's own.
func (r *reader) kindOf(labels []string, listed string) (kind string, isStated bool) {
	var stated []string
	if r.scope.Keyed {
		stated = slices.Clone(r.scope.Labels)
	}
	for _, set := range r.Edges {
		stated = append(stated, set.SourceKind, set.TargetKind)
	}
	for _, label := range labels {
		if at := slices.IndexFunc(stated, func(kind string) bool { return strings.EqualFold(kind, label) }); at >= 0 {
			return r.spelling(stated[at]), true
		}
	}
	byColumn := slices.ContainsFunc(r.Edges, func(e EdgeSet) bool { return e.kinds().ByColumn() })
	if at := slices.IndexFunc(labels, func(label string) bool { return label != listed }); at >= 0 && byColumn {
		return labels[at], false
	}
	return "", false
}

// checkListed warns of a label or property that no node has yet, and fails if it is a misspelling of one that some do.
func (r *reader) checkListed(list connectors.List, name string) error {
	if err := bolt.CheckNames(name); err != nil {
		return err
	}
	what, procedure := "label", "db.labels()"
	if list.IsPins {
		what, procedure = "property", "db.propertyKeys()"
	}
	plain := func(text string) string { return strings.TrimSuffix(strings.ToLower(text), "s") }
	var alike []string
	err := r.tx.Each("CALL "+procedure, nil, func(values []any) error {
		if known := values[0].(string); plain(known) == plain(name) {
			alike = append(alike, known)
		}
		return nil
	})
	switch {
	case err != nil || slices.Contains(alike, name):
		return err
	case len(alike) > 0:
		return fmt.Errorf("the database has no %s %q, but it has %q; write it so", what, name, alike[0])
	}
	r.feed.Warn("no node has the %s %q, so %s has no effect", what, name, list.Flag)
	return nil
}
