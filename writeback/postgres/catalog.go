package postgres

import (
	"context"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"

	"maba/internal/db/pg"
)

const inTheWay = "%s exists, and maba did not create it; rename it, or choose another --job or --schema"

// catalog is what exists of those relations.
type catalog struct {
	exists, hasView, hasMoves bool
	hasMeasures, hasMoveTimes bool
	grouped                   bool
	movesTaken                bool // by a relation of the user's
	owns, mayCreate           bool
	// guarded and movesGuarded are whether row security applies to this role.
	guarded, movesGuarded bool
	// These say the same of the history, which only a job with periods has.
	hasHistory, historyTaken, historyGuarded bool
	// bare is whether nothing of the user's would notice that a row is deleted and
	// inserted, and not updated: no column, trigger, foreign key, rule or policy.
	bare      bool
	id, group keyColumn
}

// A keyColumn is node_id or group_id.
type keyColumn struct {
	name, holds   string
	oid, movesOID uint32  // of its type in each table
	stored        pg.Type // in the table of nodes
}

// A relation is a table or a view with one of a job's names. It is zero if there is none.
type relation struct {
	OID                      uint32
	Marked                   bool // with ownMark
	Owned, Readable, Guarded bool
	Watched                  bool // by a trigger, a foreign key or a rule
	Columns, Key             []string
	Types                    []uint32 // of the columns
	Reads                    []uint32 // the relations behind a view
}

const describeRelations = `
	SELECT coalesce(c.oid, 0), $3 = ANY (array(SELECT conname FROM pg_constraint WHERE conrelid = c.oid)),
		coalesce(pg_has_role(relowner, 'USAGE'), true), coalesce(has_table_privilege(c.oid, 'SELECT') AND has_schema_privilege(relnamespace, 'USAGE'), false),
		coalesce(row_security_active(c.oid), false), coalesce(relhastriggers OR relhasrules, false), a.*,
		array(SELECT unnest(array(SELECT refobjid FROM pg_depend WHERE (classid, objid) = ('pg_rewrite'::regclass, r.oid))) FROM pg_rewrite r WHERE ev_class = c.oid)
	FROM unnest($2::name[]) WITH ORDINALITY AS wanted (name, place)
	LEFT JOIN pg_class c ON relname = name AND relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = $1),
	LATERAL (SELECT array_agg(attname::text), array_agg(attname::text) FILTER (WHERE attnum = ANY (array(SELECT unnest(conkey) FROM pg_constraint WHERE conrelid = c.oid AND contype = 'p'))),
			array_agg(atttypid)
		FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped) AS a
	ORDER BY place`

// typeOf returns the oid of a column's type, or 0 if there is no such column.
func (r *relation) typeOf(column string) uint32 {
	if at := slices.Index(r.Columns, column); at >= 0 {
		return r.Types[at]
	}
	return 0
}

func (t *tables) readCatalog(ctx context.Context, tx pgx.Tx) error {
	var found []*relation
	var mayCreate bool
	p := &pipeline{Tx: tx}
	names := []string{t.stem + tableSuffix, t.stem + viewSuffix, t.stem + movesSuffix, t.stem + historySuffix}
	p.queue(describeRelations, t.schema, names, ownMark).Query(func(rows pgx.Rows) (err error) {
		found, err = pgx.CollectRows(rows, pgx.RowToAddrOfStructByPos[relation])
		return err
	})
	p.scan(&mayCreate, `SELECT coalesce((SELECT has_schema_privilege(oid, 'CREATE') FROM pg_namespace WHERE nspname = $1), true)`, t.schema)
	if err := p.flush(ctx); err != nil {
		return err
	}
	nodes, view, moves, history := found[0], found[1], found[2], found[3]
	switch {
	case nodes.OID != 0 && !nodes.Marked:
		return fmt.Errorf(inTheWay, t.name(tableSuffix))
	case view.OID != 0 && !slices.Contains(view.Reads, nodes.OID):
		return fmt.Errorf(inTheWay, t.name(viewSuffix))
	}
	c := catalog{
		exists: nodes.Marked, hasView: view.OID != 0, grouped: slices.Contains(nodes.Key, "group_id"),
		hasMeasures: nodes.typeOf("inside_share") != 0 && nodes.typeOf("second_community") != 0,
		owns:        nodes.Owned, mayCreate: mayCreate, guarded: nodes.Guarded,
		hasMoves: moves.Marked, movesTaken: moves.OID != 0 && !moves.Marked, movesGuarded: moves.Marked && moves.Guarded,
		hasMoveTimes: moves.typeOf("moved_at") != 0,
		hasHistory:   history.Marked, historyTaken: history.OID != 0 && !history.Marked, historyGuarded: history.Marked && history.Guarded,
		id: keyColumn{name: "node_id", holds: "ids"}, group: keyColumn{name: "group_id", holds: "groups"},
	}
	own := []string{"node_id", "community", "levels", "inside_share", "second_community"}
	key := []*keyColumn{&c.id}
	if c.grouped {
		own = append(own, "group_id")
		key = append(key, &c.group)
	}
	c.bare = c.exists && !nodes.Watched && !nodes.Guarded && len(union(own, nodes.Columns)) == len(own)
	for _, column := range key {
		column.oid = nodes.typeOf(column.name)
		column.movesOID = moves.typeOf(column.name)
		if column.oid == 0 || !nodes.Readable { // of which checkRights tells
			continue
		}
		var err error
		if column.stored, err = pg.TypeOf(ctx, tx, column.oid, t.sql("SELECT "+column.name+" FROM @nodes@")); err != nil {
			return err
		}
	}
	t.catalog = c
	return nil
}
