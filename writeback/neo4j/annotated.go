package neo4j

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"maba/engine"
	"maba/internal/db/bolt"
)

// isAnnotated is the condition that users have given the community node n a property, a label or a relationship.
const isAnnotated = `(any(name IN keys(n) WHERE NOT name IN $facts) OR any(label IN labels(n) WHERE NOT label IN ['MabaCommunity', coalesce(n.` + labelProperty + `, '')])
	OR EXISTS { (n)-[r]-() WHERE NOT r:IN_COMMUNITY|PARENT OR keys(r) <> [] })`

const wouldDelete = "%d community nodes have properties, labels or relationships that maba did not write, and %s; %s, or set --overwrite to delete them"

// checkAnnotated fails if a run that keeps no community nodes would delete annotated ones.
func (s *session) checkAnnotated(ctx context.Context) error {
	if s.config.CommunityNodes || s.config.Overwrite {
		return nil
	}
	if err := s.findAnnotated(ctx); err != nil || len(s.loaded.annotated) == 0 {
		return err
	}
	return fmt.Errorf(wouldDelete, len(s.loaded.annotated), "this run would delete them", "add --community-nodes")
}

// nowhere is the key of a community node that stands for no community of the result.
var nowhere = communityKey{}

// placeAnnotated decides which community each annotated node stands for, where the numbers alone do not
// say: it goes with its members. It fails if one would be deleted for another reason than that its community ended.
func (s *session) placeAnnotated(ctx context.Context, r *engine.Result) error {
	l := s.loaded
	// With no stored label to compare, ids that go on from a file are taken at their word.
	renumbered := r.NewIDs() || l.Previous.Nodes() > 0 && l.StartsOver(r) || l.history.best != r.BestLevel
	if l.history.undo != nil {
		l.annotated, l.placed = maps.Clone(l.history.undo.communities), maps.Clone(l.history.undo.communities)
	}
	if !s.config.CommunityNodes || !renumbered && !l.strayCommunities {
		return nil
	}
	if err := s.findAnnotated(ctx); err != nil {
		return err
	}
	return s.place(l, r, renumbered)
}

// place is placeAnnotated once those nodes are found.
func (s *Sink) place(l *loaded, r *engine.Result, renumbered bool) error {
	heirs, lost := l.heirs(r), 0
	l.placed = map[int64]communityKey{}
	for internal, key := range l.annotated {
		if !renumbered {
			heirs[key] = key
		}
		if l.placed[internal] = heirs[key]; heirs[key] == nowhere {
			lost++
		}
	}
	if lost == 0 || s.config.Overwrite {
		return nil
	}
	return fmt.Errorf(wouldDelete, lost, "their communities are not in this result, whose ids start over",
		"keep the earlier settings and the nodes' labels, or continue from a file with --previous")
}

func (s *session) findAnnotated(ctx context.Context) error {
	l := s.loaded
	scan := bolt.Scan{
		Where: jobsCommunity + " AND " + isAnnotated, Columns: []string{"at", "n.level", "n.community", "n.property = $stem"},
		Params: s.params(bolt.Params{"facts": ownFacts}),
	}
	undone := l.annotated
	return s.db.Stream(ctx, bolt.Writing, func(tx *bolt.Tx) error {
		l.annotated = map[int64]communityKey{}
		return tx.Scan(scan, func(values []any) error {
			internal := values[0].(int64)
			key, known := undone[internal]
			if !known && values[3] == true {
				key = communityKey{label(values[1]), label(values[2])}
			}
			l.annotated[internal] = key
			return nil
		})
	})
}

// heirs returns for each annotated community the one of r that holds more than half of the nodes that are in either.
// Of several it takes the closest, and among equals the one that lies as far from the best level as before.
func (l *loaded) heirs(r *engine.Result) map[communityKey]communityKey {
	sizes, shared := map[communityKey]int{}, map[[2]communityKey]int{}
	for _, key := range l.annotated {
		sizes[key] = 0
	}
	var labels []int32
	for node := 0; node < r.Graph.Nodes() && len(sizes) > 0; node++ {
		labels = l.Previous.AppendLabels(labels[:0], node)
		for level := 1; level < len(labels); level++ {
			old := communityKey{int32(level), labels[level]}
			if _, annotated := sizes[old]; !annotated {
				continue
			}
			sizes[old]++
			for i := range r.Levels {
				shared[[2]communityKey{old, {int32(i + 1), r.Levels[i].Labels[node]}}]++
			}
		}
	}
	type match struct {
		old, heir communityKey
		likeness  float64
	}
	var matches []match
	for pair, count := range shared {
		level := &r.Levels[pair[1].level-1]
		if at, exists := level.Community(pair[1].id); exists {
			if either := sizes[pair[0]] + int(level.Communities[at].Size) - count; 2*count > either {
				matches = append(matches, match{pair[0], pair[1], float64(count) / float64(either)})
			}
		}
	}
	rank := func(m match) []float64 {
		shift := int(m.heir.level-m.old.level) - (r.BestLevel - l.history.best)
		return []float64{-m.likeness, float64(shift * shift), float64(m.heir.level), float64(m.old.level), float64(m.old.id)}
	}
	slices.SortFunc(matches, func(a, b match) int { return slices.Compare(rank(a), rank(b)) })
	heirs, taken := map[communityKey]communityKey{}, map[communityKey]bool{}
	for _, m := range matches {
		if heirs[m.old] == nowhere && !taken[m.heir] {
			heirs[m.old], taken[m.heir] = m.heir, true
		}
	}
	return heirs
}
