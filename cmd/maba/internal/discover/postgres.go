package discover

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"maba/internal/db/pg"
	"maba/internal/doubt"
)

type postgres struct {
	url    string
	link   *pg.Link
	tables []*relation
	// byThing has the tables that have an id under each ending of their names: auth_user under that and user.
	byThing map[string][]*relation
}

// A relation is a table with its keys.
type relation struct {
	*table
	schema     string
	thing      string     // what one row is, by the table's name
	key        []string   // its primary key
	uniques    [][]string // that and the others
	references map[string]reference
	// These are worked out once, by index.
	id     string             // the column that other tables would refer to, or ""
	paired map[string]bool    // the columns that are named like one end of an edge, where another is like the other
	texts  map[string]*column // the text columns, by their names in snake case
}

// A reference is what a foreign key says of one column.
type reference struct {
	to     *relation
	column string
	within []string // the key's other columns
}

func openPostgres(url string) (database, error) {
	server, err := pg.NewServer(url, policy)
	if err != nil {
		return nil, err
	}
	return &postgres{url: url, link: server.Link()}, nil
}

func (db *postgres) close() { db.link.Close() }

func (db *postgres) lookedFor() string {
	return fmt.Sprintf("a table or view with two columns that refer to rows, by foreign keys or by names such as user_id, follower_id or source and target, "+
		"among the %d that this role may read; if the edges are in another shape, give them with maba run --query; "+
		"if their keys have two columns for the tenant, let that query join them into one for --by", len(db.tables))
}

// readable lists the users' tables and views, with their rows by the statistics, or null.
// It takes no lock that a load holds, as pg_partition_tree and pg_relation_size would.
const readable = `
	SELECT c.oid, nspname, relname, format('%I.%I', nspname, relname) AS ref, relkind = 'v' AS is_view,
		CASE WHEN relkind = 'p' THEN (
				WITH RECURSIVE parts (oid) AS (SELECT c.oid UNION ALL SELECT inhrelid FROM pg_inherits JOIN parts ON inhparent = parts.oid)
				SELECT sum(p.reltuples) FROM parts JOIN pg_class p USING (oid) WHERE p.relkind <> 'p' AND p.reltuples > 0)
			WHEN relpages > 0 AND reltuples > 0 THEN reltuples END AS counted,
		CASE WHEN c.oid NOT IN (SELECT relation FROM pg_locks WHERE mode = 'AccessExclusiveLock' AND relation IS NOT NULL)
			THEN pg_relation_size(c.oid) / 60 END AS guessed
	FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
	WHERE relkind IN ('r', 'p', 'v', 'm') AND relispopulated AND NOT relispartition AND nspname !~ '^pg_|^information_schema$'
		AND has_schema_privilege(n.oid, 'USAGE') AND has_any_column_privilege(c.oid, 'SELECT')
		AND NOT EXISTS (SELECT FROM pg_class WHERE relnamespace = n.oid AND relname IN ('maba_version', 'maba_worker_version')
			AND (nspname <> 'public' OR c.relname ~ '^(runs|levels|communit|current_|river_|worker_|requests$|maba_)|_(nodes|moves|memberships)$'))
		AND NOT EXISTS (SELECT FROM pg_depend WHERE objid = c.oid AND classid = 'pg_class'::regclass AND deptype = 'e')`

func (db *postgres) candidates(ctx context.Context) (all []*candidate, err error) {
	if err := db.link.Transact(ctx, pg.Reading, func(tx pgx.Tx) error { return db.readCatalogue(ctx, tx) }); err != nil {
		return nil, err
	}
	db.index()
	for _, r := range db.tables {
		all = append(all, db.candidatesIn(r)...)
	}
	// Slow views must not add up to a long wait. What is not counted by then counts as one row.
	soon, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	for _, c := range all {
		for _, t := range []*table{c.edges, c.ends[0].nodes, c.ends[1].nodes} {
			if t != nil && t.rows < 0 {
				db.count(soon, t)
			}
		}
	}
	db.examine(ctx, all)
	return all, context.Cause(ctx)
}

func (db *postgres) readCatalogue(ctx context.Context, tx pgx.Tx) error {
	byOID := map[uint32]*relation{}
	db.tables = nil
	var oid uint32
	var schema, name, ref string
	var rows float64
	var isView bool
	// A small table with no statistics is counted later.
	found, _ := tx.Query(ctx, `SELECT oid, nspname, relname, ref, is_view, coalesce(counted, CASE WHEN guessed > 100000 THEN guessed END, -1)::float8 FROM (`+readable+`) AS t ORDER BY ref`)
	_, err := pgx.ForEachRow(found, []any{&oid, &schema, &name, &ref, &isView, &rows}, func() error {
		byOID[oid] = &relation{table: &table{name: name, ref: ref, rows: rows, isView: isView}, schema: schema, thing: singular(snakeCase(name)), references: map[string]reference{}}
		db.tables = append(db.tables, byOID[oid])
		return nil
	})
	if err != nil {
		return err
	}
	var c column
	found, _ = tx.Query(ctx, `SELECT DISTINCT ON (t.oid, attnum) t.oid, a.attname, quote_ident(a.attname), NOT attnotnull,
			CASE WHEN typcategory = 'N' THEN 1 WHEN typcategory IN ('S', 'E') THEN 2 WHEN typcategory = 'D' AND typname !~ '^time(tz)?$' THEN 3 WHEN typname IN ('_text', '_varchar') THEN 4
				WHEN typcategory = 'B' THEN 5 ELSE 0 END,
			coalesce(CASE WHEN n_distinct < 0 THEN -n_distinct * counted ELSE n_distinct END, 0)::float8, coalesce(null_frac, -1)::float8
		FROM (`+readable+`) AS t JOIN pg_attribute a ON attrelid = t.oid AND attnum > 0 AND NOT attisdropped JOIN pg_type y ON y.oid = atttypid
		LEFT JOIN pg_stats s ON (s.schemaname, s.tablename, s.attname) = (nspname, relname, a.attname)
		WHERE has_column_privilege(t.oid, attnum, 'SELECT') ORDER BY t.oid, attnum`)
	_, err = pgx.ForEachRow(found, []any{&oid, &c.name, &c.ref, &c.nullable, &c.class, &c.distinct, &c.nulls}, func() error {
		byOID[oid].columns = append(byOID[oid].columns, new(c))
		return nil
	})
	if err != nil {
		return err
	}
	return readKeys(ctx, tx, byOID)
}

// readKeys takes one column of each foreign key for the id. Any others name a tenant.
func readKeys(ctx context.Context, tx pgx.Tx, byOID map[uint32]*relation) error {
	const named = `array(SELECT attname::text FROM unnest(%s) WITH ORDINALITY AS k (number, n) JOIN pg_attribute ON attrelid = %s AND attnum = number ORDER BY n)`
	var oid, other uint32
	var primary bool
	var own, theirs []string
	found, _ := tx.Query(ctx, fmt.Sprintf(`SELECT indrelid, 0::oid, indisprimary, `+named+`, '{}'::text[] FROM pg_index WHERE indisunique AND indpred IS NULL AND indexprs IS NULL
		UNION ALL SELECT conrelid, confrelid, false, `+named+`, `+named+` FROM pg_constraint WHERE contype = 'f'`,
		"indkey::smallint[]", "indrelid", "conkey", "conrelid", "confkey", "confrelid"))
	_, err := pgx.ForEachRow(found, []any{&oid, &other, &primary, &own, &theirs}, func() error {
		switch r := byOID[oid]; {
		case r == nil:
		case other == 0:
			r.uniques = append(r.uniques, slices.Clone(own))
			if primary {
				r.key = slices.Clone(own)
			}
		case byOID[other] != nil:
			at := len(own) - 1
			for at > 0 && doubt.IsTenant(own[at]) {
				at--
			}
			if id := slices.Index(theirs, "id"); id >= 0 {
				at = id
			}
			r.references[own[at]] = reference{byOID[other], theirs[at], slices.Concat(own[:at], own[at+1:])}
		}
		return nil
	})
	return err
}
