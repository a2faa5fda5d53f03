package postgres

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"maba/internal/db/pg"
)

// secure hides the job if it is private, and sees to it that no relation shows what another hides. It does so once for a run.
func (w *writer) secure(ctx context.Context) error {
	if w.secured && !w.becomesPrivate() {
		return nil
	}
	owner := w.privateTo
	err := w.writing.Transact(ctx, pg.Writing, func(tx pgx.Tx) (err error) {
		if _, err := tx.Exec(ctx, "SELECT pg_advisory_xact_lock($1)", pg.LockKey(w.config.Schema, "", "security")); err != nil {
			return err
		}
		if w.becomesPrivate() {
			if owner, err = w.makePrivate(ctx, tx); err != nil {
				return err
			}
		}
		return w.protectAll(ctx, tx)
	})
	if err != nil {
		return err
	}
	w.secured = true
	w.privateTo = owner
	return nil
}

func (w *writer) becomesPrivate() bool { return w.private.Load() && w.privateTo == "" }

// unprotected lists what would show more than its model does, with the statements that mend it. The model of
// a table of moves or history is its table of nodes, and that of the profiles is the communities.
// A table keeps the policies once it has them, so a user who turns its row security off is not overruled.
const unprotected = `
	WITH relations AS (SELECT c.* FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE nspname = $1)
	SELECT t.relname::text, pg_has_role(t.relowner, 'USAGE'), format(
		'ALTER TABLE %1$s ENABLE ROW LEVEL SECURITY;
		CREATE POLICY maba_reads ON %1$s FOR SELECT USING (EXISTS (SELECT FROM %2$s AS model WHERE ' || matches || coalesce(same_group, '') || '));
		CREATE POLICY maba_inserts ON %1$s FOR INSERT WITH CHECK (true);
		CREATE POLICY maba_deletes ON %1$s FOR DELETE USING (true)', t.oid::regclass, model.oid::regclass, t.relname)
	FROM relations t, relations model, (VALUES
		('_(moves|history)$', '_nodes', 'model.node_id = %3$I.node_id'),
		('^community_profiles$', 'communities', '(model.run_id, model.level, model.community) = (%3$I.run_id, %3$I.level, %3$I.community)')
	) AS pairs (pattern, replacement, matches),
		LATERAL (SELECT max(' AND model.group_id = %3$I.group_id') FROM pg_attribute WHERE attrelid = t.oid AND attname = 'group_id' AND replacement = '_nodes') AS g (same_group)
	WHERE t.relname ~ pattern AND model.relname = regexp_replace(t.relname, pattern, replacement)
		AND model.relrowsecurity AND NOT t.relrowsecurity AND NOT EXISTS (SELECT FROM pg_policy WHERE polrelid = t.oid AND polname = 'maba_reads')
		AND (replacement = 'communities' OR EXISTS (SELECT FROM pg_constraint WHERE conrelid = t.oid AND conname = '` + ownMark + `'))
	UNION ALL
	SELECT v.relname::text, pg_has_role(v.relowner, 'USAGE'), format('ALTER VIEW %s SET (%s)', v.oid::regclass, option)
	FROM relations v, relations model, unnest(model.reloptions) AS option
	WHERE v.relname = 'current_community_profiles' AND model.relname = 'current_communities' AND option LIKE 'security%'
		AND position(split_part(option, '=', 1) IN concat(v.reloptions)) = 0`

// A leak is a relation that shows what row security hides in another.
type leak struct {
	Name       string
	Owned      bool
	Statements string // that end it
}

// findLeaks fails if the job would write into one that this role cannot end. It leaves out those of other roles' jobs.
func (s *Sink) findLeaks(ctx context.Context, tx pgx.Tx, views []ownersView) (own []leak, err error) {
	rows, _ := tx.Query(ctx, unprotected, s.config.Schema)
	all, err := pgx.CollectRows(rows, pgx.RowToStructByPos[leak])
	for _, v := range views {
		name := pg.Quote(s.config.Schema, v.Name)
		switch {
		case !v.SkipsPolicies:
		case viewsCanRunAsReader(tx):
			all = append(all, leak{v.Name, v.Owned, "ALTER VIEW " + name + " SET (" + asReader + ")"})
		case len(v.Readers) > 0:
			all = append(all, leak{v.Name, false, "REVOKE SELECT ON " + name + " FROM " + list("", v.Readers)})
		}
	}
	for _, l := range all {
		if l.Owned {
			own = append(own, l)
		} else if isShared(l.Name) || strings.HasPrefix(l.Name, s.config.Job+"_") {
			return nil, fmt.Errorf("%s.%s shows rows that row security hides elsewhere; as its owner, run:\n%s;", s.config.Schema, l.Name, strings.TrimSpace(l.Statements))
		}
	}
	return own, err
}

// isShared tells the relations of all jobs from those of one.
func isShared(relation string) bool {
	return !slices.ContainsFunc([]string{viewSuffix, membersSuffix, movesSuffix, historySuffix}, func(suffix string) bool { return strings.HasSuffix(relation, suffix) })
}

// protect makes the tables that follow another, and the given views, hide what the policies hide.
func (s *Sink) protect(ctx context.Context, tx pgx.Tx, views []ownersView) error {
	leaks, err := s.findLeaks(ctx, tx, views)
	for _, l := range leaks {
		if err := runScript(ctx, tx, briefLocks+l.Statements+"; SET LOCAL lock_timeout TO DEFAULT"); err != nil {
			return fmt.Errorf("giving %s.%s the row security of the other tables: %w", s.config.Schema, l.Name, err)
		}
	}
	return err
}

func runScript(ctx context.Context, tx pgx.Tx, script string) error {
	return tx.Conn().PgConn().Exec(ctx, script).Close()
}

// granteeName is the SQL for the role of a row of aclexplode.
const granteeName = `CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END`

// access is who may do what with a relation.
type access struct{ Owner, Grants string }

// accessOf is the columns of an access, for a row of pg_class.
const accessOf = `relowner::regrole::text, coalesce(relacl, acldefault('r', relowner))::text`

func readAccess(ctx context.Context, tx pgx.Tx, relation string) (a access, err error) {
	err = tx.QueryRow(ctx, "SELECT "+accessOf+" FROM pg_class WHERE oid = $1::text::regclass", relation).Scan(&a.Owner, &a.Grants)
	return a, err
}

// giveTo gives a new relation exactly that access, whatever the default privileges gave it.
// Its creator keeps all rights if the owner cannot be changed.
func (a access) giveTo(ctx context.Context, tx pgx.Tx, relation string) error {
	var script string
	err := tx.QueryRow(ctx, `SELECT concat_ws(';',
			(SELECT string_agg(format('REVOKE ALL ON %s FROM %s', c.oid::regclass, `+granteeName+`), ';') FROM aclexplode(relacl) WHERE grantee <> relowner),
			CASE WHEN pg_has_role(owner, 'USAGE') AND has_schema_privilege(owner, relnamespace, 'CREATE')
				THEN format('ALTER TABLE %s OWNER TO %s', c.oid::regclass, owner) END,
			(SELECT string_agg(format('GRANT %s ON %s TO %s %s', privilege_type, c.oid::regclass, `+granteeName+`,
				CASE WHEN is_grantable THEN 'WITH GRANT OPTION' END), ';') FROM aclexplode($3::text::aclitem[])))
		FROM pg_class c, CAST($2::text AS regrole) AS owner WHERE c.oid = $1::text::regclass`, relation, a.Owner, a.Grants).Scan(&script)
	if err != nil {
		return err
	}
	return runScript(ctx, tx, script)
}

// errHidden returns the error for rows of the table of nodes that a policy keeps from maba itself.
func (t *tables) errHidden(verb string) error {
	return fmt.Errorf("row security on %s does not let this role %s all its rows, so nodes that left would keep theirs; "+
		"add a policy for the role with USING (true), or end it with ALTER TABLE %s NO FORCE ROW LEVEL SECURITY",
		t.name(tableSuffix), verb, pg.Quote(t.schema, t.stem+tableSuffix))
}
