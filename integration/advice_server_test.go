package integration

import (
	"regexp"
	"strings"
	"testing"
)

func TestAdviceSetsUpAServerWithItsDefaults(t *testing.T) {
	t.Parallel()
	s := newSet(t)
	s.settings = []string{"MABA_POSTGRES_SETTINGS=wal_level = replica"}
	db := postgresAt(t, s.do("up", "postgres")[0])
	db.exec("CREATE TABLE edges (source int, target int); INSERT INTO edges VALUES (1, 2)")
	job := []string{"--from", db.url, "--table", "edges", "--to", db.url, "--follow", "--publication", "live"}
	// As psql does, this sends one statement at a time.
	paste := func(p *process) {
		advice := regexp.MustCompile(`(?s)ALTER SYSTEM.*`).FindString(p.stderr.String())
		statements := strings.Split(advice, ";")
		for _, statement := range statements[:len(statements)-1] {
			db.exec(statement)
		}
	}

	paste(start(t, "check", job).exits(1, "ALTER SYSTEM SET wal_level", "restart the server"))
	s.do("stop")
	db = postgresAt(t, s.do("up", "postgres")[0])
	paste(start(t, "check", job).exits(0, "ALTER SYSTEM SET max_slot_wal_keep_size"))
	db.becomes("SHOW max_slot_wal_keep_size", "10GB")
	equal(t, "more advice", strings.Contains(start(t, "check", job).exits(0).stderr.String(), "ALTER"), false)
}
