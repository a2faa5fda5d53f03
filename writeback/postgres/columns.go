package postgres

import (
	"cmp"

	"maba/engine"
	"maba/writeback"
)

// These are the columns of the tables that all jobs share, but for run_id and group_id. Those of the key come first.

var levelColumns = []column[int]{
	{"level", "integer", func(e encoder, _ *change, level int) { e.integer(int32(level)) }},
	{"is_best", "boolean", func(e encoder, c *change, level int) { e.boolean(level == c.Result.BestLevel) }},
	{"modularity", "float8", func(e encoder, c *change, level int) { putFloatOrNull(e, c.Levels[level-1].Modularity) }},
	{"coverage", "float8", func(e encoder, c *change, level int) { putFloatOrNull(e, c.Levels[level-1].Coverage) }},
	{"partition_density", "float8", func(e encoder, c *change, level int) { e.float(c.Levels[level-1].PartitionDensity) }},
	countColumn("communities", func(m *engine.Measures) int { return m.Communities }),
	countColumn("below_limit", func(m *engine.Measures) int { return m.BelowLimit }),
	countColumn("near_limit", func(m *engine.Measures) int { return m.NearLimit }),
	countColumn("weak", func(m *engine.Measures) int { return m.Weak }),
	countColumn("unlabelled_nodes", func(m *engine.Measures) int { return m.UnlabelledNodes }),
	countColumn("size_min", func(m *engine.Measures) int { return m.SizeMin }),
	countColumn("size_p50", func(m *engine.Measures) int { return m.SizeP50 }),
	countColumn("size_p90", func(m *engine.Measures) int { return m.SizeP90 }),
	countColumn("size_p99", func(m *engine.Measures) int { return m.SizeP99 }),
	countColumn("size_max", func(m *engine.Measures) int { return m.SizeMax }),
}

func countColumn(name string, count func(*engine.Measures) int) column[int] {
	return column[int]{name, "integer", func(e encoder, c *change, level int) { e.integer(int32(count(&c.Levels[level-1]))) }}
}

// amendedColumns are those of a community that an amendment brings up to date.
var amendedColumns = []string{"parent", "size", "size_by_kind", "turnover", "changed_run", "live_moves",
	"total_turnover", "nodes_joined", "nodes_left", "moved_in", "moved_out"}

func communityColumns(spell func(string) string) []column[*writeback.Community] {
	type row = *writeback.Community
	ids := func(texts []string, c *change, nodes []int32) []string {
		for _, node := range nodes {
			texts = append(texts, c.Graph.ID(int(node)).String())
		}
		return texts
	}
	names := func(texts []string, c *change, nodes []int32) []string {
		for _, node := range nodes {
			texts = append(texts, spell(c.Result.Name(int(node))))
		}
		return texts
	}
	given := func(c *change, r row) string {
		if c.Op == writeback.OpAmend { // which adds only a community that is new, or that had no given name when it ended
			return ""
		}
		return r.GivenName
	}
	scratch := make([]string, 0, 8)
	return []column[row]{
		{"level", "integer", func(e encoder, _ *change, r row) { e.integer(r.Level) }},
		{"community", "integer", func(e encoder, _ *change, r row) { e.integer(r.ID) }},
		{"parent", "integer", func(e encoder, _ *change, r row) { putLabel(e, r.Parent) }},
		{"size", "integer", func(e encoder, _ *change, r row) { e.integer(r.Size) }},
		{"inner_weight", "float8", func(e encoder, _ *change, r row) { e.float(r.InnerWeight) }},
		{"outer_weight", "float8", func(e encoder, _ *change, r row) { e.float(r.OuterWeight) }},
		{"conductance", "float8", func(e encoder, _ *change, r row) { e.float(r.Conductance) }},
		{"modularity", "float8", func(e encoder, _ *change, r row) { e.float(r.Modularity) }},
		{"top_members", "text[]", func(e encoder, c *change, r row) { e.texts(ids(scratch, c, r.TopMembers)) }},
		{"name", "text", func(e encoder, c *change, r row) {
			putTextOrNull(e, spell(cmp.Or(given(c, r), r.GeneratedName, r.Name)))
		}},
		{"top_names", "text[]", func(e encoder, c *change, r row) { e.texts(names(scratch, c, r.TopMembers)) }},
		{"size_by_kind", "jsonb", func(e encoder, c *change, r row) {
			putByKind(e, c, r.SizeByKind, func(size int32) any { return size })
		}},
		{"top_members_by_kind", "jsonb", func(e encoder, c *change, r row) {
			putByKind(e, c, r.TopMembersByKind, func(nodes []int32) any { return ids([]string{}, c, nodes) })
		}},
		{"top_names_by_kind", "jsonb", func(e encoder, c *change, r row) {
			putByKind(e, c, r.TopMembersByKind, func(nodes []int32) any { return names([]string{}, c, nodes) })
		}},
		{"turnover", "float8", func(e encoder, _ *change, r row) { e.float(r.Turnover) }},
		{"changed_run", "bigint", func(e encoder, c *change, r row) { e.bigint(cmp.Or(r.ChangedRun, c.next.Run)) }},
		{"live_moves", "integer", func(e encoder, _ *change, r row) {
			if !r.Amended {
				e.null()
				return
			}
			e.integer(r.LiveMoves)
		}},
		{"total_turnover", "float8", func(e encoder, _ *change, r row) { e.float(r.TotalTurnover) }},
		{"nodes_joined", "integer", func(e encoder, _ *change, r row) { e.integer(r.Joined) }},
		{"nodes_left", "integer", func(e encoder, _ *change, r row) { e.integer(r.Left) }},
		{"moved_in", "integer", func(e encoder, _ *change, r row) { e.integer(r.MovedIn) }},
		{"moved_out", "integer", func(e encoder, _ *change, r row) { e.integer(r.MovedOut) }},
		{"given_name", "text", func(e encoder, c *change, r row) { putTextOrNull(e, spell(given(c, r))) }},
		{"generated_name", "text", func(e encoder, c *change, r row) {
			if given(c, r) == "" {
				e.null()
				return
			}
			e.text(spell(r.GeneratedName))
		}},
	}
}

func profileColumns(spell func(string) string) []column[trait] {
	return []column[trait]{
		{"level", "integer", func(e encoder, _ *change, t trait) { e.integer(t.Level) }},
		{"community", "integer", func(e encoder, _ *change, t trait) { e.integer(t.ID) }},
		{"rank", "integer", func(e encoder, _ *change, t trait) { e.integer(int32(t.rank)) }},
		{"attribute", "text", func(e encoder, _ *change, t trait) { e.text(spell(t.Attribute)) }},
		{"value", "text", func(e encoder, _ *change, t trait) { e.text(spell(t.Value)) }},
		{"nodes", "integer", func(e encoder, _ *change, t trait) { e.integer(int32(t.Nodes)) }},
		{"share", "float8", func(e encoder, _ *change, t trait) { e.float(t.Share) }},
		{"lift", "float8", func(e encoder, _ *change, t trait) { e.float(t.Lift) }},
	}
}

var eventColumns = []column[*engine.Event]{
	{"level", "integer", func(e encoder, _ *change, v *engine.Event) { e.integer(int32(v.Level)) }},
	{"community", "integer", func(e encoder, _ *change, v *engine.Event) { e.integer(v.Community) }},
	{"event", "text", func(e encoder, _ *change, v *engine.Event) { e.text(string(v.Kind)) }},
	{"other_community", "integer", func(e encoder, _ *change, v *engine.Event) { putLabel(e, v.Other) }},
	{"size", "integer", func(e encoder, _ *change, v *engine.Event) { e.integer(v.Size) }},
}

var linkColumns = []column[*engine.Link]{
	{"source", "integer", func(e encoder, _ *change, l *engine.Link) { e.integer(l.Source) }},
	{"target", "integer", func(e encoder, _ *change, l *engine.Link) { e.integer(l.Target) }},
	{"weight", "float8", func(e encoder, _ *change, l *engine.Link) { e.float(l.Weight) }},
}
