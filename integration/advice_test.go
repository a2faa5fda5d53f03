package integration

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	tg "maba/internal/testgraph"
)

// takeAdvice runs what check prints for following a table, as an administrator would paste it, and reports whether that was anything.
func takeAdvice(db *postgres, table string, more ...string) bool {
	db.t.Helper()
	args := append([]string{"--from", db.url, "--table", table, "--to", db.url, "--follow", "--publication", "live"}, more...)
	_, statements, advised := strings.Cut(start(db.t, "check", args).exits(1).stderr.String(), "in this order:\n")
	if advised {
		db.exec(statements)
		start(db.t, "check", args).exits(0)
	}
	return advised
}

func TestAdviceNeverBreaksTheOwnersWrites(t *testing.T) {
	t.Parallel()
	const generated = ", total int NOT NULL GENERATED ALWAYS AS (source + target) STORED"
	for name, c := range map[string]struct {
		columns, then string
		refusedOn18   bool
	}{
		"no key":                        {"", "", false},
		"a surrogate key":               {", id serial PRIMARY KEY", "", false},
		"a generated column":            {generated, "", true},
		"that, and a full identity":     {generated, "ALTER TABLE edges REPLICA IDENTITY FULL", true},
		"that, in a unique index":       {generated, "CREATE UNIQUE INDEX ON edges (source, target, total)", true},
		"that, in the primary key":      {generated, "ALTER TABLE edges ADD PRIMARY KEY (source, target, total)", true},
		"that, beside a unique index":   {generated, "ALTER TABLE edges REPLICA IDENTITY FULL, ADD UNIQUE (source, target)", false},
		"a publication of other people": {", id serial PRIMARY KEY", "CREATE PUBLICATION theirs FOR TABLE edges", false},
	} {
		t.Run(name, func(t *testing.T) {
			db := newPostgres(t)
			db.exec("CREATE TABLE edges (source int NOT NULL, target int NOT NULL" + c.columns + "); INSERT INTO edges VALUES (1, 2); " + c.then)
			is18 := db.text("SELECT current_setting('server_version_num')::integer >= 180000") == "t"
			equal(t, "advised", takeAdvice(db, "edges"), !is18 || !c.refusedOn18)
			db.exec("INSERT INTO edges VALUES (3, 4); UPDATE edges SET target = 5 WHERE source = 3; DELETE FROM edges WHERE source = 3")
		})
	}
}

func TestAdviceForAConditionOrGroupsNeverBreaksTheOwnersWrites(t *testing.T) {
	t.Parallel()
	const accepted, pair = "status = 'accepted'", ", PRIMARY KEY (source, target))"
	for name, c := range map[string]struct {
		rest  string // of the statement that makes the table
		flags []string
		// The identity that the table gets, and whether the publication gets a row filter.
		want string
	}{
		"a condition outside the key":  {"status text" + pair, []string{"--where", accepted}, "f|t"},
		"a condition within an index":  {"status text NOT NULL, UNIQUE (source, target, status))", []string{"--where", "status IN ('accepted', 'it''s')"}, "i|t"},
		"a condition with a time":      {"status text, ended_at timestamptz" + pair, []string{"--where", accepted + " AND ended_at IS NULL"}, "f|t"},
		"a list for a varchar":         {"status varchar(9)" + pair, []string{"--where", "status IN ('accepted', 'close')"}, "f|f"},
		"one value for a varchar":      {"status varchar(9), rank smallint, since date" + pair, []string{"--where", accepted + " OR rank BETWEEN 1 AND 2.5 OR since > '2020-01-01'"}, "f|t"},
		"an enum":                      {"status state" + pair, []string{"--where", accepted}, "f|f"},
		"a function, and a comment":    {"status text" + pair, []string{"--where", "lower(edges.status) = 'accepted' -- only"}, "f|f"},
		"two kinds of time":            {"status text, a date, b timestamptz" + pair, []string{"--where", accepted + " OR a < b"}, "f|f"},
		"partitions":                   {"status text" + pair + " PARTITION BY RANGE (source); CREATE TABLE low PARTITION OF edges DEFAULT", []string{"--where", accepted}, "d|f"},
		"a mark of deletion":           {"status text, deleted_at timestamptz" + pair, nil, "f|f"},
		"groups outside the key":       {"status text" + pair, []string{"--by", "status"}, "f|f"},
		"groups within the key":        {"status text, PRIMARY KEY (status, source, target))", []string{"--by", "status"}, "d|f"},
		"a condition beside another's": {"status text" + pair + "; CREATE PUBLICATION theirs FOR TABLE edges WHERE (source > 0)", []string{"--where", accepted}, "f|t"},
	} {
		t.Run(name, func(t *testing.T) {
			db := newPostgres(t)
			db.exec("CREATE TYPE state AS ENUM ('accepted', 'pending'); CREATE TABLE edges (source int NOT NULL, target int NOT NULL, " + c.rest)
			db.exec("INSERT INTO edges VALUES (1, 2, 'accepted')")
			equal(t, "advised", takeAdvice(db, "edges", c.flags...), true)
			db.is(`SELECT relreplident, prqual IS NOT NULL FROM pg_class c JOIN pg_publication_rel ON prrelid = c.oid
				JOIN pg_publication p ON p.oid = prpubid WHERE pubname = 'live'`, c.want)
			db.exec(`INSERT INTO edges VALUES (3, 4, 'pending'); UPDATE edges SET status = 'accepted', target = 5 WHERE source = 3;
				DELETE FROM edges WHERE source = 3`)
		})
	}
}

func TestTheManualsPublicationIsWhatCheckPrints(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	blocks := regexp.MustCompile("(?s)```sql\n(.*?)```").FindAllStringSubmatch(string(tg.Must(os.ReadFile("../docs/live-setup.md"))), -1)
	equal(t, "blocks of SQL", len(blocks), 2)
	db.exec(blocks[0][1])
	job := []string{"--from", db.url, "--table", "friendships", "--to", db.url, "--follow", "--publication", "maba"}
	start(t, "check", job, "--where", "status = 'accepted'").exits(1, blocks[1][1])
	db.exec(blocks[1][1])

	start(t, "run", job, "--where", "(r.status='accepted')").says("msg=following job")
	db.exec(`INSERT INTO friendships VALUES (4, 5, 'accepted'), (6, 7, 'pending'), (8, 9, 'accepted'); DELETE FROM friendships WHERE source = 8;
		UPDATE friendships SET status = CASE source WHEN 1 THEN 'blocked' ELSE 'accepted' END WHERE source < 3`)
	db.becomes("SELECT array_agg(node_id ORDER BY node_id) FROM maba.default_nodes", "{2,3,4,5}")

	for where, why := range map[string]string{
		"status <> 'blocked'":  "that is not the job's --where",
		"true":                 "that is not the job's --where",
		"now() > '2020-01-01'": `has "now", so it depends on more than the row`,
		"source IN (SELECT 1)": `has "SELECT", so it depends on more than the row`,
	} {
		start(t, "check", job, "--where", where).exits(1, why)
	}
}

func TestAdviceLeavesASubscribersPublicationAlone(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.exec("CREATE TABLE edges (source int, target int); CREATE TABLE orders (id int PRIMARY KEY); CREATE PUBLICATION live FOR TABLE orders")
	slot := unique("subscriber_")
	db.exec("SELECT pg_create_logical_replication_slot($1, 'pgoutput')", slot)
	t.Cleanup(func() { db.exec("SELECT pg_drop_replication_slot($1)", slot) })
	equal(t, "advised", takeAdvice(db, "edges"), false)
	refused(t, "a new publication for maba alone", "--from", db.url, "--table", "edges", "--to", db.url, "--follow", "--publication", "live")
}

func TestNamesStayNamesInAdvice(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	table := pgx.Identifier{"Follow \"x\"  \\\nDROP TABLE canary; --\x1b[2J"}.Sanitize()
	db.exec(`CREATE TABLE canary (); CREATE TABLE ` + table + ` (source int, target int, "createdAt" timestamptz DEFAULT now()) PARTITION BY RANGE (source);
		CREATE TABLE "low` + "\n" + `part" PARTITION OF ` + table + ` DEFAULT; INSERT INTO ` + table + ` VALUES (1, 2)`)
	equal(t, "advised", takeAdvice(db, table), true)

	asking := []string{"--from", db.url, "--table", table, "--to", db.url, "--follow", "--changed-at", "createdAt"}
	indexes := regexp.MustCompile(`CREATE INDEX .*\);`)
	advised := indexes.FindAllString(start(t, "check", asking).exits(0).stderr.String(), -1)
	equal(t, "indexes", len(advised), 2)
	db.exec(strings.Join(advised, "\n"))
	equal(t, "indexes afterwards", indexes.FindString(start(t, "check", asking).exits(0).stderr.String()), "")
	db.exec("TABLE canary; INSERT INTO " + table + " VALUES (3, 4); UPDATE " + table + " SET target = 5; DELETE FROM " + table)
}
