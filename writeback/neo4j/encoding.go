package neo4j

import (
	"bytes"
	"cmp"
	"compress/zlib"
	"encoding/binary"
	"io"
	"slices"

	"maba/engine"
)

// A MabaRun has three byte arrays, each a list of varints compressed with zlib.
// Another format needs another property name. A damaged one counts as absent.

func compress(data []byte) []byte {
	var buf bytes.Buffer
	w, _ := zlib.NewWriterLevel(&buf, zlib.BestSpeed) // the level is valid, and a buffer takes any write
	_, _ = w.Write(data)
	_ = w.Close()
	return buf.Bytes()
}

// A decoder reads varints. After an error, it returns zeros and is no longer ok.
type decoder struct {
	*bytes.Buffer
	ok bool
}

func newDecoder(compressed []byte) *decoder {
	r, err := zlib.NewReader(bytes.NewReader(compressed))
	var data []byte
	if err == nil {
		data, err = io.ReadAll(r)
	}
	return &decoder{bytes.NewBuffer(data), err == nil}
}

func (d *decoder) more() bool { return d.ok && d.Len() > 0 }

func (d *decoder) int() int64 {
	n, err := binary.ReadVarint(d)
	if d.ok = d.ok && err == nil; !d.ok {
		return 0
	}
	return n
}

// An idSet holds internal ids, which mostly come in runs, as sorted ranges that do not touch.
type idSet []idRange

type idRange struct{ first, end int64 }

// newIDSet sorts ids in place. The set is never nil.
func newIDSet(ids []int64) idSet {
	slices.Sort(ids)
	set := idSet{}
	for _, id := range ids {
		set = set.extended(idRange{id, id + 1})
	}
	return set
}

// extended adds a range that starts no earlier than the last.
func (s idSet) extended(r idRange) idSet {
	if last := len(s) - 1; last >= 0 && r.first <= s[last].end {
		s[last].end = max(s[last].end, r.end)
		return s
	}
	return append(s, r)
}

func (s idSet) union(other idSet) idSet {
	all, set := slices.Concat(s, other), idSet{}
	slices.SortFunc(all, func(a, b idRange) int { return cmp.Compare(a.first, b.first) })
	for _, r := range all {
		set = set.extended(r)
	}
	return set
}

func (s idSet) has(id int64) bool {
	at, _ := slices.BinarySearchFunc(s, id, func(r idRange, id int64) int { return cmp.Compare(r.end-1, id) })
	return at < len(s) && s[at].first <= id
}

// all yields the ids in order.
func (s idSet) all(yield func(int64) bool) {
	for _, r := range s {
		for id := r.first; id < r.end; id++ {
			if !yield(id) {
				return
			}
		}
	}
}

// encode gives each range as its distance from the one before, and its length.
func (s idSet) encode() []byte {
	var data []byte
	var end int64
	for _, r := range s {
		data, end = binary.AppendVarint(binary.AppendVarint(data, r.first-end), r.end-r.first), r.end
	}
	return compress(data)
}

// decodeIDSet returns nil for what encode did not write.
func decodeIDSet(encoded []byte) idSet {
	d, set := newDecoder(encoded), idSet{}
	for end := int64(0); d.more(); {
		first := end + d.int()
		end = first + d.int()
		set = append(set, idRange{first, end})
	}
	if !d.ok {
		return nil
	}
	return set
}

// missingLabels encodes the labels of the graph's nodes that Neo4j lacks, or
// returns nil if there are none. Without them the next run would place those
// nodes anew, and move others. After the number of levels and the best level,
// each node is the length of its id, the id as text, and its label at each level.
// In a graph with kinds, the id begins with its kind and a zero byte.
func (l *loaded) missingLabels(r *engine.Result) []byte {
	if l.Missing == 0 {
		return nil
	}
	data := binary.AppendVarint(binary.AppendVarint(nil, int64(len(r.Levels))), int64(r.BestLevel))
	for node, n := range l.nodes {
		if n.internal != absent {
			continue
		}
		id := r.Graph.ID(node).String()
		if r.Graph.HasKinds() {
			id = r.Graph.KindOf(node).Name + "\x00" + id
		}
		data = append(binary.AppendVarint(data, int64(len(id))), id...)
		for i := range r.Levels {
			data = binary.AppendVarint(data, int64(r.Levels[i].Labels[node]))
		}
	}
	return compress(data)
}

// recallMissing adds to Previous what missingLabels kept, for nodes that still have no labels of the job.
func (l *loaded) recallMissing(encoded []byte) {
	d := newDecoder(encoded)
	count, best := d.int(), d.int()
	if best < 1 || best > count || count > engine.LevelLimit {
		return
	}
	levels := make([]int32, count)
	for d.more() {
		kind, id := l.graph.Kinds()[0], d.Next(int(max(0, d.int())))
		if l.graph.HasKinds() {
			name, rest, _ := bytes.Cut(id, []byte{0})
			kind, id = l.graph.Kind(string(name)), rest
		}
		for i := range levels {
			levels[i] = label(d.int())
		}
		if kind == nil {
			continue
		}
		if node, ok := kind.Index(engine.TextID(id)); ok && d.ok && !l.has(node) {
			l.Previous.Add(node, levels[best-1], levels)
		}
	}
}

// has reports whether Previous has labels for the node.
func (l *loaded) has(node int) bool {
	_, added := l.Previous.Community(node)
	return added
}
