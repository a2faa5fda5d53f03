// Package postgres keeps results in Postgres tables. One transaction publishes
// a run by changing rows, so readers see the old run or the new one and never wait.
package postgres

import (
	"cmp"
	"context"
	"embed"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"maba/internal/fault"
	"maba/internal/pg"
	"maba/internal/secret"
	"maba/writeback"
)

//go:embed migrations
var migrationFiles embed.FS

// Config says where the results go. It needs only URL.
type Config struct {
	// URL is a connection URL or string. The PG* variables and .pgpass apply.
	URL string
	// Schema defaults to "maba", and is created if it is missing.
	Schema string
	// Job names the result, and defaults to "default".
	Job string
	// AfterSQL runs inside the publishing transaction, after all else.
	AfterSQL []string
	// KeepRuns is the number of runs whose communities are kept. Zero means 30.
	KeepRuns int

	// LockWait is how long to wait for another run of the job. Zero means ten minutes.
	LockWait time.Duration
	// Timeout is how long the server may be silent. Zero means ten minutes.
	Timeout time.Duration
	// Retries bounds the new attempts after passing faults. Zero means eight, and -1 none.
	Retries int
	// Logger, if set, is told of retries and waits.
	Logger *slog.Logger
}

// A Sink is the tables of one job.
type Sink struct {
	config     Config
	server     *pg.Server
	migrations pg.Migrations
	names      *strings.Replacer
}

// New checks the config, and does not connect yet.
func New(c Config) (*Sink, error) {
	c.Schema, c.Job, c.KeepRuns = cmp.Or(c.Schema, "maba"), cmp.Or(c.Job, "default"), cmp.Or(max(c.KeepRuns, 0), 30)
	server, err := pg.NewServer(c.URL, fault.Policy{Timeout: c.Timeout, Retries: c.Retries, Logger: c.Logger})
	err = errors.Join(err, pg.CheckName("schema", c.Schema, pg.MaxNameBytes), pg.CheckName("job name", c.Job, pg.MaxNameBytes-len(viewSuffix)))
	for _, statement := range c.AfterSQL {
		if endsTransaction(statement) {
			err = errors.Join(err, fault.Usagef("after_sql runs inside the publishing transaction, and must not begin or end one"))
		}
	}
	if err != nil {
		return nil, err
	}
	return &Sink{c, server, pg.Migrations{Schema: c.Schema, Table: "maba_version", Files: migrationFiles}, strings.NewReplacer(
		"@schema@", pg.Quote(c.Schema), "@nodes@", pg.Quote(c.Schema, c.Job+tableSuffix), "@memberships@", pg.Quote(c.Schema, c.Job+viewSuffix),
	)}, nil
}

// sql puts the job's names in place of @schema@, @nodes@ and @memberships@.
func (s *Sink) sql(statement string) string { return s.names.Replace(statement) }

func (s *Sink) lockKey() int64 { return pg.LockKey(s.config.Schema, s.config.Job) }

func (s *Sink) lock(ctx context.Context) (*pg.Lock, error) {
	return s.server.AwaitLock(ctx, s.lockKey(), s.config.LockWait)
}

// Check verifies that the server takes writes, that the role has the rights,
// and that nothing is in the way.
func (s *Sink) Check(ctx context.Context) error {
	return s.server.Transact(ctx, pg.Writing, func(tx pgx.Tx) error {
		var readOnly bool
		var lacking []string
		err := tx.QueryRow(ctx, `
			SELECT current_setting('transaction_read_only')::boolean, array(
				SELECT format('CREATE on the database %I', current_database())
				WHERE NOT EXISTS (SELECT FROM pg_namespace WHERE nspname = $1) AND NOT has_database_privilege(current_database(), 'CREATE')
				UNION ALL
				SELECT format('%s on the schema %I', p, nspname) FROM pg_namespace, unnest('{USAGE,CREATE}'::text[]) p
				WHERE nspname = $1 AND NOT has_schema_privilege(oid, p)
				UNION ALL
				SELECT format('%s on %I.%I', p, nspname, relname)
				FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace, unnest('{SELECT,INSERT,UPDATE,DELETE}'::text[]) p
				WHERE nspname = $1 AND relname = ANY ($2::text[]) AND NOT has_table_privilege(c.oid, p))`,
			s.config.Schema, append([]string{"runs", "levels", s.config.Job + tableSuffix}, historyTables...)).Scan(&readOnly, &lacking)
		switch {
		case err != nil:
			return err
		case readOnly:
			return errors.New("the server is read-only; point --to at the primary")
		case len(lacking) > 0:
			return fmt.Errorf("permission denied: the role lacks %s", strings.Join(lacking, ", "))
		}
		if _, err := s.migrations.Version(ctx, tx); err != nil {
			return err
		}
		_, err = s.inspect(ctx, tx)
		return err
	})
}

// Begin brings the schema up to date, takes the job's lock and records a running run.
func (s *Sink) Begin(ctx context.Context, run writeback.Run) (writeback.Session, error) {
	session := &session{Sink: s}
	if run.DryRun {
		return session, nil
	}
	err := s.server.Migrate(ctx, s.migrations)
	if err == nil {
		session.held, err = s.lock(ctx)
	}
	if err != nil {
		return nil, err
	}
	// Whoever holds the lock knows that other running runs are dead or cut off.
	// Failing them also fences them, since a run publishes only while it is running.
	err = s.server.Transact(ctx, pg.Writing, func(tx pgx.Tx) error {
		_, err := tx.Exec(ctx, s.sql(`UPDATE @schema@.runs SET status = 'failed', error = $2 WHERE job = $1 AND status = 'running'`),
			s.config.Job, fault.Died)
		if err != nil {
			return err
		}
		return tx.QueryRow(ctx, s.sql(`INSERT INTO @schema@.runs (job, settings) VALUES ($1, $2::text::jsonb) RETURNING run_id`),
			s.config.Job, cmp.Or(run.Settings, "{}")).Scan(&session.runID)
	})
	if err != nil {
		session.held.Release()
		return nil, err
	}
	return session, nil
}

type session struct {
	*Sink
	held      *pg.Lock // nil in a dry run
	runID     int64
	loaded    *loaded
	published bool
}

func (s *session) Close(cause error) {
	if s.held == nil {
		return
	}
	if !s.published {
		ctx, cancel := fault.Grace()
		defer cancel()
		// If this fails too, the next run marks the row.
		_ = s.server.Once(ctx, pg.Writing, func(tx pgx.Tx) error {
			_, err := tx.Exec(ctx, s.sql(`UPDATE @schema@.runs SET status = 'failed', error = $2 WHERE run_id = $1 AND status = 'running'`),
				s.runID, secret.Reason(cause))
			return err
		})
	}
	s.held.Release()
	s.held = nil
}
