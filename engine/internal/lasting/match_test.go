package lasting

import (
	"math"
	"slices"
	"testing"

	"maba/engine/internal/graph"
	"maba/engine/internal/sample"
)

func TestACommunityTakesTheIDThatItOverlapsMost(t *testing.T) {
	const last = math.MaxInt32
	for name, c := range map[string]struct {
		old, now []int32
		next     int32
		ids      []int32
		events   []Event
	}{
		"a split":         {[]int32{4, 4, 4, 4, 4}, []int32{0, 0, 1, 1, 1}, 9, []int32{9, 4}, []Event{{1, "split", 9, 4, 2}}},
		"a merge":         {[]int32{4, 4, 6, 6, 6}, []int32{0, 0, 0, 0, 0}, 0, []int32{6}, []Event{{1, "merge", 4, 6, 2}}},
		"a birth":         {[]int32{4, 4, -1}, []int32{0, 0, 1}, 0, []int32{4, 5}, []Event{{1, "birth", 5, -1, 1}}},
		"ids from a hash": {[]int32{last, 3, -1}, []int32{0, 1, 2}, 0, []int32{last, 3, 4}, []Event{{1, "birth", 4, -1, 1}}},
		"one unassigned": {
			slices.Concat(slices.Repeat([]int32{4}, 20), slices.Repeat([]int32{6}, 60)), slices.Concat([]int32{0}, slices.Repeat([]int32{1}, 60), make([]int32, 19)),
			9, []int32{9, 6}, []Event{{1, "merge", 4, 6, 20}, {1, "split", 9, 6, 20}},
		},
		"the last id taken": {[]int32{last, 0, -1}, []int32{0, 1, 2}, last, []int32{last, 0, 1}, []Event{{1, "birth", 1, -1, 1}}},
	} {
		old := pastOf(c.old)
		old.Next = NextIDs{c.next, c.next}
		got := old.Match(sample.Pool(1), graph.Hierarchy{graph.Compacted(c.now)}, 0, graph.Constraints{})
		if !slices.Equal(got.IDs[0], c.ids) || !slices.Equal(got.Events, c.events) {
			t.Errorf("%s: the ids are %v, and the events %v", name, got.IDs[0], got.Events)
		}
	}
}
