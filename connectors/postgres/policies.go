package postgres

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"

	"maba/connectors/internal/feed"
	"maba/internal/db/pg"
	"maba/internal/doubt"
)

// securedTables lists the tables with row security that this transaction has read, each with a role that has read it.
// Its locks show them, behind functions too. A view reads as its owner unless it has security_invoker, and a materialized
// view did so when it was filled. A table counts as read by this role if no view or parent leads to it, or if $1 has its name.
// The last column is whether the role may miss rows.
const securedTables = `
	WITH RECURSIVE locked AS (
		SELECT relation FROM pg_locks WHERE pid = pg_backend_pid() AND locktype = 'relation'
	), me AS (
		SELECT oid FROM pg_roles WHERE rolname = current_user
	), reads (relation, role) AS (
		SELECT relation, 0::oid FROM locked
		UNION
		SELECT d.refobjid, CASE WHEN EXISTS (
			SELECT FROM pg_options_to_table(v.reloptions) WHERE CASE WHEN option_name = 'security_invoker' THEN option_value::boolean END
		) THEN (TABLE me) ELSE v.relowner END
		FROM reads JOIN pg_class v ON v.oid = relation AND v.relkind IN ('v', 'm')
			JOIN pg_rewrite w ON w.ev_class = v.oid AND w.ev_type = '1'
			JOIN pg_depend d ON d.classid = 'pg_rewrite'::regclass AND d.objid = w.oid AND d.refclassid = 'pg_class'::regclass AND d.refobjid <> v.oid
	)
	SELECT DISTINCT nspname::text, c.relname::text, r.rolname::text,
		(role <> 0 OR has_any_column_privilege(c.oid, 'SELECT') AND (c.relname::text = ANY ($1::text[]) OR NOT EXISTS (
			SELECT FROM reads other WHERE other.relation = c.oid AND other.role <> 0
			UNION ALL SELECT FROM pg_inherits WHERE inhrelid = c.oid AND inhparent IN (TABLE locked))))
		AND NOT (r.rolsuper OR r.rolbypassrls OR pg_has_role(r.oid, c.relowner, 'USAGE') AND NOT c.relforcerowsecurity)
		AND NOT coalesce((
			SELECT bool_or(polpermissive AND shows_all) AND bool_and(polpermissive OR shows_all)
			FROM pg_policy, LATERAL (SELECT CASE WHEN polqual::text LIKE '{CONST %' THEN pg_get_expr(polqual, 0) = 'true' ELSE false END) AS q (shows_all)
			WHERE polrelid = c.oid AND polcmd IN ('r', '*') AND polqual IS NOT NULL
				AND EXISTS (SELECT FROM unnest(polroles) AS bound WHERE CASE WHEN bound = 0 THEN true ELSE pg_has_role(r.oid, bound, 'USAGE') END)
		), false)
	FROM reads JOIN pg_class c ON c.oid = relation AND c.relrowsecurity JOIN pg_namespace n ON n.oid = c.relnamespace
		JOIN pg_roles r ON r.oid = coalesce(nullif(role, 0), (TABLE me))
	ORDER BY 1, 2, 3`

// judgePolicies raises a doubt for each table whose policies may have hidden rows from tx. Call it after the last read.
func (s *source) judgePolicies(ctx context.Context, tx pgx.Tx, f *feed.Feed) error {
	var exists bool
	if err := tx.QueryRow(ctx, "SELECT EXISTS (SELECT FROM pg_class WHERE relrowsecurity)").Scan(&exists); err != nil || !exists {
		return err
	}
	named := []string{}
	for _, in := range s.inputs() {
		named = append(named, in.table)
		for _, token := range pg.Tokens(in.table + in.query) {
			named = append(named, token.Name())
		}
	}
	var schema, table, role string
	var hides bool
	// The planner takes the recursion for large, and would compile it.
	if _, err := tx.Exec(ctx, "SET LOCAL jit = off"); err != nil {
		return err
	}
	rows, _ := tx.Query(ctx, securedTables, named)
	_, err := pgx.ForEachRow(rows, []any{&schema, &table, &role, &hides}, func() error {
		f.NoteRowSecurity()
		if hides {
			evidence := fmt.Sprintf("row-level security on table %s.%s may hide rows from the role %q, as which it is read", schema, table, role)
			remedy := fmt.Sprintf("let no restrictive policy apply to that role, and run: CREATE POLICY maba_reads_all ON %s FOR SELECT TO %s USING (true)",
				pg.Quote(schema, table), pg.Quote(role))
			f.Doubt(doubt.HiddenRows.Because(evidence, remedy))
		}
		return nil
	})
	return err
}
