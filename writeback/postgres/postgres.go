// Package postgres keeps results in Postgres tables. One transaction publishes
// a run by changing rows, so readers see the old run or the new one and never wait.
package postgres

import (
	"cmp"
	"context"
	"embed"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"

	"maba/internal/db/pg"
	"maba/internal/fault"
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
	// Kinds are the kinds of node that the job will have, if they are known. They let
	// Check look at each kind's tables. A run goes by the kinds of its graph.
	Kinds []string

	// LockWait is how long to wait for another run of the job. Zero means ten minutes.
	LockWait time.Duration
	// Timeout is how long the server may be silent. Zero means ten minutes.
	Timeout time.Duration
	// Retries bounds the new attempts after transient errors. Zero means eight, and -1 none.
	Retries int
	// Logger, if set, is told of retries and waits.
	Logger *slog.Logger
}

// A Sink is the tables of one job.
type Sink struct {
	config     Config
	server     *pg.Server
	migrations pg.Migrations
}

// New checks the config, and does not connect yet.
func New(c Config) (*Sink, error) {
	c.Schema, c.Job, c.KeepRuns = cmp.Or(c.Schema, "maba"), cmp.Or(c.Job, "default"), cmp.Or(max(c.KeepRuns, 0), 30)
	server, err := pg.NewServer(c.URL, fault.Policy{Timeout: c.Timeout, Retries: c.Retries, Logger: c.Logger})
	err = errors.Join(err, pg.CheckName("schema", c.Schema, pg.MaxNameBytes), pg.CheckName("job name", c.Job, pg.MaxNameBytes-len(viewSuffix)))
	c.Kinds = orPlain(slices.Compact(slices.Sorted(slices.Values(c.Kinds))))
	for _, kind := range c.Kinds {
		err = errors.Join(err, checkKind(c.Job, kind))
	}
	for _, statement := range c.AfterSQL {
		if endsTransaction(statement) {
			err = errors.Join(err, fault.Usagef("after_sql runs inside the publishing transaction, and must not begin or end one"))
		}
	}
	if err != nil {
		return nil, err
	}
	return &Sink{c, server, pg.Migrations{Schema: c.Schema, Table: "maba_version", Files: migrationFiles}}, nil
}

// sql puts the schema's name in place of @schema@.
func (s *Sink) sql(statement string) string { return s.migrations.SQL(statement) }

func (s *Sink) lockKey() int64 { return pg.LockKey(s.config.Schema, s.config.Job) }

func (s *Sink) lock(ctx context.Context) (*pg.Lock, error) {
	return s.server.AwaitLock(ctx, s.lockKey(), s.config.LockWait)
}

// Begin brings the schema up to date, takes the job's lock and records a running run.
func (s *Sink) Begin(ctx context.Context, run writeback.Run) (writeback.Session, error) {
	session := &session{Sink: s, follow: run.Follow, interrupted: ctx.Done(), lost: make(chan struct{})}
	if run.DryRun {
		return session, nil
	}
	err := s.checkWritable(ctx)
	if err == nil {
		err = s.server.Migrate(ctx, s.migrations)
	}
	if err == nil {
		err = session.acquire(ctx)
	}
	if err != nil {
		return nil, err
	}
	if err := session.open(ctx, run.Settings); err != nil {
		session.held.Release()
		return nil, err
	}
	return session, nil
}

func (s *session) acquire(ctx context.Context) error {
	wait, lose := s.config.LockWait, sync.OnceFunc(func() { close(s.lost) })
	if s.follow {
		wait = fault.Forever
	}
	return s.server.Await(ctx, wait, func() (_ bool, err error) {
		s.held, err = s.server.TryLock(ctx, s.lockKey(), func(error) { lose() })
		return s.held != nil, err
	})
}

// open records a running run. Whoever holds the lock knows that other runs are dead or cut off.
// Marking them also fences them, since a run publishes only while it is running, and takes batches only while it is followed.
func (s *session) open(ctx context.Context, settings string) error {
	before := s.runID
	return s.server.Transact(ctx, pg.Writing, func(tx pgx.Tx) error {
		stopped, err := tx.Exec(ctx, s.sql(`UPDATE @schema@.runs SET is_followed = false WHERE job = $1 AND is_current AND is_followed AND $2::bigint IN (0, run_id)`),
			s.config.Job, before)
		if err != nil {
			return err
		} else if before != 0 && stopped.RowsAffected() == 0 {
			return fault.ErrTakenOver
		}
		_, err = tx.Exec(ctx, s.sql(`UPDATE @schema@.runs SET status = 'failed', error = $2 WHERE job = $1 AND status = 'running'`), s.config.Job, fault.Died)
		if err != nil {
			return err
		}
		if s.unprotected, err = s.protect(ctx, tx); err != nil {
			return err
		}
		settings, err := pg.Storable(ctx, tx, cmp.Or(settings, "{}"))
		if err != nil {
			return err
		}
		return tx.QueryRow(ctx, s.sql(`INSERT INTO @schema@.runs (job, settings) VALUES ($1, $2::text::jsonb) RETURNING run_id`),
			s.config.Job, settings).Scan(&s.runID)
	})
}

type session struct {
	*Sink
	held        *pg.Lock // nil in a dry run
	lost        chan struct{}
	interrupted <-chan struct{}
	follow      bool
	live        *liveRun // once a followed run is published
	runID       int64
	loaded      *loaded
	published   bool
	told        []string // the warnings that Warn was given
	unprotected []string // those of Begin
	warnings    []string // those of the attempt to publish
}

func (s *session) Warn(warnings ...string) { s.told = append(s.told, warnings...) }

func (s *session) storeWarnings(ctx context.Context, tx pgx.Tx) (err error) {
	all := append(append([]string{}, s.told...), s.warnings...)
	for i := 0; i < len(all) && err == nil; i++ {
		all[i], err = pg.Storable(ctx, tx, all[i])
	}
	if err == nil && len(all) > 0 {
		_, err = tx.Exec(ctx, s.sql(`UPDATE @schema@.runs SET warnings = $2 WHERE run_id = $1`), s.runID, all)
	}
	return err
}

func (s *session) Close(cause error) {
	if s.held == nil {
		return
	}
	s.live.close()
	if !s.published || cause != nil || s.follow {
		ctx, cancel := fault.GraceAfter(s.interrupted, s.server.ConnectTimeout())
		defer cancel()
		// If this fails too, the next run marks the row.
		_ = s.server.Once(ctx, pg.Writing, func(tx pgx.Tx) error {
			reason, err := pg.Storable(ctx, tx, secret.Reason(cause))
			if err == nil {
				_, err = tx.Exec(ctx, s.sql(`UPDATE @schema@.runs SET status = CASE status WHEN 'running' THEN 'failed' ELSE status END, is_followed = false,
					error = CASE WHEN status = 'running' OR $4 THEN $2 END WHERE run_id = $1 AND (status = 'running' OR $3)`), s.runID, reason, s.published, cause != nil)
			}
			if err != nil {
				return err
			}
			return s.storeWarnings(ctx, tx)
		})
	}
	s.held.Release()
	s.held = nil
}
