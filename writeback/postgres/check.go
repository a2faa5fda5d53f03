package postgres

import (
	"context"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"

	"maba/internal/db/pg"
	"maba/writeback"
)

// Check verifies that the server takes writes, that the role has the rights,
// that nothing is in the way, and that after_sql names what exists.
func (s *Sink) Check(ctx context.Context) error {
	return s.server.Transact(ctx, pg.Reading, func(tx pgx.Tx) error {
		if err := pg.CheckWritable(ctx, tx, "--to"); err != nil {
			return err
		}
		if err := s.checkRights(ctx, tx, nil, writeback.Run{}); err != nil { // without which the tables cannot be looked at
			return err
		}
		if _, err := s.migrations.Pending(ctx, tx); err != nil {
			return err
		}
		sc, err := s.readSchema(ctx, tx)
		if err != nil {
			return err
		}
		stored, err := s.storedKinds(ctx, tx, sc, nil)
		if err != nil {
			return err
		}
		all, err := s.inspectAll(ctx, tx, sc, union(s.config.Kinds, stored))
		if err != nil {
			return err
		}
		if err := s.checkRights(ctx, tx, all[:len(s.config.Kinds)], writeback.Run{}); err != nil {
			return err
		}
		views, err := s.ownersViews(ctx, tx)
		if err != nil {
			return err
		}
		if _, err := s.findLeaks(ctx, tx, views); err != nil {
			return err
		}
		if _, err := s.checkAfterSQL(ctx, tx); err != nil {
			return err
		}
		return s.planAfterSQL(ctx, tx)
	})
}

// checkRights asks for all that any run on some tables may need, and no more. A run asks too, so the two agree.
func (s *Sink) checkRights(ctx context.Context, tx pgx.Tx, all []*tables, run writeback.Run) error {
	const history = "SELECT INSERT DELETE"
	needs := map[string]string{"runs": "SELECT INSERT UPDATE", "levels": "SELECT INSERT"}
	for _, table := range historyTables {
		needs[table] = history
	}
	if run.Every != "" {
		needs["runs"] += " DELETE"
	}
	if run.Follow {
		needs["levels"] += " UPDATE"
		needs["communities"] += " UPDATE"
	}
	var own []string // the relations that a run creates if they are missing
	for _, t := range all {
		own = append(own, t.stem+tableSuffix, t.stem+viewSuffix)
		needs[t.stem+tableSuffix] = "SELECT INSERT UPDATE DELETE"
		if t.hasHistory {
			needs[t.stem+historySuffix] = "SELECT INSERT UPDATE"
		}
		if t.grouped || run.Every != "" {
			needs["withdrawn_labels"] = history
		}
		if t.hasMoves {
			needs[t.stem+movesSuffix] = history
		}
	}
	rows, _ := tx.Query(ctx, `
		SELECT format('CREATE on the database %I', current_database())
		WHERE NOT EXISTS (SELECT FROM pg_namespace WHERE nspname = $1) AND NOT has_database_privilege(current_database(), 'CREATE')
		UNION ALL
		SELECT format('%s on the schema %I', p, nspname) FROM pg_namespace n, unnest('{USAGE,CREATE}'::text[]) p
		WHERE nspname = $1 AND NOT has_schema_privilege(n.oid, p)
			AND (p = 'USAGE' OR (SELECT count(*) FROM pg_class WHERE relnamespace = n.oid AND relname = ANY ($3::text[])) < cardinality($3))
		UNION ALL
		SELECT format('%s on %I.%I', p, nspname, relname)
		FROM json_each_text($2::json) need JOIN pg_class c ON relname = need.key JOIN pg_namespace n ON n.oid = relnamespace,
			unnest(string_to_array(need.value, ' ')) p
		WHERE nspname = $1 AND NOT has_table_privilege(c.oid, p)`, s.config.Schema, needs, own)
	lacking, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if len(lacking) > 0 {
		return fmt.Errorf("permission denied: the role lacks %s", strings.Join(lacking, ", "))
	}
	return err
}
