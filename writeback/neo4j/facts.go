package neo4j

import (
	"cmp"
	"slices"

	"maba/engine"
	"maba/writeback"
)

// communityFacts are the properties of a MabaCommunity, in the order of appendFacts.
var communityFacts = []string{
	"given_name", "name", writtenName,
	"level", "community", "is_best", "withdrawn_job",
	"parent", "size", "changed_run", "live_moves", "total_turnover",
	"kind_sizes", "turnover", "nodes_joined", "nodes_left", "moved_in", "moved_out",
	"inner_weight", "outer_weight", "conductance", "modularity", "kinds", "top_members", "top_member_names", "top_member_kinds",
	"profile_attributes", "profile_values", "profile_nodes", "profile_shares", "profile_lifts",
}

// These are positions in communityFacts.
const (
	afterNames   = 3
	firstAmended = 7
	afterChecked = 12 // newCommunityNode needs those before it
	afterAmended = 18
)

// ownFacts are all the properties that maba gives one.
var ownFacts = append([]string{"job", "property", "group_id", labelProperty}, communityFacts...)

// assignFacts sets some of them from a row that has them all after its first value.
func assignFacts(from, to int) string { return assignments(communityFacts[from:to], 1+from) }

// communityColumns returns those that newCommunityNode takes, with so many facts.
func communityColumns(facts int) []string {
	columns := []string{"at", "n.property = $stem", "n." + labelProperty, givenName, isRenamed}
	for _, name := range communityFacts[:facts] {
		columns = append(columns, "n."+name)
	}
	return columns
}

func newCommunityNode(values []any) communityNode {
	facts := values[5:]
	fact := func(name string) any { return facts[slices.Index(communityFacts, name)] }
	c := communityNode{
		internal: values[0].(int64), parent: label(fact("parent")), parentNode: absent, digest: digest(facts),
		isBest: fact("is_best") == true, withdrawn: fact("withdrawn_job") != nil, amended: fact("live_moves") != nil,
	}
	c.label, _ = values[2].(string)
	c.GivenName = values[3].(string)
	c.Renamed = values[4] == true
	c.name, _ = fact("name").(string)
	c.Size = max(0, label(fact("size")))
	c.ChangedRun, _ = fact("changed_run").(int64)
	c.LiveMoves = max(0, label(fact("live_moves")))
	c.TotalTurnover, _ = fact("total_turnover").(float64)
	if level := label(fact("level")); values[1] == true && level > 0 {
		c.key = communityKey{Level: level, ID: label(fact("community"))}
	}
	return c
}

func (p *plan) appendFacts(row []any, c *writeback.Community) []any {
	g := p.Result.Graph
	members := c.TopMembers
	var given, kinds, memberKinds, liveMoves any
	if c.GivenName != "" {
		given = c.GivenName
	}
	if g.HasKinds() {
		members = slices.Concat(c.TopMembersByKind...)
		kinds = listOf(g.Kinds(), func(kind *engine.Kind) any { return kind.Name })
		memberKinds = listOf(members, func(node int32) any { return g.KindOf(int(node)).Name })
	}
	if c.Amended {
		liveMoves = int64(c.LiveMoves)
	}
	return append(row,
		given, c.Name, c.Name,
		int64(c.Level), int64(c.ID), int(c.Level) == p.Result.BestLevel, nil,
		optionalLabel(c.Parent), int64(c.Size), cmp.Or(c.ChangedRun, p.runID), liveMoves, c.TotalTurnover,
		listOf(c.SizeByKind, func(size int32) any { return int64(size) }), c.Turnover,
		int64(c.Joined), int64(c.Left), int64(c.MovedIn), int64(c.MovedOut),
		c.InnerWeight, c.OuterWeight, c.Conductance, c.Modularity, kinds,
		listOf(members, func(node int32) any { return p.memberID(g.ID(int(node))) }),
		listOf(members, func(node int32) any { return p.Result.Name(int(node)) }),
		memberKinds,
		listOf(c.Profile, func(t engine.Trait) any { return t.Attribute }),
		listOf(c.Profile, func(t engine.Trait) any { return t.Value }),
		listOf(c.Profile, func(t engine.Trait) any { return int64(t.Nodes) }),
		listOf(c.Profile, func(t engine.Trait) any { return t.Share }),
		listOf(c.Profile, func(t engine.Trait) any { return t.Lift }),
	)
}

// memberID returns an id in the type of the keys. A list holds one type, so all are strings if any is.
func (l *loaded) memberID(id engine.ID) any {
	if l.textKeys {
		return id.String()
	}
	return keyValue(id)
}
