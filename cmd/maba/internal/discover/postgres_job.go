package discover

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"maba/internal/db/pg"
	"maba/internal/doubt"
)

// A nodeList is a table of nodes, and the ends that refer to it.
type nodeList struct {
	kindOfNode
	key  string
	ends []end
}

func (db *postgres) settle(ctx context.Context, c *candidate, p *page, ask Asker) error {
	db.sample(ctx, c.edges)
	from, to := c.ends[0], c.ends[1]
	p.from.note("%s", english.Sprintf("The likeliest edges, with about %.0f rows.", c.edges.rows))
	p.from.set("table", c.edges.ref)
	for i, role := range []string{"source", "target"} {
		e := c.ends[i]
		if e.nodes != nil {
			p.from.note("It refers to %s, %s.", e.nodes.ref, strings.Replace(e.why, "which has no table", "as the other end does", 1))
		} else {
			p.from.note("It is named like an id, %s.", e.why)
		}
		p.from.set(role+"_column", e.column)
	}
	if !c.isOneKind() {
		p.from.note("The ends are different things, so equal ids are different nodes.")
		for i, role := range []string{"source", "target"} {
			if e := c.ends[i]; e.kindColumn != "" {
				p.from.set(role+"_kind_column", e.kindColumn)
			} else {
				p.from.set(role+"_kind", db.spelling(c, e))
			}
		}
	}
	p.weigh(c)

	lists := db.nodeLists(ctx, c)
	var kinds []kindOfNode
	var tables []*table
	for _, list := range lists {
		kinds, tables = append(kinds, list.kindOfNode), append(tables, list.table)
	}
	found := db.doubtsOf(ctx, c)
	by := p.part(c, tables, found, ask)
	p.settleRest(found, by != nil)
	if c.edges.column(from.column).hasPrivateValues() || c.edges.column(to.column).hasPrivateValues() {
		p.from.note("The ids look private. The result holds them, and so may the names of communities.")
	}
	if slices.ContainsFunc([]*column{c.edges.column(from.column), c.edges.column(to.column), by}, func(c *column) bool { return c != nil && c.mayBeNull() }) {
		p.from.note("Some rows may lack an id. They are left out, and counted in a warning.")
		p.from.set("bad_edges", "skip")
	}
	var sources, keys []string
	for i, used := range p.describe(kinds) {
		if list := lists[i]; len(used) > 0 {
			sources, keys = append(sources, list.prefix+list.source(c.edges, by, used)), append(keys, list.prefix+list.key)
		}
	}
	if len(sources) > 0 {
		p.from.note("Where those columns are. A row with no edge is a community of its own, unless `min_size: 2` is set under `detect`.")
		p.from.set("nodes", sources...)
		p.from.set("node_column", keys...)
	}
	view := p.job + "_<kind>_memberships"
	if c.isOneKind() {
		view = p.job + "_memberships"
	}
	p.to.note("The result goes to the schema maba. See the views current_communities and %s.", view)
	return context.Cause(ctx)
}

// part sets the column of the groups, and returns it, if the graph has one.
func (p *page) part(c *candidate, tables []*table, found doubts, ask Asker) *column {
	var by *column
	why := "It is part of the foreign keys, so the same id is another node under each of its values."
	if within := c.within(); len(within) > 0 {
		by = c.edges.column(within[0])
	} else if found.have(doubt.MixedTenants) {
		by = c.edges.column(found.LikelyGroup)
		why = "The same ids stand under several of its values, so each seems to have a graph of its own."
	} else {
		by, why = tenant(ask, c.edges, tables, c.ends[0].column, c.ends[1].column)
	}
	if by != nil && len(c.within()) == 0 && c.crosses(by) {
		p.from.note("A node belongs to one value of this and has edges in others, so they seem to share one graph. If not:")
		p.from.offer("by", by.name)
		return nil
	}
	if by != nil {
		p.from.note("%s", why)
		p.from.set("by", by.name)
	}
	return by
}

// crosses reports whether the first edges have a node under two values of a column, although its own row has just one.
func (c *candidate) crosses(by *column) bool {
	seen := map[[2]string]string{}
	for _, e := range c.ends {
		ids := c.edges.column(e.column).sample
		if e.nodes == nil || e.nodes.column(by.name) == nil || !e.isUnique || len(ids) != by.looked || len(by.sample) != by.looked {
			continue
		}
		for row, id := range ids {
			node := [2]string{e.kind, id}
			if group, found := seen[node]; found && id != "" && group != by.sample[row] {
				return true
			}
			seen[node] = by.sample[row]
		}
	}
	return false
}

// spelling returns the kind of an end as the other end's column of kinds has it, if it does, so that both mean the same nodes.
func (db *postgres) spelling(c *candidate, e end) string {
	for _, other := range c.ends {
		for _, kind := range c.kindsIn(other) {
			if r := db.tableOfKind(kind, c); r != nil && r.table == e.nodes {
				return kind
			}
		}
	}
	return e.kind
}

// kindsIn returns those that the first rows have at an end whose kind is in a column.
func (c *candidate) kindsIn(e end) []string {
	if e.kindColumn == "" {
		return nil
	}
	return c.edges.column(e.kindColumn).values()
}

func (db *postgres) tableOfKind(kind string, c *candidate) *relation {
	near := db.tables[slices.IndexFunc(db.tables, func(r *relation) bool { return r.table == c.edges })]
	bare := kind[strings.LastIndexAny(kind, `\:.`)+1:] // of App\Models\Post or Blog::Post
	return db.tableOf(singular(plainName(bare, "", 63)), near)
}

func (db *postgres) nodeLists(ctx context.Context, c *candidate) (lists []nodeList) {
	add := func(t *table, kind, key string, e end) {
		if at := slices.IndexFunc(lists, func(l nodeList) bool { return l.table == t }); at >= 0 {
			lists[at].ends = append(lists[at].ends, e)
			return
		}
		db.sample(ctx, t)
		nodes := kindOfNode{table: t}
		if !c.isOneKind() {
			nodes.prefix = kind + "="
		}
		lists = append(lists, nodeList{nodes, key, []end{e}})
	}
	for _, e := range c.ends {
		if e.nodes != nil {
			add(e.nodes, db.spelling(c, e), e.key, e)
		}
		for _, kind := range c.kindsIn(e) {
			if r := db.tableOfKind(kind, c); r != nil {
				add(r.table, kind, r.id, e)
			}
		}
	}
	return lists
}

// source returns the table, or where that lacks the column of the groups, a query that takes it from the edges.
func (l nodeList) source(edges *table, by *column, used []string) string {
	if by == nil || l.column(by.name) != nil {
		return l.ref
	}
	columns := []string{"n." + pg.Quote(l.key)}
	for _, name := range slices.Compact(slices.Sorted(slices.Values(used))) {
		columns = append(columns, "n."+pg.Quote(name))
	}
	var ends []string
	for _, e := range l.ends {
		query := fmt.Sprintf("SELECT DISTINCT %s, %s AS id FROM %s", pg.Quote(by.name), pg.Quote(e.column), edges.ref)
		if e.kindColumn != "" {
			query += fmt.Sprintf(" WHERE %s IN (%s)", pg.Quote(e.kindColumn), pg.Literal(strings.TrimSuffix(l.prefix, "=")))
		}
		ends = append(ends, query)
	}
	return fmt.Sprintf("SELECT %s, e.%s FROM %s n JOIN (%s) e ON e.id = n.%s", strings.Join(columns, ", "), pg.Quote(by.name), l.ref, strings.Join(ends, " UNION "), pg.Quote(l.key))
}
