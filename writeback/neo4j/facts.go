package neo4j

import (
	"cmp"
	"slices"

	"maba/engine"
	"maba/writeback"
)

// communityFacts are the properties of a MabaCommunity, in the order of appendFacts.
var communityFacts = []string{
	"parent", "size", "changed_run", "live_moves", "kind_sizes", "turnover",
	"level", "community", "is_best", "name", "withdrawn_job",
	"inner_weight", "outer_weight", "conductance", "modularity", "kinds", "top_members", "top_member_names", "top_member_kinds",
	"profile_attributes", "profile_values", "profile_nodes", "profile_shares", "profile_lifts",
}

// An amendment writes the first amendedFacts of them, and newCommunityNode needs the first checkedFacts.
const (
	amendedFacts = 6
	checkedFacts = 11
)

// ownFacts are all the properties that maba gives one.
var ownFacts = append([]string{"job", "property", "group_id", labelProperty}, communityFacts...)

func newCommunityNode(internal int64, hasOwnStem bool, facts []any) communityNode {
	c := communityNode{
		internal: internal, parent: label(facts[0]), parentNode: absent, digest: digest(facts),
		isBest: facts[8] == true, withdrawn: facts[10] != nil,
	}
	c.Size = max(0, label(facts[1]))
	c.ChangedRun, _ = facts[2].(int64)
	c.LiveMoves = max(0, label(facts[3]))
	c.Amended = facts[3] != nil
	c.name, _ = facts[9].(string)
	if level := label(facts[6]); hasOwnStem && level > 0 {
		c.key = communityKey{Level: level, ID: label(facts[7])}
	}
	return c
}

func (p *plan) appendFacts(row []any, c *writeback.Community) []any {
	g := p.Graph
	members := c.TopMembers
	var kinds, memberKinds, liveMoves any
	if g.HasKinds() {
		members = slices.Concat(c.TopMembersByKind...)
		kinds = listOf(g.Kinds(), func(kind *engine.Kind) any { return kind.Name })
		memberKinds = listOf(members, func(node int32) any { return g.KindOf(int(node)).Name })
	}
	if c.Amended {
		liveMoves = int64(c.LiveMoves)
	}
	return append(row,
		optionalLabel(c.Parent), int64(c.Size), cmp.Or(c.ChangedRun, p.runID), liveMoves,
		listOf(c.SizeByKind, func(size int32) any { return int64(size) }), c.Turnover,
		int64(c.Level), int64(c.ID), int(c.Level) == p.Result.BestLevel, c.Name, nil,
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
