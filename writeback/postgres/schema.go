package postgres

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"maba/internal/db/pg"
)

// A schema is the tables that all jobs share, at some version. An older one is upgraded only when a result
// is published. Until then this file makes it look like today's, and no other knows about versions.
type schema struct {
	version  int // 0 if there are no tables
	isLatest bool
	names    *strings.Replacer
}

// A storedColumn is one that is read or written before the upgrade, and what stands for it before the version that brought it.
type storedColumn struct {
	version      int
	name, absent string
}

var storedColumns = map[string][]storedColumn{
	"runs": {
		{1, "run_id", ""}, {1, "job", ""}, {1, "status", ""}, {1, "started_at", ""}, {1, "published_at", ""}, {1, "nodes", ""}, {1, "edges", ""},
		{1, "best_level", ""}, {1, "changed_nodes", ""}, {1, "error", ""}, {1, "is_current", ""}, {1, "state", ""}, {1, "modularity", ""},
		{2, "kinds", "NULL::text[]"}, {2, "kept", "NULL::float8"},
		{3, "warnings", "'{}'::text[]"},
		{4, "updated_at", "published_at"}, {4, "updates", "0::bigint"}, {4, "lag_seconds", "NULL::float8"}, {4, "is_followed", "false"},
		{5, "group_id", "NULL::text"}, {5, "groups", "NULL::integer"}, {5, "changed_groups", "NULL::integer"}, {5, "failed_groups", "NULL::integer"},
		{6, "detail_rows", "NULL::bigint"}, {6, "withdrawn_in", "NULL::bigint"}, {6, "private_to", "NULL::text"},
		{7, "as_of", "NULL::timestamptz"}, {7, "continues_from", "NULL::bigint"}, {7, "followed_by", "NULL::text"}, {7, "brought_by_change", "false"},
	},
	"communities": {
		{1, "run_id", ""}, {1, "level", ""}, {1, "community", ""}, {1, "size", ""},
		{2, "name", "NULL::text"},
		{4, "changed_run", "NULL::bigint"}, {4, "live_moves", "NULL::integer"},
		{7, "given_name", "NULL::text"}, {7, "generated_name", "NULL::text"}, {7, "total_turnover", "0::float8"},
	},
	"community_profiles": {{2, "run_id", "NULL::bigint"}},
	"withdrawn_labels":   {{6, "run_id", "NULL::bigint"}},
}

func (s *Sink) readSchema(ctx context.Context, tx pgx.Tx) (schema, error) {
	version, err := s.migrations.Version(ctx, tx)
	return s.schemaAt(version), err
}

func (s *Sink) schemaAt(version int) schema {
	sc := schema{version: version, isLatest: version == s.migrations.Latest()}
	pairs := []string{"@schema@", pg.Quote(s.config.Schema)}
	for table, columns := range storedColumns {
		var selected []string
		for _, c := range columns {
			if c.version <= version {
				selected = append(selected, c.name)
			} else {
				selected = append(selected, c.absent+" AS "+c.name)
			}
		}
		from := "FROM " + pg.Quote(s.config.Schema, table)
		if !sc.hasTable(table) {
			from = "WHERE false"
		}
		relation := fmt.Sprintf("(SELECT %s %s)", list("", selected), from)
		if sc.isLatest {
			relation = pg.Quote(s.config.Schema, table)
		}
		pairs = append(pairs, "@"+table+"@", relation)
	}
	sc.names = strings.NewReplacer(pairs...)
	return sc
}

// sql puts the schema's name in place of @schema@, and a relation with today's columns in place of @runs@ and the like.
func (sc schema) sql(statement string) string { return sc.names.Replace(statement) }

func (sc schema) exists() bool { return sc.version > 0 }

func (sc schema) hasTable(table string) bool {
	if columns := storedColumns[table]; columns != nil {
		return columns[0].version <= sc.version
	}
	return sc.exists()
}

func (sc schema) runsHave(column string) bool {
	return !slices.ContainsFunc(storedColumns["runs"], func(c storedColumn) bool { return c.name == column && c.version > sc.version })
}

// setRuns queues an update of the rows of runs that meet a condition. It leaves out the columns that the schema lacks.
func (sc schema) setRuns(p *pipeline, values map[string]any, condition string, args ...any) {
	assignments := []string{"job = job"}
	for _, column := range slices.Sorted(maps.Keys(values)) {
		if sc.runsHave(column) {
			args = append(args, values[column])
			assignments = append(assignments, fmt.Sprintf("%s = $%d", column, len(args)))
		}
	}
	p.queue(sc.sql("UPDATE @schema@.runs SET "+list("", assignments)+" WHERE "+condition), args...)
}

// prepareSchema upgrades and secures it before something is published. Before a failure is recorded
// it only hides a private job, since the error may quote the source.
func (w *writer) prepareSchema(ctx context.Context, publishes bool) error {
	hides := w.schema.isLatest && w.becomesPrivate()
	if !publishes && !hides {
		return nil
	}
	if !w.schema.isLatest {
		w.writing.Close() // which leaves its connection to the migration
		if err := w.server.MigrateBeside(ctx, w.migrations, w.held); err != nil {
			return err
		}
		w.schema = w.schemaAt(w.migrations.Latest())
	}
	return w.secure(ctx)
}
