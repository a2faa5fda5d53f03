package feed

import (
	"cmp"
	"fmt"

	"maba/connectors"
)

// leaveOut is the filter of --leave-out.
type leaveOut struct {
	nodes *connectors.NodeSet // nil without it
	// droppedEdges and droppedNodes count rows.
	droppedEdges, droppedNodes int64
	kind                       string // the first that the rows have had
}

func (l *leaveOut) drops(r *Row) bool {
	if !l.nodes.Touches(&r.Group, &r.EdgeChange) {
		return false
	}
	if r.IsNode {
		l.droppedNodes++
	} else {
		l.droppedEdges++
	}
	return true
}

// checkKinds fails once the graph has two kinds, unless each listed node has one.
func (l *leaveOut) checkKinds(kinds ...string) error {
	if !l.nodes.LacksKinds() {
		return nil
	}
	for _, kind := range kinds {
		l.kind = cmp.Or(l.kind, kind)
		if kind != "" && kind != l.kind {
			return fmt.Errorf("the graph has the kinds %s and %s, and --leave-out does not say of which its nodes are; write it as KIND=..., or give it a column kind", l.kind, kind)
		}
	}
	return nil
}

// NodesLeftOut returns how many rows of nodes have been kept from the target.
func (f *Feed) NodesLeftOut() int { return int(f.leaveOut.droppedNodes) }

func (f *Feed) reportLeftOut() {
	if f.leaveOut.nodes != nil {
		f.Note("edges left out by --leave-out: %d", f.leaveOut.droppedEdges)
	}
}
