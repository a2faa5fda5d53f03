package worker

import (
	"context"
	"crypto/rand"
	"fmt"
	"log/slog"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"maba/cmd/maba/internal/config"
	"maba/cmd/maba/internal/job"
	tg "maba/internal/testgraph"
)

var silent = slog.New(slog.DiscardHandler)

// serverURL skips a test whose server is missing, except in CI.
func serverURL(t testing.TB, variable string) string {
	t.Helper()
	if os.Getenv(variable) == "" && os.Getenv("CI") != "" {
		t.Fatal("missing in CI: ", variable)
	} else if os.Getenv(variable) == "" {
		t.Skip(variable, ` is not set. Run "make test", or first: eval "$(integration/servers up)"`)
	}
	return os.Getenv(variable)
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func refused(t testing.TB, err error, why string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), why) {
		t.Fatalf("got %v, want %q", err, why)
	}
}

// eventually waits for up to a quarter of go test's -timeout.
func eventually(t *testing.T, get func() string, want string) {
	t.Helper()
	deadline, bounded := t.Deadline()
	giveUp := time.Now().Add(time.Until(deadline) / 4)
	for got := get(); got != want; got = get() {
		if bounded && time.Now().After(giveUp) {
			t.Fatalf("still %q, want %q", got, want)
		}
		time.Sleep(10 * time.Millisecond)
	}
}

// newJob returns one that reads a small file and writes nothing, unless a change says otherwise.
func newJob(t testing.TB, name string, changes ...func(*config.Job)) *job.Job {
	c := config.Defaults(name)
	c.From.URL = filepath.Join(t.TempDir(), "edges.csv")
	check(t, os.WriteFile(c.From.URL, []byte("source,target,team\n1,2,a\n2,3,a\n"), 0o644))
	for _, change := range changes {
		change(&c)
	}
	return tg.Must(job.New(c, silent))
}

func byTeam(c *config.Job) { c.From.By = "team" }

func settingsFor(url string) config.Worker {
	return config.Worker{URL: url, Schema: "maba", Concurrency: 1, Attempts: 2}
}

func newWorker(url string, jobs ...*job.Job) *worker {
	w := &worker{Worker: settingsFor(url), jobs: map[string]*job.Job{}, log: silent, metrics: newMetrics(jobs), started: time.Now()}
	for _, j := range jobs {
		w.jobs[j.Name] = j
	}
	return w
}

// serve starts a worker's queue, which works in the background until stop is called or the test ends.
func serve(t testing.TB, open func(context.Context, *worker) (queue, error), w *worker) (_ queue, stop func()) {
	q, err := open(t.Context(), w)
	check(t, err)
	t.Cleanup(q.close)
	check(t, q.start(t.Context()))
	stop = sync.OnceFunc(func() { check(t, w.shutDown(q)) })
	t.Cleanup(stop)
	return q, stop
}

// postgres is a database of a test's own.
type postgres struct {
	t    testing.TB
	url  string
	pool *pgxpool.Pool
}

func unique(prefix string) string { return prefix + strings.ToLower(rand.Text()) }

func postgresAt(t testing.TB, url string) *postgres {
	p := &postgres{t, url, tg.Must(pgxpool.New(t.Context(), url))}
	t.Cleanup(p.pool.Close)
	return p
}

func newPostgres(t *testing.T) *postgres {
	t.Parallel()
	return newDatabase(t)
}

func newDatabase(t testing.TB) *postgres {
	admin := postgresAt(t, serverURL(t, "MABA_TEST_POSTGRES"))
	name := unique("maba_")
	admin.exec("CREATE DATABASE " + name)
	admin.exec("ALTER DATABASE " + name + " SET search_path = public") // the test role has the name of maba's schema
	t.Cleanup(func() { admin.exec("DROP DATABASE " + name + " WITH (FORCE)") })
	u := tg.Must(url.Parse(admin.url))
	u.Path = "/" + name
	return postgresAt(t, u.String())
}

func (p *postgres) newRole(options string) (name, roleURL string) {
	name = unique("role_")
	p.exec("CREATE ROLE " + name + " LOGIN PASSWORD 'maba-test-secret' " + options)
	p.exec("GRANT CREATE ON DATABASE " + p.text("SELECT current_database()") + " TO " + name)
	p.t.Cleanup(func() { p.exec("DROP OWNED BY " + name + " CASCADE; DROP ROLE " + name) })
	u := tg.Must(url.Parse(p.url))
	u.User = url.UserPassword(name, "maba-test-secret")
	return name, u.String()
}

// idleQueue returns a queue that is set up and takes no work by itself, so that a test can take each step.
func (p *postgres) idleQueue(jobs ...*job.Job) *postgresQueue {
	q, stop := serve(p.t, openPostgres, newWorker(p.url, jobs...))
	stop()
	q.(*postgresQueue).stopOffering()
	return q.(*postgresQueue)
}

func (p *postgres) exec(sql string) {
	p.t.Helper()
	_, err := p.pool.Exec(context.Background(), sql)
	check(p.t, err)
}

func (p *postgres) fails(sql, why string) {
	p.t.Helper()
	_, err := p.pool.Exec(p.t.Context(), sql)
	refused(p.t, err, why)
}

// begin leaves a transaction open.
func (p *postgres) begin(sql string) pgx.Tx {
	p.t.Helper()
	tx := tg.Must(p.pool.Begin(p.t.Context()))
	p.t.Cleanup(func() { _ = tx.Rollback(context.Background()) })
	_, err := tx.Exec(p.t.Context(), sql)
	check(p.t, err)
	return tx
}

// text returns a query's rows, with a space between the columns and a comma between the rows.
func (p *postgres) text(sql string) string {
	p.t.Helper()
	rows, _ := p.pool.Query(p.t.Context(), sql, pgx.QueryExecModeSimpleProtocol)
	lines, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (string, error) {
		return strings.Trim(fmt.Sprintf("%s", row.RawValues()), "[]"), nil
	})
	check(p.t, err)
	return strings.Join(lines, ", ")
}

func (p *postgres) is(sql, want string) {
	p.t.Helper()
	if got := p.text(sql); got != want {
		p.t.Fatalf("%s: got %q, want %q", sql, got, want)
	}
}
