package discover

import (
	"context"
	"crypto/rand"
	"fmt"
	"net/url"
	"os"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	tg "maba/internal/testgraph"
)

// newDatabase returns the URL of one in which the statements have been run.
func newDatabase(t testing.TB, statements ...string) string {
	server := os.Getenv("MABA_TEST_POSTGRES")
	if server == "" && os.Getenv("CI") != "" {
		t.Fatal("missing in CI: MABA_TEST_POSTGRES")
	} else if server == "" {
		t.Skip("MABA_TEST_POSTGRES is not set")
	}
	exec := func(url string, statements ...string) {
		conn := tg.Must(pgx.Connect(context.Background(), url))
		defer conn.Close(context.Background())
		for _, sql := range statements {
			tg.Must(conn.Exec(context.Background(), sql))
		}
	}
	name := "maba_" + strings.ToLower(rand.Text())
	exec(server, "CREATE DATABASE "+name)
	t.Cleanup(func() { exec(server, "DROP DATABASE "+name+" WITH (FORCE)") })
	u := tg.Must(url.Parse(server))
	u.Path = name
	exec(u.String(), statements...)
	return u.String()
}

const follows = `CREATE TABLE users AS SELECT generate_series(0, 99) AS id;
	CREATE TABLE follows AS SELECT n % 100 AS follower_id, n / 10 AS followee_id FROM generate_series(0, 999) n`

// wide returns a statement for a table with so many columns, each named by a format with its number.
func wide(table, format string, columns int) string {
	var list []string
	for i := range columns {
		list = append(list, fmt.Sprintf(format+" integer", i))
	}
	return "CREATE TABLE " + table + " (" + strings.Join(list, ", ") + ")"
}

func TestTheEndsAreFoundAfterAThousandOtherIDs(t *testing.T) {
	url := newDatabase(t, wide("calls", "thing%dx_id", 1000), "ALTER TABLE calls ADD caller_id integer, ADD callee_id integer",
		"INSERT INTO calls (caller_id, callee_id) SELECT n % 100, n / 10 FROM generate_series(0, 999) n", "CREATE TABLE users AS SELECT generate_series(0, 99) AS id")
	if found := tg.Must(Config(t.Context(), url, nil)); !strings.Contains(found.Graph, "caller_id to callee_id") {
		t.Error(found.Graph)
	}
}

func BenchmarkGrowth(b *testing.B) {
	for _, c := range []struct {
		name       string
		n          int
		statements func(n int) []string
	}{
		{"columns", 150, func(n int) []string { return []string{wide("wide", "c%d", n)} }},
		{"id columns", 150, func(n int) []string { return []string{wide("wide", "thing%dx_id", n)} }},
		{"tables", 300, func(n int) (all []string) {
			for i := range n {
				all = append(all, fmt.Sprintf("CREATE TABLE t%dxs (id integer PRIMARY KEY, user_id integer, t%dx_id integer, size integer)", i, i/2))
			}
			return all
		}},
	} {
		b.Run(c.name, func(b *testing.B) {
			tg.Growth(b, c.n, func(n int) func() {
				url := newDatabase(b, append(c.statements(n), follows)...)
				return func() { tg.Must(Config(b.Context(), url, nil)) }
			})
		})
	}
}
