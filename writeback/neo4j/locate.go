package neo4j

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"

	"maba/engine"
	"maba/internal/db/bolt"
	"maba/writeback"
)

// A locatedNode is one of a follower's change that Neo4j has.
type locatedNode struct {
	writeback.Node
	at       int32 // its position among those that were looked for
	internal int64
	labelled bool
}

// A soughtNode is one that is looked for, until it is found.
type soughtNode struct {
	plan    *plan
	at      int32
	found   bool
	hasLeft bool
}

type nodeAddress struct{ group, id string }

// anyLabel stands for the position of a label, where the labels do not tell kinds apart.
const anyLabel = -1

// locate finds the nodes of a follower's changes by their keys, since internal ids are given out again. It leaves out those that
// Neo4j lacks. Where something is in the way, the error leads to a full run, which says what.
func (w *writer) locate(tx *bolt.Tx, plans []*plan) error {
	byLabel := map[int]map[nodeAddress]*soughtNode{}
	var n writeback.Node
	for _, p := range plans {
		for at := 0; p.isLive() && at < p.Nodes.Len; at++ {
			p.Nodes.At(at, &n)
			label := w.labelOf(p.Graph, n.Kind)
			if byLabel[label] == nil {
				byLabel[label] = map[nodeAddress]*soughtNode{}
			}
			byLabel[label][nodeAddress{p.Graph.Group, n.ID.String()}] = &soughtNode{plan: p, at: int32(at), hasLeft: n.HasLeft()}
		}
	}
	seen := map[int64]bool{}
	for label, sought := range byLabel {
		err := tx.Scan(w.lookup(label, maps.Keys(sought)), func(values []any) error {
			id, _ := bolt.ID(values[1])
			return w.noteFound(sought[nodeAddress{groupOf(values[2]), id.String()}], values, seen)
		})
		if err != nil {
			return err
		}
	}
	for label, sought := range byLabel {
		if err := w.locateStrays(tx, label, sought, seen); err != nil {
			return err
		}
	}
	return nil
}

// noteFound takes a row of lookupColumns for a node that was sought, or for none.
func (w *writer) noteFound(s *soughtNode, values []any, seen map[int64]bool) error {
	if s == nil {
		return nil
	}
	found := locatedNode{at: s.at, internal: values[0].(int64)}
	s.plan.Nodes.At(int(s.at), &found.Node)
	found.labelled = propertySet(values[4].(int64)).upToLevel(len(found.Labels)) != 0
	isOurs := values[3] == true
	if w.config.CommunityOnly {
		isOurs = isOurs && (values[5] == nil || w.recordedOwner(w.records, found.internal, values[5]) == w.config.Job)
		found.labelled = found.labelled || found.Community == engine.None // which is all that it would get
	}
	switch {
	case found.HasLeft() && !isOurs:
	case seen[found.internal] || s.found || !isOurs && found.labelled:
		return fmt.Errorf("%w: the node %.40q is there twice, or has a community from elsewhere", engine.ErrOutOfStep, found.ID)
	default:
		seen[found.internal] = true
		s.found = true
		s.plan.located = append(s.plan.located, found)
	}
	return nil
}

// locateStrays finds the nodes that have left by losing their label or changing their group, where they were when they were written.
func (w *writer) locateStrays(tx *bolt.Tx, label int, sought map[nodeAddress]*soughtNode, seen map[int64]bool) error {
	leavers := map[*plan]map[uint32]bool{} // the checksums of their keys
	for address, s := range sought {
		if s.found || !s.hasLeft {
			continue
		}
		if leavers[s.plan] == nil {
			leavers[s.plan] = map[uint32]bool{}
		}
		leavers[s.plan][keyChecksum(engine.TextID([]byte(address.id)))] = true
	}
	groups := map[int64]string{}
	w.results.mu.Lock()
	for p, keys := range leavers {
		for internal := range p.current.labelled.all {
			if shown := w.results.nodes.get(internal); shown.serial == p.current.serial && keys[shown.key] {
				groups[internal] = p.Graph.Group
			}
		}
	}
	w.results.mu.Unlock()
	if len(groups) == 0 {
		return nil
	}
	columns := append(w.lookupColumns(label), w.scope.Has("n"))
	scan := bolt.Scan{Where: "id(n) IN $nodes", Columns: columns, Params: w.params(bolt.Params{"nodes": slices.Collect(maps.Keys(groups))})}
	return tx.Scan(scan, func(values []any) error {
		internal := values[0].(int64)
		id, _ := bolt.ID(values[1])
		s := sought[nodeAddress{groups[internal], id.String()}]
		isInGraph := values[len(values)-1] == true && groupOf(values[2]) == groups[internal] // as one of another kind with the same key is
		if s == nil || !s.hasLeft || s.found || seen[internal] || isInGraph {
			return nil
		}
		return w.noteFound(s, values, seen)
	})
}

// labelOf returns the position of the label that a graph's nodes of some kind have, or anyLabel.
func (w *writer) labelOf(g *writeback.Graph, kind string) int {
	kinds := g.Kinds()
	if !w.scope.NeedsLabels(len(kinds)) {
		return anyLabel
	}
	label, err := w.scope.LabelFor(cmp.Or(kind, kinds[0].Name))
	if err != nil {
		return anyLabel
	}
	return label
}

// lookup returns a scan that finds at least the given nodes.
func (w *writer) lookup(label int, addresses iter.Seq[nodeAddress]) bolt.Scan {
	ids, groups := map[string]bool{}, map[string]bool{}
	for a := range addresses {
		ids[a.id] = true
		groups[a.group] = true
	}
	condition := w.scope.Has("n")
	if label != anyLabel {
		condition = fmt.Sprintf("n:%s AND %s = %d", bolt.Quote(w.scope.Labels[label]), w.scope.LabelOf("n"), label)
	}
	if w.hasGroups() {
		condition += " AND " + w.groupOfNode() + " IN $groups"
	}
	key := w.scope.Key(max(0, label))
	keys := keyValues(key, slices.Collect(maps.Keys(ids)))
	return bolt.Scan{
		Where: condition + " AND " + bolt.KeyOf("n", key) + " IN $keys", Columns: w.lookupColumns(label),
		Params: w.params(bolt.Params{"keys": keys, "groups": bolt.Spellings(slices.Collect(maps.Keys(groups)))}),
	}
}

// lookupColumns are the internal id, the key, the group, whether the node may be the job's own, which of the job's properties it has, and its community.
func (w *writer) lookupColumns(label int) []string {
	var present []string
	for _, at := range w.wanted().positions() {
		present = append(present, fmt.Sprintf("CASE WHEN %s IS NULL THEN 0 ELSE %d END", w.property(at), 1<<at))
	}
	ours := "NOT " + w.notOurs()
	if w.config.CommunityOnly {
		ours = w.property(ownerAt) + " IS NULL"
	}
	return []string{"at", bolt.KeyOf("n", w.scope.Key(max(0, label))), w.groupOfNode(), ours, strings.Join(present, " + "), w.property(communityAt)}
}

func (w *writer) Unlabelled(ctx context.Context, nodes map[*writeback.Graph]iter.Seq[writeback.Node]) (map[*writeback.Graph][]writeback.Node, error) {
	var plans []*plan
	for g, some := range nodes {
		if all := slices.Collect(some); len(all) > 0 {
			rows := writeback.Rows[writeback.Node]{Len: len(all), At: func(i int, n *writeback.Node) { *n = all[i] }}
			plans = append(plans, &plan{Change: &writeback.Change{Op: writeback.OpAmend, Graph: g, Nodes: rows}})
		}
	}
	if len(plans) == 0 {
		return nil, nil
	}
	err := w.db.Transact(ctx, bolt.Writing, func(tx *bolt.Tx) error { return w.begin(tx, plans) })
	lacking := map[*writeback.Graph][]writeback.Node{}
	for _, p := range plans {
		for _, n := range p.located {
			if !n.labelled {
				lacking[p.Graph] = append(lacking[p.Graph], n.Node)
			}
		}
	}
	return lacking, err
}
