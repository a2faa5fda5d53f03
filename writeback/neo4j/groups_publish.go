package neo4j

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"maba/engine"
	"maba/internal/db/bolt"
	"maba/internal/secret"
	"maba/writeback"
)

// A groupWrite is a group that has a result, or has failed, with the id of its run.
type groupWrite struct {
	*writeback.Group
	stored *loadedGroup
	runID  int64
}

// Publish takes one transaction for all the groups.
func (b *groupBatch) Publish(ctx context.Context, groups []*writeback.Group) error {
	if b.runID == 0 {
		return errors.New("the session is a dry run")
	}
	var all, published []groupWrite
	for _, g := range groups {
		if g.Result == nil && g.Err == nil {
			continue
		}
		b.lastGroupRun = nextRunID(max(b.lastGroupRun, b.runID))
		w := groupWrite{g, b.groups[g.ID], b.lastGroupRun}
		if g.Err == nil {
			g.Err = b.checkWrite(w)
		}
		if all = append(all, w); g.Err == nil {
			published = append(published, w)
		}
	}
	if len(all) == 0 {
		return nil
	}
	if err := b.disownFor(ctx, published); err != nil {
		return err
	}
	tried := false
	err := b.fenced(ctx, func(tx *bolt.Tx) error {
		if tried { // an earlier attempt may have committed, and its answer been lost
			if found, err := tx.Row("MATCH (r:MabaRun {job: $job, run_id: $id}) RETURN 1", b.params(bolt.Params{"id": all[0].runID})); found != nil || err != nil {
				return err
			}
		}
		tried = true
		if err := b.dropGone(tx, published); err != nil {
			return err
		}
		published = slices.DeleteFunc(published, func(w groupWrite) bool { return w.Err != nil })
		if err := b.writeNodes(tx, published); err != nil {
			return err
		}
		if err := b.writeCommunities(tx, published); err != nil {
			return err
		}
		return b.writeRuns(tx, all)
	})
	if errors.Is(err, bolt.ErrTooLarge) {
		return errors.New("a group is written in one transaction, which needs more memory than the server allows; raise its db.memory.transaction.max, or give this group a job of its own")
	}
	return err
}

func (b *groupBatch) writeNodes(tx *bolt.Tx, all []groupWrite) error {
	var rows []any
	var left, labelled []int64
	var groups []string
	for _, w := range all {
		l, r := w.stored.loaded, w.Result
		set := b.wanted().upToLevel(len(r.Levels))
		for node, n := range l.nodes {
			if n.internal == absent || n.own&^set == 0 && b.isCurrent(l, r, node, set) {
				continue
			}
			values := b.nothing(n.own | b.wanted()&^n.foreign)
			for _, at := range set.positions() {
				values[propertyName(b.config.Property, at)] = b.value(r, node, at)
			}
			rows = append(rows, []any{n.internal, keyValue(r.Graph.ID(node)), values, !n.damaged && !b.config.Overwrite})
		}
		left, labelled, groups = append(left, w.departed()...), slices.AppendSeq(labelled, l.inGraph().all), append(groups, w.ID)
	}
	if err := b.clearNodes(tx, slices.DeleteFunc(left, newIDSet(labelled).has), groups); err != nil || len(rows) == 0 {
		return err
	}
	// The first SET locks the node, so the check sees the last commit.
	taken, err := tx.Row(fmt.Sprintf(`UNWIND $rows AS row %s SET %s = coalesce(%[2]s, $job)
		WITH n, row, CASE WHEN row[3] AND %s THEN [row[1], %[2]s] END AS taken SET n += row[2] RETURN head(collect(taken))`,
		b.stillThere(), b.property(ownerAt), b.notOurs()), b.params(bolt.Params{"rows": rows}))
	if err != nil || taken[0] == nil {
		return err
	}
	return b.takenBy(taken[0].([]any)[0], taken[0].([]any)[1])
}

// departed returns the nodes that the group had, and has no longer.
func (w groupWrite) departed() (nodes []int64) {
	staying := w.stored.inGraph()
	for internal := range w.stored.history.labelled.union(w.stored.labelled).all {
		if !staying.has(internal) {
			nodes = append(nodes, internal)
		}
	}
	return nodes
}

func (b *groupBatch) writeRuns(tx *bolt.Tx, all []groupWrite) error {
	var rows []any
	for _, w := range all {
		facts, former := bolt.Params{"status": "failed", "error": secret.Reason(w.Err)}, int64(absent)
		if w.Err == nil {
			facts = w.stored.runFacts(w.Result, w.stored.Changed(w.Result), w.stored.missingLabels(w.Result))
			if facts["is_current"] = true; w.stored.history.published {
				former = b.current[w.ID]
			}
			if w.stored.Missing > 0 {
				w.Warnings = append(w.Warnings, fmt.Sprintf(unlabelledNodes, w.stored.Missing))
			}
		}
		maps.Copy(facts, bolt.Params{"run_id": w.runID, "group_id": w.ID, "warnings": append([]string{}, w.Warnings...)})
		rows = append(rows, []any{facts, former})
	}
	return eachRow(tx, `CREATE (r:MabaRun {job: $job, property: $stem, started_at: datetime()}) SET r += row[0]
		WITH r, row WHERE r.is_current SET r.published_at = datetime(), r.updated_at = datetime(), r.made_as = elementId(r)
		WITH row MATCH (former) WHERE id(former) = row[1] REMOVE former.is_current, former.labelled, former.missing_labels, former.state`, rows, b.params(nil))
}

// communityNodes returns those that go on, by the community that each now stands for.
func (w groupWrite) communityNodes() map[communityKey]int64 {
	if !w.renumbered() {
		return w.stored.nodesOf
	}
	nodes := map[communityKey]int64{}
	for internal, key := range w.stored.placed {
		nodes[key] = internal
	}
	return nodes
}

// writeCommunities keeps the nodes of the communities that last, and gives them their new facts.
func (b *groupBatch) writeCommunities(tx *bolt.Tx, all []groupWrite) error {
	nodes := map[string]map[communityKey]int64{}
	var ended, lasting, born []any
	for _, w := range all {
		l, r, kept, heirs := w.stored, w.Result, map[communityKey]int64{}, w.communityNodes()
		for _, key := range b.wantedCommunities(l.loaded, r) {
			facts := l.factsOf(r, key, w.runID)
			if internal, has := heirs[key]; has {
				kept[key], lasting = internal, append(lasting, append([]any{internal}, facts...))
			} else {
				born = append(born, append([]any{w.ID}, facts...))
			}
		}
		staying := newIDSet(slices.Collect(maps.Values(kept)))
		for _, internal := range slices.AppendSeq(slices.Clone(l.strays), maps.Values(l.nodesOf)) {
			if !staying.has(internal) {
				ended = append(ended, internal)
			}
		}
		for was, some := range l.mislabelled {
			if err := eachRow(tx, b.relabelling(was), listOf(some, func(internal int64) any { return internal }).([]any), b.params(nil)); err != nil {
				return err
			}
		}
		nodes[w.ID] = kept
	}
	if err := eachRow(tx, "MATCH (n) WHERE id(n) = row AND "+jobsCommunity+" DETACH DELETE n", ended, b.params(nil)); err != nil || !b.config.CommunityNodes {
		return err
	}
	if err := eachRow(tx, "MATCH (n) WHERE id(n) = row[0] AND "+ownCommunity+" SET "+assigning(communityFacts, 1), lasting, b.params(nil)); err != nil {
		return err
	}
	creating := "UNWIND $rows AS row " + b.creatingCommunity() + " SET n.group_id = row[0], " + assignments(communityFacts, 1)
	err := tx.Each(creating+" RETURN collect([row[0], row[1], row[2], id(n)])", b.params(bolt.Params{"rows": append([]any{}, born...)}), func(values []any) error {
		for _, made := range values[0].([]any) {
			made := made.([]any)
			nodes[made[0].(string)][communityKey{label(made[1]), label(made[2])}] = made[3].(int64)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return b.writeLinks(tx, all, nodes)
}

// writeLinks joins each node to its finest community, and each community to its parent. The nodes of those are by group.
func (b *groupBatch) writeLinks(tx *bolt.Tx, all []groupWrite, nodes map[string]map[communityKey]int64) error {
	var children, members, left []any
	for _, w := range all {
		l, r := w.stored, w.Result
		internal, former := finderIn(nodes[w.ID]), finderIn(l.nodesOf)
		for i, level := range r.Levels {
			for _, c := range level.Communities {
				children = append(children, []any{internal(i+1, c.ID), internal(i+2, c.Parent)})
			}
		}
		for node, n := range l.loaded.nodes {
			if before := l.Previous.AppendLabels(nil, node); n.internal != absent {
				members = append(members, []any{n.internal, finest(r.AppendLabels(nil, node), internal), finest(before[min(1, len(before)):], former)})
			}
		}
		for _, node := range w.departed() {
			left = append(left, []any{node, w.ID})
		}
	}
	moved := slices.DeleteFunc(slices.Clone(members), func(row any) bool { ends := row.([]any); return ends[2] == nil || ends[1] == ends[2] })
	const leaving = "MATCH (n) WHERE id(n) = row[0] WITH n, row SKIP 0 MATCH (n)-[r:IN_COMMUNITY]->(c) WHERE [c.job, c.group_id] = [$job, row[1]] AND keys(r) = [] DELETE r"
	return eachStep(tx, b.params(nil), step{leaving, left}, step{leavingParent, children}, step{joiningParent, children}, step{leavingCommunity, moved}, step{joiningCommunity, members})
}

// finderIn returns what gives the internal id of a community's node, or nil.
func finderIn(nodes map[communityKey]int64) func(level int, id int32) any {
	return func(level int, id int32) any {
		if at, has := nodes[communityKey{int32(level), id}]; has {
			return at
		}
		return nil
	}
}

// finest returns what internal gives for the first of some labels that is one, or nil.
func finest(labels []int32, internal func(level int, id int32) any) any {
	if at := slices.IndexFunc(labels, func(label int32) bool { return label != engine.None }); at >= 0 {
		return internal(at+1, labels[at])
	}
	return nil
}
