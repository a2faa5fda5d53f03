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
	server, err := bolt.NewServer(url, "", patience)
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
		if all = nil; err != nil {
			return err
		}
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
			if all = append(all, found...); err != nil {
				return err
			}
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
			if c.ends[i].kind = values[i].(string); bolt.CheckNames(c.ends[i].kind) != nil {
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
	for i, covered := 0, 0.0; i < len(all); i++ {
		covered += all[i].edges.rows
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

// sample gives a table the properties of the first that a pattern has as x.
func sample(tx *bolt.Tx, t *table, pattern string) error {
	columns, looked := map[string]*column{}, 0
	// An embedding is long, and of no use here.
	err := tx.Each(fmt.Sprintf(`MATCH %s WITH x LIMIT %d RETURN [key IN keys(x) | [key, CASE WHEN x[key] IS :: LIST<ANY> THEN x[key][..1] ELSE x[key] END]]`, pattern, sampleRows), nil,
		func(values []any) error {
			looked++
			for _, property := range values[0].([]any) {
				name, value := property.([]any)[0].(string), property.([]any)[1]
				text, held := classOf(value)
				if columns[name] == nil {
					columns[name] = &column{name: name, class: held}
				} else if columns[name].class != held {
					columns[name].class = otherClass
				}
				columns[name].sample = append(columns[name].sample, text)
			}
			return nil
		})
	t.columns = nil
	for _, name := range slices.Sorted(maps.Keys(columns)) {
		if columns[name].looked = looked; bolt.CheckNames(name) == nil {
			t.columns = append(t.columns, columns[name])
		}
	}
	return err
}

func classOf(value any) (text string, _ class) {
	switch v := value.(type) {
	case string:
		return v, textClass
	case int64, float64:
		return fmt.Sprint(v), numberClass
	case time.Time, dbtype.LocalDateTime, dbtype.Date:
		return "a time", timeClass
	case []any:
		if len(v) == 0 {
			return "", listClass
		} else if first, isText := v[0].(string); isText {
			return first, listClass
		}
	}
	return "", otherClass
}

func (g *neo4j) settle(ctx context.Context, c *candidate, p *page, ask Asker) error {
	kinds := []kindOfNode{{table: c.ends[0].nodes}}
	if !c.isOneKind() {
		kinds = []kindOfNode{{c.ends[0].nodes, c.ends[0].kind + "="}, {c.ends[1].nodes, c.ends[1].kind + "="}}
	}
	var overlap []any
	err := g.db.Transact(ctx, bolt.Reading, func(tx *bolt.Tx) error {
		err := sample(tx, c.edges, "()-[x:"+bolt.Quote(c.edges.name)+"]->()")
		for i := 0; i < len(kinds) && err == nil; i++ {
			err = sample(tx, kinds[i].table, "(x:"+bolt.Quote(kinds[i].name)+")")
		}
		if err == nil && len(kinds) > 1 {
			overlap, err = tx.Row("MATCH (n:"+bolt.Quote(kinds[0].name)+") WITH n LIMIT 100000 WITH n WHERE n:"+bolt.Quote(kinds[1].name)+" RETURN 1 LIMIT 1", nil)
		}
		return err
	})
	if err != nil {
		return err
	}
	p.from.note("%s", english.Sprintf("The likeliest edges: about %.0f relationships from %s to %s.", c.edges.rows, c.ends[0].kind, c.ends[1].kind))
	if c.share < 0.95 {
		p.from.note("That is only %.0f%% of the type. The rest join other labels, and are left out unless those are named too.", 100*c.share)
	}
	p.from.set("type", c.edges.name)
	if c.isOneKind() {
		p.from.set("label", kinds[0].name)
	}
	g.setKeys(ctx, p, kinds)
	p.weigh(c)
	by, why := tenant(ask, kinds[0].table, []*table{kinds[len(kinds)-1].table})
	if by != nil && kinds[len(kinds)-1].column(by.name) != nil {
		p.from.note("%s", why)
		p.from.set("by", by.name)
	}
	if overlap != nil || by != nil && by.mayBeNull() {
		p.from.note("Some nodes have both labels, or no group. They are left out, and counted in a warning.")
		p.from.set("bad_edges", "skip")
	}
	taken := false
	for _, k := range kinds {
		taken = taken || k.column("community") != nil && (k.column("community_job") == nil || !slices.Equal(k.column("community_job").values(), []string{p.job}))
		k.columns = slices.DeleteFunc(k.columns, func(c *column) bool { return strings.Contains(c.name, "community") })
	}
	p.describe(kinds)
	p.to.note("The labels go on the nodes. Each community also gets a MabaCommunity node, which has its name.")
	p.to.set("community_nodes", "true")
	if taken {
		p.to.note("The property community is taken. To continue from those communities, add `adopt: community`.")
		p.to.set("property", p.job+"_community")
	}
	return nil
}

// setKeys takes a property that is surely unique and on every node, and failing that the internal id.
func (g *neo4j) setKeys(ctx context.Context, p *page, kinds []kindOfNode) {
	var keys []string
	for _, k := range kinds {
		key := k.first(names(`id|uuid`, `\w+_id`, `name|title|\w+`), func(c *column) bool { return g.isKey(ctx, k.table, c) })
		if key != nil {
			p.from.note("Every %s has its own %s.", k.name, key.name)
			keys = append(keys, k.prefix+key.name)
			continue
		}
		p.from.note("No property is known to identify a %s, so its internal id does. Name one here if nodes get deleted and loaded again.", k.name)
		if k.prefix != "" {
			keys = append(keys, k.prefix+bolt.InternalID)
		}
	}
	p.from.set("key", keys...)
}

// isKey counts the values of a property, if that can be done in a moment. A constraint spares it that for a large label.
func (g *neo4j) isKey(ctx context.Context, t *table, c *column) bool {
	isID := func(value string) bool {
		return c.class == textClass && len(value) < 200 && value != "" || c.class == numberClass && !strings.ContainsAny(value, ".e")
	}
	if c.count(isID) < c.looked || len(c.values()) < c.looked {
		return false
	}
	params := bolt.Params{"label": t.name, "property": c.name}
	unique, _ := g.db.Row(ctx, bolt.Reading, `SHOW CONSTRAINTS YIELD type, labelsOrTypes, properties
		WHERE (type CONTAINS 'UNIQUE' OR type CONTAINS 'KEY') AND labelsOrTypes = [$label] AND properties = [$property] RETURN 1`, params)
	if name := snakeCase(c.name); unique == nil && !idName.MatchString(name) && name != "name" && name != "title" {
		return false
	}
	ctx, cancel := context.WithTimeout(ctx, 3*time.Second)
	defer cancel()
	counted := "*"
	if unique == nil {
		counted = "DISTINCT n." + bolt.Quote(c.name)
	}
	found, err := g.db.Row(ctx, bolt.Reading, fmt.Sprintf("MATCH (n:%s) WHERE n.%s IS NOT NULL RETURN count(%s)", bolt.Quote(t.name), bolt.Quote(c.name), counted), nil)
	return err != nil && unique != nil || err == nil && float64(found[0].(int64)) >= t.rows
}
