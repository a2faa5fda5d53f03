package neo4j

import (
	"slices"
	"testing"
)

func TestAnIDSetSurvivesStorage(t *testing.T) {
	ids := []int64{9, 0, 1, 2, 7, 7, 1 << 40}
	set := decodeIDSet(union(newIDSet(slices.Clone(ids[:4])), newIDSet(slices.Clone(ids[3:]))).encode())
	for _, id := range []int64{-1, 0, 1, 2, 3, 6, 7, 8, 9, 10, 1 << 40, 1<<40 + 1} {
		if set.has(id) != slices.Contains(ids, id) {
			t.Errorf("has(%d) is %v in %v", id, set.has(id), set)
		}
	}
	if decodeIDSet(newIDSet(nil).encode()) == nil {
		t.Error("an empty set reads as unknown")
	}
	encoded := set.encode()
	for cut := range encoded {
		if decodeIDSet(encoded[:cut]) != nil {
			t.Errorf("the first %d bytes read as a set", cut)
		}
	}
}
