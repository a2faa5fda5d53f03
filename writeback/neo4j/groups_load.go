package neo4j

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"maba/internal/db/bolt"
	"maba/writeback"
)

// A groupBatch is what Neo4j holds of some groups.
type groupBatch struct {
	*groupSession
	groups map[string]*loadedGroup
}

type loadedGroup struct {
	*loaded
	fetched
	members, strangers int                    // of the job's nodes that are in the group: those that its run has labelled, and the others
	stranger           int64                  // one of those
	takenOver          bool                   // whether it has no members, and another group has labelled that stranger
	nodesOf            map[communityKey]int64 // its community nodes
	strays             []int64                // and those under another stem
	annotatedNodes     map[int64]communityKey
	mislabelled        map[string][]int64
}

// readRuns returns what the current run of each group says, for those that have one.
func (s *groupSession) readRuns(tx *bolt.Tx, groups []string) (map[string]*history, error) {
	runs, ids := map[string]*history{}, []int64{}
	for _, group := range groups {
		if internal, has := s.current[group]; has {
			ids = append(ids, internal)
		}
	}
	columns := []string{"r.group_id", "r.state", "r.nodes", "r.edges", "size(r.community_counts)", "r.best_level", "r.labelled", "r.missing_labels",
		"reduce(sum = 0, count IN r.community_counts | sum + count)"}
	return runs, tx.Select("MATCH (r) WHERE id(r) IN $ids WITH r WHERE r:MabaRun AND r.is_current", columns, bolt.Params{"ids": ids}, func(values []any) error {
		h := &history{published: true, writes: 1, claimed: s.history.claimed, levels: int(label(values[4])), best: int(label(values[5]))}
		h.state, _ = values[1].(string)
		h.nodes, _ = values[2].(int64)
		h.edges, _ = values[3].(int64)
		encoded, _ := values[6].([]byte)
		h.labelled = decodeIDSet(encoded)
		h.missingLabels, _ = values[7].([]byte)
		h.communities, _ = values[8].(int64)
		runs[fmt.Sprint(values[0])] = h
		return nil
	})
}

func (s *groupSession) Load(ctx context.Context, _ writeback.GroupShape, groups []*writeback.Group) (writeback.GroupBatch, error) {
	groups = slices.DeleteFunc(slices.Clone(groups), func(g *writeback.Group) bool { return g.Err != nil })
	ids := []string{}
	for _, g := range groups {
		ids = append(ids, g.ID)
	}
	if len(groups) >= manyRuns/10 && s.runID != 0 {
		s.indexOnce.Do(func() { s.createIndexes(ctx) })
	}
	b := &groupBatch{groupSession: s}
	if err := s.db.Stream(ctx, bolt.Writing, func(tx *bolt.Tx) error { return b.fetch(tx, ids) }); err != nil {
		return nil, err
	}
	for _, g := range groups {
		if g.Err = b.match(g, b.groups[g.ID]); g.Err == nil {
			g.Stored, g.InPlace = b.groups[g.ID].Stored, b.isInPlace(b.groups[g.ID])
		}
	}
	return b, nil
}

// isInPlace reports whether the run knows its nodes, each that Neo4j has now is labelled, and each community has its node.
func (b *groupBatch) isInPlace(g *loadedGroup) bool {
	unlabelled := func(n storedNode) bool { return n.internal != absent && (n.own == 0 || n.damaged) }
	unknown := g.members == 0 && g.strangers > 0
	return !unknown && !slices.ContainsFunc(g.loaded.nodes, unlabelled) && (!b.config.CommunityNodes || int64(len(g.nodesOf)) == g.history.communities)
}

func (b *groupBatch) fetch(tx *bolt.Tx, ids []string) error {
	runs, err := b.readRuns(tx, ids)
	if err != nil {
		return err
	}
	b.groups = map[string]*loadedGroup{}
	for _, id := range ids {
		if runs[id] == nil {
			runs[id] = &history{claimed: b.history.claimed, writes: 1}
		}
		b.groups[id] = &loadedGroup{nodesOf: map[communityKey]int64{}, annotatedNodes: map[int64]communityKey{}, mislabelled: map[string][]int64{}}
		b.groups[id].fetched = fetched{owners: map[string]*history{b.config.Job: runs[id]}, read: b.history.claimed | b.wanted()}
	}
	if err := b.fetchNodes(tx, ids); err != nil {
		return err
	} else if err := b.findTakenOver(tx); err != nil {
		return err
	}
	scan := bolt.Scan{
		Where: jobsCommunity + " AND n.group_id IN $groups", Columns: append([]string{"n.group_id", "at", isAnnotated, "n." + labelProperty}, recalledFacts...),
		Params: b.params(bolt.Params{"groups": ids, "facts": ownFacts}),
	}
	return tx.Scan(scan, func(values []any) error {
		g, internal := b.groups[values[0].(string)], values[1].(int64)
		key := communityKey{label(values[4]), label(values[5])}
		if values[7] == b.config.Property {
			g.nodesOf[key] = internal
		} else {
			key, g.strays = nowhere, append(g.strays, internal)
		}
		if values[2] == true {
			g.annotatedNodes[internal] = key
		}
		if has, _ := values[3].(string); has != b.config.CommunityLabel {
			g.mislabelled[has] = append(g.mislabelled[has], internal)
		}
		return g.fetched.communities.Add(values[4:])
	})
}

func (b *groupBatch) fetchNodes(tx *bolt.Tx, ids []string) error {
	group, read := "n."+bolt.Quote(b.by), b.history.claimed|b.wanted()
	scan := bolt.Scan{
		Where: b.scope.Has("n") + " AND " + group + " IN $groups", Columns: append([]string{group, "at"}, b.scope.Columns()...),
		Params: bolt.Params{"groups": bolt.Spellings(ids)},
	}
	owner := len(scan.Columns) + slices.Index(read.positions(), ownerAt)
	return tx.Scan(withProperties(scan, b.config.Property, read), func(values []any) error {
		id, _ := bolt.ID(values[0])
		g, internal := b.groups[id.String()], values[1].(int64)
		if values[owner] == b.config.Job && g.owners[b.config.Job].labelled.has(internal) {
			g.members++
		} else if values[owner] == b.config.Job {
			g.strangers, g.stranger = g.strangers+1, internal
		}
		return g.fetched.nodes.Add(values[1:])
	})
}

// findTakenOver looks at all the current runs, but only if some group has no members. In another database their ids tell nothing.
func (b *groupBatch) findTakenOver(tx *bolt.Tx) error {
	doubted := slices.DeleteFunc(slices.Collect(maps.Values(b.groups)), func(g *loadedGroup) bool {
		return g.members > 0 || g.strangers == 0 || !g.owners[b.config.Job].published
	})
	if len(doubted) == 0 {
		return nil
	}
	return tx.Select(currentRuns+" AND "+madeHere, []string{"r.labelled"}, b.params(nil), func(values []any) error {
		encoded, _ := values[0].([]byte)
		labelled := decodeIDSet(encoded)
		for _, g := range doubted {
			g.takenOver = g.takenOver || labelled.has(g.stranger)
		}
		return nil
	})
}

// match is Load for one group.
func (b *groupBatch) match(group *writeback.Group, g *loadedGroup) error {
	h := g.owners[b.config.Job]
	// Where no node is known any more, they were copied, and are the group's own unless another group knows them.
	if g.strangers > 0 && (g.members > 0 || g.takenOver || !h.published && len(b.current) > 0) {
		g.forgetStrangers(b.config.Job, h.labelled)
	}
	l, err := b.session.match(&g.fetched, group.Graph)
	if err != nil {
		return err
	} else if l.Missing == group.Graph.Nodes() {
		return fmt.Errorf("no node in Neo4j has this %s and one of the graph's ids, such as %q, as its %s; check --by, --key and --label", b.by, group.Graph.ID(0), b.scope.KeyNames())
	} else if err := l.settleDeparted(); err != nil {
		return err
	}
	l.settle()
	l.annotated = g.annotatedNodes
	l.Counter, g.loaded = l.loaded, l.loaded
	return nil
}

// forgetStrangers makes newcomers of the nodes whose labels are another group's.
func (g *loadedGroup) forgetStrangers(job string, labelled idSet) {
	var kept bolt.Tape
	properties, owner := len(g.read.positions()), slices.Index(g.read.positions(), ownerAt)
	_ = g.fetched.nodes.Play(func(values []any) error { // which cannot fail
		if own := values[len(values)-properties:]; own[owner] == job && !labelled.has(values[0].(int64)) {
			clear(own)
		}
		return kept.Add(values)
	})
	g.fetched.nodes = kept
}
