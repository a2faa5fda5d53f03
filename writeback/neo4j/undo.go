package neo4j

import (
	"encoding/binary"
	"slices"

	"maba/engine"
)

// An undo holds the labels that a run is about to replace. It is on the MabaRun before the first
// batch is written, so that after a crash the next run starts from what the crashed one started from.
//
// It is encoded as: 1 if whole, or else 0; the number of communities, each with its internal id, level
// and id; and then for each node the distance of its internal id from the last, the number of its labels, and those.
type undo struct {
	whole       bool                   // whether a node that is not listed had no labels
	labels      map[int64][]int32      // by internal id: the community and then each level, or nothing
	communities map[int64]communityKey // by internal id: what the annotated community nodes stood for
}

// encodeUndo lists the nodes whose labels r changes, and those that show other labels than they had.
func (l *loaded) encodeUndo(r *engine.Result) []byte {
	type entry struct {
		internal int64
		node     int // or the position in gone, counted down from -1
	}
	var entries []entry
	whole := l.adopting || l.Previous.Nodes() == 0 || l.history.undo != nil && l.history.undo.whole
	for node, n := range l.nodes {
		if n.internal != absent && (whole && l.has(node) || !whole && (n.undone || !l.Previous.Same(r, node))) {
			entries = append(entries, entry{n.internal, node})
		}
	}
	for i, d := range l.gone {
		entries = append(entries, entry{d.internal, -1 - i})
	}
	slices.SortFunc(entries, func(a, b entry) int { return int(a.internal - b.internal) })

	var data []byte
	put := func(numbers ...int64) {
		for _, n := range numbers {
			data = binary.AppendVarint(data, n)
		}
	}
	if whole {
		put(1)
	} else {
		put(0)
	}
	put(int64(len(l.annotated)))
	for internal, key := range l.annotated {
		put(internal, int64(key.level), int64(key.id))
	}
	var last int64
	var labels []int32
	for _, e := range entries {
		if e.node >= 0 {
			labels = l.Previous.AppendLabels(labels[:0], e.node)
		} else {
			labels = append(labels[:0], l.gone[-1-e.node].labels...)
		}
		put(e.internal-last, int64(len(labels)))
		for _, label := range labels {
			put(int64(label))
		}
		last = e.internal
	}
	return compress(data)
}

// decodeUndo returns nil for what encodeUndo did not write.
func decodeUndo(encoded []byte) *undo {
	d := newDecoder(encoded)
	u := &undo{whole: d.int() == 1, labels: map[int64][]int32{}, communities: map[int64]communityKey{}}
	for left := d.int(); left > 0 && d.ok; left-- {
		internal := d.int()
		u.communities[internal] = communityKey{label(d.int()), label(d.int())}
	}
	for internal := int64(0); d.more(); {
		internal += d.int()
		var labels []int32
		for left := d.int(); left > 0 && d.ok; left-- {
			labels = append(labels, label(d.int()))
		}
		u.labels[internal] = labels
	}
	if !d.ok {
		return nil
	}
	return u
}

// take returns the labels that a node had, if the undo knows better than the node, and forgets them.
func (u *undo) take(internal int64) (labels []int32, known bool) {
	if u == nil {
		return nil, false
	}
	labels, known = u.labels[internal]
	delete(u.labels, internal)
	return labels, known || u.whole
}
