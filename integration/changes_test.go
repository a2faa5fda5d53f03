package integration

import (
	"fmt"
	"strings"
	"testing"
)

func TestTheManualLeadsToALiveLabel(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	sql, commands := blocks(t, "live.md", "sql"), blocks(t, "live.md", "sh")
	typedIn := func(command string) *process {
		return start(t, strings.Fields(strings.ReplaceAll(command, `"$DATABASE_URL"`, db.url))[1:])
	}
	db.exec(sql[0])
	typedIn(commands[0]).exits(1, sql[1])
	db.exec(sql[1])
	typedIn(commands[1]).says("msg=following job")
	db.exec(sql[2])
	db.becomes(sql[3], "201|2\n1000|2")
}

// The nights of nestedRings in which a newcomer joins the first clique, and then leaves again.
func summaryNights(t *testing.T, run func(flags ...string), join, leave func(), stale func() string, summarise func()) {
	for _, night := range []struct {
		name   string
		change func()
		flags  []string
		want   string
	}{
		{"the first", func() {}, nil, "1/0 1/1 1/2 1/3 1/4 1/5 1/6 1/7 1/8 1/9 1/10 1/11 2/0 2/1 2/2 2/3 2/4 2/5"},
		{"no change", func() {}, nil, ""},
		{"a newcomer", join, nil, "1/0 2/0"},
		{"a change two runs ago", func() { leave(); run() }, nil, "1/0 2/0"},
		{"a search that gives the same ids", func() {}, []string{"--fresh"}, ""},
	} {
		night.change()
		run(night.flags...)
		equal(t, "stale after "+night.name, stale(), night.want)
		summarise()
		equal(t, "stale after they are redone", stale(), "")
	}
}

func TestStaleSummariesAreFoundInPostgres(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	recipe := blocks(t, "results.md", "sql")
	args := flat([]any{db.source(nestedRings()), db.sink(nil), "--job", "social", "--leaf-size", 5})
	db.exec(recipe[0])
	stale := "(" + strings.TrimSuffix(recipe[1], ";\n") + ") AS stale"
	summaryNights(t, func(flags ...string) { run(t, args, flags) },
		func() {
			db.exec("INSERT INTO edges VALUES (100, 0, 1), (100, 1, 1)")
			run(t, args)
			db.is("SELECT level, size, turnover * size FROM maba.current_communities WHERE turnover > 0 ORDER BY 1", "1|5|1\n2|9|1")
		},
		func() { db.exec("DELETE FROM edges WHERE source = 100") },
		func() string {
			return db.text("SELECT coalesce(string_agg(level || '/' || community, ' '), '') FROM " + stale)
		},
		func() {
			db.exec("INSERT INTO summaries SELECT * FROM " + stale + " ON CONFLICT (group_id, level, community) DO UPDATE SET total_turnover = excluded.total_turnover")
		})
}

func TestASummaryTurnsStaleOnceSmallChangesAddUp(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	recipe := blocks(t, "results.md", "sql")
	stale := "(" + strings.TrimSuffix(recipe[1], ";\n") + ") AS stale"
	db.exec(recipe[0] + `CREATE TABLE edges AS SELECT tenant_id, source, target
		FROM generate_series(1, 2) tenant_id, generate_series(0, 39) source, generate_series(source + 1, source / 20 * 20 + 19) target`)
	args := []string{"--from", db.url, "--table", "edges", "--by", "tenant_id", "--to", db.url, "--job", "social", "--max-levels", "1"}
	run(t, args)
	db.exec("INSERT INTO summaries SELECT * FROM " + stale)
	for newcomer, want := range []string{"", "", "2|1|0"} { // 1/21 + 1/22 is below 0.1
		db.exec("INSERT INTO edges SELECT 2, 100 + $1, generate_series(0, 19)", newcomer)
		run(t, args)
		db.is("SELECT group_id, level, community FROM "+stale, want)
	}
}

func TestStaleSummariesAreFoundInNeo4j(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		args := append(g.ownJob(nestedRings()), "--leaf-size", "5", "--community-nodes", "--community-label", g.label+"_community")
		recipe := strings.NewReplacer("social", "@", "MabaCommunity", "@_community").Replace(blocks(t, "results.md", "cypher")[0])
		match, _, _ := strings.Cut(recipe, "RETURN")
		summaryNights(t, func(flags ...string) { run(t, args, flags) },
			func() {
				g.cypher("CREATE (n:@ {key: 100}) WITH n MATCH (m:@) WHERE m.key < 2 CREATE (n)-[:LINK]->(m)")
				run(t, args)
				g.is("MATCH (c:@_community) WHERE c.turnover > 0 RETURN c.level, c.size, c.turnover * c.size ORDER BY c.level", "[[1 5 1] [2 9 1]]")
			},
			func() { g.cypher("MATCH (n:@ {key: 100}) DETACH DELETE n") },
			func() string {
				var found []string
				for _, row := range g.cypher(recipe) {
					found = append(found, fmt.Sprint(row[0], "/", row[1]))
				}
				return strings.Join(found, " ")
			},
			func() { g.cypher(match + "SET c.summary_turnover = c.total_turnover") })

		run(t, args[:len(args)-2])
		g.is("MATCH (c:MabaCommunity {job: '@'}) RETURN DISTINCT labels(c)", "[[[MabaCommunity]]]")
	})
}

func TestBatchesThatNetToNothingChangeNoCommunity(t *testing.T) {
	j, db := newPublished(t, social(1000, 1))
	p := j.start()
	j.add(rows{{"9000", "1", "1"}})
	j.caughtUp(p)
	j.remove(rows{{"9000", "1", "1"}})
	j.rows = j.rows[:len(j.rows)-1]
	j.caughtUp(p)
	p.kill()
	j.start()
	db.is("SELECT DISTINCT run_id, changed_run, turnover, total_turnover FROM maba.current_communities", "2|1|0|1")
}

func TestAWindowOfEveryTypeOfTimeInPostgres(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.exec(`CREATE TABLE edges AS SELECT n AS source, n + 100 AS target, at, at AT TIME ZONE 'UTC' AS plain, at::date AS day, to_json(at) #>> '{}' AS iso,
			extract(epoch FROM at)::integer AS seconds, (1000 * extract(epoch FROM at))::bigint AS milliseconds, 'soon' AS word, true AS flag, 2026 AS year
		FROM generate_series(1, 10) n, LATERAL (SELECT now() - nullif(n, 10) * interval '20 days' AS at) AS t`)
	args := []string{"--from", db.url, "--table", "edges", "--window", "90d", "--changed-at"}
	for _, column := range []string{"at", "plain", "day", "iso", "seconds", "milliseconds"} {
		s := run(t, args, column)
		equal(t, column, fmt.Sprint(s.Edges, s.Warnings), "4 [edges left out of --window because they have no "+column+": 1]")
	}
	start(t, "run", "--from", db.url, "--table", "edges", "--window", "10d", "--changed-at", "at").exits(0, "no edge's at lies in the last 10 days")
	for column, why := range map[string]string{"word": `"soon"`, "flag": "its type is boolean", "year": "2026 is no count"} {
		start(t, "run", args, column).exits(1, fmt.Sprintf("the column %q", column), why)
	}
}

func TestWordsComeFromTheStringsOfJSONAndNotFromNumbers(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.exec(`CREATE TABLE people AS SELECT n AS id, jsonb_build_object('tags', ARRAY[E'a\n' || (ARRAY['chess', 'rowing'])[1 + n / 20]]) AS about FROM generate_series(0, 39) n;
		CREATE TABLE edges AS SELECT a.id AS source, b.id AS target FROM people a JOIN people b ON a.id / 20 = b.id / 20 AND a.id < b.id`)
	args := []string{"--from", db.url, "--table", "edges", "--nodes", "people", "--words"}
	s := run(t, args, "about")
	equal(t, "names", s.Largest[0].Name+", "+s.Largest[1].Name, "chess, rowing")
	start(t, "run", args, "id").exits(0, "no node has a word in --words id")
}
