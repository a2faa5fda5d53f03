package postgres

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"maba/connectors"
	"maba/connectors/internal/feed"
	"maba/engine"
	"maba/internal/db/pg"
)

// A grouping is the column of Rules.By, which every set and every list must have.
type grouping struct {
	*idSpace
	name    string
	only    []string // the groups that are read; nil for all
	columns []column
	fixed   string // the SQL for the one spelling of the group id, if its type has one
}

func (s *source) findGrouping(ctx context.Context, tx pgx.Tx, relations []*relation, warn warner) (*grouping, error) {
	g := &grouping{name: s.By}
	for _, r := range relations {
		g.columns = append(g.columns, g.of(r))
		if g.of(r).at < 0 {
			return nil, fmt.Errorf("%w, or read it by a query that adds the column", feed.NoColumn(r.name, s.By, r.columns, "--by"))
		}
	}
	var err error
	if g.idSpace, err = newIDSpace(ctx, tx, g.columns, warn); err != nil {
		return nil, err
	}
	return g, g.fixSpellings(ctx, tx)
}

// fixSpellings gives each group a spelling that no new row can change, where the type has one, since its result is stored under that.
func (g *grouping) fixSpellings(ctx context.Context, tx pgx.Tx) error {
	fixed := "lower(id::text)"
	switch {
	case g.spellings != "" && g.Name == "numeric":
		fixed = `regexp_replace(id::text, '\.0*$|(\.\d*[1-9])0+$', '\1')`
	case g.spellings == "" || !strings.HasSuffix(g.Name, "citext"):
		return nil
	}
	query := fmt.Sprintf(`SELECT DISTINCT id::text COLLATE "C", %s FROM (%s) AS ids (id) WHERE id IS NOT NULL`, fixed, g.spellings)
	g.fixed = fixed
	g.chosen = map[string][]byte{}
	return pg.EachRow(ctx, tx, query, nil, func(values [][]byte) error {
		g.chosen[string(values[0])] = slices.Clone(values[1])
		return nil
	})
}

// respell returns how the rows spell each of some groups, such as a uuid in capitals, if they have it.
func (g *grouping) respell(ctx context.Context, tx pgx.Tx, groups []string) (map[string]string, error) {
	if len(groups) == 0 {
		return nil, nil
	}
	found := map[string]string{}
	for _, group := range groups {
		for _, c := range g.columns {
			one := grouping{idSpace: g.idSpace, name: g.name, only: []string{group}}
			ids := g.reader(c)
			query := fmt.Sprintf("SELECT %s FROM %s AND %s LIMIT 1", c.sql(), c.counted(), one.condition(c.relation))
			err := pg.EachRow(ctx, tx, query, []int16{ids.Format()}, func(values [][]byte) error {
				found[group] = ids.id(values[0]).String()
				return nil
			})
			if err != nil {
				return nil, err
			}
		}
	}
	return found, nil
}

func (g *grouping) of(r *relation) column { return column{r, feed.Column(r.columns, g.name)} }

// scope returns the expression for a row's group, which is null for a nil grouping.
func (g *grouping) scope(r *relation) string {
	if g == nil {
		return "NULL::text"
	}
	return g.of(r).sql()
}

// condition returns what selects the rows that are read. A nil grouping reads all.
func (g *grouping) condition(r *relation) string {
	if g == nil || g.only == nil {
		return "true"
	}
	m := g.match(g.of(r))
	possible := slices.DeleteFunc(slices.Clone(g.only), func(id string) bool {
		return !m.IDType().Holds(engine.TextID([]byte(strings.ToLower(id)))) // a uuid may be in capitals
	})
	return fmt.Sprintf("%s = ANY (%s::%s[])", m.column, pg.TextArray(possible), m.Name)
}

// A groupReader takes each row's group from its values. A nil one does nothing.
type groupReader struct {
	at  int // among the values
	ids *idReader
}

// addTo selects a relation's column of groups too, and returns its reader. A nil grouping returns nil.
func (g *grouping) addTo(selected *selection, r *relation) *groupReader {
	if g == nil {
		return nil
	}
	ids := g.reader(g.of(r))
	return &groupReader{selected.add(g.of(r).sql(), ids.Format()), ids}
}

func (r *groupReader) read(values [][]byte, row *feed.Row) {
	if r != nil {
		r.ids.read(values[r.at], &row.Group)
	}
}

// ListGroups warns unless an index finds a group's rows. It raises the doubts that a read of all groups would.
func (s *source) ListGroups(ctx context.Context) (all []connectors.Group, report connectors.Report, err error) {
	var f *feed.Feed
	var sizes map[string]int64
	err = s.server.Retry(ctx, func() error {
		f = feed.WithoutTarget(s.Rules)
		sizes = map[string]int64{}
		return s.withReading(ctx, f, nil, func(tx pgx.Tx, r *reading) error {
			for _, set := range r.sets {
				counted := connectors.Set{Name: set.name, Key: set.key(), Weight: set.weightName()}
				if err := r.groups.count(ctx, tx, f, set.relation, set.time.inSpan(), counted, sizes); err != nil {
					return err
				}
				if err := set.judgeDefault(ctx, tx, f); err != nil {
					return err
				}
			}
			for _, list := range r.lists {
				if err := r.groups.count(ctx, tx, f, list.relation, "true", connectors.Set{Name: list.name, Key: list.key, IsNodes: true}, sizes); err != nil {
					return err
				}
			}
			if err := s.judge(ctx, tx, f, r); err != nil {
				return err
			}
			if err := r.judgeLinks(ctx, tx, f); err != nil {
				return err
			}
			return s.judgePolicies(ctx, tx, f)
		})
	})
	for id, rows := range sizes {
		all = append(all, connectors.Group{ID: id, Rows: rows})
	}
	return all, f.Report(), cmp.Or(err, f.Stop())
}

// count adds the rows of a relation to the sizes of their groups.
func (g *grouping) count(ctx context.Context, tx pgx.Tx, f *feed.Feed, r *relation, condition string, set connectors.Set, sizes map[string]int64) error {
	c := g.of(r)
	ids := g.reader(c)
	query := fmt.Sprintf("SELECT %s, count(*) FROM %s AND %s GROUP BY 1", c.sql(), r.counted(), condition)
	err := pg.EachRow(ctx, tx, query, []int16{ids.Format(), pgx.BinaryFormatCode}, func(values [][]byte) error {
		id := ids.id(values[0]).String()
		rows := pg.Int(values[1])
		if id == "" {
			return f.Refuse(feed.BadRow("they have no value in %q, the --by", g.name), "%d rows of %s", rows, r.name)
		}
		sizes[id] += rows
		set.Rows += rows
		return nil
	})
	if err != nil {
		return err
	}
	f.AddSet(set)
	return warnOfScan(ctx, tx, "each batch of groups reads all of %s", []column{c}, f.Warn)
}
