package postgres

import (
	"context"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"

	"maba/engine"
	"maba/internal/pg"
)

// checkIDs refuses ids that the table cannot hold. Changing the column's type
// would block readers and break their views.
func (s *Sink) checkIDs(l *loaded) error {
	stored := l.table.idType.IDType()
	if stored == "numeric" && pg.IntBytes(l.graph.IDType()) > 0 {
		return nil
	}
	if err := l.graph.CheckIDs(stored); err != nil {
		return fmt.Errorf("%s holds ids of type %s, and %w; choose another --job, or run maba clean first", s.tableName(), stored, err)
	}
	return nil
}

// idWarnings says where a plain join on node_id would not do what it does in the source.
func (s *Sink) idWarnings(l *loaded) []string {
	switch declared := l.graph.IDType(); {
	case !l.table.exists && l.idType.IDType() != declared:
		return []string{fmt.Sprintf("this database lacks the ids' type %s, or this role may not use it, so %s holds them as text", declared, s.tableName())}
	case l.table.exists && l.idType.Loose && l.table.idType == pg.TextType:
		return []string{fmt.Sprintf("%s holds one spelling of each id, as text; join on node_id::%s, or run maba clean to get a table of that type",
			s.tableName(), declared)}
	}
	return nil
}

// A strayRow is a stored row whose id is not in the graph, as it is spelt.
type strayRow struct {
	id        string
	community int32
	levels    []int32
}

// matchStrays gives each stray row to the node that has no row and whose id
// Postgres holds equal, so that ann keeps the labels of Ann. The rest have gone.
func (l *loaded) matchStrays(ctx context.Context, tx pgx.Tx, strays []strayRow, hasRow []bool) error {
	if len(strays) == 0 {
		return nil
	}
	var ids []string
	var nodes []int
	for _, row := range strays {
		ids = append(ids, row.id)
	}
	for node, has := range hasRow {
		if !has {
			ids, nodes = append(ids, l.graph.ID(node).String()), append(nodes, node)
		}
	}
	owners := slices.Repeat([]int{-1}, len(strays))
	err := pgx.BeginFunc(ctx, tx, func(tx pgx.Tx) error {
		rows, _ := tx.Query(ctx, `SELECT min(n) - 1, max(n) - 1 - $2 FROM unnest($1::text[]) WITH ORDINALITY AS ids (id, n)
			GROUP BY id::`+l.comparedAs().SQL()+` HAVING min(n) <= $2 AND max(n) > $2`, ids, len(strays))
		var stray, fresh int
		_, err := pgx.ForEachRow(rows, []any{&stray, &fresh}, func() error {
			owners[stray] = nodes[fresh]
			return nil
		})
		return err
	})
	if err != nil && !pg.IsDataError(err) { // a table of text may hold ids of quite another type
		return err
	}
	for i, row := range strays {
		if l.Previous.Add(owners[i], row.community, row.levels); owners[i] < 0 {
			l.gone = append(l.gone, row.id)
		} else {
			l.oldSpellings, l.newSpellings = append(l.oldSpellings, row.id), append(l.newSpellings, l.graph.ID(owners[i]).String())
		}
	}
	return nil
}

// comparedAs returns the type that decides whether a stored id and one of the graph are equal.
func (l *loaded) comparedAs() pg.Type {
	if pg.IsBasic(l.table.idType.IDType()) {
		return l.idType
	}
	return l.table.idType
}

// respell gives the rows that matchStrays matched the graph's spelling.
func (s *session) respell(ctx context.Context, tx pgx.Tx) error {
	l := s.loaded
	if len(l.oldSpellings) == 0 {
		return nil
	}
	_, err := tx.Exec(ctx, fmt.Sprintf(`UPDATE %s SET node_id = is_now::%[2]s FROM unnest($1::text[], $2::text[]) AS ids (was, is_now)
		WHERE node_id = was::%[2]s AND concat(node_id) COLLATE "C" <> concat(is_now::%[2]s)`, s.sql("@nodes@"), l.table.idType.Name),
		l.oldSpellings, l.newSpellings)
	return err
}

// copiedAs returns the type in which a first result's ids are sent, since maba knows the binary form of few.
func copiedAs(t pg.Type) engine.IDType {
	if name := engine.IDType(t.Name); pg.IsBasic(name) {
		return name
	}
	return engine.Text
}
