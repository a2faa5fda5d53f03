package discover

import (
	"context"
	"slices"

	"maba/internal/doubt"
)

// A tenant is the column whose values have a graph each. One that is not sure is only offered.
type tenant struct {
	*column
	why  string
	sure bool
}

// setGroups sets the column of the groups, and returns it, if the graph surely has one.
func (p *page) setGroups(t tenant) *column {
	switch {
	case t.column == nil:
	case t.sure:
		p.from.explain(t.why, "by", t.name)
		p.by = t.name
		return t.column
	default:
		p.from.note("%s If each value has a graph of its own:", t.why)
		p.from.offer("by", t.name)
	}
	return nil
}

const fallsApart = "The graph falls apart along it: the nodes of one value have next to no edges under another."

// tenantOf goes by the keys, and then by the rows. A name counts only where the rows leave it open.
func (db *postgres) tenantOf(ctx context.Context, c *candidate, found doubts) tenant {
	if within := c.within(); len(within) > 0 {
		return tenant{c.edges.column(within[0]), "It is part of the nodes' key, so the same id is another node under each of its values.", true}
	}
	for _, other := range c.otherColumns() {
		if db.reusesIDs(ctx, c, other) {
			return tenant{other, "The table of nodes has the same ids under several of its values.", true}
		}
	}
	if found.have(doubt.MixedTenants) {
		by := c.edges.column(found.LikelyGroup)
		if c.ownsNodes(by) {
			return tenant{by, "A node belongs to one value of this and has edges in others, so they seem to share one graph.", false}
		}
		return tenant{by, "The same ids stand under several of its values, so each seems to have a graph of its own.", true}
	}
	return c.dividingColumn()
}

// otherColumns returns those of the edges that have no other use, and may name a tenant.
func (c *candidate) otherColumns() []*column {
	weight := c.edges.weight()
	return slices.DeleteFunc(slices.Clone(c.edges.columns), func(other *column) bool {
		return slices.Contains(c.endColumns(), other.name) || other == weight || doubt.IsState(other.name) || !other.mayBeTenant()
	})
}

// ownsNodes reports whether the row of a node, which its id alone tells, has a column too.
func (c *candidate) ownsNodes(by *column) bool {
	return slices.ContainsFunc(c.ends[:], func(e end) bool { return e.nodes != nil && e.isUnique && e.nodes.column(by.name) != nil })
}

// reusesIDs reports whether a table of nodes needs a column beside the id to tell its rows apart.
func (db *postgres) reusesIDs(ctx context.Context, c *candidate, by *column) bool {
	return slices.ContainsFunc(c.ends[:], func(e end) bool {
		if e.nodes == nil || e.isUnique || e.nodes.column(by.name) == nil || by.name == e.key {
			return false
		}
		db.sampleWidely(ctx, e.nodes, []string{e.key, by.name})
		ids, groups := e.nodes.column(e.key), e.nodes.column(by.name)
		rows := map[[2]string]bool{}
		for row := range min(len(ids.cells), len(groups.cells)) {
			rows[[2]string{ids.cells[row], groups.cells[row]}] = true
		}
		return len(rows) == len(ids.cells) && len(ids.distinctCells()) < len(rows)*9/10
	})
}

// dividingColumn returns the column along which the sampled edges fall apart. Of several, such as an account and
// its projects, it takes the one with the fewest values.
func (c *candidate) dividingColumn() (best tenant) {
	s := c.sampled()
	fewest := 0
	for _, other := range c.otherColumns() {
		var p partition
		if s != nil {
			p = s.partitionBy(other.cells)
		}
		switch {
		case p.values > 1 && p.fallsApart() && !c.isTree && (fewest == 0 || p.values < fewest):
			best = tenant{other, fallsApart, true}
			fewest = p.values
		case best.sure:
		case doubt.IsSurelyTenant(other.name) && p.crossing == [2]int{}:
			best = tenant{other, "Its name says that each value has a graph of its own, and no row says otherwise.", true}
		case p.values > 1 && doubt.IsTenant(other.name):
			best = tenant{other, "It is named like a tenant, but the rows do not show that the graph falls apart along it.", false}
		}
	}
	return best
}
