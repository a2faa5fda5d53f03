package postgres

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"maba/internal/db/pg"
	"maba/internal/fault"
)

const (
	tableSuffix = "_nodes"
	viewSuffix  = "_memberships"
	movesSuffix = "_moves"
	// ownMark names a constraint that only tables of maba have. It survives a dump and restore.
	ownMark = "created_by_maba"
	// namesVersion is the version of the schema that brought names and kinds. A dry run may meet an older one.
	namesVersion = 2
	// historyVersion brought the warnings, and the run in which the ids started.
	historyVersion = 3
	// liveVersion brought the updates in place, and the turnover.
	liveVersion   = 4
	groupsVersion = 5
)

// sinceVersion returns a column for a schema that has it, and otherwise NULL.
func sinceVersion(version, first int, column string) string {
	if version < first {
		return "NULL"
	}
	return column
}

var errTaken = errors.New("belongs to another job")

// tables are what exists of the relations that a job has for one kind of node.
type tables struct {
	schema, job string
	kindName    string // empty in a job without kinds
	stem        string // of the relations' names
	names       *strings.Replacer

	exists, hasView, hasMoves, hasMeasures bool
	hasMoveTimes                           bool
	movesTaken                             bool // by a relation of the user's
	owns, mayCreate                        bool
	guarded                                bool // whether row security applies to this role
	// bare is whether nothing of the user's would notice that a row is deleted and
	// inserted, and not updated: no column, trigger, foreign key, rule or policy.
	bare            bool
	idOID, movesOID uint32
	groupOID        uint32 // 0 unless the table is for groups
}

// sql puts the names in place of @schema@, @nodes@, @memberships@ and @moves@.
func (t *tables) sql(statement string) string { return t.names.Replace(statement) }

// name is for messages.
func (t *tables) name(suffix string) string { return t.schema + "." + t.stem + suffix }

func stemOf(job, kind string) string {
	if kind == "" {
		return job
	}
	return job + "_" + kind
}

// checkKind refuses a kind whose names Postgres would cut short.
func checkKind(job, kind string) error {
	if view := stemOf(job, kind) + viewSuffix; kind != "" && len(view) > pg.MaxNameBytes {
		return fault.Usagef("the name %q is longer than the %d bytes that Postgres allows; shorten --job or the kind", view, pg.MaxNameBytes)
	}
	return nil
}

// inspectAll returns the tables of the given kinds, and then of those that only earlier runs had.
// The table runs is the record of which job a name belongs to.
func (s *Sink) inspectAll(ctx context.Context, tx pgx.Tx, version int, kinds []string) (all []*tables, err error) {
	type claim struct{ Job, Kind string }
	var claims []claim
	if version > 0 {
		listed := "'{\"\"}'::text[]"
		if version >= namesVersion {
			listed = "coalesce(kinds, " + listed + ")"
		}
		rows, _ := tx.Query(ctx, s.sql(`SELECT DISTINCT job, unnest(`+listed+`) FROM @schema@.runs
			WHERE status = 'published' AND (starts_with(job, $1) OR starts_with($1, job)) ORDER BY 1, 2`), s.config.Job)
		if claims, err = pgx.CollectRows(rows, pgx.RowToStructByPos[claim]); err != nil {
			return nil, err
		}
	}
	kinds = slices.Clone(kinds)
	for _, c := range claims {
		if c.Job == s.config.Job && !slices.Contains(kinds, c.Kind) {
			kinds = append(kinds, c.Kind)
		}
	}
	for _, kind := range kinds {
		if err := checkKind(s.config.Job, kind); err != nil {
			return nil, err
		}
		t, err := s.inspect(ctx, tx, kind)
		if err != nil {
			return nil, err
		}
		for _, c := range claims {
			if c.Job != s.config.Job && stemOf(c.Job, c.Kind) == t.stem {
				return nil, fmt.Errorf("%s %w, %q; choose another --job, kind or --schema", t.name(tableSuffix), errTaken, c.Job)
			}
		}
		all = append(all, t)
	}
	return all, nil
}

// inspect looks at the relations of one kind, and refuses a table or view that maba did not create.
func (s *Sink) inspect(ctx context.Context, tx pgx.Tx, kind string) (*tables, error) {
	schema, stem := s.config.Schema, stemOf(s.config.Job, kind)
	t := &tables{schema: schema, job: s.config.Job, kindName: kind, stem: stem, names: strings.NewReplacer(
		"@schema@", pg.Quote(schema), "@nodes@", pg.Quote(schema, stem+tableSuffix),
		"@memberships@", pg.Quote(schema, stem+viewSuffix), "@moves@", pg.Quote(schema, stem+movesSuffix))}
	var ownTable, ownView bool
	err := tx.QueryRow(ctx, `
		SELECT t.oid IS NOT NULL, v.oid IS NOT NULL, m.oid IS NOT NULL,
			EXISTS (SELECT FROM pg_constraint WHERE conrelid = t.oid AND conname = $5),
			EXISTS (SELECT FROM pg_rewrite r JOIN pg_depend d ON d.objid = r.oid WHERE r.ev_class = v.oid AND d.refobjid = t.oid),
			EXISTS (SELECT FROM pg_constraint WHERE conrelid = m.oid AND conname = $5),
			coalesce((SELECT atttypid FROM pg_attribute WHERE attrelid = t.oid AND attname = 'node_id'), 0),
			coalesce((SELECT atttypid FROM pg_attribute WHERE attrelid = m.oid AND attname = 'node_id'), 0),
			coalesce(pg_has_role(t.relowner, 'USAGE'), true), coalesce(has_schema_privilege(n.oid, 'CREATE'), true),
			columns @> '{inside_share,second_community}',
			coalesce(columns <@ '{node_id,community,levels,inside_share,second_community}'
				AND NOT (t.relhastriggers OR t.relhasrules OR t.relrowsecurity), false),
			coalesce(row_security_active(t.oid), false),
			EXISTS (SELECT FROM pg_attribute WHERE attrelid = m.oid AND attname = 'moved_at'),
			coalesce((SELECT atttypid FROM pg_attribute JOIN pg_constraint ON conrelid = attrelid AND contype = 'p' AND attnum = ANY (conkey)
				WHERE attrelid = t.oid AND attname = 'group_id'), 0)
		FROM (SELECT (SELECT oid FROM pg_namespace WHERE nspname = $1)) n
		LEFT JOIN pg_class t ON t.relnamespace = n.oid AND t.relname = $2
		LEFT JOIN pg_class v ON v.relnamespace = n.oid AND v.relname = $3
		LEFT JOIN pg_class m ON m.relnamespace = n.oid AND m.relname = $4,
		LATERAL (SELECT array(SELECT attname::text FROM pg_attribute WHERE attrelid = t.oid AND attnum > 0 AND NOT attisdropped)) a (columns)`,
		schema, stem+tableSuffix, stem+viewSuffix, stem+movesSuffix, ownMark).
		Scan(&t.exists, &t.hasView, &t.movesTaken, &ownTable, &ownView, &t.hasMoves, &t.idOID, &t.movesOID, &t.owns, &t.mayCreate, &t.hasMeasures, &t.bare, &t.guarded, &t.hasMoveTimes, &t.groupOID)
	t.movesTaken = t.movesTaken && !t.hasMoves
	const inTheWay = "%s exists, and maba did not create it; rename it, or choose another --job or --schema"
	switch {
	case err != nil:
	case t.exists && !ownTable:
		err = fmt.Errorf(inTheWay, t.name(tableSuffix))
	case t.hasView && !ownView:
		err = fmt.Errorf(inTheWay, t.name(viewSuffix))
	}
	return t, err
}
