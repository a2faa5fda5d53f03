package postgres

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"

	"maba/internal/db/pg"
)

// A dependent is a view or a policy that keeps Postgres from changing the type of a column, and so is dropped and made again.
type dependent struct {
	Name, Drop, Create string
	IsView, Remakable  bool
	access
}

// findDependents lists those of a column of some tables, each view after those that it reads, and the policies last.
const findDependents = `
	WITH RECURSIVE used (relation, number, depth) AS (
		SELECT attrelid, attnum::integer, 0 FROM pg_attribute WHERE attrelid = ANY ($1::text[]::regclass[]) AND attname = $2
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

// A widening is the wish to give a column of the key the wider integers of the source.
type widening struct {
	to pg.Type
	// needed is whether the run has a value that does not fit until then.
	needed bool
	// blocked says why this role cannot do it, if it cannot.
	blocked error
}

// admit checks that a column of the key can take a graph's values of the declared type, and notes if it is to be widened.
// The misfit names a value that it cannot hold as it is, if there is one.
func (t *tables) admit(ctx context.Context, tx pgx.Tx, c *keyColumn, declared pg.Type, misfit error) (refusal, err error) {
	to := c.stored
	if widens(c.stored, declared) {
		to = declared
	} else if misfit != nil {
		return fmt.Errorf("%s holds %s of type %s, and %w; choose another --job, or run maba clean first", t.name(tableSuffix), c.holds, c.stored.IDType(), misfit), nil
	}
	if to == c.stored && !t.movesDiffer(c) {
		return nil, nil
	}
	w := t.widenings[c.name]
	if w == nil || widens(w.to, to) {
		w = &widening{to: to, needed: w != nil && w.needed}
		if _, w.blocked, err = t.dependents(ctx, tx, c, to); err != nil {
			return nil, err
		}
		t.widenings[c.name] = w
	}
	if misfit == nil && !t.movesDiffer(c) {
		return nil, nil
	}
	w.needed = true
	return w.blocked, nil
}

// movesDiffer reports whether somebody has changed the column's type in only one of the two tables.
func (t *tables) movesDiffer(c *keyColumn) bool { return t.hasMoves && c.movesOID != c.oid }

// toRetype returns the tables in which a column does not have a type yet.
func (t *tables) toRetype(c *keyColumn, to pg.Type) (names []string) {
	if c.stored != to {
		names = append(names, t.sql("@nodes@"))
	}
	if t.hasMoves && c.stored != to || t.movesDiffer(c) {
		names = append(names, t.sql("@moves@"))
	}
	if t.hasHistory && c.stored != to {
		names = append(names, t.sql("@history@"))
	}
	return names
}

// dependents returns what is in the way of a change of type, and why this role could not make that change, if it could not.
func (t *tables) dependents(ctx context.Context, tx pgx.Tx, c *keyColumn, to pg.Type) (all []dependent, blocked, err error) {
	names := t.toRetype(c, to)
	if len(names) == 0 {
		return nil, nil, nil
	}
	need := fmt.Sprintf("%s of %s must become %s", c.name, names[0], to.Name)
	if !t.owns {
		return nil, fmt.Errorf("%s, which takes a run as the table's owner", need), nil
	}
	rows, _ := tx.Query(ctx, findDependents, names, c.name)
	all, err = pgx.CollectRows(rows, pgx.RowToStructByPos[dependent])
	if at := slices.IndexFunc(all, func(d dependent) bool { return !d.Remakable }); at >= 0 {
		blocked = fmt.Errorf("%s, and %s depends on it; drop that for one run, and create it again afterwards", need, all[at].Name)
	}
	return all, blocked, err
}

// widen carries out the widenings that the run needs, or else those that can wait for another run.
func (w *writer) widen(ctx context.Context, t *tables, needed bool) error {
	for name, wish := range t.widenings {
		if wish.blocked != nil || wish.needed != needed {
			continue
		}
		err := w.alter(ctx, t, needed, func(tx pgx.Tx, now *tables) error { return now.retype(ctx, tx, name, wish.to) })
		if err != nil {
			return fmt.Errorf("changing %s of %s to %s: %w", name, t.name(tableSuffix), wish.to.Name, err)
		}
		delete(t.widenings, name)
	}
	return nil
}

func (t *tables) retype(ctx context.Context, tx pgx.Tx, name string, to pg.Type) error {
	c := &t.id
	if name == t.group.name {
		c = &t.group
	}
	if !widens(c.stored, to) { // as when another worker came first
		to = c.stored
	}
	all, blocked, err := t.dependents(ctx, tx, c, to)
	if err := cmp.Or(err, blocked); err != nil {
		return err
	}
	script := ""
	for _, d := range slices.Backward(all) {
		script += d.Drop + ";"
	}
	for _, table := range t.toRetype(c, to) {
		script += fmt.Sprintf("ALTER TABLE %s ALTER %s TYPE %s USING %[2]s::text::%[4]s;", table, name, to.SQL(), to.Name)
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
