package pg

import (
	"context"
	"regexp"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// An application's DATABASE_URL is written for its framework, with a scheme and options that libpq does not know.

var schemes = regexp.MustCompile(`^((jdbc:)?postgres(ql)?(\+\w+)?|postgis|ecto)://`)

// IsURL reports whether text starts with a scheme that stands for Postgres.
func IsURL(text string) bool { return schemes.MatchString(text) }

func withLibpqScheme(text string) string { return schemes.ReplaceAllLiteralString(text, "postgres://") }

// poolOptions tune a framework's own pool and driver.
var poolOptions = []string{
	"connection_limit", "pool_timeout", "socket_timeout", "statement_cache_size", "pgbouncer", // Prisma
	"prepared_statement_cache_size", "async_fallback", // SQLAlchemy
	"pool_size", "timeout", "idle_interval", "queue_target", "queue_interval", // Ecto
	"pool", "encoding", "prepared_statements", "checkout_timeout", "reaping_frequency", // Rails
}

const schemaKey = "maba.schema"

// takeFrameworkOptions removes them from the server's settings. A connection remembers the schema for its transactions,
// since PgBouncer refuses a search_path at login.
func takeFrameworkOptions(c *pgconn.Config) {
	for _, name := range poolOptions {
		delete(c.RuntimeParams, name)
	}
	for _, name := range []string{"schema", "currentSchema"} {
		if schema := take(c, name, ""); schema != "" {
			c.AfterConnect = func(_ context.Context, conn *pgconn.PgConn) error {
				conn.CustomData()[schemaKey] = schema
				return nil
			}
		}
	}
}

// inSchema makes a transaction look for tables in the URL's schema. The operators of extensions, such as citext's, are usually in public.
func inSchema(conn *pgx.Conn, opts pgx.TxOptions) pgx.TxOptions {
	if schema, named := conn.PgConn().CustomData()[schemaKey].(string); named {
		opts.BeginQuery += "; SET LOCAL search_path = " + Quote(schema) + ", public"
	}
	return opts
}
