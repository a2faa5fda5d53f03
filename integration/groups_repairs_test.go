package integration

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestAGroupOutlastsItsSpelling(t *testing.T) {
	for columnType, spellings := range map[string][3]string{
		"citext":  {"acme", "Acme", "ACME"},
		"numeric": {"10.0", "10", "10.00"},
		"uuid":    {"0000000a-0000-0000-0000-000000000000", "0000000a-0000-0000-0000-000000000000", "0000000A-0000-0000-0000-000000000000"},
	} {
		t.Run(columnType, func(t *testing.T) {
			t.Parallel()
			db := newPostgres(t)
			db.exec("CREATE EXTENSION citext; CREATE TABLE edges (g " + columnType + ", source integer, target integer)")
			args := []string{"--from", db.url, "--to", db.url, "--table", "edges", "--by", "g"}
			for i, spelling := range spellings {
				db.exec("INSERT INTO edges VALUES ($1::text::"+columnType+", 0, $2)", spelling, i+1)
				if i == 0 {
					run(t, args)
				}
			}
			for i, spelling := range spellings {
				groups := run(t, args, "--group", spelling).Groups
				equal(t, "total, changed and removed", [3]int{groups.Total, groups.Changed, groups.Removed}, [3]int{1, max(0, 1-i), 0})
			}
			equal(t, "unchanged", run(t, args).Groups.Unchanged, 1)
			db.is("SELECT count(*), count(DISTINCT group_id) FROM maba.runs WHERE group_id IS NOT NULL", "2|1")
		})
	}
}

func TestAnUnchangedGroupIsRepairedInNeo4j(t *testing.T) {
	t.Parallel()
	g := newNeo4j(t)
	g.cypher("UNWIND [[1, 1], [1, 2], [2, 1], [2, 2], [2, 3]] AS n CREATE (:@ {g: n[0], key: n[1]})")
	edges := "g,source,target\n1,1,2\n1,2,3\n2,1,2\n"
	args := []string{"--to", g.url, "--job", g.label, "--label", g.label, "--key", "key", "--by", "g", "--community-nodes"}
	changed := func() int { return run(t, "--from", write(t, "edges.csv", edges), args).Groups.Changed }
	edges += "2,2,3\n"
	equal(t, "changed at first", changed(), 2)
	equal(t, "changed", changed(), 0)

	g.cypher("CREATE (:@ {g: 1, key: 3})")
	equal(t, "changed once the missing node is there", changed(), 1)
	g.is("MATCH (n:@) WHERE n.community IS NULL RETURN count(n)", "[[0]]")
	g.cypher("MATCH (c:MabaCommunity {job: '@', group_id: '2'}) DETACH DELETE c")
	equal(t, "changed once its community is deleted", changed(), 1)
	g.is("MATCH (n:@)-[:IN_COMMUNITY]->() RETURN count(n)", "[[6]]")

	g.cypher("MATCH (n:@ {g: 1, key: 3}) SET n.g = 2, n.key = 4")
	edges = "g,source,target\n1,1,2\n2,1,2\n2,2,3\n"
	equal(t, "changed once a node is in a group where it has no edge", changed(), 1)
	g.is("MATCH (n:@ {key: 4}) RETURN n.community, COUNT { (n)--() }", "[[<nil> 0]]")
}

func TestTheDatesOfOneGroupDoNotCoarsenThoseOfAnother(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.exec(`CREATE TABLE people AS SELECT g, n AS id, date '2024-03-01' + CASE g WHEN 1 THEN n / 20 ELSE n / 20 * 1000 + n * 35 END AS day
			FROM generate_series(1, 2) g, generate_series(0, 39) n;
		CREATE TABLE edges AS SELECT a.g, a.id AS source, b.id AS target FROM people a JOIN people b ON (a.g, a.id / 20) = (b.g, b.id / 20) AND a.id < b.id`)
	run(t, "--from", db.url, "--to", db.url, "--table", "edges", "--by", "g", "--nodes", "people", "--describe", "day")
	db.is("SELECT group_id, name FROM maba.current_communities ORDER BY 1, 2", "1|day 2024-03-01\n1|day 2024-03-02\n2|day 2025\n2|day 2029")
}

func TestAFileOfGroupsKeepsItsKindsAndGuardsEachGroup(t *testing.T) {
	t.Parallel()
	edges, file := write(t, "edges.csv", ""), filepath.Join(t.TempDir(), "labels.csv")
	load := func(text string) { check(t, os.WriteFile(edges, []byte("g,source,target\n"+text), 0o644)) }
	args := []string{"--from", edges, "--by", "g", "--source-kind", "user", "--target-kind", "item", "--to", file}
	load("a,1,1\na,2,1\na,3,1\nb,1,1\nc,1,1\n")
	run(t, args)
	load("a,1,1\na,2,1\na,3,1\nb,1,1\n")
	equal(t, "removed", run(t, args, "--group", "c").Groups.Removed, 1)
	equal(t, "items", strings.Count(readText(file), ",item,"), 2)
	load("a,1,1\nb,1,1\n")
	refused(t, `group "a": the source shrank from 3 edges to 1`, args)
}

func TestAColumnOfOneKindStaysSoInAGroupThatLacksIt(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.exec(`CREATE TABLE edges AS SELECT * FROM (VALUES (1, 1, 2, 'user'), (2, 1, 1, 'item')) AS e (g, source, target, kind);
		CREATE TABLE users AS SELECT g, id, 'Dr' AS title FROM generate_series(1, 2) g, generate_series(1, 2) id;
		CREATE TABLE items AS SELECT 2 AS g, 1 AS id, 'Lamp' AS title`)
	args := []string{"--from", db.url, "--to", db.url, "--table", "edges", "--by", "g", "--source-kind", "user", "--target-kind-column", "kind",
		"--nodes", "user=users", "--nodes", "item=items", "--name", "item=title"}
	run(t, args)
	equal(t, "unchanged", run(t, args, "--group", 1).Groups.Unchanged, 1)
	db.is("SELECT group_id FROM maba.current_communities WHERE top_names && '{Dr, Lamp}'", "2")
}

func TestAMistypedPropertyIsRefusedWithGroups(t *testing.T) {
	t.Parallel()
	g := newNeo4j(t)
	g.cypher("CREATE (:@ {g: 1, key: 1})-[:LINK]->(:@ {g: 1, key: 2})")
	refused(t, `no property "nmae"`, "--from", g.url, "--label", g.label, "--key", "key", "--by", "g", "--name", "nmae")
}

func TestARequestFailsWithItsGroupInAnySpelling(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.exec("CREATE EXTENSION citext; CREATE TABLE edges AS SELECT 'Acme'::citext AS g, 1 AS source, 2 AS target, -1 AS weight")
	startWorker(t, workerConfig(t, db.url, "social: {from: {url: '@', table: edges, by: g}, to: '@'}"))
	db.fails("CALL maba.wait(maba.request_group('social', 'Acme'))", "the weight -1")
}

func TestTheIDsOfOneGroupDoNotDecideThoseOfAnother(t *testing.T) {
	t.Parallel()
	const head = "g,source,target\nb,x,y\n"
	refused(t, `"NA" marks no value`, "--from", write(t, "edges.csv", head+"a,1,NA\nb,y,NA\na,1,3\n"), "--by", "g")
	equal(t, "nodes", run(t, "--from", write(t, "edges.csv", head+"a,1.0,2\nb,1,1.0\na,1,3\n"), "--by", "g").Nodes, 3+4)
	start(t, "run", "--from", write(t, "edges.csv", head+"1.0,1,2\n"), "--by", "g").exits(0, "the group 1.0 was read as 1")
	start(t, "run", "--from", write(t, "edges.csv", head), "--by", "g", "--group", "").exits(2, "--group is empty")
}

func TestTheValuesOfOneGroupDoNotDecideThoseOfAnother(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.exec(`CREATE EXTENSION citext;
		CREATE TABLE people AS SELECT g, n AS id, CASE g WHEN 1 THEN to_jsonb(n) ELSE to_jsonb('band' || n) END AS age,
			(CASE g WHEN 1 THEN 'club' ELSE 'CLUB' END || n / 100)::citext AS club FROM generate_series(1, 2) g, generate_series(0, 199) n;
		UPDATE people SET club = 'cLub1' WHERE (g, id) = (1, 199);
		CREATE TABLE edges AS SELECT a.g, a.id AS source, b.id AS target FROM people a JOIN people b ON (a.g, a.id / 100) = (b.g, b.id / 100) AND a.id < b.id`)
	const profiles = "SELECT value, nodes FROM maba.current_community_profiles WHERE job = '%s' AND group_id = '1' ORDER BY 1"
	edges := write(t, "edges.csv", "g,source,target\n"+db.text("SELECT concat_ws(',', g, source, target) FROM edges"))
	people := write(t, "people.csv", "g,id,age\n"+db.text("SELECT concat_ws(',', g, id, age #>> '{}') FROM people"))
	for job, source := range map[string][]string{
		"tables": {"--from", db.url, "--table", "edges", "--nodes", "people", "--describe", "club"},
		"files":  {"--from", edges, "--nodes", people},
	} {
		args := append(source, "--describe", "age", "--by", "g", "--to", db.url, "--job", job)
		run(t, args, "--group", 1)
		alone := db.text(fmt.Sprintf(profiles, job))
		equal(t, "ranges", strings.Contains(alone, " or more"), true)
		equal(t, "unchanged", run(t, args).Groups.Unchanged, 1)
		db.is(fmt.Sprintf(profiles, job), alone)
	}
	db.is("SELECT group_id, value, nodes FROM maba.current_community_profiles WHERE attribute = 'club' ORDER BY 1, 2", "1|cLub1|100\n1|club0|100\n2|CLUB0|100\n2|CLUB1|100")
}

func TestAGroupWhoseNodesHaveNoNamesGetsAWarning(t *testing.T) {
	t.Parallel()
	edges, people := write(t, "edges.csv", "g,source,target\na,1,2\nb,1,2\nb,2,3\n"), write(t, "people.csv", "g,id,name\na,1,Ann\n")
	args := []string{"--from", edges, "--by", "g", "--nodes", people, "--name", "name"}
	start(t, "run", args).exits(0, "own runs have warnings: 1", "no node has a value")
	start(t, "check", args).exits(0, "2 groups, of which the largest has 3 nodes")
}

func TestAWorkerTakesAGroupWithOnlyBadRowsForGone(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.exec("CREATE TABLE edges AS SELECT g, n AS source, n % 10 + 1 AS target FROM generate_series(1, 4) g, generate_series(1, 10) n")
	startWorker(t, workerConfig(t, db.url, "social: {from: {url: '@', table: edges, by: g, bad_edges: skip}, to: '@'}"))
	const request, groups = "CALL maba.wait(maba.request('social'))", "SELECT count(DISTINCT group_id) FROM maba.social_nodes"
	db.exec(request)
	db.exec("UPDATE edges SET target = NULL WHERE g = 1")
	db.exec(request)
	db.is(groups, "3")
	db.exec("UPDATE edges SET target = NULL WHERE g < 4")
	db.fails(request, "the source has lost 2 of its 3 groups")
	db.is(groups, "3")
}

func TestFloatsAreMendedInEveryGroupOfALongFile(t *testing.T) {
	t.Parallel()
	text := []byte("g,source,target\n")
	for group := range 110 {
		for node := range 1000 {
			text = fmt.Appendf(text, "%d,%d.0,%d.0\n", group, node, node+1)
		}
		text = fmt.Appendf(text, "%d,0,1000\n", group)
	}
	equal(t, "nodes", run(t, "--from", write(t, "edges.csv", string(text)), "--by", "g", "--mode", "fast").Nodes, 110*1001)
}

func TestADatedFileKeepsTheGroupsThatWereNotPublished(t *testing.T) {
	t.Parallel()
	night := func(rows string, more ...any) string {
		labels := filepath.Join(t.TempDir(), "labels.csv")
		start(t, "run", "--from", write(t, "edges.csv", "g,source,target\n"+rows), "--by", "g", "--to", labels, flat(more)).wait()
		return labels
	}
	groupsIn := func(path string) string {
		return strings.ReplaceAll(strings.Join(regexp.MustCompile(`(?m)\b[abc],$`).FindAllString(readText(path), -1), ""), ",", "")
	}
	first := night("a,1,2\nb,1,2\nc,1,2\n")
	refused(t, "the labels of several groups", "--from", write(t, "edges.csv", "source,target\n1,2\n"), "--previous", first, "--to", first)
	equal(t, "after a failure", groupsIn(night("a,1,2\nb,1,\n", "--previous", first)), "aabb")
	equal(t, "after one group", groupsIn(night("a,1,2\na,2,3\n", "--previous", first, "--group", "a")), "aaabbcc")
}

func TestGroupsKeepThePromisesOfAPostgresSink(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.exec(`CREATE EXTENSION citext;
		CREATE TABLE edges AS SELECT g, ('u' || n)::citext AS source, ('u' || n + 1)::citext AS target, 'a' AS kind FROM generate_series(1, 3) g, generate_series(1, 9) n;
		CREATE TABLE more AS SELECT g, source, ('u' || 2 * n)::citext AS target, kind FROM edges, generate_series(10, 10) n WHERE source < 'u5'`)
	args := []string{"--from", db.url, "--to", db.url, "--table", "edges", "--table", "more", "--by", "g", "--keep-runs", "1"}
	run(t, args)
	db.exec("ALTER TABLE maba.default_nodes ADD note text; UPDATE maba.default_nodes SET note = 'mine'; INSERT INTO edges VALUES (1, 'U5', 'new', 'a')")
	run(t, args)
	db.is("SELECT node_id, note FROM maba.default_nodes WHERE group_id = 1 AND node_id = 'u5'", "U5|mine")
	db.is("SELECT node_id FROM maba.default_moves WHERE old_community IS NULL", "new")

	db.exec("ALTER TABLE more RENAME TO loaded; CREATE TABLE more (LIKE loaded)")
	refused(t, "more shrank from 4 rows to 0", args, "--group", 2)
	db.exec("INSERT INTO more TABLE loaded; INSERT INTO edges VALUES (3, 'u1', 'u1', 'rare')")

	kinds := append(args, "--source-kind", "user", "--target-kind-column", "kind", "--allow-shrink")
	start(t, "run", kinds).exits(0, "the job's kinds of node have changed")
	db.is("SELECT count(*) FROM maba.default_moves m JOIN maba.runs r USING (run_id) WHERE NOT is_current", "0")
	db.exec("DELETE FROM edges WHERE g = 3; DELETE FROM more WHERE g = 3")
	run(t, kinds)
	start(t, "clean", "default", "--to", db.url, "--yes").exits(0)
	db.is("SELECT count(*) FROM pg_class WHERE relname LIKE 'default%'", "0")
}
