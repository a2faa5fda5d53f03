package neo4j

import "maba/engine"

// communityFacts are the properties of a MabaCommunity, in the order of factsOf.
var communityFacts = []string{
	"level", "community", "parent", "is_best", "name", "size", "inner_weight", "outer_weight", "conductance", "modularity",
	"kinds", "kind_sizes", "top_members", "top_member_names", "top_member_kinds",
	"profile_attributes", "profile_values", "profile_nodes", "profile_shares", "profile_lifts", "turnover", "changed_run", "live_moves",
}

// ownFacts are all the properties that maba gives one.
var ownFacts = append([]string{"job", "property", "group_id", labelProperty}, communityFacts...)

type communityKey struct{ level, id int32 }

// churn is what a community node says of its changes.
type churn struct {
	changedRun, liveMoves, size int64
	updated                     bool // by a batch, even if a later one has undone that
}

func (l *loaded) factsOf(r *engine.Result, key communityKey, runID int64) []any {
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
	was := l.churn[key]
	changed := int64(l.moved[key.level-1][at]) + was.liveMoves
	if changed > 0 || was.updated || was.changedRun == 0 {
		was.changedRun = runID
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
		float64(changed) / float64(c.Size), was.changedRun, nil,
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

// recalledFacts are the columns that readNames takes.
var recalledFacts = []string{"n.level", "n.community", "n.name", "n.property", "n.changed_run", "n.live_moves", "n.size"}

// readNames hands the stored names of the communities to Previous, so that they last, and notes their churn.
func (l *loader) readNames(f *fetched) error {
	l.churn = map[communityKey]churn{}
	return f.communities.Play(func(values []any) error {
		if values[3] != l.config.Property {
			l.strayCommunities = true
			return nil
		}
		key, was := communityKey{label(values[0]), label(values[1])}, churn{}
		was.changedRun, _ = values[4].(int64)
		was.liveMoves, was.updated = values[5].(int64)
		was.size, _ = values[6].(int64)
		l.churn[key] = was
		if name, ok := values[2].(string); ok {
			l.Previous.SetName(int(key.level), key.id, name)
		}
		return nil
	})
}
