package neo4j

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"maba/engine"
	"maba/internal/db/bolt"
)

// removals lists the nodes, by internal id, that are to lose the same properties.
type removals map[removal][]int64

type removal struct {
	owner      string // the job that the nodes must still belong to, or "" for none
	properties propertySet
}

func (r removals) add(owner string, properties propertySet, internal int64) {
	if what := (removal{owner, properties}); properties != 0 {
		r[what] = append(r[what], internal)
	}
}

func (s *session) remove(ctx context.Context, stem string, all removals) error {
	for what, nodes := range all {
		names := what.properties.names(stem)
		for i, name := range names {
			names[i] = "n." + bolt.Quote(name)
		}
		query := fmt.Sprintf("MATCH (n) WHERE id(n) = row[0] AND coalesce(n.%s, '') = row[1] REMOVE %s RETURN count(*)",
			bolt.Quote(propertyName(stem, ownerAt)), strings.Join(names, ", "))
		if _, err := s.inBatches(ctx, query, len(nodes), writers, func(i int) any { return []any{nodes[i], what.owner} }); err != nil {
			return err
		}
	}
	return nil
}

// removeStale removes what r has no value for. It goes before the write,
// since the old labels are what shows who wrote a property.
func (s *session) removeStale(ctx context.Context, r *engine.Result) error {
	l, kept, surplus := s.loaded, s.wanted().upToLevel(len(r.Levels)), removals{}
	for _, n := range l.nodes {
		surplus.add(s.config.Job, n.own&^kept, n.internal)
	}
	for _, all := range []removals{l.stale, surplus} {
		if err := s.remove(ctx, s.config.Property, all); err != nil {
			return err
		}
	}
	for job := range l.overwritten {
		if err := s.removeCommunitiesOf(ctx, job, l.labelled); err != nil {
			return err
		}
	}
	return nil
}

// removeCommunitiesOf unlinks the nodes that an overwritten job loses from its
// communities, and deletes those if it has no node left. It is about to lose the taken ones too.
func (s *session) removeCommunitiesOf(ctx context.Context, job string, taken idSet) error {
	var communities, owned []int64
	params := s.params(bolt.Params{"job": job})
	err := s.db.Stream(ctx, bolt.Writing, func(tx *bolt.Tx) (err error) {
		if communities, err = findNodes(tx, ownCommunity, params); err == nil && len(communities) > 0 {
			owned, err = findNodes(tx, s.property(ownerAt)+" = $job", params)
		}
		return err
	})
	if err != nil {
		return err
	}
	if owned = slices.DeleteFunc(owned, taken.has); len(owned) == 0 {
		return s.deleteCommunities(ctx, job, communities)
	}
	theirs, staying := newIDSet(communities), newIDSet(owned)
	links, err := s.findLinks(ctx, job, func(l link) bool { return l.bare && theirs.has(l.to) && !theirs.has(l.from) && !staying.has(l.from) })
	if err != nil {
		return err
	}
	return s.deleteLinks(ctx, links)
}
