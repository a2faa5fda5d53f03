package neo4j

import (
	"maba/engine"
	"maba/internal/bolt"
)

// communityFacts are the properties of a MabaCommunity, in the order of factsOf.
var communityFacts = []string{
	"level", "community", "parent", "is_best", "name", "size", "inner_weight", "outer_weight", "conductance", "modularity",
	"kinds", "kind_sizes", "top_members", "top_member_names", "top_member_kinds",
	"profile_attributes", "profile_values", "profile_nodes", "profile_shares", "profile_lifts",
}

type communityKey struct{ level, id int32 }

func (l *loaded) factsOf(r *engine.Result, key communityKey) []any {
	level := &r.Levels[key.level-1]
	at, _ := level.Community(key.id)
	c, g := &level.Communities[at], r.Graph
	members, shares, profile := c.TopMembers(), level.ByKind(at), level.Profile(at)
	var kinds, memberKinds any
	if g.HasKinds() {
		members = nil
		for i := range shares {
			members = append(members, shares[i].TopMembers()...)
		}
		kinds = listOf(g.Kinds(), func(kind *engine.Kind) any { return kind.Name })
		memberKinds = listOf(members, func(node int32) any { return g.KindOf(int(node)).Name })
	}
	return []any{
		int64(key.level), int64(c.ID), optionalLabel(c.Parent), int(key.level) == r.BestLevel, c.Name, int64(c.Size),
		c.InnerWeight, c.OuterWeight, c.Conductance, c.Modularity,
		kinds, listOf(shares, func(share engine.Share) any { return int64(share.Size) }),
		listOf(members, func(node int32) any { return l.memberID(g.ID(int(node))) }),
		listOf(members, func(node int32) any { return r.Name(int(node)) }),
		memberKinds,
		listOf(profile, func(t engine.Trait) any { return t.Attribute }),
		listOf(profile, func(t engine.Trait) any { return t.Value }),
		listOf(profile, func(t engine.Trait) any { return int64(t.Nodes) }),
		listOf(profile, func(t engine.Trait) any { return t.Share }),
		listOf(profile, func(t engine.Trait) any { return t.Lift }),
	}
}

// memberID returns an id in the type of the keys. A list holds one type, so all are strings if any is.
func (l *loaded) memberID(id engine.ID) any {
	if l.textKeys {
		return id.String()
	}
	return keyValue(id)
}

// listOf returns a list with a value for each item, or nil if there are none.
func listOf[T any](items []T, value func(T) any) any {
	if len(items) == 0 {
		return nil
	}
	list := make([]any, len(items))
	for i, item := range items {
		list[i] = value(item)
	}
	return list
}

// readNames hands the stored names of the communities to Previous, so that they last.
func (l *loader) readNames(tx *bolt.Tx) error {
	if !l.config.CommunityNodes {
		return nil
	}
	scan := bolt.Scan{Where: jobsCommunity, Columns: []string{"n.level", "n.community", "n.name", "n.property"}, Params: l.params(nil)}
	return tx.Scan(scan, func(values []any) error {
		if name, ok := values[2].(string); values[3] != l.config.Property {
			l.strayCommunities = true
		} else if ok {
			l.Previous.SetName(int(label(values[0])), label(values[1]), name)
		}
		return nil
	})
}
