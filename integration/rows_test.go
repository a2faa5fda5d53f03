package integration

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	tg "maba/internal/testgraph"
)

// notesOf returns the edges of a run, and its notes and warnings.
func notesOf(t *testing.T, args ...any) string {
	t.Helper()
	var s struct {
		Edges           int
		Notes, Warnings []string
	}
	check(t, json.Unmarshal([]byte(start(t, "run", "--json", flat(args)).exits(0).stdout.String()), &s))
	return fmt.Sprint(s.Edges, s.Notes, s.Warnings)
}

// suggestedWhere returns the condition that a run's doubt suggests, as a shell would pass it on.
func suggestedWhere(t *testing.T, args ...any) string {
	t.Helper()
	said := start(t, "run", flat(args)).exits(1, "--accept states").stderr.String()
	quoted := regexp.MustCompile(`--where (["'].*["']); if all are`).FindStringSubmatch(said)
	if quoted == nil {
		t.Fatal("no condition in: ", said)
	}
	return quoted[1][1 : len(quoted[1])-1]
}

func TestWhereSelectsTheRowsOfATable(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	// The pending rows alone would raise doubts about tenants and weights, and they lack a time.
	db.exec(`CREATE TABLE friendships AS SELECT n AS source, n + 1 AS target, 'accepted' AS status, CASE WHEN n > 6 THEN now() END AS deleted_at,
			1 AS tenant_id, 1 AS score, now() AS at, (n % 2)::text AS g FROM generate_series(1, 10) n;
		CREATE TABLE bots AS SELECT 1 AS id`)
	table := []string{"--from", db.url, "--table", "friendships"}
	equal(t, "by default", notesOf(t, table), `6 [the edges of table public.friendships that "deleted_at" marks as deleted are left out; --where true reads them] []`)
	equal(t, "with true", notesOf(t, table, "--where", "true"), "10 [] []")
	equal(t, "by a query", notesOf(t, "--from", db.url, "--query", "TABLE friendships"), "10 [] []")

	db.exec("INSERT INTO friendships SELECT n, n + 2, 'pending', NULL, 2, n, NULL, 2 FROM generate_series(1, 10) n")
	where := suggestedWhere(t, table)
	equal(t, "the suggestion", where, "status IN ('accepted') AND deleted_at IS NULL")
	equal(t, "with it", notesOf(t, table, "--where", where, "--changed-at", "at", "--window", "1d"), "6 [] []")
	equal(t, "in groups", run(t, table, "--where", where, "--by", "g", "--unweighted").Edges, 6)
	equal(t, "in one group", run(t, table, "--where", where+" OR false -- a comment", "--by", "g", "--group", "1", "--unweighted").Edges, 3)
	equal(t, "with a subquery", run(t, table, "--where", where+" AND NOT EXISTS (SELECT FROM bots r WHERE r.id = friendships.source)").Edges, 5)
	start(t, "run", table, "--where", "status = 'accepted'").exits(0, `--where does not test "deleted_at"`)

	config := write(t, "maba.yaml", fmt.Sprintf(`jobs: {two: {from: {url: %q, unweighted: true, where: "source = 1 AND g < '2'",
		edges: [{table: friendships}, {table: friendships, where: "source > 8 AND g < '2'", scale: 2}]}}}`, db.url))
	equal(t, "with a condition for each set", run(t, "-c", config).Edges, 3)

	refused(t, `column "state" does not exist`, table, "--where", "state = 1")
	refused(t, "must be type boolean", table, "--where", "source")
	for _, args := range [][]string{
		{"--from", db.url, "--table", "friendships", "--where", "true) OR (true"},
		{"--from", db.url, "--table", "friendships", "--where", "true; DROP TABLE bots"},
		{"--from", db.url, "--query", "TABLE friendships", "--where", "true"},
		{"--from", write(t, "edges.csv", "1,2\n"), "--where", "true"},
	} {
		start(t, "run", args).exits(2, "--where")
	}
}

func TestStatesAreFoundBeyondTheFirstRows(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.exec(`CREATE TABLE edges AS SELECT n AS source, n + 1 AS target, CASE WHEN n > 9000 THEN 'blocked' ELSE 'accepted' END AS status FROM generate_series(1, 12000) n;
		CREATE VIEW seen AS TABLE edges`)
	for _, table := range []string{"edges", "seen"} {
		start(t, "check", "--from", db.url, "--table", table).exits(1, "--accept states")
	}
}

// Each column is on ten edges. A mark deletes those where n is over 6.
var marks = []struct{ name, sql, cypher string }{
	{"deletedAt", "CASE WHEN n > 6 THEN now() WHEN n = 1 THEN '0001-01-01' WHEN n = 2 THEN 'infinity' END", "CASE WHEN n > 6 THEN datetime() WHEN n = 1 THEN date('9999-12-31') END"},
	{"deleteat", "CASE WHEN n > 6 THEN 1798072200000 ELSE 0 END", "CASE WHEN n > 6 THEN timestamp() ELSE 0 END"},
	{"is_deleted", "CASE WHEN n > 1 THEN n > 6 END", "CASE WHEN n > 1 THEN n > 6 END"},
	{"deleted", "(n > 6)::integer", "toInteger(n > 6)"},
	{"del_flag", "CASE WHEN n > 6 THEN 'Y' ELSE 'N' END", "CASE WHEN n > 6 THEN 'Y' ELSE 'N' END"},
	{"valid", "CASE WHEN n > 1 THEN n <= 6 END", "CASE WHEN n > 1 THEN n <= 6 END"},
}

func TestDeletedEdgesAreLeftOutOfADatabaseAndStopAFile(t *testing.T) {
	t.Parallel()
	db, g := newPostgres(t), newNeo4j(t)
	for i, m := range marks {
		db.exec(fmt.Sprintf(`CREATE TABLE t%d AS SELECT n AS source, n + 1 AS target, %s AS %q FROM generate_series(1, 10) n`, i, m.sql, m.name))
		equal(t, m.name+" in Postgres", run(t, "--from", db.url, "--table", fmt.Sprint("t", i)).Edges, 6)

		g.cypher(fmt.Sprintf("UNWIND range(1, 10) AS n CREATE (:@)-[:@%d {%s: %s}]->(:@)", i, m.name, m.cypher))
		equal(t, m.name+" in Neo4j", run(t, "--from", g.url, "--label", g.label, "--type", fmt.Sprint(g.label, i)).Edges, 6)

		saved := write(t, "edges.csv", "source,target,"+m.name+"\n"+strings.ReplaceAll(db.text(fmt.Sprint("TABLE t", i)), "|", ",")+"\n")
		refused(t, "--accept deleted-rows", "--from", saved)
	}
	db.exec(`CREATE TABLE commits AS SELECT n AS source, n + 1 AS target, n - 1 AS deleted, n AS deleted_by, now() AS valid_at FROM generate_series(1, 10) n;
		ALTER TABLE t0 ADD active boolean; UPDATE t0 SET active = source > 1`)
	equal(t, "with a count of deleted lines", run(t, "--from", db.url, "--table", "commits").Edges, 10)
	equal(t, "with two marks", run(t, "--from", db.url, "--table", "t0").Edges, 5)
}

func TestWhereSelectsTheRelationships(t *testing.T) {
	t.Parallel()
	g := newNeo4j(t)
	g.cypher(`UNWIND range(1, 10) AS n CREATE (:@ {key: n, g: n % 2})-[:@ {status: CASE WHEN n > 6 THEN 'BLOCKED' ELSE 'ACCEPTED' END,
		invalid_at: CASE WHEN n = 6 THEN datetime() END, at: CASE WHEN n <= 6 THEN datetime() ELSE 'never' END}]->(:@ {key: -n, g: n % 2})`)
	types := []string{"--from", g.url, "--label", g.label, "--type", g.label, "--key", "key"}
	where := suggestedWhere(t, types)
	equal(t, "with the suggestion", run(t, types, "--where", where, "--changed-at", "at", "--window", "1d").Edges, 5)
	equal(t, "with true", run(t, types, "--where", "true").Edges, 10)
	equal(t, "by the ends, in one group", run(t, types, "--where", "a.key < 4 OR b.key = -9 // a comment", "--by", "g", "--group", "1").Edges, 3)
	equal(t, "by a pattern", run(t, types, "--where", "EXISTS { (a)--(n) WHERE n.key = -1 }").Edges, 1)
	refused(t, "on the relationship r from a to b", types, "--where", "status = 1")
	start(t, "run", types, "--where", "true) DELETE r WITH a, r, b WHERE (true").exits(2, "--where must be one condition")
}

func TestEverySourceReadsTheSameTimes(t *testing.T) {
	t.Parallel()
	db, g := newPostgres(t), newNeo4j(t)
	tokyo := tg.Must(time.LoadLocation("Asia/Tokyo"))
	for i, c := range []struct {
		layout, format, sqlType, cypher string
		hasZone                         bool
	}{
		{layout: time.DateTime, sqlType: "timestamp", cypher: "localdatetime(replace(at, ' ', 'T'))"},
		{layout: time.DateTime, sqlType: "text", cypher: "at"},
		{layout: "02.01.2006 15:04", sqlType: "varchar", cypher: "at"},
		{layout: "20060102150405", sqlType: "bigint", cypher: "toInteger(at)"},
		{layout: "01/02/2006 3:04 PM", format: "%m/%d/%Y %I:%M %p", sqlType: "text", cypher: "at"},
		{layout: "200601021504", format: "%Y%m%d%H%M", sqlType: "bigint", cypher: "toInteger(at)"},
		{layout: time.RFC1123Z, sqlType: "text", cypher: "at", hasZone: true},
	} {
		// Six edges are an hour old, and four are ten hours old.
		var times []string
		saved := "source,target,at\n"
		for n := range 10 {
			times = append(times, time.Now().Add(-time.Duration(1+n/6*9)*time.Hour).In(tokyo).Format(c.layout))
			saved += fmt.Sprintf("%d,%d,%q\n", n, n+100, times[n])
		}
		db.exec(fmt.Sprintf("CREATE TABLE t%d AS SELECT n AS source, n + 100 AS target, at::%s FROM unnest('{\"%s\"}'::text[]) WITH ORDINALITY AS t (at, n)", i, c.sqlType, strings.Join(times, `","`)))
		g.cypher(fmt.Sprintf("UNWIND $p1 AS at CREATE (:@)-[:@%d {at: %s}]->(:@)", i, c.cypher), times)
		for _, from := range [][]string{
			{write(t, "edges.csv", saved)}, {db.url + "&timezone=UTC", "--table", fmt.Sprint("t", i)}, {g.url, "--label", g.label, "--type", fmt.Sprint(g.label, i)},
		} {
			args := flat([]any{"--from", from, "--changed-at", "at", "--window", "6h"})
			if c.format != "" {
				refused(t, "--time-format", args)
				args = append(args, "--time-format", c.format)
			}
			if !c.hasZone {
				refused(t, "--times-in", args)
				args = append(args, "--times-in", "Asia/Tokyo")
			}
			s := run(t, args)
			equal(t, fmt.Sprint(args), fmt.Sprint(s.Edges, s.Warnings), "6 []")
		}
	}
}
