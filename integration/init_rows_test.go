package integration

import (
	"fmt"
	"path/filepath"
	"testing"
)

const dropForeignKeys = `DO $$ DECLARE k record; BEGIN
	FOR k IN SELECT conrelid::regclass AS owner, conname FROM pg_constraint WHERE contype = 'f' LOOP
		EXECUTE format('ALTER TABLE %s DROP CONSTRAINT %I', k.owner, k.conname);
	END LOOP; END $$`

// Each has circles that share no tie, so the right graph has just those as its communities.
func TestInitAndRunGiveTheGraphOfAnApplication(t *testing.T) {
	once(t)
	for schema, want := range map[string]struct{ settings, graph string }{
		"mastodon": {"table: public.follows; source_column: account_id; target_column: target_account_id; " +
			"name: display_name; describe: domain; nodes: public.accounts; node_column: id", "120|1200|4"},
		"gitea": {`table: public.follow; source_column: user_id; target_column: follow_id; where: user_id IS NOT NULL AND follow_id IS NOT NULL; ` +
			`name: name; describe: location; nodes: public."user"; node_column: id`, "120|1200|4"},
		"lemmy": {"table: public.community_follower; source_column: community_id; target_column: person_id; source_kind: community; target_kind: person; " +
			"where: 'NOT coalesce(pending, false)'; name: [community=name, person=name]; words: community=title; " +
			"nodes: [community=public.community, person=public.person]; node_column: [community=id, person=id]", "160|960|4"},
		"mattermost": {"table: public.channelmembers; source_column: channelid; target_column: userid; source_kind: channel; target_kind: user; " +
			"name: [channel=displayname, user=username]; describe: user=position; nodes: [channel=public.channels, user=public.users]; node_column: [channel=id, user=id]", "160|960|4"},
		"chatwoot": {"table: public.conversations; source_column: assignee_id; target_column: contact_id; source_kind: user; target_kind: contact; by: account_id; " +
			"where: assignee_id IS NOT NULL AND contact_id IS NOT NULL; name: [user=name, contact=name]; " +
			`nodes: ['user=SELECT n.id, n.name, e.account_id FROM public.users n JOIN (SELECT DISTINCT account_id, assignee_id AS id FROM public.conversations) e ON e.id = n.id', ` +
			"contact=public.contacts]; node_column: [user=id, contact=id]", "720|1800|40"},
	} {
		for keys, change := range map[string]string{"with foreign keys": "", "without": dropForeignKeys} {
			t.Run(schema+" "+keys, func(t *testing.T) {
				t.Parallel()
				db := newPostgres(t)
				db.exec(readText("testdata/schemas/"+schema+".sql") + change)
				initAndRun(t, db.url, "PGPASSWORD", want.settings)
				db.is("SELECT nodes, edges, (SELECT count(*) FROM maba.current_communities WHERE is_best) FROM maba.runs WHERE is_current AND group_id IS NULL", want.graph)
			})
		}
	}
}

func TestInitJudgesATenantByTheRows(t *testing.T) {
	const ends = "table: public.links; source_column: source; target_column: target"
	// links has 20 rings of 30 nodes, the rows of each together, and a column x.
	links := func(name, value string, copies int) string {
		return fmt.Sprintf(`CREATE TABLE links AS SELECT n AS source, n / 30 * 30 + (n + 1 + k %% 5) %% 30 AS target, %s AS %s
			FROM generate_series(0, 599) n, generate_series(1, %d) k ORDER BY n;
			ALTER TABLE links ALTER source SET NOT NULL, ALTER target SET NOT NULL, ALTER %[2]s SET NOT NULL; ANALYZE links;`, value, name, copies)
	}
	for name, c := range map[string]struct{ schema, settings string }{
		"any name":                         {links("mandant", "n / 30", 5), ends + "; by: mandant"},
		"the first rows are of one tenant": {links("praxis", "'p' || n / 300", 150), ends + "; by: praxis"},
		"a support account is everywhere":  {links("ledger_id", "n / 30", 5) + "INSERT INTO links SELECT 1000, n * 30, n FROM generate_series(0, 19) n", ends + "; by: ledger_id"},
		"a tenant's name on no tenant":     {links("project_id", "k", 5), ends},
		"a column that seldom varies":      {links("app_id", "(n = 7 AND k = 1)::int", 5), ends},
		"only one tenant so far":           {links("tenant_id", "1", 5), ends + "; by: tenant_id"},
		"each tenant counts from 0": {links("praxis", "n / 30", 5) + `UPDATE links SET source = source % 30, target = target % 30;
			CREATE TABLE nodes AS SELECT n / 30 AS praxis, n % 30 AS id FROM generate_series(0, 599) n`, ends + "; by: praxis"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			db := newPostgres(t)
			db.exec(c.schema)
			initAndRun(t, db.url, "PGPASSWORD", c.settings)
		})
	}
}

// friendships returns a table of three circles with 600 ties, and 600 other rows between them. It has one more column, whose value follows from is_tie.
func friendships(name, value string) string {
	return fmt.Sprintf(`CREATE TABLE friendships AS SELECT a AS user_id, (a / 20 * 20 + (a + 1 + k %% 10) %% 20 + k / 10 * 20) %% 60 AS friend_id, %s AS %s
		FROM generate_series(0, 59) a, generate_series(0, 19) k, LATERAL (SELECT k < 10) AS kind (is_tie);
		ALTER TABLE friendships ALTER user_id SET NOT NULL, ALTER friend_id SET NOT NULL;`, value, name)
}

func TestInitSaysWhichRowsAreTies(t *testing.T) {
	const nullable = "ALTER TABLE friendships ALTER friend_id DROP NOT NULL; INSERT INTO friendships VALUES (1, NULL);"
	for name, c := range map[string]struct{ schema, where, comment string }{
		"states and a mark": {friendships("status", "CASE WHEN k < 12 THEN 'accepted' WHEN k < 15 THEN 'blocked' ELSE 'pending' END") +
			"ALTER TABLE friendships ADD deleted_at timestamp; UPDATE friendships SET deleted_at = now() WHERE user_id / 20 <> friend_id / 20 AND status = 'accepted'",
			"; where: status IN ('accepted') AND deleted_at IS NULL", "accepted (720), blocked (180), pending (300)"},
		"null for a tie":          {friendships(`"State"`, "CASE WHEN NOT is_tie THEN 'blocked' END"), `; where: '(coalesce("State"::text, '''') ~* ''^()$'')'`, "none (600)"},
		"a time of consent":       {friendships("accepted_at", "CASE WHEN is_tie THEN now() END"), "; where: NOT (accepted_at IS NULL)", "accepted_at set"},
		"only a mark":             {friendships("is_deleted", "NOT is_tie"), "", "marked as deleted"},
		"a mark and a missing id": {friendships("active", "is_tie") + nullable, "; where: 'friend_id IS NOT NULL AND coalesce(active, true)'", "lacks an id"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			db := newPostgres(t)
			db.exec(c.schema)
			hasAll(t, initAndRun(t, db.url, "PGPASSWORD", "table: public.friendships; source_column: user_id; target_column: friend_id"+c.where), c.comment)
			db.is("SELECT edges, (SELECT count(*) FROM maba.current_communities WHERE is_best) FROM maba.runs WHERE is_current", "570|3")
		})
	}
}

func TestInitLeavesCodesOfStatesToAPerson(t *testing.T) {
	t.Parallel()
	db, dir := newPostgres(t), t.TempDir()
	db.exec(friendships("status", "is_tie::int") + "ALTER TABLE friendships ALTER friend_id DROP NOT NULL")
	inFolder(t, dir, nil, "init", db.url).exits(0)
	hasAll(t, readText(filepath.Join(dir, "maba.yaml")), "0 (600), 1 (600)", "# where: status = ... AND friend_id IS NOT NULL")
	inFolder(t, dir, []string{"PGPASSWORD=maba-test-secret"}, "run").exits(1, "--where")
}
