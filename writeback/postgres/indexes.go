package postgres

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
)

// An index is one that only readers need. To build it from many rows is far cheaper than to keep it current while they are written.
// So a new table gets it at the end of the command: after its first rows, its last group or its last period.
type index struct {
	suffix, columns, condition string
	level                      int // that it is for, or 0
}

func (t *tables) wantedIndexes(levels int) []index {
	wanted := []index{{suffix: tableSuffix, columns: t.inGroup("community")}}
	for level := 1; level <= levels; level++ {
		wanted = append(wanted, t.levelIndex(level, t.grouped))
	}
	if t.hasMoves {
		wanted = append(wanted, index{suffix: movesSuffix, columns: "node_id"})
	}
	if t.hasHistory {
		wanted = append(wanted, index{suffix: historySuffix, columns: t.inGroup("community, valid_from")})
	}
	return wanted
}

// levelIndex returns that of a level. The best one shares the index on community, so that its own
// has only the rows that come to differ. With groups, any level may be the best of some.
func (t *tables) levelIndex(level int, shared bool) index {
	label := fmt.Sprintf("(levels[%d])", level)
	i := index{suffix: tableSuffix, columns: t.inGroup(label), level: level}
	if shared {
		i.condition = " WHERE " + label + " IS DISTINCT FROM community"
	}
	return i
}

func (t *tables) createIndex(i index) string {
	return "CREATE INDEX ON " + t.quoted(i.suffix) + " (" + i.columns + ")" + i.condition + ";"
}

const roomToSort = "SET LOCAL maintenance_work_mem = '256MB';"

// analyzeNodes takes a small sample, which serves the planner until autovacuum takes its own.
const analyzeNodes = "SET LOCAL default_statistics_target = 10; ANALYZE @nodes@; SET LOCAL default_statistics_target TO DEFAULT;"

// addIndexes builds those that the tables lack, as far as this role may. That does not block readers.
func (w *writer) addIndexes(ctx context.Context, p *pipeline, t *tables, levels int) error {
	if err := p.flush(ctx); err != nil || w.more {
		return err
	}
	rows, _ := p.Query(ctx, `SELECT substr(relname, length($2::text) + 1), pg_has_role(relowner, 'USAGE'), array(
			SELECT (SELECT string_agg(pg_get_indexdef(indexrelid, place, false) || ', ', '' ORDER BY place) FROM generate_series(1, indnkeyatts) AS place)
			FROM pg_index WHERE indrelid = c.oid)
		FROM pg_class c WHERE relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = $1) AND relname = ANY ($3::name[])`,
		t.schema, t.stem, []string{t.stem + tableSuffix, t.stem + movesSuffix, t.stem + historySuffix})
	type indexed struct {
		Suffix string
		Owned  bool
		Keys   []string // each has a comma after every column
	}
	found, err := pgx.CollectRows(rows, pgx.RowToStructByPos[indexed])
	if err != nil {
		return err
	}
	var script, analyze string
	for _, table := range found {
		for _, i := range t.wantedIndexes(levels) {
			exists := slices.ContainsFunc(table.Keys, func(key string) bool { return strings.HasPrefix(key, i.columns+",") })
			if i.suffix != table.Suffix || exists {
				continue
			}
			if table.Owned && t.mayCreate {
				script += t.createIndex(i)
				if i.suffix == tableSuffix && !t.grouped {
					analyze = t.sql(analyzeNodes)
				}
			} else if i.level > 0 {
				w.notice(fmt.Sprintf("level %d of %s has no index, so looking up its communities is slow; a run as the table's owner adds it", i.level, t.name(tableSuffix)))
				break
			}
		}
	}
	if script == "" {
		return nil
	}
	return runScript(ctx, p.Tx, roomToSort+script+analyze)
}
