package writeback

import "maba/engine"

// A Node is one that came, left, or must be written again.
type Node struct {
	// Kind is empty unless the job has several.
	Kind string
	ID   engine.ID
	// Index is the node's in the graph. It is negative for one that has left, and in an amendment.
	Index int
	// IsNew is whether it had no labels, not even None.
	IsNew bool
	// Labels are its communities, finest first, and Before those that it had. Labels are empty if it has left.
	Labels, Before []int32
	// Community is its label at the best level, and OldCommunity the one that it had. Either may be None.
	Community, OldCommunity int32
	// Measures may be NoMeasures, and always are in an amendment.
	Measures engine.NodeMeasures
}

type nodeKey struct{ kind, id string }

func (n *Node) key() nodeKey { return nodeKey{n.Kind, n.ID.String()} }

// HasLeft reports whether the node is no longer in the graph.
func (n *Node) HasLeft() bool { return len(n.Labels) == 0 }

// HasMoved reports whether it has gained, lost or changed its community at the best level.
func (n *Node) HasMoved() bool { return n.Community != n.OldCommunity }

func nodesOf(g *Graph, r *engine.Result, differing []int32) Rows[Node] {
	gone, previous := g.Stored.Gone, g.Stored.Previous
	return Rows[Node]{len(gone) + len(differing), func(i int, n *Node) {
		labels, before := n.Labels[:0], n.Before[:0]
		if i < len(gone) {
			*n = gone[i]
			n.Index = -1
			n.Labels = labels
			n.Before = append(before, gone[i].Before...)
			n.Community = engine.None
			n.OldCommunity = max(n.OldCommunity, engine.None)
			return
		}
		index := int(differing[i-len(gone)])
		old, stored := previous.Community(index)
		before = g.Stored.appendLevels(before, index)
		labels = r.AppendLabels(labels, index)
		*n = Node{
			Kind: g.KindName(g.KindOf(index).Name), ID: g.ID(index), Index: index, IsNew: !stored,
			Labels: labels, Before: before, Community: labels[r.BestLevel-1], OldCommunity: max(old, engine.None),
			Measures: measuresAt(r.NodeMeasures, index),
		}
	}}
}

// NodeOf returns the row for a node of an engine.Live, which started from the graph's last NewRun.
func (g *Graph) NodeOf(n engine.NodeUpdate) Node {
	best := g.run.result.BestLevel - 1
	return Node{
		Kind: g.KindName(n.Kind), ID: n.ID, Index: -1, IsNew: n.Before == nil,
		Labels: n.Labels, Before: n.Before, Community: labelAt(n.Labels, best), OldCommunity: labelAt(n.Before, best), Measures: NoMeasures,
	}
}
