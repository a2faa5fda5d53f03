package discover

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"maba/internal/db/bolt"
	"maba/internal/doubt"
)

var cypher = dialect{list: "[%s]", matches: "coalesce(toStringOrNull(%s), '') =~ '(?i)%s'", quote: strconv.Quote}

func (g *neo4j) writeJob(ctx context.Context, c *candidate, p *page) error {
	kinds := []kindOfNode{{table: c.ends[0].nodes}}
	if !c.isOneKind() {
		kinds = []kindOfNode{{c.ends[0].nodes, c.ends[0].kind + "="}, {c.ends[1].nodes, c.ends[1].kind + "="}}
	}
	var overlap []any
	err := g.db.Transact(ctx, bolt.Reading, func(tx *bolt.Tx) error {
		err := sample(tx, c.edges, "()-[x:"+bolt.Quote(c.edges.name)+"]->()", wideRows)
		for i := 0; i < len(kinds) && err == nil; i++ {
			err = sample(tx, kinds[i].table, "(x:"+bolt.Quote(kinds[i].name)+")", sampleRows)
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
	p.setEdgeColumns(c)
	p.filter(cypher, c)
	by := p.setGroups(g.tenantOf(ctx, c))
	if overlap != nil {
		p.from.explain("Some nodes have both labels, and a node can be of only one kind. They are left out, and counted in a warning.", "bad_edges", "skip")
	}
	taken := false
	for _, k := range kinds {
		taken = taken || k.column("community") != nil && (k.column("community_job") == nil || !slices.Equal(k.column("community_job").values(), []string{p.job}))
		k.columns = slices.DeleteFunc(k.columns, func(c *column) bool { return c == by || strings.Contains(c.name, "community") })
	}
	p.describe(kinds)
	p.to.explain("The labels go on the nodes. Each community also gets a MabaCommunity node, which has its name.", "community_nodes", "true")
	if taken {
		p.to.explain("The property community is taken. To continue from those communities, add `adopt: community`.", "property", p.job+"_community")
	}
	return nil
}

// tenantOf returns the property of the nodes along which the graph falls apart. Of several, it takes the one with the fewest values.
// That is sure only if it holds ids, since a town can part a graph too, and says more as a description.
func (g *neo4j) tenantOf(ctx context.Context, c *candidate) (best tenant) {
	var names []string
	for _, own := range c.ends[0].nodes.columns {
		other := c.ends[1].nodes.column(own.name)
		if other != nil && own.mayBeTenant() && 5*len(own.values()) <= own.looked && !strings.Contains(own.name, "community") {
			names = append(names, own.name)
		}
	}
	ctx, cancel := context.WithTimeout(ctx, 15*time.Second)
	defer cancel()
	// If this fails, no tenant is found. A hundredth of the edges may cross where the name is that of a tenant.
	query := fmt.Sprintf(`MATCH (a:%s)-[:%s]->(b:%s) WITH a, b LIMIT %d UNWIND $names AS name
		WITH name, count(DISTINCT a[name]) AS parts, avg(CASE WHEN a[name] <> b[name] THEN 1.0 ELSE 0.0 END) AS crossing ORDER BY parts, name
		WHERE crossing <= 0.01 RETURN collect([name, parts, crossing])`, bolt.Quote(c.ends[0].kind), bolt.Quote(c.edges.name), bolt.Quote(c.ends[1].kind), 5*wideRows)
	found, err := g.db.Row(ctx, bolt.Reading, query, bolt.Params{"names": names[:min(len(names), maxEnds)]})
	if err != nil {
		return best
	}
	for _, each := range found[0].([]any) {
		values := each.([]any)
		by := c.ends[0].nodes.column(values[0].(string))
		isApart := values[1].(int64) > 1 && (values[2] == 0.0 || doubt.IsTenant(by.name))
		holdsIDs := doubt.IsTenant(by.name) || idName.MatchString(snakeCase(by.name))
		switch {
		case !isApart && !doubt.IsSurelyTenant(by.name):
		case holdsIDs && g.allHave(ctx, c, by):
			return tenant{by, "Each of its values seems to have a graph of its own, since next to no relationship joins two.", true}
		case best.column == nil:
			best = tenant{by, "Next to no relationship joins two of its values. Every node must have one.", false}
		}
	}
	return best
}

// allHave reports whether no node of a candidate lacks a property, as far as that can be told in time.
func (g *neo4j) allHave(ctx context.Context, c *candidate, by *column) bool {
	lacking, _ := g.db.Row(ctx, bolt.Reading, fmt.Sprintf("MATCH (n:%s|%s) WITH n LIMIT 1000000 WITH n WHERE n.%s IS NULL RETURN 1 LIMIT 1",
		bolt.Quote(c.ends[0].kind), bolt.Quote(c.ends[1].kind), bolt.Quote(by.name)), nil)
	return lacking == nil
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
