package postgres

import (
	"context"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"

	"maba/engine"
	"maba/internal/db/pg"
)

// checkIDs refuses ids that the table cannot hold, unless it only needs wider numbers.
func (k *part) checkIDs() error {
	stored := k.storedType.IDType()
	if k.lost || stored == "numeric" && pg.IntBytes(k.IDType) > 0 {
		return nil
	}
	err := k.CheckIDs(stored)
	if k.tooNarrow = err != nil && widens(k.storedType, k.graphType); err != nil && !k.tooNarrow {
		return fmt.Errorf("%s holds ids of type %s, and %w; choose another --job, or run maba clean first", k.name(tableSuffix), stored, err)
	}
	return nil
}

// idWarnings says where a plain join on node_id would not do what it does in the source.
func (k *part) idWarnings() []string {
	switch declared := k.IDType; {
	case !k.exists && k.graphType.IDType() != declared:
		return []string{fmt.Sprintf("this database lacks the ids' type %s, or this role may not use it, so %s holds them as text", declared, k.name(tableSuffix))}
	case k.exists && k.graphType.Loose && k.storedType == pg.TextType:
		return []string{fmt.Sprintf("%s holds one spelling of each id, as text; join on node_id::%s, or run maba clean to get a table of that type",
			k.name(tableSuffix), declared)}
	}
	return nil
}

// A strayRow is a stored row whose id is not in the graph, as it is spelt.
type strayRow struct {
	id        string
	community int32
	levels    []int32
	measures  engine.NodeMeasures
}

// matchStrays gives each stray row to the node that has no row and whose id
// Postgres holds equal, so that ann keeps the labels of Ann. The rest have gone.
func (k *part) matchStrays(ctx context.Context, tx pgx.Tx, strays []strayRow, hasRow []bool) error {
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
			ids, nodes = append(ids, k.graph.ID(k.First+node).String()), append(nodes, k.First+node)
		}
	}
	owners := slices.Repeat([]int{-1}, len(strays))
	err := pgx.BeginFunc(ctx, tx, func(tx pgx.Tx) error {
		rows, _ := tx.Query(ctx, `SELECT min(n) - 1, max(n) - 1 - $2 FROM unnest($1::text[]) WITH ORDINALITY AS ids (id, n)
			GROUP BY id::`+k.comparedAs().SQL()+` HAVING min(n) <= $2 AND max(n) > $2`, ids, len(strays))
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
		if owners[i] < 0 {
			k.previous.Add(-1, row.community, row.levels)
			k.gone = append(k.gone, row)
		} else {
			k.add(owners[i], row.community, row.levels, row.measures)
			k.oldSpellings, k.newSpellings = append(k.oldSpellings, row.id), append(k.newSpellings, k.graph.ID(owners[i]).String())
		}
	}
	return nil
}

// comparedAs returns the type that decides whether a stored id and one of the graph are equal.
func (k *part) comparedAs() pg.Type {
	if pg.IsBasic(k.storedType.IDType()) {
		return k.graphType
	}
	return k.storedType
}

// respell gives the rows that matchStrays matched the graph's spelling.
func (k *part) respell(ctx context.Context, tx pgx.Tx) error {
	if len(k.oldSpellings) == 0 {
		return nil
	}
	_, err := tx.Exec(ctx, fmt.Sprintf(`UPDATE %s SET node_id = is_now::%[2]s FROM unnest($1::text[], $2::text[]) AS ids (was, is_now)
		WHERE node_id = was::%[2]s AND concat(node_id) COLLATE "C" <> concat(is_now::%[2]s)`, k.sql("@nodes@"), k.storedType.Name),
		k.oldSpellings, k.newSpellings)
	return err
}

// copiedAs returns the type in which a first result's ids are sent, since maba knows the binary form of few.
func copiedAs(t pg.Type) engine.IDType {
	if name := engine.IDType(t.Name); pg.IsBasic(name) {
		return name
	}
	return engine.Text
}
