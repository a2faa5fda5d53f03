package postgres

import (
	"context"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"

	"maba/engine"
	"maba/internal/db/pg"
	"maba/writeback"
)

// addPart gives a graph its part of a table, and sets its Err if the table cannot take its ids or its group.
func (b *batch) addPart(ctx context.Context, tx pgx.Tx, g *graph, t *tables) (k *part, err error) {
	k = &part{tables: t, graph: g}
	g.parts = append(g.parts, k)
	if !slices.Contains(kindsOf(g.Graph), t.kind) {
		return k, nil
	}
	at := slices.IndexFunc(g.Kinds(), func(kind *engine.Kind) bool { return g.KindName(kind.Name) == t.kind })
	k.nodes = g.Kinds()[at]
	if k.idType, err = b.findType(ctx, tx, k.nodes.IDType); err != nil {
		return nil, err
	}
	if b.grouped {
		if k.groupType, err = b.findType(ctx, tx, g.GroupType); err != nil {
			return nil, err
		}
	}
	if t.exists && g.Err == nil {
		g.Err, err = t.admit(ctx, tx, &t.id, k.idType, k.misfitID())
	}
	if t.grouped && g.Err == nil && err == nil {
		g.Err, err = t.admit(ctx, tx, &t.group, k.groupType, k.misfitGroup())
	}
	return k, err
}

func (b *batch) findType(ctx context.Context, tx pgx.Tx, declared engine.IDType) (pg.Type, error) {
	if t, known := b.types[declared]; known {
		return t, nil
	}
	t, err := pg.FindType(ctx, tx, declared)
	b.types[declared] = t
	return t, err
}

// misfitID names an id that the table cannot hold, if there is one.
func (k *part) misfitID() error {
	stored := k.id.stored.IDType()
	if stored == "numeric" && pg.IntBytes(k.nodes.IDType) > 0 {
		return nil
	}
	return k.nodes.CheckIDs(stored)
}

func (k *part) misfitGroup() error {
	if k.holdsGroup(k.graph.Group) {
		return nil
	}
	return fmt.Errorf("%.40q is not one", k.graph.Group)
}

func (t *tables) holdsGroup(group string) bool {
	return !t.grouped || t.group.stored.IDType().Holds(engine.TextID([]byte(group)))
}

// maxKeyBytes bounds a group and an id together. An entry of an index can have 2,704 bytes, headers and the run included.
const maxKeyBytes = 2600

func checkKey(group string, id engine.ID) error {
	if size := len(group) + len(id.String()); size > maxKeyBytes {
		return fmt.Errorf("the group and the id %.40q have %d bytes together, and the limit of a key in Postgres is %d; use shorter ones, such as hashes", id, size, maxKeyBytes)
	}
	return nil
}

// holdsNew reports whether the table surely has a row of its own for an id that was not loaded, and keeps it as it is spelt.
func (k *part) holdsNew(id engine.ID) bool {
	stored := k.id.stored.IDType()
	return k.exists && (k.id.stored == k.idType || pg.IsBasic(stored)) && stored.Holds(id) && checkKey(k.graph.Group, id) == nil
}

// warnings say where labels are lost, or where a plain join on node_id would not do what it does in the source.
func (k *part) warnings() []string {
	if k.nodes == nil && k.hasGone && !k.hasHistory { // a period may just lack a kind
		return []string{fmt.Sprintf("the job's kinds of node have changed, so %s is emptied and its labels do not carry over", k.name(tableSuffix))}
	}
	if k.nodes == nil {
		return nil
	}
	all := k.tables.warnings()
	switch declared := k.nodes.IDType; {
	case !k.exists && k.idType.IDType() != declared:
		all = append(all, fmt.Sprintf("this database lacks the ids' type %s, or this role may not use it, so %s holds them as text", declared, k.name(tableSuffix)))
	case k.exists && k.idType.Loose && k.id.stored == pg.TextType:
		all = append(all, fmt.Sprintf("%s holds one spelling of each id, as text; join on node_id::%s, or run maba clean to get a table of that type",
			k.name(tableSuffix), declared))
	}
	return all
}

// A respelling is a row whose node the graph spells in another way.
type respelling struct{ was, now string }

// matchStrays gives each stray row to the node that has no row and whose id
// Postgres holds equal, so that ann keeps the labels of Ann. The rest have gone.
func (l *nodeLoader) matchStrays(ctx context.Context, tx pgx.Tx) error {
	if len(l.strays) == 0 {
		return nil
	}
	var ids []string
	var nodes []int
	for _, row := range l.strays {
		ids = append(ids, row.id.String())
	}
	for node := l.nodes.First; node < l.nodes.First+l.nodes.Nodes; node++ {
		if _, hasRow := l.graph.Stored.Previous.Community(node); !hasRow {
			ids = append(ids, l.graph.ID(node).String())
			nodes = append(nodes, node)
		}
	}
	owners := slices.Repeat([]int{-1}, len(l.strays))
	err := pgx.BeginFunc(ctx, tx, func(tx pgx.Tx) error {
		rows, _ := tx.Query(ctx, `SELECT min(n) - 1, max(n) - 1 - $2 FROM unnest($1::text[]) WITH ORDINALITY AS ids (id, n)
			GROUP BY id::`+l.comparedAs().SQL()+` HAVING min(n) <= $2 AND max(n) > $2`, ids, len(l.strays))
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
	for i, row := range l.strays {
		if owners[i] < 0 {
			l.addGone(&row)
			continue
		}
		l.add(owners[i], &row)
		l.respelled = append(l.respelled, respelling{ids[i], l.graph.ID(owners[i]).String()})
	}
	return nil
}

// comparedAs returns the type that decides whether a stored id and one of the graph are equal.
func (k *part) comparedAs() pg.Type {
	if !k.exists || pg.IsBasic(k.id.stored.IDType()) {
		return k.idType
	}
	return k.id.stored
}

// respell gives the rows that matchStrays matched the graph's spelling. It updates them, so that what users have added to a row stays.
func (t *tables) respell(ctx context.Context, p *pipeline, all []*difference) error {
	idType := t.id.stored.Name
	columns := append(groupKey[respelling](t),
		column[respelling]{"node_id", idType, func(e encoder, _ *change, r respelling) { e.text(r.was) }},
		column[respelling]{"is_now", idType, func(e encoder, _ *change, r respelling) { e.text(r.now) }})
	key := namesOf(columns[:len(columns)-1])
	rows := func(yield func(*change, respelling) bool) {
		for _, d := range all {
			for _, r := range d.respelled {
				if d.change.Op == writeback.OpNewRun && !yield(d.change, r) {
					return
				}
			}
		}
	}
	return inArrays(ctx, p, columns, rows, func(given string, arrays []any, _ int) {
		p.queue(fmt.Sprintf(`UPDATE %s AS t SET node_id = is_now FROM (%s) AS given WHERE (%s) = (%s) AND concat(t.node_id) COLLATE "C" <> concat(is_now)`,
			t.sql("@nodes@"), given, list("t.", key), list("given.", key)), arrays...)
	})
}
