package postgres

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"maba/internal/db/pg"
)

// A job is private once its source has had row policies. Its own tables then have row security and no policy, and its
// rows in the shared tables name their owner in private_to. The moves, the history and the profiles follow the nodes and the communities.

// privateTables are the shared ones that have private_to.
var privateTables = []string{"runs", "levels", "communities", "community_edges", "community_events"}

// ownersPolicy lets a job's owner at its rows, if the shared table is another role's.
const ownersPolicy = `CREATE POLICY maba_private ON %[1]s USING (pg_has_role(to_regrole(private_to), 'USAGE'));`

// othersPolicy leaves the other jobs as open as they were. It stands back for a role that gets a policy of
// the user's, since that is meant to say all that the role may see.
const othersPolicy = `CREATE POLICY maba_public ON %[1]s USING (private_to IS NULL AND NOT EXISTS (
	SELECT FROM pg_catalog.pg_policy, unnest(polroles) AS role
	WHERE polrelid = %[2]s::regclass AND polpermissive AND NOT starts_with(polname, 'maba_') AND (role = 0 OR pg_has_role(role, 'USAGE'))));`

// A guardedTable is one that may hold rows of a private job.
type guardedTable struct {
	Name                  string // as SQL
	Shared                bool
	Owned, HasRowSecurity bool
	Policies              []string
	Readers               []string // the roles besides its owner and the job's
}

const findGuardedTables = `
	SELECT format('%I.%I', nspname, relname), relname = ANY ($2), pg_has_role(relowner, 'USAGE'), relrowsecurity,
		array(SELECT polname::text FROM pg_policy WHERE polrelid = c.oid),
		array(SELECT DISTINCT ` + granteeName + ` FROM (SELECT relacl UNION ALL SELECT attacl FROM pg_attribute WHERE attrelid = c.oid) AS lists (list), aclexplode(list)
			WHERE privilege_type = 'SELECT' AND (grantee = 0
				OR grantee <> relowner AND NOT pg_has_role(grantee, $4::text::regrole, 'USAGE') AND has_schema_privilege(grantee, n.oid, 'USAGE')))
	FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE nspname = $1 AND (relname = ANY ($2) OR relname = ANY ($3)) ORDER BY 2, 1`

// A privacyPlan is how a job becomes private.
type privacyPlan struct {
	owner     string
	hasResult bool
	script    string
}

// privateOwner returns the role that the job is private to, or "" if it is not private.
func (s *Sink) privateOwner(ctx context.Context, tx pgx.Tx, sc schema) (owner string, err error) {
	if sc.exists() {
		err = tx.QueryRow(ctx, sc.sql(`SELECT coalesce((SELECT private_to FROM @runs@ r WHERE job = $1 AND group_id IS NULL ORDER BY run_id DESC LIMIT 1), '')`), s.config.Job).Scan(&owner)
	}
	return owner, err
}

// planPrivacy returns nil if the job is private already. It fails if other roles can read its result,
// since only the user knows whether they should go on doing so, and if this role cannot hide it.
func (s *Sink) planPrivacy(ctx context.Context, tx pgx.Tx, sc schema) (*privacyPlan, error) {
	if owner, err := s.privateOwner(ctx, tx, sc); owner != "" || err != nil {
		return nil, err
	}
	kinds, err := s.storedKinds(ctx, tx, sc, nil)
	if err != nil {
		return nil, err
	}
	var nodes []string
	views := []string{s.config.Job + membersSuffix}
	for _, kind := range union(kinds, s.config.Kinds) {
		nodes = append(nodes, stemOf(s.config.Job, kind)+tableSuffix)
		views = append(views, stemOf(s.config.Job, kind)+viewSuffix)
	}
	plan := new(privacyPlan)
	err = tx.QueryRow(ctx, `SELECT coalesce(max(relowner::regrole::text), quote_ident(current_user)), count(*) > 0
		FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE nspname = $1 AND relname = ANY ($2)`, s.config.Schema, nodes).Scan(&plan.owner, &plan.hasResult)
	if err != nil {
		return nil, err
	}
	rows, _ := tx.Query(ctx, findGuardedTables, s.config.Schema, privateTables, nodes, plan.owner)
	all, err := pgx.CollectRows(rows, pgx.RowToStructByPos[guardedTable])
	if err != nil {
		return nil, err
	}
	var openings, forOwner []string
	for _, t := range all {
		if plan.hasResult {
			openings = append(openings, s.opening(t)...)
		}
		plan.script += t.hiding()
		if !t.Owned && t.hiding() != "" {
			forOwner = append(forOwner, t.Name)
		}
	}
	grants, err := s.grantsForViews(ctx, tx, views)
	const cause = "the source has row policies, which the result must not get round"
	switch {
	case err != nil:
		return nil, fmt.Errorf("%s: %w", cause, err)
	case len(openings)+len(grants) > 0:
		return nil, errors.New(cause + ", and other roles can read it. As the tables' owner, revoke their rights or say which rows they may see. " +
			"These statements let them see all that they do now; put your own conditions into USING:\n" + strings.Join(append(grants, openings...), "\n"))
	case len(forOwner) > 0:
		return nil, fmt.Errorf("%s, and only its owner can give %s row security; run the job as that role, or give it a --schema of its own", cause, forOwner[0])
	}
	return plan, nil
}

// opening returns the statements that keep the job's rows in a table open to its readers, unless the user has decided on that.
func (s *Sink) opening(t guardedTable) []string {
	name := "maba_opens_" + s.config.Job
	decided := t.HasRowSecurity && !slices.Contains(t.Policies, "maba_public")
	if len(t.Readers) == 0 || decided || t.Shared && slices.Contains(t.Policies, name) {
		return nil
	}
	policy := fmt.Sprintf("CREATE POLICY %s ON %s TO %s USING ", pg.Quote(name), t.Name, list("", t.Readers))
	ofJob := "job = " + pg.Literal(s.config.Job)
	switch runs := pg.Quote(s.config.Schema, "runs"); {
	case !t.Shared:
		return []string{"ALTER TABLE " + t.Name + " ENABLE ROW LEVEL SECURITY;", policy + "(true);"}
	case strings.HasSuffix(t.Name, ".runs"):
		return []string{policy + "(" + ofJob + ");"}
	default:
		return []string{policy + "(run_id IN (SELECT run_id FROM " + runs + " WHERE " + ofJob + "));"}
	}
}

// hiding returns the statements that the table lacks to hide private rows.
func (t guardedTable) hiding() (script string) {
	if !t.HasRowSecurity {
		script += "ALTER TABLE " + t.Name + " ENABLE ROW LEVEL SECURITY;"
	}
	if t.Shared && !t.HasRowSecurity && !slices.Contains(t.Policies, "maba_public") {
		script += fmt.Sprintf(othersPolicy, t.Name, pg.Literal(t.Name))
	}
	if t.Shared && !slices.Contains(t.Policies, "maba_private") {
		script += fmt.Sprintf(ownersPolicy, t.Name)
	}
	return script
}

// makePrivate hides the job's rows, and returns their owner.
func (w *writer) makePrivate(ctx context.Context, tx pgx.Tx) (owner string, err error) {
	plan, err := w.planPrivacy(ctx, tx, w.schema)
	if err != nil || plan == nil {
		owner, unread := w.privateOwner(ctx, tx, w.schema)
		return owner, cmp.Or(err, unread)
	}
	p := &pipeline{Tx: tx}
	for _, table := range privateTables {
		if table == "runs" || plan.hasResult {
			p.queue(w.sql("UPDATE @schema@."+table+" SET private_to = $2 WHERE run_id IN (SELECT run_id FROM @schema@.runs WHERE job = $1)"), w.config.Job, plan.owner)
		}
	}
	if err := p.flush(ctx); err != nil {
		return "", err
	}
	return plan.owner, runScript(ctx, tx, briefLocks+plan.script)
}

// queuePrivate marks new rows of runs, if the job is private.
func (w *writer) queuePrivate(p *pipeline, runs ...int64) {
	if w.privateTo != "" {
		w.schema.setRuns(p, map[string]any{"private_to": w.privateTo}, "run_id = ANY ($1)", runs)
	}
}
