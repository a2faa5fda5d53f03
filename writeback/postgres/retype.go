package postgres

import (
	"context"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"

	"maba/internal/db/pg"
)

// A dependent is a view or a policy that keeps Postgres from changing the type of node_id, and so is dropped and made again.
type dependent struct {
	Name, Drop, Create string
	IsView, Remakable  bool
	access
}

// findDependents lists those of the given tables, each view after those that it reads, and the policies last.
const findDependents = `
	WITH RECURSIVE used (relation, number, depth) AS (
		SELECT attrelid, attnum::integer, 0 FROM pg_attribute WHERE attrelid = ANY ($1::text[]::regclass[]) AND attname = 'node_id'
		UNION
		SELECT ev_class, NULL, depth + 1 FROM used
		JOIN pg_depend ON refobjid = relation AND refobjsubid = coalesce(number, refobjsubid) AND classid = 'pg_rewrite'::regclass
		JOIN pg_rewrite r ON r.oid = objid AND ev_class <> relation
	)
	SELECT name, dropping, creating, is_view, remakable, owner, grants FROM (
		SELECT depth, c.oid::regclass::text, format('DROP VIEW %s', c.oid::regclass),
			concat(format('CREATE VIEW %s %s AS %s', c.oid::regclass, 'WITH (' || array_to_string(reloptions, ', ') || ')', pg_get_viewdef(c.oid)), (
				SELECT string_agg(format('COMMENT ON %s %s IS %L;', CASE objsubid WHEN 0 THEN 'VIEW' ELSE 'COLUMN' END,
					(pg_identify_object(classoid, objoid, objsubid)).identity, description), '')
				FROM pg_description WHERE objoid = c.oid AND classoid = 'pg_class'::regclass)),
			true,
			relkind = 'v' AND pg_has_role(relowner, 'USAGE') AND has_schema_privilege(relowner, relnamespace, 'CREATE') AND NOT relhastriggers
				AND (SELECT count(*) FROM pg_rewrite WHERE ev_class = c.oid) = 1
				AND NOT EXISTS (SELECT FROM pg_attribute WHERE attrelid = c.oid AND (attacl IS NOT NULL OR atthasdef)),
			` + accessOf + `
		FROM (SELECT relation, max(depth) AS depth FROM used WHERE depth > 0 GROUP BY 1) AS views JOIN pg_class c ON c.oid = relation
		UNION ALL
		SELECT NULL, format('the policy %I on %s', polname, polrelid::regclass), format('DROP POLICY %I ON %s', polname, polrelid::regclass),
			format('CREATE POLICY %I ON %s AS %s FOR %s TO %s %s %s', polname, polrelid::regclass, permissive, cmd,
				(SELECT string_agg(quote_ident(role), ', ') FROM unnest(roles) AS role), 'USING (' || qual || ')', 'WITH CHECK (' || with_check || ')'),
			false, pg_has_role(relowner, 'USAGE'), '', ''
		FROM pg_policy p JOIN pg_class c ON c.oid = polrelid JOIN pg_namespace n ON n.oid = relnamespace
		JOIN pg_policies ON (schemaname, tablename, policyname) = (nspname, relname, polname)
		WHERE EXISTS (SELECT FROM used JOIN pg_depend ON refobjid = relation AND refobjsubid = coalesce(number, refobjsubid)
			WHERE classid = 'pg_policy'::regclass AND objid = p.oid)
	) AS dependents (depth, name, dropping, creating, is_view, remakable, owner, grants) ORDER BY depth, name`

// widens reports whether a type holds all the whole numbers of a narrower one.
func widens(from, to pg.Type) bool {
	width := pg.IntBytes(from.IDType())
	return width > 0 && (pg.IntBytes(to.IDType()) > width || to.Name == "numeric")
}

// toRetype returns the tables whose node_id must get another type, and that type.
func (k *part) toRetype() (tables []string, to pg.Type) {
	to = k.storedType
	if k.tooNarrow {
		tables, to = append(tables, k.sql("@nodes@")), k.graphType
	}
	if k.exists && k.hasMoves && (k.tooNarrow || k.movesOID != k.idOID) {
		tables = append(tables, k.sql("@moves@"))
	}
	return tables, to
}

// dependents returns those of the tables to retype, and fails if this role could not do that.
func (k *part) dependents(ctx context.Context, tx pgx.Tx) ([]dependent, error) {
	tables, to := k.toRetype()
	if len(tables) == 0 {
		return nil, nil
	}
	need := fmt.Sprintf("node_id of %s must become %s", tables[0], to.Name)
	if !k.owns {
		return nil, fmt.Errorf("%s, which takes a run as the table's owner", need)
	}
	rows, _ := tx.Query(ctx, findDependents, tables)
	all, err := pgx.CollectRows(rows, pgx.RowToStructByPos[dependent])
	if at := slices.IndexFunc(all, func(d dependent) bool { return !d.Remakable }); at >= 0 {
		return nil, fmt.Errorf("%s, and %s depends on it; drop that for one run, and create it again afterwards", need, all[at].Name)
	}
	return all, err
}

// retype changes the type of the ids where it must. That locks readers out, so it
// has a transaction of its own, which does not wait long for its turn. It reports whether it changed any.
func (s *session) retype(ctx context.Context) (changed bool, err error) {
	for _, k := range s.loaded.parts {
		if tables, to := k.toRetype(); len(tables) > 0 {
			if err := s.server.Transact(ctx, pg.Writing, func(tx pgx.Tx) error { return k.retype(ctx, tx) }); err != nil {
				return false, fmt.Errorf("changing node_id of %s to %s: %w", tables[0], to.Name, err)
			}
			changed = true
		}
	}
	return changed, nil
}

func (k *part) retype(ctx context.Context, tx pgx.Tx) error {
	all, err := k.dependents(ctx, tx)
	if err != nil {
		return err
	}
	script := "SET LOCAL lock_timeout = '250ms';"
	for _, d := range slices.Backward(all) {
		script += d.Drop + ";"
	}
	tables, to := k.toRetype()
	for _, table := range tables {
		script += fmt.Sprintf("ALTER TABLE %s ALTER node_id TYPE %s USING node_id::text::%s;", table, to.SQL(), to.Name)
	}
	err = runScript(ctx, tx, script)
	for _, d := range all {
		if err == nil {
			err = runScript(ctx, tx, d.Create)
		}
		if err == nil && d.IsView {
			err = d.giveTo(ctx, tx, d.Name)
		}
	}
	return err
}
