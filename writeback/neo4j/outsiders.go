package neo4j

import (
	"maps"
	"slices"
)

// A departedNode names the job as its owner, and is not in the graph.
type departedNode struct {
	goneNode
	twin    int  // the node of the graph that has the same key, or absent
	outside bool // whether it has none of the job's labels, or is in another group
	own     propertySet
}

// A bystander is in the job's scope and not in the graph, and has a community from somebody else.
type bystander struct {
	internal int64
	owner    string // a job, or ""
	owners   propertySet
	labels   []string // read only if the job has none
}

// A removal takes properties from a node, if that still names the owner.
type removal struct {
	internal   int64
	owner      string // a job, or ""
	properties propertySet
}

// addOutsider notes a node that is not in the graph.
func (l *loader) addOutsider(twin int, row *nodeRow) {
	owners, _ := l.authors(&row.values)
	switch owner := row.values.owner(); {
	case owner == l.config.Job && !l.history.mayHaveLabelled(row.internal) && l.labelledByAny.has(row.internal):
		// The group that it has left clears it.
	case owner == l.config.Job:
		community, levels := l.history.labelsOf(&row.values, owners)
		l.departed = append(l.departed, departedNode{goneNode{row.internal, append([]int32{community}, levels...)}, twin, row.outside, owners})
	case !row.outside && row.identity[0] != nil && (row.values[communityAt] != nil || owners != 0):
		l.bystanders = append(l.bystanders, bystander{row.internal, owner, owners, row.labels})
	}
}

// isCopy reports whether the node has the job's properties from somebody else, as by SET copy = properties(n).
func (l *loader) isCopy(d departedNode) bool {
	h := l.history
	switch {
	case !d.outside && len(l.config.Labels) > 0:
		return false // whoever put them there, they would pass for the job's result
	case !h.mayHaveLabelled(d.internal):
		return true
	case d.twin != absent && l.nodes[d.twin].own != 0 && !l.nodes[d.twin].is(inherited) && h.mayHaveLabelled(l.nodes[d.twin].internal):
		return true // the original is still there
	}
	return h.labelled == nil && len(h.runs) == 1 && h.nodes > 0 && l.continuing >= h.nodes // all the originals are
}

// settleDeparted plans the removal of the job's properties from the nodes that have left the graph, and adds them to the previous result.
func (l *loader) settleDeparted() {
	l.departed = slices.DeleteFunc(l.departed, l.isCopy)
	undo := l.history.undo
	var nodes []int64
	for _, d := range l.departed {
		nodes = append(nodes, d.internal)
		l.stale = append(l.stale, removal{d.internal, l.config.Job, d.own})
		if labels, known := undo.take(d.internal); known {
			d.labels = labels
		}
		l.gone = append(l.gone, d.goneNode)
	}
	if undo != nil && !l.history.withdrawn {
		for _, internal := range slices.Sorted(maps.Keys(undo.labels)) {
			l.gone = append(l.gone, goneNode{internal, undo.labels[internal]})
		}
	}
	for _, n := range l.gone {
		if len(n.labels) > 0 {
			l.previous.Add(absent, n.labels[0], n.labels[1:])
		}
	}
	l.labelled = l.inGraph(nodes...)
}

// checkSameNodes fails if all the nodes have left because the job now has other labels.
func (l *loader) checkSameNodes() error {
	if len(l.departed) == 0 || l.continuing > 0 {
		return nil
	}
	h, now := l.history, l.config.Labels
	changed := slices.ContainsFunc(l.departed, func(d departedNode) bool { return d.outside })
	if h.labelsKnown {
		changed = !covers(now, h.labels) || !covers(h.labels, now)
	}
	if changed && !l.config.Overwrite {
		return l.labelsChanged(h)
	}
	if !changed && l.graph.Nodes() > 0 {
		l.warn("the graph has no node in common with the job's last; if it is another graph, give it a --job of its own. Nodes that lost their labels: %d", len(l.departed))
	}
	return nil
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
		case b.owner == "" || slices.Contains(l.overwritten, b.owner):
			l.stale = append(l.stale, removal{b.internal, b.owner, b.owners | 1<<communityAt})
		}
	}
	if left > 0 {
		l.warn("nodes outside the graph keep a %q that maba did not write, which --overwrite would remove: %d", l.config.Property, left)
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
