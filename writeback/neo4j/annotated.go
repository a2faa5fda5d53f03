package neo4j

import (
	"context"
	"fmt"
	"slices"

	"maba/engine"
	"maba/internal/db/bolt"
)

// isAnnotated is the condition that users have given the community node n a property, a label or a relationship.
const isAnnotated = `(any(name IN keys(n) WHERE NOT name IN $facts) OR any(label IN labels(n) WHERE NOT label IN ['MabaCommunity', coalesce(n.` + labelProperty + `, '')])
	OR EXISTS { (n)-[r]-() WHERE NOT r:IN_COMMUNITY|PARENT OR keys(r) <> [] })`

const wouldDelete = "%d community nodes have properties, labels or relationships that maba did not write, and %s; %s, or set --overwrite to delete them"

// findAnnotated notes which community nodes of the graphs users have added to.
func (w *writer) findAnnotated(ctx context.Context, all []*loaded) error {
	var groups []string
	for _, l := range all {
		if len(l.communities) > 0 {
			groups = append(groups, l.graph.Group)
		}
	}
	if len(groups) == 0 {
		return nil
	}
	scan := w.communityScan(groups)
	scan.Params["facts"] = ownFacts
	var found []int64
	err := w.db.Stream(ctx, bolt.Writing, func(tx *bolt.Tx) (err error) {
		found, err = findNodes(tx, scan.Where+" AND "+isAnnotated, scan.Params)
		return err
	})
	annotated := newIDSet(found)
	for _, l := range all {
		for i, c := range l.communities {
			l.communities[i].annotated = annotated.has(c.internal)
		}
	}
	return err
}

// checkKeepsAnnotated fails if a run that keeps no community nodes would delete annotated ones.
func (l *loader) checkKeepsAnnotated() error {
	count := 0
	for _, c := range l.communities {
		if c.annotated {
			count++
		}
	}
	if count == 0 || l.config.CommunityNodes || l.config.Overwrite {
		return nil
	}
	return fmt.Errorf(wouldDelete, count, "this run would delete them", "add --community-nodes")
}

// isRenumbered reports whether an id may stand for another community than it did.
// That is so too if the run went on from other labels than the stored ones, as from a file.
func (p *plan) isRenumbered() bool {
	r := p.Result
	if r.NewIDs() || p.history.best != r.BestLevel {
		return true
	}
	both, same := 0, 0
	for node, label := range r.Best().Labels {
		if was, stored := p.previous.Community(node); stored {
			both++
			if was == label {
				same++
			}
		}
	}
	// With no stored label to compare, ids that go on from a file are taken at their word.
	return both > 0 && (r.Kept == nil || float64(same)/float64(both) != *r.Kept)
}

// placeAnnotated decides which community each annotated node stands for, where the numbers alone do not
// say: it goes with its members. It fails if one would be deleted for another reason than that its community ended.
func (w *writer) placeAnnotated(ctx context.Context, plans []*plan) error {
	if !w.config.CommunityNodes {
		return nil
	}
	var doubtful []*loaded
	renumbered := make([]bool, len(plans))
	for i, p := range plans {
		renumbered[i] = len(p.communities) > 0 && p.isRenumbered()
		if renumbered[i] || p.hasOddCommunities() {
			doubtful = append(doubtful, p.loaded)
		}
	}
	if err := w.findAnnotated(ctx, doubtful); err != nil {
		return err
	}
	for i, p := range plans {
		if lost := p.place(renumbered[i]); lost > 0 && !w.config.Overwrite {
			return fmt.Errorf(wouldDelete, lost, "their communities are not in this result, whose ids start over",
				"keep the earlier settings and the nodes' labels, or continue from a file with --previous")
		}
	}
	return nil
}

// hasOddCommunities reports whether a community node is under another stem, or one community has two.
func (l *loaded) hasOddCommunities() bool {
	seen := map[communityKey]bool{nowhere: true}
	for _, c := range l.communities {
		if seen[c.key] {
			return true
		}
		seen[c.key] = true
	}
	return false
}

// place returns the number of annotated nodes that have no place.
func (p *plan) place(renumbered bool) (lost int) {
	var heirs map[communityKey]communityKey
	if renumbered {
		heirs = p.heirs(p.Result)
	}
	p.placed = map[int64]communityKey{}
	for _, c := range p.communities {
		if !c.annotated {
			continue
		}
		key := c.key
		if renumbered {
			key = heirs[key]
		}
		p.placed[c.internal] = key
		if key == nowhere {
			lost++
		}
	}
	return lost
}

// heirs returns for each annotated community the one of r that holds more than half of the nodes that are in either.
// Of several it takes the closest, and among equals the one that lies as far from the best level as before.
func (l *loaded) heirs(r *engine.Result) map[communityKey]communityKey {
	sizes, shared := map[communityKey]int{}, map[[2]communityKey]int{}
	for _, c := range l.communities {
		if c.annotated {
			sizes[c.key] = 0
		}
	}
	var labels []int32
	for node := 0; node < r.Graph.Nodes() && len(sizes) > 0; node++ {
		labels = l.previous.AppendLabels(labels[:0], node)
		for level := 1; level < len(labels); level++ {
			old := communityKey{Level: int32(level), ID: labels[level]}
			if _, annotated := sizes[old]; !annotated {
				continue
			}
			sizes[old]++
			for i := range r.Levels {
				shared[[2]communityKey{old, {Level: int32(i + 1), ID: r.Levels[i].Labels[node]}}]++
			}
		}
	}
	type match struct {
		old, heir communityKey
		likeness  float64
	}
	var matches []match
	for pair, count := range shared {
		level := &r.Levels[pair[1].Level-1]
		if at, exists := level.Community(pair[1].ID); exists {
			if either := sizes[pair[0]] + int(level.Communities[at].Size) - count; 2*count > either {
				matches = append(matches, match{pair[0], pair[1], float64(count) / float64(either)})
			}
		}
	}
	rank := func(m match) []float64 {
		shift := int(m.heir.Level-m.old.Level) - (r.BestLevel - l.history.best)
		return []float64{-m.likeness, float64(shift * shift), float64(m.heir.Level), float64(m.old.Level), float64(m.old.ID)}
	}
	slices.SortFunc(matches, func(a, b match) int { return slices.Compare(rank(a), rank(b)) })
	heirs, taken := map[communityKey]communityKey{}, map[communityKey]bool{}
	for _, m := range matches {
		if heirs[m.old] == nowhere && !taken[m.heir] {
			heirs[m.old] = m.heir
			taken[m.heir] = true
		}
	}
	return heirs
}
