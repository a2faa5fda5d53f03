package discover

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"maba/internal/db/pg"
	"maba/internal/doubt"
)

// tryQuery runs a query that may fail or take long, as that of a view may. Its rows are only of help.
func (db *postgres) tryQuery(ctx context.Context, t *table, query string, row func(values [][]byte) error) error {
	limit := "10s"
	if t.isView {
		limit = "2s"
	}
	return db.link.Transact(ctx, pg.Reading, func(tx pgx.Tx) error {
		if _, err := tx.Exec(ctx, "SET LOCAL lock_timeout = '200ms'; SET LOCAL statement_timeout = '"+limit+"'"); err != nil {
			return err
		}
		if err := pg.EachRow(ctx, tx, query, nil, row); err != nil {
			return fmt.Errorf("%v", err) //nolint:errorlint // so that it is not tried again
		}
		return nil
	})
}

func (db *postgres) count(ctx context.Context, t *table) {
	t.rows = 1
	_ = db.tryQuery(ctx, t, "SELECT count(*) FROM (SELECT FROM "+t.ref+" LIMIT 100000) AS some_rows", func(values [][]byte) error {
		_, err := fmt.Sscan(string(values[0]), &t.rows)
		return err
	})
}

// selecting returns the start of a query for the text of some columns.
func selecting(t *table, columns []*column) string {
	var selected []string
	for _, c := range columns {
		value := c.ref
		switch c.class {
		case listClass:
			value += "[1]"
		case otherClass: // which may be long, unless it is a uuid
			value = fmt.Sprintf("CASE WHEN pg_typeof(%[1]s) = 'uuid'::regtype THEN %[1]s::text WHEN %[1]s IS NOT NULL THEN '' END", value)
		}
		selected = append(selected, "left("+value+"::text, 200)")
	}
	return "SELECT " + strings.Join(selected, ", ") + " FROM " + t.ref
}

// sample looks at a table's first rows. Where it cannot, no column counts as filled, so none is chosen unseen.
func (db *postgres) sample(ctx context.Context, t *table) {
	if t.sampled {
		return
	}
	t.sampled = true
	looked := 0
	err := db.tryQuery(ctx, t, fmt.Sprint(selecting(t, t.columns), " LIMIT ", sampleRows), func(values [][]byte) error {
		looked++
		for i, value := range values {
			if value != nil {
				t.columns[i].sample = append(t.columns[i].sample, string(value))
			}
		}
		return nil
	})
	for _, c := range t.columns {
		c.looked = looked
		if err != nil {
			c.looked = sampleRows
			c.sample = nil
		}
	}
}

// sampleWidely fills the cells of some columns from pages all over a table, since its first rows may all be one tenant's.
// Those of its other columns are emptied.
func (db *postgres) sampleWidely(ctx context.Context, t *table, names []string) {
	var columns []*column
	for _, c := range t.columns {
		c.cells = nil
		if slices.Contains(names, c.name) {
			columns = append(columns, c)
		}
	}
	query := selecting(t, columns)
	isPart := !t.isView && t.rows > 2*wideRows
	if isPart {
		query += fmt.Sprintf(" TABLESAMPLE SYSTEM (%g) REPEATABLE (0)", 100*wideRows/t.rows)
	}
	cells := make([][]string, len(columns))
	err := db.tryQuery(ctx, t, fmt.Sprint(query, " LIMIT ", 2*wideRows), func(values [][]byte) error {
		for i, value := range values {
			cells[i] = append(cells[i], string(value))
		}
		return nil
	})
	if err != nil {
		return
	}
	for i, c := range columns {
		c.cells = cells[i]
		t.isWhole = !isPart && len(cells[i]) < 2*wideRows
	}
}

// examine looks at the rows of the likeliest candidates, for as long as a person would wait.
func (db *postgres) examine(ctx context.Context, all []*candidate) {
	const mostTables = 20
	ctx, cancel := context.WithTimeout(ctx, 15*time.Second)
	defer cancel()
	rank(all)
	var tables []*table
	inTable := map[*table][]*candidate{}
	for _, c := range all {
		if inTable[c.edges] == nil {
			tables = append(tables, c.edges)
		}
		inTable[c.edges] = append(inTable[c.edges], c)
	}
	for _, t := range tables[:min(len(tables), mostTables)] {
		likeliest := inTable[t][:min(len(inTable[t]), maxEnds)]
		var names []string
		for _, c := range likeliest {
			names = append(names, c.endColumns()...)
		}
		db.sampleWidely(ctx, t, names)
		for _, c := range likeliest {
			c.examine()
		}
	}
}

func (c *candidate) endColumns() []string {
	return []string{c.ends[0].column, c.ends[1].column, c.ends[0].kindColumn, c.ends[1].kindColumn}
}

// columnsToSample returns those that say what the edges of a candidate are: its ends and states, and a few more that may be tenants.
func (c *candidate) columnsToSample() []string {
	names := c.endColumns()
	for _, column := range c.edges.columns {
		if doubt.IsState(column.name) || doubt.IsTenant(column.name) || column.class != timeClass && len(names) < maxEnds {
			names = append(names, column.name)
		}
	}
	return names
}
