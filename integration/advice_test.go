package integration

import (
	"regexp"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
)

// takeAdvice runs what check prints for following a table, as an administrator would paste it, and reports whether that was anything.
func takeAdvice(db *postgres, table string) bool {
	db.t.Helper()
	args := []string{"--from", db.url, "--table", table, "--to", db.url, "--follow", "--publication", "live"}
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
	db.exec("TABLE canary")
}
