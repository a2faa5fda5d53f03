package neo4j

import (
	"cmp"
	"context"
	"slices"

	"maba/engine"
	"maba/internal/db/bolt"
)

// The conditions that n is a community of this job: under any stem, and under its own.
const (
	jobsCommunity = "n:MabaCommunity AND n.job = $job"
	ownCommunity  = jobsCommunity + " AND n.property = $stem"
)

// storedCommunities is what Neo4j holds of the job's community nodes.
type storedCommunities struct {
	internal    map[communityKey]int64
	digest      map[communityKey]uint64
	finest      map[int64]int32    // by internal id: the lowest level that the node has stood for
	mislabelled map[string][]int64 // by the further label that they have in place of today's
	surplus     []int64            // nodes that no community of the result needs
}

// writeCommunities brings the community nodes in line with r, by difference.
// If they are not wanted, it removes any that are left. It returns the number of
// links that could not be made, because a node had gone.
func (s *session) writeCommunities(ctx context.Context, r *engine.Result) (unlinked int, err error) {
	wanted := s.wantedCommunities(s.loaded, r)
	var stored storedCommunities
	// A create that is retried can happen twice, so the nodes are read again until none is missing or surplus.
	for settled := false; !settled; {
		if stored, err = s.loadCommunities(ctx, r); err != nil {
			return 0, err
		}
		missing := slices.DeleteFunc(slices.Clone(wanted), func(key communityKey) bool { _, ok := stored.internal[key]; return ok })
		settled = len(missing) == 0
		if err := s.deleteCommunities(ctx, s.config.Job, stored.surplus); err != nil {
			return 0, err
		}
		for _, internal := range stored.surplus {
			delete(s.loaded.placed, internal) // a new node may get that id
		}
		_, err = s.inBatches(ctx, s.creatingCommunity()+" SET "+assigning(communityFacts, 0), len(missing), 1,
			func(i int) any { return s.loaded.factsOf(r, missing[i], s.runID) })
		if err != nil {
			return 0, err
		}
	}
	if s.loaded.communities = map[communityKey]int64{}; len(wanted) == 0 {
		return 0, nil
	}
	changed := slices.DeleteFunc(slices.Clone(wanted), func(key communityKey) bool { return stored.digest[key] == digest(s.loaded.factsOf(r, key, s.runID)) })
	_, err = s.inBatches(ctx, "MATCH (n) WHERE id(n) = row[0] AND "+ownCommunity+" SET "+assigning(communityFacts, 1), len(changed), writers,
		func(i int) any {
			return append([]any{stored.internal[changed[i]]}, s.loaded.factsOf(r, changed[i], s.runID)...)
		})
	if err != nil {
		return 0, err
	}
	if err := s.relabel(ctx, stored.mislabelled); err != nil {
		return 0, err
	}
	s.loaded.communities = stored.internal
	return s.writeRelationships(ctx, r, stored)
}

// wantedCommunities returns those that are to have a node, and prepares l for their facts.
func (s *Sink) wantedCommunities(l *loaded, r *engine.Result) (wanted []communityKey) {
	for i := 0; s.config.CommunityNodes && i < len(r.Levels); i++ {
		moved, had := l.Previous.Moved(r, i+1)
		for at, c := range r.Levels[i].Communities {
			key := communityKey{int32(i + 1), c.ID}
			// A member that was deleted took its labels with it, so only the stored size shows that it went.
			if had[at] > 0 {
				moved[at] += max(0, int32(l.churn[key].size)-had[at])
			}
			wanted = append(wanted, key)
		}
		l.moved = append(l.moved[:i], moved)
	}
	return wanted
}

func (s *session) loadCommunities(ctx context.Context, r *engine.Result) (stored storedCommunities, err error) {
	scan := bolt.Scan{Where: jobsCommunity, Columns: []string{"at", "n.property = $stem", "n." + labelProperty}, Params: s.params(nil)}
	for _, name := range communityFacts {
		scan.Columns = append(scan.Columns, "n."+name)
	}
	err = s.db.Stream(ctx, bolt.Writing, func(tx *bolt.Tx) error {
		stored = storedCommunities{internal: map[communityKey]int64{}, digest: map[communityKey]uint64{}, finest: map[int64]int32{}, mislabelled: map[string][]int64{}}
		return tx.Scan(scan, func(values []any) error {
			internal, facts := values[0].(int64), values[3:]
			key, placed := s.loaded.placed[internal]
			if !placed && values[1] == true {
				key = communityKey{label(facts[0]), label(facts[1])}
			}
			needed := s.config.CommunityNodes && key.level >= 1 && int(key.level) <= len(r.Levels)
			if needed {
				_, needed = r.Levels[key.level-1].Community(key.id)
			}
			twin, repeated := stored.internal[key]
			if !needed || repeated && !placed {
				stored.surplus = append(stored.surplus, internal)
				return nil
			}
			if repeated {
				stored.surplus = append(stored.surplus, twin)
			}
			if has, _ := values[2].(string); has != s.config.CommunityLabel {
				stored.mislabelled[has] = append(stored.mislabelled[has], internal)
			}
			stored.internal[key], stored.digest[key] = internal, digest(facts)
			stored.finest[internal] = min(key.level, label(facts[0]), cmp.Or(s.loaded.annotated[internal].level, key.level))
			return nil
		})
	})
	return stored, err
}

// deleteCommunities deletes those of the nodes that are communities of the
// job. Their relationships go in batches first, since one can have millions.
func (s *session) deleteCommunities(ctx context.Context, job string, nodes []int64) error {
	if len(nodes) == 0 {
		return nil
	}
	doomed := newIDSet(slices.Clone(nodes))
	links, err := s.findLinks(ctx, job, func(l link) bool { return doomed.has(l.to) })
	if err == nil {
		err = s.deleteLinks(ctx, links)
	}
	if err == nil {
		_, err = s.inBatches(ctx, "MATCH (n) WHERE id(n) = row[0] AND n:MabaCommunity AND n.job = row[1] DETACH DELETE n RETURN count(*)",
			len(nodes), 1, func(i int) any { return []any{nodes[i], job} })
	}
	return err
}
