package neo4j

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"maba/engine"
	"maba/internal/bolt"
)

// communityFacts are the properties of a MabaCommunity, in the order of factsOf.
var communityFacts = []string{"level", "community", "parent", "is_best", "size", "inner_weight", "outer_weight", "conductance", "modularity", "top_members"}

type communityKey struct{ level, id int32 }

func factsOf(r *engine.Result, key communityKey) []any {
	level := &r.Levels[key.level-1]
	at, _ := level.Community(key.id)
	c := &level.Communities[at]
	var parent any
	if c.Parent != engine.None {
		parent = int64(c.Parent)
	}
	var members []any
	for _, node := range c.TopMembers() {
		members = append(members, r.Graph.ID(int(node)).String())
	}
	return []any{int64(key.level), int64(c.ID), parent, int(key.level) == r.BestLevel, int64(c.Size),
		c.InnerWeight, c.OuterWeight, c.Conductance, c.Modularity, members}
}

// ownCommunity is the condition that n is a community of this job.
const ownCommunity = "n:MabaCommunity AND n.job = $job AND n.property = $stem"

// storedCommunities is what Neo4j holds of the job's community nodes.
type storedCommunities struct {
	internal map[communityKey]int64
	digest   map[communityKey]uint64
	surplus  []int64 // nodes that no community of the result needs
}

// writeCommunities brings the community nodes in line with r, by difference.
// If they are not wanted, it removes any that are left.
func (s *session) writeCommunities(ctx context.Context, r *engine.Result) error {
	var wanted []communityKey
	for i := 0; s.config.CommunityNodes && i < len(r.Levels); i++ {
		for _, c := range r.Levels[i].Communities {
			wanted = append(wanted, communityKey{int32(i + 1), c.ID})
		}
	}
	var stored storedCommunities
	// A create that is retried can happen twice, so the nodes are read again until none is missing or surplus.
	for settled := false; !settled; {
		var err error
		if stored, err = s.loadCommunities(ctx, r); err != nil {
			return err
		}
		missing := slices.DeleteFunc(slices.Clone(wanted), func(key communityKey) bool { _, ok := stored.internal[key]; return ok })
		settled = len(missing) == 0
		if err := s.deleteCommunities(ctx, stored.surplus); err != nil {
			return err
		}
		_, err = s.inBatches(ctx, "CREATE (n:MabaCommunity {job: $job, property: $stem}) "+assigning(communityFacts, 0), len(missing), 1,
			func(i int) any { return factsOf(r, missing[i]) })
		if err != nil {
			return err
		}
	}
	if len(wanted) == 0 {
		return nil
	}
	changed := slices.DeleteFunc(slices.Clone(wanted), func(key communityKey) bool { return stored.digest[key] == digest(factsOf(r, key)) })
	_, err := s.inBatches(ctx, "MATCH (n) WHERE id(n) = row[0] AND "+ownCommunity+" "+assigning(communityFacts, 1), len(changed), writers,
		func(i int) any { return append([]any{stored.internal[changed[i]]}, factsOf(r, changed[i])...) })
	if err != nil {
		return err
	}
	return s.writeRelationships(ctx, r, stored.internal)
}

func (s *session) loadCommunities(ctx context.Context, r *engine.Result) (stored storedCommunities, err error) {
	scan := bolt.Scan{Where: ownCommunity, Columns: []string{"at"}, Params: s.params(nil)}
	for _, name := range communityFacts {
		scan.Columns = append(scan.Columns, "n."+name)
	}
	err = s.db.Transact(ctx, bolt.Writing, func(tx *bolt.Tx) error {
		stored = storedCommunities{internal: map[communityKey]int64{}, digest: map[communityKey]uint64{}}
		return tx.Scan(scan, func(values []any) error {
			key := communityKey{label(values[1]), label(values[2])}
			_, repeated := stored.internal[key]
			needed := s.config.CommunityNodes && !repeated && key.level >= 1 && int(key.level) <= len(r.Levels)
			if needed {
				_, needed = r.Levels[key.level-1].Community(key.id)
			}
			if needed {
				stored.internal[key], stored.digest[key] = values[0].(int64), digest(values[1:])
			} else {
				stored.surplus = append(stored.surplus, values[0].(int64))
			}
			return nil
		})
	})
	return stored, err
}

// deleteCommunities removes the relationships in bounded steps first, since one community can have millions.
func (s *session) deleteCommunities(ctx context.Context, nodes []int64) error {
	const match = "MATCH (n) WHERE id(n) = row AND n:MabaCommunity AND n.job = $job "
	each := func(i int) any { return nodes[i] }
	for deleted := int64(1); deleted > 0; {
		var err error
		deleted, err = s.inBatches(ctx, match+"MATCH (n)<-[r:IN_COMMUNITY]-() WITH r LIMIT $batch DELETE r RETURN count(*)", len(nodes), 1, each)
		if err != nil {
			return err
		}
	}
	_, err := s.inBatches(ctx, match+"DETACH DELETE n RETURN count(*)", len(nodes), 1, each)
	return err
}

// writeRelationships joins each node to its finest community, and each community to its parent.
func (s *session) writeRelationships(ctx context.Context, r *engine.Result, internal map[communityKey]int64) error {
	type link struct {
		to   int64
		node int // in the graph, or absent for a community
	}
	missing := map[int64]link{} // by the internal id at the near end
	for i, level := range r.Levels {
		for _, c := range level.Communities {
			if c.Parent != engine.None {
				missing[internal[communityKey{int32(i + 1), c.ID}]] = link{internal[communityKey{int32(i + 2), c.Parent}], absent}
			}
		}
	}
	for node, from := range s.loaded.internal {
		level := slices.IndexFunc(r.Levels, func(l engine.Level) bool { return l.Labels[node] != engine.None })
		if from != absent && level >= 0 {
			missing[from] = link{internal[communityKey{int32(level + 1), r.Levels[level].Labels[node]}], node}
		}
	}

	var found [][3]int64 // near end, far end, relationship
	err := s.db.Transact(ctx, bolt.Writing, func(tx *bolt.Tx) error {
		found = found[:0]
		scan := bolt.Scan{Where: ownCommunity, Then: "MATCH (n)<-[r:IN_COMMUNITY|PARENT]-(m)", Columns: []string{"id(m)", "at", "id(r)"}, Params: s.params(nil)}
		return tx.Scan(scan, func(values []any) error {
			found = append(found, [3]int64{values[0].(int64), values[1].(int64), values[2].(int64)})
			return nil
		})
	})
	if err != nil {
		return err
	}
	found = slices.DeleteFunc(found, func(f [3]int64) bool {
		want, ok := missing[f[0]]
		if ok = ok && want.to == f[1]; ok {
			delete(missing, f[0])
		}
		return ok
	})
	_, err = s.inBatches(ctx, "MATCH ()-[r]->(n) WHERE id(r) = row[1] AND id(n) = row[0] AND "+ownCommunity+" DELETE r RETURN count(*)",
		len(found), 1, func(i int) any { return found[i][1:] })
	if err != nil {
		return err
	}

	var members, children []int64
	for _, from := range slices.Sorted(maps.Keys(missing)) {
		if missing[from].node == absent {
			children = append(children, from)
		} else {
			members = append(members, from)
		}
	}
	const join = "MATCH (c) WHERE id(c) = row[2] AND c:MabaCommunity MERGE (n)-[:%s]->(c) RETURN count(*)"
	_, err = s.inBatches(ctx, s.stillThere()+fmt.Sprintf(join, "IN_COMMUNITY"), len(members), 1, func(i int) any {
		to := missing[members[i]]
		return []any{members[i], r.Graph.ID(to.node).String(), to.to}
	})
	if err != nil {
		return err
	}
	_, err = s.inBatches(ctx, "MATCH (n) WHERE id(n) = row[0] AND "+ownCommunity+" "+fmt.Sprintf(join, "PARENT"), len(children), 1,
		func(i int) any { return []any{children[i], nil, missing[children[i]].to} })
	return err
}
