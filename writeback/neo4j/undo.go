package neo4j

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"maba/engine"
	"maba/internal/db/bolt"
	"maba/writeback"
)

// An undo holds the labels that a run is about to replace. It is on the MabaRun before the first
// chunk is written, so that after a crash the next run starts from what the crashed one started from.
//
// It is encoded as: 1 if whole, or else 0; the number of communities, each with its internal id, level
// and id; and then for each node the distance of its internal id from the last, the number of its labels, and those.
type undo struct {
	whole       bool                   // whether a node that is not listed had no labels
	labels      map[int64][]int32      // by internal id: the community and then each level, or nothing
	communities map[int64]communityKey // by internal id: what the annotated community nodes stood for
}

// encodeUndo lists the nodes whose labels r changes, and those that show other labels than they had. The result is nil for a graph that is empty.
func (l *loaded) encodeUndo(r *engine.Result) []byte {
	type entry struct {
		internal int64
		node     int // or the position in gone, counted down from -1
	}
	var entries []entry
	whole := l.adopting || l.previous.Nodes() == 0 || l.history.undo != nil && l.history.undo.whole
	for node, n := range l.nodes {
		if n.internal != absent && (whole && l.has(node) || !whole && (n.is(undone) || !l.previous.Same(r, node))) {
			entries = append(entries, entry{n.internal, node})
		}
	}
	for i, n := range l.gone {
		entries = append(entries, entry{n.internal, -1 - i})
	}
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Compare(a.internal, b.internal) })

	var e encoder
	if whole {
		e.put(1)
	} else {
		e.put(0)
	}
	annotated := l.annotated()
	e.put(int64(len(annotated)))
	for _, c := range annotated {
		e.put(c.internal, int64(c.key.Level), int64(c.key.ID))
	}
	var last int64
	var labels []int32
	for _, n := range entries {
		if n.node >= 0 {
			labels = l.previous.AppendLabels(labels[:0], n.node)
		} else {
			labels = append(labels[:0], l.gone[-1-n.node].labels...)
		}
		e.put(n.internal-last, int64(len(labels)))
		for _, label := range labels {
			e.put(int64(label))
		}
		last = n.internal
	}
	return e.bytes()
}

// decodeUndo returns nil for what encodeUndo did not write.
func decodeUndo(value any) *undo {
	if value == nil {
		return nil
	}
	d := newDecoder(value)
	u := readUndoHeader(d)
	for internal := int64(0); d.more(); {
		internal += d.int()
		u.labels[internal] = d.labels()
	}
	if !d.ok {
		return nil
	}
	return u
}

func readUndoHeader(d *decoder) *undo {
	u := &undo{whole: d.int() == 1, labels: map[int64][]int32{}, communities: map[int64]communityKey{}}
	for left := d.int(); left > 0 && d.ok; left-- {
		internal := d.int()
		u.communities[internal] = communityKey{Level: max(0, label(d.int())), ID: label(d.int())}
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

// restore gives the nodes that chunks may have written the values that they had when the graph was loaded.
func (w *writer) restore(ctx context.Context, l *loaded, written idSet) error {
	query := fmt.Sprintf(`MATCH (n) WHERE id(n) = row[0] WITH n, row WHERE coalesce(%s IN [row[1], toStringOrNull(row[1])], row[1] IS NULL)
		AND coalesce(%s, $job) = $job SET n += row[2]`, w.scope.KeyOf("n"), w.property(ownerAt))
	properties := l.fetched.layout.properties | w.wanted()
	positions, names := properties.positions(), properties.names(w.config.Property)
	var rows []any
	flush := func() error {
		s := forRows(query, rows)
		s.parallel = true
		rows = nil
		return w.inChunks(ctx, nil).each(s)
	}
	add := func(internal int64, key any, value func(i int) any) error {
		values := bolt.Params{}
		for i, name := range names {
			values[name] = value(i)
		}
		rows = append(rows, []any{internal, key, values})
		if len(rows) < connections*w.config.BatchSize {
			return nil
		}
		return flush()
	}
	for node, n := range l.nodes {
		if !n.is(plain) || !written.has(n.internal) {
			continue
		}
		values := make([]any, len(names))
		if n.own != 0 {
			was := writeback.Node{Labels: l.previousLabels(nil, node), Measures: writeback.NoMeasures}
			was.Community, _ = l.previous.Community(node)
			values = w.appendValues(nil, &was, nil, positions)
		}
		if err := add(n.internal, keyValue(l.graph.ID(node)), func(i int) any { return values[i] }); err != nil {
			return err
		}
	}
	err := l.fetched.eachNode(func(row *nodeRow) error {
		if !written.has(row.internal) {
			return nil
		}
		return add(row.internal, row.identity[0], func(i int) any { return row.values[positions[i]] })
	})
	if err != nil {
		return err
	}
	return flush()
}
