package postgres

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"

	"maba/internal/db/pg"
)

// secure hides the job if it is private, and sees to it that no relation shows what another hides. It does so once for a run.
func (w *writer) secure(ctx context.Context) error {
	if w.secured && !w.becomesPrivate() {
		return nil
	}
	owner := w.privateTo
	var ofTables, ofViews []string
	err := w.writing.Transact(ctx, pg.Writing, func(tx pgx.Tx) (err error) {
		if _, err := tx.Exec(ctx, "SELECT pg_advisory_xact_lock($1)", pg.LockKey(w.config.Schema, "", "security")); err != nil {
			return err
		}
		if w.becomesPrivate() {
			if owner, err = w.makePrivate(ctx, tx); err != nil {
				return err
			}
		}
		if ofTables, err = w.protect(ctx, tx); err != nil {
			return err
		}
		ofViews, err = w.protectViews(ctx, tx)
		return err
	})
	if err != nil {
		return err
	}
	w.secured = true
	w.privateTo = owner
	w.notice(append(ofTables, ofViews...)...)
	return nil
}

func (w *writer) becomesPrivate() bool { return w.private.Load() && w.privateTo == "" }

// unprotected lists what would show more than its model does, with the statements that mend it. The model of
// a table of moves is its table of nodes, and that of the profiles is the communities.
// A table keeps the policies once it has them, so a user who turns its row security off is not overruled.
const unprotected = `
	WITH relations AS (SELECT c.* FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE nspname = $1)
	SELECT t.oid::regclass::text, pg_has_role(t.relowner, 'USAGE'), format('
		ALTER TABLE %1$s ENABLE ROW LEVEL SECURITY;
		CREATE POLICY maba_reads ON %1$s FOR SELECT USING (EXISTS (SELECT FROM %2$s AS model WHERE ' || matches || coalesce(same_group, '') || '));
		CREATE POLICY maba_inserts ON %1$s FOR INSERT WITH CHECK (true);
		CREATE POLICY maba_deletes ON %1$s FOR DELETE USING (true)', t.oid::regclass, model.oid::regclass, t.relname)
	FROM relations t, relations model, (VALUES
		('_moves$', '_nodes', 'model.node_id = %3$I.node_id'),
		('^community_profiles$', 'communities', '(model.run_id, model.level, model.community) = (%3$I.run_id, %3$I.level, %3$I.community)')
	) AS pairs (pattern, replacement, matches),
		LATERAL (SELECT max(' AND model.group_id = %3$I.group_id') FROM pg_attribute WHERE attrelid = t.oid AND attname = 'group_id' AND replacement = '_nodes') AS g (same_group)
	WHERE t.relname ~ pattern AND model.relname = regexp_replace(t.relname, pattern, replacement)
		AND model.relrowsecurity AND NOT t.relrowsecurity AND NOT EXISTS (SELECT FROM pg_policy WHERE polrelid = t.oid AND polname = 'maba_reads')
		AND (replacement = 'communities' OR EXISTS (SELECT FROM pg_constraint WHERE conrelid = t.oid AND conname = '` + ownMark + `'))
	UNION ALL
	SELECT v.oid::regclass::text, pg_has_role(v.relowner, 'USAGE'), format('ALTER VIEW %s SET (%s)', v.oid::regclass, option)
	FROM relations v, relations model, unnest(model.reloptions) AS option
	WHERE v.relname = 'current_community_profiles' AND model.relname = 'current_communities' AND option LIKE 'security%'
		AND position(split_part(option, '=', 1) IN concat(v.reloptions)) = 0`

// protect makes the relations that maba has added hide what the user's policies hide in the older ones.
func (s *Sink) protect(ctx context.Context, tx pgx.Tx) (warnings []string, err error) {
	type repair struct {
		Relation   string
		Owned      bool
		Statements string
	}
	rows, _ := tx.Query(ctx, unprotected, s.config.Schema)
	repairs, err := pgx.CollectRows(rows, pgx.RowToStructByPos[repair])
	for _, r := range repairs {
		if !r.Owned {
			warnings = append(warnings, r.Relation+" shows rows that row security hides elsewhere; a run as its owner protects it")
		} else if err := runScript(ctx, tx, briefLocks+r.Statements+"; SET LOCAL lock_timeout TO DEFAULT"); err != nil {
			return nil, fmt.Errorf("giving %s the row security of the other tables: %w", r.Relation, err)
		}
	}
	return warnings, err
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
