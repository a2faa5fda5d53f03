package neo4j

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"maba/engine"
	"maba/internal/db/bolt"
)

// isAnnotated is the condition that users have given the community node n a property, a label or a relationship.
const isAnnotated = `(any(name IN keys(n) WHERE NOT name IN $facts) OR any(label IN labels(n) WHERE NOT label IN ['MabaCommunity', coalesce(n.` + labelProperty + `, '')])
	OR EXISTS { (n)-[r]-(m) WHERE NOT ` + isOwnLink + ` })`

// isOwnLink is the condition that maba has made the relationship r between the community node n and the node m.
const isOwnLink = "(r:IN_COMMUNITY|PARENT AND keys(r) = [] OR r:LINKED AND m:MabaCommunity AND m.job = n.job)"

// formerLabel takes the place of MabaCommunity on an annotated node that has no heir.
const formerLabel = "MabaFormerCommunity"

// anyCommunity is jobsCommunity for the former ones too.
const anyCommunity = "(" + jobsCommunity + " OR n:" + formerLabel + " AND n.job = $job)"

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
	found, err := w.findNodes(ctx, scan.Where+" AND "+isAnnotated, scan.Params)
	annotated := newIDSet(found)
	for _, l := range all {
		for i, c := range l.communities {
			l.communities[i].annotated = annotated.has(c.internal)
		}
	}
	return err
}

func (l *loaded) annotated() []communityNode {
	return where(l.communities, func(c communityNode) bool { return c.annotated })
}

// checkKeepsAnnotated fails if a run that keeps no community nodes would delete annotated ones.
func (l *loader) checkKeepsAnnotated() error {
	count := len(l.annotated())
	if count == 0 || l.config.CommunityNodes || l.config.Overwrite {
		return nil
	}
	return fmt.Errorf(wouldDelete, count, "this run would delete them", "add --community-nodes")
}

// keepsIDs reports whether the ids of the best level go on from the stored ones.
// They do not if the run went on from other labels, as from a file.
func (p *plan) keepsIDs() bool {
	r := p.Result
	if r.NewIDs() && !r.Restarted {
		return false
	}
	// With no stored label to compare, ids that go on from a file are taken at their word.
	kept := p.previous.Kept(r)
	return kept == nil || r.Kept != nil && *kept == *r.Kept
}

// isRenumbered reports whether a level and an id may stand for another community than they did.
func (p *plan) isRenumbered() bool {
	if p.isLive() {
		return p.Result.Restarted || p.current.best != p.Result.BestLevel
	}
	return p.Result.Restarted || p.history.best != p.Result.BestLevel || !p.keepsIDs()
}

// placeAnnotated decides which community each annotated node stands for, where its level and id alone do not say.
func (w *writer) placeAnnotated(ctx context.Context, plans []*plan) error {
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
		if p.isLive() && renumbered[i] && len(p.annotated()) > 0 {
			return fmt.Errorf("%w: the levels have shifted under community nodes that people have added to", engine.ErrOutOfStep)
		}
		if lost := p.place(renumbered[i] && !p.isLive()); lost > 0 && !w.config.Overwrite {
			return fmt.Errorf(wouldDelete, lost, "no node has the labels that would say where they belong",
				"keep the --property and the nodes' labels, or continue from a file with --previous")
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

// place gives each annotated node its heir, or else makes it a former one. It returns the number of those whose members are unknown.
func (p *plan) place(renumbered bool) (lost int) {
	var heirs map[communityKey]communityKey
	if renumbered {
		heirs = p.heirs()
	}
	p.placed = map[int64]communityKey{}
	p.former = map[int64]bool{}
	for _, c := range p.annotated() {
		key := c.key
		if renumbered {
			key = heirs[key]
		}
		switch {
		case key != nowhere:
			p.placed[c.internal] = key
		case c.key != nowhere && p.previous.Nodes() > p.previous.Gone():
			p.former[c.internal] = true
		default:
			p.placed[c.internal] = nowhere
			lost++
		}
	}
	return lost
}

// keepFormer leaves the former community nodes with what users have added, and with what they stood for.
func (w *writer) keepFormer(tx *bolt.Tx, plans []*plan) error {
	stays := []string{"level", "community", "size", "given_name"}
	removed := []string{"n:MabaCommunity", "n." + labelProperty}
	for _, name := range communityFacts {
		if !slices.Contains(stays, name) {
			removed = append(removed, "n."+name)
		}
	}
	edits := communityEdits{relabelled: map[relabelling][]any{}}
	var rows []any
	for _, p := range plans {
		for i := 0; len(p.former) > 0 && i < len(p.communities); i++ {
			if c := p.communities[i]; p.former[c.internal] {
				edits.relabel(c, "")
				rows = append(rows, []any{c.internal})
			}
		}
	}
	run := w.inTransaction(tx)
	if err := w.updateCommunities(run, edits); err != nil {
		return err
	}
	return run.each(
		forRows(matchCommunity+"MATCH (n)-[r]-(m) WHERE "+isOwnLink+" DELETE r", rows),
		forRows(matchCommunity+"SET n:"+formerLabel+" REMOVE "+strings.Join(removed, ", "), rows),
	)
}

// heirs returns a community of the result for each annotated one. That is the one with its id, where the ids of the best level go on.
// Otherwise it holds more than half of the nodes that are in either: the closest, and among equals the one that lies as far from the best level as before.
func (p *plan) heirs() map[communityKey]communityKey {
	l, r := p.loaded, p.Result
	sizes, shared := map[communityKey]int{}, map[[2]communityKey]int{}
	for _, c := range l.annotated() {
		sizes[c.key] = 0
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
	keepsIDs := p.keepsIDs()
	for old := range sizes {
		if _, lasts := r.Best().Community(old.ID); lasts && keepsIDs && int(old.Level) == l.history.best {
			heirs[old] = communityKey{Level: int32(r.BestLevel), ID: old.ID}
			taken[heirs[old]] = true
		}
	}
	for _, m := range matches {
		if heirs[m.old] == nowhere && !taken[m.heir] {
			heirs[m.old] = m.heir
			taken[m.heir] = true
		}
	}
	return heirs
}
