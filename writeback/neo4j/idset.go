package neo4j

import (
	"cmp"
	"iter"
	"slices"
)

// An idSet holds internal ids, which mostly come in runs, as sorted ranges that do not touch.
type idSet []idRange

type idRange struct{ first, end int64 }

// newIDSet may reorder ids. The set is never nil.
func newIDSet(ids []int64) idSet {
	set := idSet{}
	for id := range inOrder(ids) {
		set = set.extended(idRange{id, id + 1})
	}
	return set
}

// inOrder yields ids from the lowest. Those of a large graph are dense, and to mark them in a table is then ten times as fast as to sort them.
func inOrder(ids []int64) iter.Seq[int64] {
	if len(ids) == 0 || slices.Max(ids)-slices.Min(ids) > 8*int64(len(ids)) {
		slices.Sort(ids)
		return slices.Values(ids)
	}
	lowest := slices.Min(ids)
	present := make([]bool, slices.Max(ids)-lowest+1)
	for _, id := range ids {
		present[id-lowest] = true
	}
	return func(yield func(int64) bool) {
		for i, isPresent := range present {
			if isPresent && !yield(lowest+int64(i)) {
				return
			}
		}
	}
}

// extended adds a range that starts no earlier than the last.
func (s idSet) extended(r idRange) idSet {
	if last := len(s) - 1; last >= 0 && r.first <= s[last].end {
		s[last].end = max(s[last].end, r.end)
		return s
	}
	return append(s, r)
}

// union returns a set that is never nil.
func union(sets ...idSet) idSet {
	all := slices.Concat(sets...)
	slices.SortFunc(all, func(a, b idRange) int { return cmp.Compare(a.first, b.first) })
	set := idSet{}
	for _, r := range all {
		set = set.extended(r)
	}
	return set
}

func (s idSet) has(id int64) bool {
	at, _ := slices.BinarySearchFunc(s, id, func(r idRange, id int64) int { return cmp.Compare(r.end-1, id) })
	return at < len(s) && s[at].first <= id
}

func (s idSet) without(id int64) idSet {
	rest := idSet{}
	for _, r := range s {
		if before := (idRange{r.first, min(r.end, id)}); before.first < before.end {
			rest = append(rest, before)
		}
		if after := (idRange{max(r.first, id+1), r.end}); after.first < after.end {
			rest = append(rest, after)
		}
	}
	return rest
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
	var e encoder
	var end int64
	for _, r := range s {
		e.put(r.first-end, r.end-r.first)
		end = r.end
	}
	return e.bytes()
}

// decodeIDSet returns nil for what encode did not write.
func decodeIDSet(value any) idSet {
	d := newDecoder(value)
	set := idSet{}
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

// An idTable has a value for each internal id, which is zero until it is set. The ids are dense, so it keeps them in pages.
type idTable[T any] map[int64]*[pageSize]T

const pageSize = 256

func (t idTable[T]) get(id int64) (value T) {
	if page := t[id/pageSize]; page != nil && id >= 0 {
		return page[id%pageSize]
	}
	return value
}

func (t idTable[T]) set(id int64, value T) {
	if t[id/pageSize] == nil {
		t[id/pageSize] = new([pageSize]T)
	}
	t[id/pageSize][id%pageSize] = value
}
