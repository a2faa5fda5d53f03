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
	"time"

	"maba/internal/db/pg"
	"maba/internal/fault"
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
	c.Schema = cmp.Or(c.Schema, "maba")
	c.Job = cmp.Or(c.Job, "default")
	c.KeepRuns = cmp.Or(max(c.KeepRuns, 0), 30)
	server, err := pg.NewServer(c.URL, fault.Policy{Timeout: c.Timeout, Retries: c.Retries, Logger: c.Logger})
	err = errors.Join(err, pg.CheckName("schema", c.Schema, pg.MaxNameBytes), pg.CheckName("job name", c.Job, pg.MaxNameBytes-len(viewSuffix)))
	c.Kinds = slices.Compact(slices.Sorted(slices.Values(c.Kinds)))
	if len(c.Kinds) < 2 {
		c.Kinds = []string{""} // the tables of a job without kinds
	}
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

// Begin is Open for a job with one graph.
func (s *Sink) Begin(ctx context.Context, run writeback.Run) (writeback.Session, error) {
	return writeback.Begin(ctx, s, run)
}
