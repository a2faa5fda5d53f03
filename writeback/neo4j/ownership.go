package neo4j

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"maba/internal/db/bolt"
)

// notOurs returns the condition that another job owns n, or that its community is not one of its labels.
func (s *Sink) notOurs() string {
	return fmt.Sprintf("(%s <> $job OR NOT coalesce(%s IN [] + %s, %[2]s IS NULL))", s.property(ownerAt), s.property(communityAt), s.property(levelsAt))
}

// checkFree is as much of a run's checks of ownership as can be done without the graph.
func (s *Sink) checkFree(tx *bolt.Tx) error {
	if s.config.Overwrite {
		return nil
	}
	inScope, owner, params := s.scope.Has("n"), s.property(ownerAt), bolt.Params{"job": s.config.Job}
	h, err := readHistory(tx, s.config.Job, s.config.Property)
	if err != nil {
		return err
	}
	taken := fmt.Sprintf("(%s IS NULL OR %s)", owner, s.notOurs())
	if s.adoptedProperty().has(communityAt) {
		if taken = owner + " <> $job"; h.published {
			taken = owner + " IS NOT NULL AND " + s.notOurs()
		}
	}
	found, err := tx.Row(fmt.Sprintf("MATCH (n) WHERE %s AND %s IS NOT NULL AND %s RETURN %s, %s, %s LIMIT 1",
		inScope, s.property(communityAt), taken, s.scope.KeyOf("n"), owner, s.property(levelsAt)), params)
	if err != nil {
		return err
	}
	// A run repairs a node of its own whose list is lost.
	if found != nil && (found[1] != s.config.Job || (&nodeValues{levelsAt: found[2]}).levels() != nil) {
		return s.takenBy(found[0], found[1])
	}
	return s.checkLabels(tx, h)
}

// checkLabels fails if nodes of the job's earlier labels would lose its properties.
func (s *Sink) checkLabels(tx *bolt.Tx, h *history) error {
	if s.config.Overwrite || !h.labelsKnown || covers(s.config.Labels, h.labels) || bolt.CheckNames(h.labels...) != nil {
		return nil //nolint:nilerr // recorded labels that cannot be quoted are left to the run
	}
	found, err := tx.Row(fmt.Sprintf("MATCH (n) WHERE %s AND NOT %s AND %s = $job RETURN 1 LIMIT 1", bolt.InScope("n", h.labels), s.scope.Has("n"), s.property(ownerAt)),
		bolt.Params{"job": s.config.Job})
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
	writer, advice := "maba did not write it", "choose another --property, or set --overwrite"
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

// A departedNode names the job as its owner, and is not in the graph.
type departedNode struct {
	internal  int64
	twin      int  // the node of the graph that has the same key, or absent
	outside   bool // whether it has none of the job's labels
	own       propertySet
	community int32
	levels    []int32
}

// isCopy reports whether the node has the job's properties from somebody else, as by SET copy = properties(n).
func (l *loader) isCopy(d departedNode) bool {
	h := l.history
	switch {
	case !d.outside && len(l.config.Labels) > 0:
		return false // whoever put them there, they would pass for the job's result
	case !h.mayHaveLabelled(d.internal):
		return true
	case d.twin != absent && l.nodes[d.twin].own != 0 && h.mayHaveLabelled(l.nodes[d.twin].internal):
		return true // the original is still there
	}
	return h.labelled == nil && h.writes == 1 && h.nodes > 0 && l.continuing >= h.nodes // all the originals are
}

// settleDeparted plans the removal of the job's properties from the nodes that
// left the graph. It fails if they left because the job is now about other nodes.
func (l *loader) settleDeparted() error {
	var gone []int64
	outside := false
	for _, d := range l.departed {
		if !l.isCopy(d) {
			gone, outside = append(gone, d.internal), outside || d.outside
			l.stale.add(l.config.Job, d.own, d.internal)
			if labels, undone := l.history.undo.take(d.internal); !undone {
				l.gone = append(l.gone, goneNode{d.internal, append([]int32{d.community}, d.levels...)})
			} else {
				l.gone = append(l.gone, goneNode{d.internal, labels})
			}
		}
	}
	if u := l.history.undo; u != nil {
		for _, internal := range slices.Sorted(maps.Keys(u.labels)) {
			l.gone = append(l.gone, goneNode{internal, u.labels[internal]})
		}
	}
	for _, d := range l.gone {
		if len(d.labels) > 0 {
			l.Previous.Add(absent, d.labels[0], d.labels[1:])
		}
	}
	h, now := l.history, l.config.Labels
	replaced := len(gone) > 0 && l.continuing == 0
	changed := replaced && outside
	if h.labelsKnown {
		changed = !covers(now, h.labels) && (outside || replaced) || !covers(h.labels, now) && replaced
	}
	if changed && !l.config.Overwrite {
		return l.labelsChanged(h)
	}
	if replaced && !changed && l.graph.Nodes() > 0 {
		l.loaded.Warn(fmt.Sprintf("the graph has no node in common with the job's last; if it is another graph, give it a --job of its own. Nodes that lost their labels: %d", len(gone)))
	}
	l.labelled = l.inGraph(gone...)
	return nil
}

// A bystander is in the job's scope and not in the graph, and has a community from somebody else.
type bystander struct {
	internal int64
	owner    string // a job, or ""
	owners   propertySet
	labels   []string // read only if the job has none
}

// settleBystanders plans, with Overwrite, the removal of the labels that would
// pass for the job's. Those of another job go only if it also loses nodes of the graph.
func (l *loader) settleBystanders() {
	left := 0
	for _, b := range l.bystanders {
		switch {
		case len(l.config.Labels) == 0 && !l.looksLikeGraph(b.labels):
		case b.owner == "" && !l.config.Overwrite:
			left++
		case b.owner == "":
			l.stale.add("", 1<<communityAt, b.internal)
		case l.overwritten[b.owner]:
			l.stale.add(b.owner, b.owners|1<<communityAt, b.internal)
		}
	}
	if left > 0 {
		l.loaded.Warn(fmt.Sprintf("nodes outside the graph keep a %q that maba did not write, which --overwrite would remove: %d", l.config.Property, left))
	}
}

// looksLikeGraph reports whether the labels include all those of some node of the graph.
func (l *loader) looksLikeGraph(labels []string) bool {
	for _, set := range l.labelSets {
		if !slices.ContainsFunc(set, func(name string) bool { return !slices.Contains(labels, name) }) {
			return true
		}
	}
	return false
}
