package postgres

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"maba/writeback"
)

func TestARoleThatRowSecurityBindsWritesTheSame(t *testing.T) {
	eachShape(t, func(j *job, admin *db, group string) {
		j.run(group, triangles("ab")+"c-a0")
		for _, table := range []string{"j_nodes", "levels", "communities", "community_edges", "community_events"} {
			j.exec(fmt.Sprintf("ALTER TABLE @.%[1]s ENABLE ROW LEVEL SECURITY; CREATE POLICY p ON @.%[1]s USING (true)", table))
		}
		j.run(group, triangles("ab")+"c-a0") // which gives the moves and the profiles their policies
		second := admin.newRole()
		j.exec("GRANT USAGE ON SCHEMA @ TO " + second.role + "; GRANT ALL ON ALL TABLES IN SCHEMA @ TO " + second.role)

		f := j.as(second).follow(group, triangles("abd")+"a0-b0 e-a1")
		j.is(movesOfJ, "c:0> d0:>2 d1:>2 d2:>2 e:>0")
		f.amend("e-a1 d0-d1 d0-d2", 0)
		f.amend("c-b1 a1-x", 1)
		j.is(movesOfJ, "c:0>1 d0:> d1:>2 d2:>2 e:> x:>0")
		j.is(agrees, "t")
	})
}

func TestAPolicyThatHidesRowsFromTheRunStopsIt(t *testing.T) {
	eachShape(t, func(j *job, admin *db, group string) {
		j.run(group, triangles("ab"))
		j.exec("ALTER TABLE @.j_nodes ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY; CREATE POLICY p ON @.j_nodes USING (node_id < 'b')")
		for _, verb := range []string{"read", "delete"} {
			j.refuses(group, triangles("a"), "does not let this role "+verb)
			if group != "" { // and its removal
				j.refuses("other", "a0-a1", "does not let this role "+verb)
			}
			j.exec("DROP POLICY IF EXISTS q ON @.j_nodes; CREATE POLICY q ON @.j_nodes FOR SELECT USING (true)")
		}
		admin.is("SELECT count(*) FROM @.j_nodes", "6")
	})
}

// newReader returns a role that may read whatever the owner has made or will make.
func newReader(owner, admin *db) *db {
	reader := admin.newRole()
	owner.exec(fmt.Sprintf(`GRANT USAGE ON SCHEMA @ TO %[1]s; GRANT SELECT ON ALL TABLES IN SCHEMA @ TO %[1]s;
		ALTER DEFAULT PRIVILEGES IN SCHEMA @ GRANT SELECT ON TABLES TO %[1]s`, reader.role))
	return reader
}

// showing returns the relations in which a role finds rows of a job. The owner tells which runs are the job's.
func (d *db) showing(owner *db, job string) string {
	runs := owner.text("SELECT array_agg(run_id) FROM @.runs WHERE job = '" + job + "'")
	var found []string
	for relation := range strings.FieldsSeq(`j_nodes j_memberships j_moves moves('j') runs levels communities community_edges community_events community_profiles
		current_levels current_communities current_community_edges current_community_profiles`) {
		query := strings.NewReplacer("j_", job+"_", "'j'", "'"+job+"'").Replace("SELECT EXISTS (SELECT FROM @." + relation)
		if !strings.HasPrefix(relation, "j_") {
			query += " WHERE run_id = ANY ('" + runs + "')"
		}
		if d.text(query+")") == "t" {
			found = append(found, relation)
		}
	}
	return strings.Join(found, " ")
}

const allRelations = "j_nodes j_memberships j_moves moves('j') runs levels communities community_edges community_events community_profiles " +
	"current_levels current_communities current_community_edges current_community_profiles"

// fill makes two runs, after which every relation has rows of the job.
func (j *job) fill(group string) {
	j.t.Helper()
	j.run(group, triangles("ab")+"a0-b0")
	j.run(group, triangles("abc")+"a0-b0")
}

func (j *job) named(name string) *job {
	other := *j
	other.config.Job = name
	return &other
}

func TestAPrivateJobIsItsOwnersAndTheOthersStayOpen(t *testing.T) {
	eachShape(t, func(j *job, admin *db, group string) {
		reader, open := newReader(j.db, admin), j.named("open")
		open.fill(group)
		j.private = true
		j.fill(group)
		f := j.follow(group, triangles("abc")+"a0-b0")
		f.amend("x-y", 1)
		f.Close(nil)
		j.open(writeback.Run{}).Close(errors.New("a row of ann is bad"))
		equal(t, "the owner", j.showing(j.db, "j"), allRelations)
		equal(t, "the reader", reader.showing(j.db, "j"), "")
		equal(t, "the other job", reader.showing(j.db, "open"), allRelations)

		t.Log("another role writes both kinds of job there")
		second := admin.newRole()
		j.exec("GRANT ALL ON SCHEMA @ TO " + second.role + "; GRANT ALL ON ALL TABLES IN SCHEMA @ TO " + second.role)
		second.exec("ALTER DEFAULT PRIVILEGES IN SCHEMA @ GRANT SELECT ON TABLES TO " + reader.role)
		open.named("later").as(second).fill(group)
		j.named("theirs").as(second).fill(group)
		equal(t, "its open job", reader.showing(j.db, "later"), allRelations)
		equal(t, "its private job", reader.showing(j.db, "theirs"), "")
		equal(t, "to itself", second.showing(j.db, "theirs"), allRelations)

		t.Log("a policy of the user's says all that its role sees")
		j.exec("CREATE POLICY mine ON @.communities TO " + reader.role + " USING (community = 2)")
		reader.is("SELECT DISTINCT community FROM @.communities", "2")
	})
}

func TestTheFirstFailureOfAPrivateJobIsHidden(t *testing.T) {
	eachShape(t, func(j *job, admin *db, group string) {
		reader := newReader(j.db, admin)
		j.private = true
		w := j.open(writeback.Run{})
		if group == "" {
			j.load(w, group, "a-b")
		} else { // which fails before it is built
			check(t, w.Write(t.Context(), []*writeback.Change{writeback.Fail(&writeback.Graph{Group: group, Private: true}, errors.New("ann"))}))
		}
		w.Close(errors.New("ann"))
		j.is("SELECT DISTINCT error FROM @.runs", "ann")
		reader.is("SELECT count(*) FROM @.runs", "0")
	})
}

func TestAResultThatOthersReadStopsAPrivateJobUntilAPolicyOpensIt(t *testing.T) {
	eachShape(t, func(j *job, admin *db, group string) {
		unread := j.named("unread")
		unread.fill(group)
		unread.private = true
		unread.fill(group)
		reader := newReader(j.db, admin)
		equal(t, "what was written before it was private", reader.showing(j.db, "unread"), "")

		j.fill(group)
		j.private = true
		fails(t, j.open(writeback.Run{DryRun: true}).Load(t.Context(), []*writeback.Graph{j.graph(group, "a-b")}), "other roles can read it")
		_, err := j.try(map[string]string{group: "a-b"})
		fails(t, err, "other roles can read it")
		equal(t, "after the refusal", reader.showing(j.db, "j"), allRelations)
		_, policies, _ := strings.Cut(err.Error(), "\n")
		j.exec(policies)
		j.fill(group)
		equal(t, "with the policies", reader.showing(j.db, "j"), allRelations)
		equal(t, "a later reader", newReader(j.db, admin).showing(j.db, "j"), "")
	})
}

func TestAPrivateJobStopsWhereItCannotHideItself(t *testing.T) {
	owner, admin := newDB(t)
	j := owner.job("")
	j.named("open").run("", "a-b")
	second := admin.newRole()
	j.exec("GRANT ALL ON SCHEMA @ TO " + second.role + "; GRANT ALL ON ALL TABLES IN SCHEMA @ TO " + second.role)
	j.private = true
	j.as(second).refuses("", "a-b", "only its owner can give")
}

func TestNoViewShowsWhatItsTableHides(t *testing.T) {
	eachShape(t, func(j *job, admin *db, group string) {
		reader := newReader(j.db, admin)
		j.fill(group)
		j.exec("DROP VIEW @.j_memberships") // so that the view is as new as after a first run
		j.run(group, triangles("abc")+"a0-b0")
		j.exec("ALTER TABLE @.j_nodes ENABLE ROW LEVEL SECURITY; CREATE POLICY p ON @.j_nodes USING (node_id IN ('a0', 'c1'))")
		reader.is("SELECT node_id FROM @.j_memberships ORDER BY 1", "a0\nc1")
		reader.is("SELECT node_id FROM @.moves('j')", "c1")
		for _, table := range append(historyTables, "levels") {
			j.exec("ALTER TABLE @." + table + " ENABLE ROW LEVEL SECURITY")
		}
		equal(t, "with no policy", reader.showing(j.db, "j"), "j_nodes j_memberships j_moves moves('j') runs")
		j.run(group, triangles("abc"))
		reader.is("SELECT node_id FROM @.j_moves", "c1")
	})
}

func TestARoleThatReadsOnlyOldViewsKeepsThemWhileNothingIsHidden(t *testing.T) {
	owner, admin := newDB(t)
	j, reader := owner.job(""), admin.newRole()
	j.run("", "a-b")
	j.exec(`ALTER VIEW @.current_communities RESET (security_invoker); CREATE VIEW @.mine AS TABLE @.current_communities;
		CREATE OR REPLACE VIEW @.j_memberships AS SELECT node_id, 1 AS level, community FROM @.j_nodes WHERE 1 <= (SELECT max(level) FROM @.current_levels);
		GRANT USAGE ON SCHEMA @ TO ` + reader.role + "; GRANT SELECT ON @.mine, @.j_memberships TO " + reader.role)
	const counts = "SELECT (SELECT count(*) FROM @.mine), (SELECT count(*) FROM @.j_memberships)"
	j.run("", "a-b")
	reader.is(counts, "1|2")

	private := j.named("private")
	private.private = true
	_, err := private.try(map[string]string{"": "a-b"})
	fails(t, err, "GRANT SELECT ON "+j.schema+".communities TO "+reader.role)
	_, grants, _ := strings.Cut(err.Error(), "\n")
	j.exec(grants)
	private.run("", "a-b")
	reader.is(counts, "1|2")

	j.exec("ALTER TABLE @.j_nodes ENABLE ROW LEVEL SECURITY")
	j.run("", "a-b")
	_, err = reader.conn.Exec(t.Context(), "TABLE "+j.schema+".j_memberships")
	fails(t, err, "permission denied")
}

func TestARoleThatCannotEndALeakDoesNotAddToIt(t *testing.T) {
	owner, admin := newDB(t)
	j, second := owner.job(""), admin.newRole()
	j.run("", "a-b")
	j.exec("GRANT ALL ON SCHEMA @ TO " + second.role + "; GRANT ALL ON ALL TABLES IN SCHEMA @ TO " + second.role +
		"; ALTER TABLE @.j_nodes ENABLE ROW LEVEL SECURITY; CREATE POLICY p ON @.j_nodes TO " + second.role + " USING (true)")
	j.named("other").as(second).run("", "a-b")
	j.as(second).refuses("", "a-c", "j_moves shows rows that row security hides")
	err := j.as(second).sink().Check(t.Context())
	fails(t, err, "j_moves shows rows that row security hides")
	_, statements, _ := strings.Cut(err.Error(), "\n")
	j.exec(statements)
	j.as(second).run("", "a-c")
}
