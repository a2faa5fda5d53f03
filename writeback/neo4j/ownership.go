package neo4j

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"maba/engine"
	"maba/internal/db/bolt"
)

// notOurs returns the condition that another job owns n, or that its community is not one of its labels.
func (s *Sink) notOurs() string {
	return fmt.Sprintf("(%s <> $job OR NOT coalesce(%s IN [] + %s, %[2]s IS NULL))", s.property(ownerAt), s.property(communityAt), s.property(levelsAt))
}

// checkFree is as much of a run's checks of ownership as can be done without the graph.
func (s *Sink) checkFree(tx *bolt.Tx, h *history) error {
	if s.config.Overwrite || h.communityOnly { // which leaves all to Load
		return nil
	}
	owner := s.property(ownerAt)
	taken := fmt.Sprintf("(%s IS NULL OR %s)", owner, s.notOurs())
	if s.adoptedProperty().has(communityAt) {
		taken = owner + " <> $job"
		if h.published {
			taken = owner + " IS NOT NULL AND " + s.notOurs()
		}
	}
	found, err := tx.Row(fmt.Sprintf("MATCH (n) WHERE %s AND %s IS NOT NULL AND %s RETURN %s, %s, %s LIMIT 1",
		s.scope.Has("n"), s.property(communityAt), taken, s.scope.KeyOf("n"), owner, s.property(levelsAt)), bolt.Params{"job": s.config.Job})
	if err != nil {
		return err
	}
	// A run repairs a node of its own whose list is lost.
	if found != nil && (found[1] != s.config.Job || (&nodeValues{levelsAt: found[2]}).levels() != nil) {
		return s.takenBy(found[0], found[1])
	}
	return nil
}

// checkLabels fails if nodes of the job's earlier labels would lose its properties.
func (s *Sink) checkLabels(tx *bolt.Tx, h *history) error {
	if s.config.Overwrite || !h.labelsKnown || covers(s.config.Labels, h.labels) || bolt.CheckNames(h.labels...) != nil {
		return nil //nolint:nilerr // recorded labels that cannot be quoted are left to the run
	}
	owned := mayOwn(s.config.Property, h.communityOnly)
	if h.communityOnly {
		owned += " AND " + s.property(communityAt) + " IS NOT NULL"
	}
	found, err := tx.Row(fmt.Sprintf("MATCH (n) WHERE %s AND NOT %s AND %s RETURN 1 LIMIT 1", bolt.InScope("n", h.labels), s.scope.Has("n"), owned), bolt.Params{"job": s.config.Job})
	if found != nil {
		return s.labelsChanged(h)
	}
	return err
}

// takenBy returns the error for a node that notOurs found.
func (s *Sink) takenBy(key, owner any) error {
	job, _ := owner.(string)
	return s.inTheWay(s.config.Property, key, job)
}

// inTheWay returns the error for a property that the job did not write, on a node that names an owner or none.
func (s *Sink) inTheWay(name string, key any, owner string) error {
	writer := "maba did not write it"
	advice := "choose another --property, or set --overwrite"
	if owner != "" && owner != s.config.Job {
		writer = fmt.Sprintf("the job %q wrote it", owner)
	} else if owner == "" && name == s.config.Property && s.config.Adopt != name {
		advice = "set --adopt " + name + " to continue from those communities, " + advice
	}
	return fmt.Errorf("the node %v has the property %q already, and %s; %s", key, name, writer, advice)
}

func (s *Sink) labelsChanged(h *history) error {
	describe := func(labels []string) string { return cmp.Or(strings.Join(labels, " or "), "any label") }
	before := "other labels"
	if h.labelsKnown {
		before = describe(h.labels)
	}
	return fmt.Errorf("the job last wrote to nodes with %s, and now with %s, so the earlier nodes would lose %q; "+
		"give this graph a --job of its own, or set --overwrite", before, describe(s.config.Labels), s.config.Property)
}

// checkForeign fails if a node has a property from elsewhere that a result with so many levels would write.
func (s *Sink) checkForeign(l *loaded, levels int) error {
	for node, n := range l.nodes {
		blocked := n.foreign & s.wanted().upToLevel(levels)
		if n.is(adopted) {
			blocked &^= s.adoptedProperty()
		}
		if blocked != 0 && !s.config.Overwrite {
			return s.inTheWay(blocked.names(s.config.Property)[0], l.graph.ID(node), s.config.Job)
		}
	}
	return nil
}

// authors sorts a node's properties into those that the job which it names wrote, and the others.
func (l *loader) authors(values *nodeValues) (owners, foreign propertySet) {
	switch job := values.owner(); {
	case job == "":
		return values.authors(nil)
	case job == l.config.Job && l.job.lost():
		return values.authors(&history{claimed: l.wanted()})
	case job == l.config.Job:
		return values.authors(l.history)
	default:
		return values.authors(cmp.Or(l.fetched.owners[job], &history{claimed: coreProperties}))
	}
}

// addNode notes what Neo4j has for a node of the graph, and fails if any of it is in the way.
func (l *loader) addNode(node int, row *nodeRow) error {
	n := &l.nodes[node]
	if n.internal != absent {
		return l.matcher.Repeated(node)
	}
	l.missing--
	n.internal = row.internal
	if row.values.owner() == "" && l.isRecordedByKey(node, row.values[communityAt]) {
		row.values[recordedAt] = l.config.Job
		n.flags |= damaged // so that the next record has it
	}
	n.own, n.foreign = l.authors(&row.values)
	owner := row.values.owner()
	if err := l.checkNode(node, owner); err != nil {
		return err
	}
	isOurs := owner == l.config.Job && (!l.inheritsUnknown || l.history.mayHaveLabelled(row.internal))
	if !isOurs && owner != "" {
		n.flags |= inherited
	}
	if owner != l.config.Job && owner != "" && !slices.Contains(l.overwritten, owner) {
		l.overwritten = append(l.overwritten, owner)
	}
	if row.values[recordedAt] == l.config.Job {
		n.flags |= recorded
	} else if owner == l.config.Job && row.values.levels() == nil && (row.values[communityAt] != nil || row.values[levelsAt] != nil) {
		n.flags |= damaged
	}
	// A node without the job's labels may be a new one that got the internal id, so its key says more than an undo.
	if labels, known := l.history.undo.take(row.internal); known && (isOurs || l.history.byKey == nil || !l.hasKey()) {
		n.flags |= undone
		if len(labels) > 0 {
			l.previous.Add(node, labels[0], labels[1:])
		}
	}
	if !isOurs {
		return nil
	}
	l.continuing++
	if !n.is(undone) {
		community, levels := l.history.labelsOf(&row.values, n.own)
		l.previous.Add(node, community, levels)
	}
	if l.measures != nil {
		l.measures[node] = row.values.measures()
	}
	if n.own.has(modularityAt) && digest(row.values[modularityAt:modularityAt+1]) != l.history.modularities {
		n.flags |= oldModularity
	}
	return nil
}

// checkNode fails if another job or tool has written a property that the job needs.
func (l *loader) checkNode(node int, owner string) error {
	n, h := &l.nodes[node], l.history
	// A property of a level that the result may never have is in the way only when the job first claims its name.
	blocked := n.foreign & l.wanted() &^ (h.claimed &^ allProperties.upToLevel(h.levels))
	isUnclaimed := owner == "" && (!h.communityOnly || !h.mayHaveLabelled(n.internal))
	if replaceable := blocked & l.adoptedProperty(); replaceable != 0 && (isUnclaimed || !h.published) {
		n.flags |= adopted
		blocked &^= replaceable
	}
	if owner != l.config.Job {
		blocked = cmp.Or(n.own, blocked)
	}
	if blocked == 0 || l.config.Overwrite {
		return nil
	}
	return l.inTheWay(blocked.names(l.config.Property)[0], l.graph.ID(node), owner)
}

// labelsOf returns the labels that the job gave a node, as far as it still has them.
func (h *history) labelsOf(values *nodeValues, own propertySet) (community int32, levels []int32) {
	list, _ := values[levelsAt].([]any)
	if list == nil && values[communityAt] == nil {
		return engine.None, slices.Repeat([]int32{engine.None}, h.levels)
	}
	if values[recordedAt] != nil {
		list = values[communityAt : communityAt+1]
	}
	levels = make([]int32, len(list))
	for i, value := range list {
		levels[i] = label(value)
	}
	if best := h.best; !own.has(communityAt) && values[communityAt] != nil && best >= 1 && best <= len(levels) {
		return levels[best-1], levels
	}
	return label(values[communityAt]), levels
}

// judgeUnknown decides whose labels a group's nodes have, where its runs have not labelled them. They are another group's.
// But if the group knows none of its nodes, and no other group knows them either, then they are copies of its own.
func (l *loader) judgeUnknown(ctx context.Context) (err error) {
	f := l.fetched
	if len(f.unknown) == 0 {
		return nil
	}
	l.labelledByAny, err = l.labelledByGroups(ctx)
	isNew := !l.history.published && !l.job.lost()
	l.inheritsUnknown = f.known > 0 || isNew || slices.ContainsFunc(f.unknown, l.labelledByAny.has)
	return err
}
