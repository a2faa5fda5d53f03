package pg

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/database"
)

// Migrations are the steps that build one set of relations in a schema.
type Migrations struct {
	Schema string
	// Table records which steps have been applied.
	Table string
	// Files holds migrations/*.sql, applied in the order of their names.
	// In them, @schema@ stands for the schema.
	Files fs.FS
	// Before, if set, runs under the lock before any missing steps.
	Before func(context.Context) error
}

// SQL returns the statement with the schema's name in place of @schema@.
func (m Migrations) SQL(statement string) string {
	return strings.ReplaceAll(statement, "@schema@", Quote(m.Schema))
}

func (m Migrations) steps() []string {
	names, _ := fs.Glob(m.Files, "migrations/*.sql") // fails only on a bad pattern
	return names
}

// Latest returns the version of a schema that has all the steps.
func (m Migrations) Latest() int { return len(m.steps()) }

// ErrNewerSchema marks a schema that a later release has migrated.
var ErrNewerSchema = errors.New("newer than this maba")

// Version returns the number of steps applied. It refuses a schema that has
// more than this program knows.
func (m Migrations) Version(ctx context.Context, tx pgx.Tx) (version int, err error) {
	var exists bool
	if err := tx.QueryRow(ctx, tableExists, m.Schema, m.Table).Scan(&exists); err != nil || !exists {
		return 0, err
	}
	if err := tx.QueryRow(ctx, "SELECT coalesce(max(version_id), 0) FROM "+Quote(m.Schema, m.Table)).Scan(&version); err != nil {
		return 0, err
	}
	if known := m.Latest(); version > known {
		return 0, fmt.Errorf("the schema %q is at version %d, %w, which knows %d; upgrade maba", m.Schema, version, ErrNewerSchema, known)
	}
	return version, nil
}

// Pending reports whether any step is missing. It refuses if this role could not apply it.
func (m Migrations) Pending(ctx context.Context, tx pgx.Tx) (bool, error) {
	version, err := m.Version(ctx, tx)
	if err != nil || version == 0 || version == m.Latest() {
		return version < m.Latest(), err
	}
	var owner string
	var owns bool
	err = tx.QueryRow(ctx, `SELECT relowner::regrole::text, pg_has_role(relowner, 'USAGE') FROM pg_class WHERE oid = $1::text::regclass`,
		Quote(m.Schema, m.Table)).Scan(&owner, &owns)
	if err == nil && !owns {
		err = fmt.Errorf("the schema %q needs an upgrade, which only its tables' owner can make; run this maba once as %s", m.Schema, owner)
	}
	return true, err
}

const tableExists = `SELECT EXISTS (SELECT FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
	WHERE n.nspname = $1 AND c.relname = $2)`

// Migrate applies the steps that are missing. Any number of processes may call it at once.
func (s *Server) Migrate(ctx context.Context, m Migrations) error {
	return s.MigrateBeside(ctx, m, nil)
}

// MigrateBeside is Migrate for a caller that may hold a lock. It uses that lock's connection for its own, and so needs one fewer.
func (s *Server) MigrateBeside(ctx context.Context, m Migrations, held *Lock) error {
	var pending bool
	err := s.Transact(ctx, Reading, func(tx pgx.Tx) (err error) {
		pending, err = m.Pending(ctx, tx)
		return err
	})
	if err != nil || !pending {
		return err
	}
	release, err := s.lockMigrations(ctx, m, held)
	if err != nil {
		return err
	}
	defer release()
	err = s.Retry(ctx, func() error { return Classify(s.applySteps(ctx, m)) })
	if HasCode(err, DuplicateTable) {
		return fmt.Errorf("the schema %q holds a relation that maba did not create, under a name that it needs; choose another --schema: %w", m.Schema, err)
	} else if err != nil {
		return fmt.Errorf("setting up the schema %q: %w", m.Schema, err)
	}
	return nil
}

func (s *Server) lockMigrations(ctx context.Context, m Migrations, held *Lock) (release func(), err error) {
	key := LockKey(m.Schema, "", "migrations")
	if held != nil {
		return held.Also(ctx, s, key)
	}
	lock, err := s.AwaitLock(ctx, key, 0)
	if err != nil {
		return nil, err
	}
	return lock.Release, nil
}

func (s *Server) applySteps(ctx context.Context, m Migrations) error {
	db := stdlib.OpenDB(*s.config.ConnConfig)
	defer db.Close()
	// CREATE SCHEMA IF NOT EXISTS needs the right to create one even if it exists.
	var exists bool
	err := db.QueryRowContext(ctx, "SELECT EXISTS (SELECT FROM pg_namespace WHERE nspname = $1)", m.Schema).Scan(&exists)
	if err == nil && !exists {
		_, err = db.ExecContext(ctx, "CREATE SCHEMA "+Quote(m.Schema))
	}
	if err == nil && m.Before != nil {
		err = m.Before(ctx)
	}
	if err != nil {
		return err
	}
	var steps []*goose.Migration
	for i, name := range m.steps() {
		steps = append(steps, goose.NewGoMigration(int64(i+1), &goose.GoFunc{RunTx: func(ctx context.Context, tx *sql.Tx) error {
			text, err := fs.ReadFile(m.Files, name)
			if err == nil {
				_, err = tx.ExecContext(ctx, "SET LOCAL lock_timeout = '2s';"+m.SQL(string(text)))
			}
			if err == nil && i == 0 {
				_, err = tx.ExecContext(ctx, fmt.Sprintf(describeVersions, Quote(m.Schema, m.Table)))
			}
			return err
		}}, nil))
	}
	store, err := database.NewStore(database.DialectPostgres, Quote(m.Schema, m.Table))
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(goose.DialectCustom, db, nil, goose.WithStore(quotedStore{store, m}),
		goose.WithGoMigrations(steps...), goose.WithDisableGlobalRegistry(true))
	if err == nil {
		_, err = provider.Up(ctx)
	}
	return err
}

const describeVersions = `
	COMMENT ON TABLE %[1]s IS 'The migrations that maba has applied.';
	COMMENT ON COLUMN %[1]s.id IS 'The order in which they were applied.';
	COMMENT ON COLUMN %[1]s.version_id IS 'The number of the migration.';
	COMMENT ON COLUMN %[1]s.is_applied IS 'Whether it is in force.';
	COMMENT ON COLUMN %[1]s.tstamp IS 'When it was applied.'`

// quotedStore lets goose find a version table whose name is quoted.
type quotedStore struct {
	database.Store
	m Migrations
}

func (s quotedStore) TableExists(ctx context.Context, db database.DBTxConn) (exists bool, err error) {
	err = db.QueryRowContext(ctx, tableExists, s.m.Schema, s.m.Table).Scan(&exists)
	return exists, err
}
