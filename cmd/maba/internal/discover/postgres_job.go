package discover

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"maba/internal/db/pg"
)

// A nodeList is a table of nodes, and the ends that refer to it.
type nodeList struct {
	kindOfNode
	key  string
	ends []end
}

func (db *postgres) writeJob(ctx context.Context, c *candidate, p *page) error {
	db.sample(ctx, c.edges)
	db.sampleWidely(ctx, c.edges, c.columnsToSample())
	from, to := c.ends[0], c.ends[1]
	p.from.explain(english.Sprintf("The likeliest edges, with about %.0f rows.", c.edges.rows), "table", c.edges.ref)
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
	p.setEdgeColumns(c)

	lists := db.nodeLists(ctx, c)
	var kinds []kindOfNode
	for _, list := range lists {
		kinds = append(kinds, list.kindOfNode)
	}
	found := db.doubtsOf(ctx, c)
	by := p.setGroups(db.tenantOf(ctx, c, found))
	p.noteDoubts(found, by != nil)
	if c.edges.column(from.column).hasPrivateValues() || c.edges.column(to.column).hasPrivateValues() {
		p.from.note("The ids look private. The result holds them, and so may the names of communities.")
	}
	needed := []*column{}
	for _, name := range c.endColumns() {
		needed = append(needed, c.edges.column(name))
	}
	p.filter(sql, c, append(needed, by)...)
	var sources, keys []string
	for i, used := range p.describe(kinds) {
		if list := lists[i]; len(used) > 0 {
			sources = append(sources, list.prefix+list.source(c.edges, by, used))
			keys = append(keys, list.prefix+list.key)
		}
	}
	if len(sources) > 0 {
		p.from.explain("Where those columns are. A row with no edge is a community of its own, unless `min_size: 2` is set under `detect`.", "nodes", sources...)
		p.from.set("node_column", keys...)
	}
	view := p.job + "_<kind>_memberships"
	if c.isOneKind() {
		view = p.job + "_memberships"
	}
	p.to.note("The result goes to the schema maba. See the views current_communities and %s.", view)
	return context.Cause(ctx)
}

var sql = dialect{list: "(%s)", matches: "coalesce(%s::text, '') ~* '^(%s)$'", quote: func(text string) string {
	if strings.ContainsAny(text, `\'`) {
		return pg.Literal(text)
	}
	return "'" + text + "'"
}}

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

// source returns the table, or else a query: one that leaves out the rows with no id or group, or takes the groups from the edges.
func (l nodeList) source(edges *table, by *column, used []string) string {
	if by == nil || l.column(by.name) != nil {
		return l.completeRows(by, used)
	}
	columns := []string{"n." + l.column(l.key).ref}
	for _, name := range distinct(used) {
		columns = append(columns, "n."+l.column(name).ref)
	}
	var ends []string
	for _, e := range l.ends {
		query := fmt.Sprintf("SELECT DISTINCT %s, %s AS id FROM %s", by.ref, edges.column(e.column).ref, edges.ref)
		conditions := present([]*column{by})
		if e.kindColumn != "" {
			conditions = append(conditions, edges.column(e.kindColumn).ref+" = "+sql.quote(strings.TrimSuffix(l.prefix, "=")))
		}
		if len(conditions) > 0 {
			query += " WHERE " + strings.Join(conditions, " AND ")
		}
		ends = append(ends, query)
	}
	return fmt.Sprintf("SELECT %s, e.%s FROM %s n JOIN (%s) e ON e.id = n.%s", strings.Join(columns, ", "), by.ref, l.ref, strings.Join(ends, " UNION "), l.column(l.key).ref)
}

func (l nodeList) completeRows(by *column, used []string) string {
	names := []string{l.key}
	if by != nil {
		names = append(names, by.name)
	}
	var conditions, columns []string
	for _, c := range l.columns {
		if slices.Contains(names, c.name) && c.hasNulls() {
			conditions = append(conditions, c.ref+" IS NOT NULL")
		}
		if slices.Contains(names, c.name) || slices.Contains(used, c.name) {
			columns = append(columns, c.ref)
		}
	}
	if len(conditions) == 0 {
		return l.ref
	}
	return fmt.Sprintf("SELECT %s FROM %s WHERE %s", strings.Join(columns, ", "), l.ref, strings.Join(conditions, " AND "))
}
