package postgres

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"maba/engine"
	"maba/internal/db/pg"
)

// asReader is the option with which a view shows its reader only what the tables would.
const asReader = "security_invoker = true"

func viewsCanRunAsReader(tx pgx.Tx) bool { return pg.MajorVersion(tx) >= 15 }

func viewOptions(tx pgx.Tx) string {
	if viewsCanRunAsReader(tx) {
		return "WITH (" + asReader + ")"
	}
	return ""
}

func (t *tables) createView(ctx context.Context, tx pgx.Tx) error {
	query, err := t.viewQuery(ctx, tx)
	if err != nil {
		return err
	}
	return runScript(ctx, tx, t.sql("CREATE VIEW @memberships@ "+viewOptions(tx)+" AS "+query+";"+membershipComments+t.groupComment("@memberships@")))
}

// viewQuery has a branch for each level that a result can have, so that the view does not have to be replaced
// under its readers. The planner keeps only the branch of a level that is asked for, and can use that level's index.
func (t *tables) viewQuery(ctx context.Context, tx pgx.Tx) (string, error) {
	rows, _ := tx.Query(ctx, `SELECT pg_get_expr(indexprs, indrelid) FROM pg_index
		WHERE indrelid = $1::text::regclass AND indpred IS NOT NULL AND indexprs IS NOT NULL`, t.sql("@nodes@"))
	shared, err := pgx.CollectRows(rows, pgx.RowTo[string])
	var branches []string
	for level := 1; level <= engine.LevelLimit; level++ {
		label := fmt.Sprintf("levels[%d]", level)
		branch := func(community string) string {
			return "SELECT " + t.andGroup(fmt.Sprintf("node_id, %d AS level, %s AS community", level, community)) + " FROM @nodes@"
		}
		if t.grouped || slices.Contains(shared, label) {
			branches = append(branches, branch(label)+" WHERE "+label+" IS DISTINCT FROM community", branch("community")+" WHERE "+label+" IS NOT DISTINCT FROM community")
		} else {
			branches = append(branches, branch(label))
		}
	}
	query := "SELECT * FROM (" + strings.Join(branches, " UNION ALL ") + ") m WHERE community IS NOT NULL"
	if !t.grouped { // a branch past the last level is cut off before it reads a row
		query += " AND level <= (SELECT cardinality(levels) FROM @nodes@ ORDER BY node_id LIMIT 1)"
	}
	return query, err
}

// An ownersView is one of maba's that reads its tables with its owner's rights, because a migration or an earlier release made it.
type ownersView struct {
	Name          string
	Owned         bool
	SkipsPolicies bool     // whether one of its tables has row security
	Readers       []string // besides its owner
	// Grants are what its readers, and those of the views that are built on it, would need to read it with their own rights.
	Grants []string
}

// ownViews starts a query with the views that maba has made in the schema $1, and with what each view reads.
const ownViews = `
	WITH RECURSIVE reads (view, relation) AS NOT MATERIALIZED (
		SELECT ev_class, refobjid FROM pg_rewrite r JOIN pg_depend ON (classid, objid, refclassid) = ('pg_rewrite'::regclass, r.oid, 'pg_class'::regclass) WHERE refobjid <> ev_class
	), views AS (
		SELECT v.* FROM pg_class v JOIN pg_namespace n ON n.oid = relnamespace WHERE nspname = $1 AND relkind = 'v'
			AND (relname ~ '^current_(levels|communities|community_(edges|profiles))$' OR relname ~ '` + membersSuffix + `$' AND obj_description(v.oid, 'pg_class') = '` + pg.MembersComment + `'
				OR relname ~ '` + viewSuffix + `$'
				AND EXISTS (SELECT FROM reads JOIN pg_constraint ON conrelid = relation WHERE view = v.oid AND conname = '` + ownMark + `'))
	)`

// findOwnersViews leaves out a view whose option the user has set to false.
const findOwnersViews = ownViews + `, old AS (SELECT * FROM views WHERE concat(reloptions) !~ 'security_invoker'
	), above (view, built) AS (
		SELECT oid, oid FROM old
		UNION SELECT above.view, c.oid FROM above JOIN reads ON relation = built JOIN pg_class c ON c.oid = reads.view AND relkind = 'v'
	), readers AS (
		SELECT DISTINCT view, grantee FROM above JOIN pg_class c ON c.oid = built, aclexplode(coalesce(relacl, acldefault('r', relowner))) WHERE privilege_type = 'SELECT'
	)
	SELECT relname::text, pg_has_role(relowner, 'USAGE'),
		EXISTS (SELECT FROM reads JOIN pg_class t ON t.oid = relation WHERE view = v.oid AND t.relrowsecurity),
		array(SELECT ` + granteeName + ` FROM aclexplode(relacl) WHERE privilege_type = 'SELECT' AND grantee <> relowner),
		array(SELECT DISTINCT format('GRANT SELECT ON %I.%I TO %s;', $1, t.relname, ` + granteeName + `)
			FROM readers JOIN reads USING (view) JOIN pg_class t ON t.oid = relation WHERE view = v.oid AND NOT has_table_privilege(grantee, t.oid, 'SELECT'))
	FROM old v ORDER BY relname`

func (s *Sink) ownersViews(ctx context.Context, tx pgx.Tx) ([]ownersView, error) {
	rows, _ := tx.Query(ctx, findOwnersViews, s.config.Schema)
	return pgx.CollectRows(rows, pgx.RowToStructByPos[ownersView])
}

// grantsForViews returns those without which a role would lose the shared views, or one of the given ones, once their tables have row security.
func (s *Sink) grantsForViews(ctx context.Context, tx pgx.Tx, names []string) (grants []string, err error) {
	all, err := s.ownersViews(ctx, tx)
	for _, v := range all {
		switch {
		case !isShared(v.Name) && !slices.Contains(names, v.Name):
		case len(v.Readers) > 0 && !viewsCanRunAsReader(tx):
			return nil, errors.New("before Postgres 15 a view shows all its rows, and other roles can read " + s.config.Schema + "." + v.Name + "; give the job a --schema that they cannot read")
		default:
			grants = union(grants, v.Grants)
		}
	}
	return grants, err
}

// protectAll is protect for the whole schema. It also makes the views whose tables hide nothing yet read with
// their readers' rights, unless a role could then no longer read one, or somebody is reading it.
func (s *Sink) protectAll(ctx context.Context, tx pgx.Tx) error {
	if err := s.replaceOldViews(ctx, tx); err != nil {
		return err
	}
	views, err := s.ownersViews(ctx, tx)
	if err == nil {
		err = s.protect(ctx, tx, views)
	}
	for _, v := range views {
		if err == nil && v.Owned && !v.SkipsPolicies && len(v.Grants) == 0 && viewsCanRunAsReader(tx) {
			tryScript(ctx, tx, "ALTER VIEW "+pg.Quote(s.config.Schema, v.Name)+" SET ("+asReader+")")
		}
	}
	return err
}

// replaceOldViews gives today's query to the memberships of earlier releases. Theirs took rights on the shared tables, or with groups could use no index.
func (s *Sink) replaceOldViews(ctx context.Context, tx pgx.Tx) error {
	rows, _ := tx.Query(ctx, ownViews+`SELECT relname::text, concat('WITH (' || array_to_string(reloptions, ', ') || ')') FROM views
		WHERE relname ~ '`+viewSuffix+`$' AND pg_has_role(relowner, 'USAGE') AND CASE
			WHEN EXISTS (SELECT FROM reads WHERE view = views.oid AND relation = to_regclass(format('%I.current_levels', $1))) THEN true
			WHEN concat(reloptions) !~ 'security_invoker' THEN pg_get_viewdef(oid) ~ 'WITH ORDINALITY' END`, s.config.Schema)
	old, err := pgx.CollectRows(rows, pgx.RowToStructByPos[struct{ Name, Options string }])
	for _, v := range old {
		t := s.tablesAt(strings.TrimSuffix(v.Name, viewSuffix))
		if err := t.readCatalog(ctx, tx); err != nil {
			return err
		}
		query, err := t.viewQuery(ctx, tx)
		if err != nil {
			return err
		}
		tryScript(ctx, tx, t.sql("CREATE OR REPLACE VIEW @memberships@ "+v.Options+" AS "+query))
	}
	return err
}

// tryScript runs statements that can wait for another run, unless they would have to wait for a lock.
func tryScript(ctx context.Context, tx pgx.Tx, script string) {
	_ = pgx.BeginFunc(ctx, tx, func(tx pgx.Tx) error { return runScript(ctx, tx, "SET LOCAL lock_timeout = '50ms';"+script) })
}
