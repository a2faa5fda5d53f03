package postgres

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"maba/internal/db/pg"
)

// membersView is what exists of <job>_members, the one view of a job that covers all its kinds.
type membersView struct {
	exists, isOwn bool
	mayReplace    bool
	tables        []string // the names of the tables of nodes that it reads
}

func (s *Sink) findMembers(ctx context.Context, tx pgx.Tx) (v membersView, err error) {
	err = tx.QueryRow(ctx, `SELECT v.oid IS NOT NULL, coalesce(relkind = 'v' AND obj_description(v.oid, 'pg_class') = $3, false),
			coalesce(pg_has_role(relowner, 'USAGE'), true) AND has_schema_privilege(n.oid, 'CREATE'),
			array(SELECT DISTINCT t.relname::text FROM pg_rewrite r JOIN pg_depend ON (classid, objid) = ('pg_rewrite'::regclass, r.oid) JOIN pg_class t ON t.oid = refobjid
				WHERE ev_class = v.oid AND t.relname ~ '`+tableSuffix+`$')
		FROM pg_namespace n LEFT JOIN pg_class v ON relnamespace = n.oid AND relname = $2 WHERE nspname = $1`,
		s.config.Schema, s.config.Job+membersSuffix, pg.MembersComment).Scan(&v.exists, &v.isOwn, &v.mayReplace, &v.tables)
	return v, err
}

func (s *Sink) membersName() string { return pg.Quote(s.config.Schema, s.config.Job+membersSuffix) }

// repairMembers makes the view read the given tables. A run does not fail for lack of it.
func (w *writer) repairMembers(ctx context.Context, tx pgx.Tx, all []*tables) error {
	v, err := w.findMembers(ctx, tx)
	missing := slices.ContainsFunc(all, func(t *tables) bool { return !slices.Contains(v.tables, t.stem+tableSuffix) })
	name := w.config.Schema + "." + w.config.Job + membersSuffix
	switch {
	case err != nil || len(all) == 0:
		return err
	case v.exists && !v.isOwn, !v.mayReplace: // the name is the user's, or a run as the owner will see to it
		return nil
	case !missing: // it may also read a kind that the job has lost, whose table is empty
		return nil
	}
	err = pgx.BeginFunc(ctx, tx, func(tx pgx.Tx) error { return w.createMembers(ctx, tx, all, v.exists) })
	if pg.HasCode(err, pg.DependentObjects, pg.LockNotAvailable) {
		w.notice(fmt.Sprintf("%s lacks the job's present kinds of node; drop the views that are built on it for one run, and end long reads of it", name))
		return nil
	}
	return err
}

// createMembers gives a new view the access of the nodes, and one that is made again the access that it had.
func (w *writer) createMembers(ctx context.Context, tx pgx.Tx, all []*tables, exists bool) error {
	name, model := w.membersName(), all[0].sql("@nodes@")
	if exists {
		model = name
	}
	granted, err := readAccess(ctx, tx, model)
	if err != nil {
		return err
	}
	comments := memberComments + all[0].groupComment("@members@")
	if all[0].kind != "" {
		comments += "COMMENT ON COLUMN @members@.kind IS 'The kind of the node.';"
	}
	err = runScript(ctx, tx, briefLocks+"DROP VIEW IF EXISTS "+name+"; SET LOCAL lock_timeout TO DEFAULT; CREATE VIEW "+name+" "+viewOptions(tx)+" AS "+membersQuery(all)+";"+
		strings.ReplaceAll(comments, "@members@", name))
	if err != nil || !exists && !viewsCanRunAsReader(tx) { // such a view would show the readers of the nodes more than they have now
		return err
	}
	return granted.giveTo(ctx, tx, name)
}

// membersQuery has the ids and the groups in their own types, unless the kinds differ in those.
func membersQuery(all []*tables) string {
	nodeID, groupID := "n.node_id", "n.group_id"
	for _, t := range all {
		if t.id.stored != all[0].id.stored && (pg.IntBytes(t.id.stored.IDType()) == 0 || pg.IntBytes(all[0].id.stored.IDType()) == 0) {
			nodeID = `n.node_id::text COLLATE "default" AS node_id`
		}
		if t.group.stored != all[0].group.stored {
			groupID = `n.group_id::text COLLATE "default" AS group_id`
		}
	}
	var branches []string
	for _, t := range all {
		columns, ofGroup := nodeID+", n.community, c.name AS community_name", "r.group_id IS NULL"
		if t.kind != "" {
			columns += ", " + pg.Literal(t.kind) + "::text AS kind"
		}
		if t.grouped {
			columns += ", " + groupID
			ofGroup = `r.group_id = concat(n.group_id) COLLATE "default"`
		}
		branches = append(branches, "SELECT "+columns+t.sql(" FROM @nodes@ n LEFT JOIN @schema@.runs r ON r.is_current AND r.job = ")+pg.Literal(t.job)+" AND "+ofGroup+
			t.sql(` LEFT JOIN @schema@.communities c ON (c.run_id, c.level, c.community) = (r.run_id, r.best_level, n.community) WHERE n.community IS NOT NULL`))
	}
	return strings.Join(branches, " UNION ALL ")
}
