package array

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestOrderIsAStableSort(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		keys := rapid.SliceOf(rapid.Int32Range(0, math.MaxInt32)).Draw(t, "keys")
		for sign, got := range map[int][]int32{1: Order(keys), -1: LargestFirst(slices.Clone(keys))} {
			var want []int32
			for i := range keys {
				want = append(want, int32(i))
			}
			slices.SortStableFunc(want, func(a, b int32) int { return sign * cmp.Compare(keys[a], keys[b]) })
			if !slices.Equal(got, want) {
				t.Fatalf("the order is %v, and not %v", got, want)
			}
		}
	})
}
