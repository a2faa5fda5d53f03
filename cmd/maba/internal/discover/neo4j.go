package discover

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j/dbtype"

	"maba/internal/db/bolt"
)

type neo4j struct {
	db     *bolt.DB
	labels map[string]*table
	types  int
}

func openNeo4j(url string) (database, error) {
	server, err := bolt.NewServer(url, "", policy)
	if err != nil {
		return nil, err
	}
	db, err := server.Open()
	return &neo4j{db: db, labels: map[string]*table{}}, err
}

func (g *neo4j) close() { g.db.Close() }

func (g *neo4j) lookedFor() string {
	return fmt.Sprintf("relationships between nodes that have labels, and the database has %d types of relationship; "+
		"for nodes with no label, maba run --from URL --to URL takes the whole database", g.types)
}

// candidates returns one for each type and each two labels that its first relationships join. The counts are those that Neo4j keeps.
func (g *neo4j) candidates(ctx context.Context) (all []*candidate, err error) {
	err = g.db.Transact(ctx, bolt.Reading, func(tx *bolt.Tx) error {
		listed, err := tx.Row("CALL db.relationshipTypes() YIELD relationshipType RETURN collect(relationshipType)", nil)
		if err != nil {
			return err
		}
		all = nil
		var types []*table
		for _, name := range listed[0].([]any) {
			if t := (&table{name: name.(string), ref: name.(string)}); bolt.CheckNames(t.name) == nil {
				if t.rows, err = count(tx, "()-[:"+bolt.Quote(t.name)+"]->()"); err != nil {
					return err
				}
				types = append(types, t)
			}
		}
		slices.SortStableFunc(types, func(a, b *table) int { return cmp.Compare(b.rows, a.rows) })
		g.types = len(types)
		for _, t := range types[:min(len(types), 100)] {
			found, err := g.candidatesOf(tx, t)
			if err != nil {
				return err
			}
			all = append(all, found...)
		}
		return nil
	})
	return all, err
}

func count(tx *bolt.Tx, pattern string) (float64, error) {
	row, err := tx.Row("MATCH "+pattern+" RETURN count(*)", nil)
	if err != nil {
		return 0, err
	}
	return float64(row[0].(int64)), nil
}

// candidatesOf takes, of nodes that have several labels, one that both ends have if there is one, and then the most specific.
func (g *neo4j) candidatesOf(tx *bolt.Tx, t *table) (all []*candidate, err error) {
	found, err := tx.Row(fmt.Sprintf(`MATCH (a)-[:%s]->(b) WITH a, b LIMIT %d WITH count(*) AS sampled, collect([a, b]) AS ends
		UNWIND ends AS e WITH sampled, e[0] AS a, e[1] AS b WHERE %s AND %s UNWIND labels(a) AS from UNWIND labels(b) AS to
		WITH from, to, sampled, toFloat(count(*)) / sampled AS share, count(DISTINCT a) = count(*) AND count(*) > 10 AS single RETURN collect([from, to, share, single])`,
		bolt.Quote(t.name), sampleRows, bolt.InScope("a", nil), bolt.InScope("b", nil)), nil)
	if err != nil {
		return nil, err
	}
	for _, pair := range found[0].([]any) {
		values := pair.([]any)
		c := &candidate{edges: &table{name: t.name, ref: t.ref, rows: t.rows * values[2].(float64)}, share: values[2].(float64)}
		for i := range c.ends {
			c.ends[i].kind = values[i].(string)
			if bolt.CheckNames(c.ends[i].kind) != nil {
				return all, nil
			} else if c.ends[i].nodes, err = g.label(tx, c.ends[i].kind); err != nil {
				return nil, err
			}
		}
		// In a large graph the first relationships may each have another source by chance.
		c.isTree = values[3] == true && t.rows <= c.ends[0].nodes.rows
		all = append(all, c)
	}
	size := func(c *candidate) float64 { return c.ends[0].nodes.rows + c.ends[1].nodes.rows }
	kinds := func(c *candidate) int {
		if c.isOneKind() {
			return 1
		}
		return 2
	}
	slices.SortFunc(all, func(a, b *candidate) int {
		return cmp.Or(cmp.Compare(b.edges.rows, a.edges.rows), cmp.Compare(kinds(a), kinds(b)), cmp.Compare(size(a), size(b)), strings.Compare(a.String(), b.String()))
	})
	// The shares of a type add up to 1, so the rest are the same relationships by other labels.
	covered := 0.0
	for i, c := range all {
		covered += c.edges.rows
		if covered > 0.99*t.rows {
			return all[:i+1], nil
		}
	}
	return all, nil
}

func (g *neo4j) label(tx *bolt.Tx, name string) (t *table, err error) {
	if g.labels[name] == nil {
		t = &table{name: name, ref: name}
		if t.rows, err = count(tx, "(:"+bolt.Quote(name)+")"); err != nil {
			return nil, err
		}
		g.labels[name] = t
	}
	return g.labels[name], nil
}

// sample gives a table the properties of the first so many that a pattern has as x.
func sample(tx *bolt.Tx, t *table, pattern string, limit int) error {
	columns, looked := map[string]*column{}, 0
	// An embedding is long, and of no use here.
	err := tx.Each(fmt.Sprintf(`MATCH %s WITH x LIMIT %d RETURN [key IN keys(x) | [key, CASE WHEN x[key] IS :: LIST<ANY> THEN x[key][..1] ELSE x[key] END]]`, pattern, limit), nil,
		func(values []any) error {
			looked++
			for _, pair := range values[0].([]any) {
				name, value := pair.([]any)[0].(string), pair.([]any)[1]
				text, held := classOf(value)
				if columns[name] == nil {
					columns[name] = &column{name: name, ref: property(name), class: held}
				} else if columns[name].class != held {
					columns[name].class = otherClass
				}
				columns[name].sample = append(columns[name].sample, text)
			}
			return nil
		})
	t.columns = nil
	for _, name := range slices.Sorted(maps.Keys(columns)) {
		c := columns[name]
		c.looked = looked
		c.cells = append(slices.Clip(c.sample), make([]string, looked-len(c.sample))...)
		if bolt.CheckNames(name) == nil {
			t.columns = append(t.columns, c)
		}
	}
	return err
}

// property returns the expression for one of the relationship r.
func property(name string) string {
	if notPlain.MatchString(strings.ReplaceAll(strings.ToLower(name), "_", "")) || name == "" || name[0] <= '9' {
		name = bolt.Quote(name)
	}
	return "r." + name
}

func classOf(value any) (text string, _ class) {
	switch v := value.(type) {
	case string:
		return v, textClass
	case int64, float64:
		return fmt.Sprint(v), numberClass
	case time.Time, dbtype.LocalDateTime, dbtype.Date:
		return fmt.Sprint(v), timeClass
	case bool:
		return fmt.Sprint(v), flagClass
	case []any:
		if len(v) == 0 {
			return "", listClass
		} else if first, isText := v[0].(string); isText {
			return first, listClass
		}
	}
	return "", otherClass
}
