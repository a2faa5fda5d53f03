package engine

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// MakeLayersHeavy sends small graphs down the paths of large ones for the rest of a test.
func MakeLayersHeavy(t *testing.T) {
	was := heavyArcs
	heavyArcs = 8
	t.Cleanup(func() { heavyArcs = was })
}
func TestRationedMovesRaiseQWithinTheAllowance(t *testing.T) {
	moves := 0
	rapid.Check(t, func(t *rapid.T) {
		_, s, _ := drawGraph(t)
		l := s.g.contract(s.pool, drawPartition(t, s.g.vertices()))
		before, allowance := drawPartition(t, l.vertices()), rapid.Int32Range(0, 10).Draw(t, "allowance")
		after, left := ration(s.colony(0, s.pool, 1), l, slices.Clone(before.label), allowance)
		unmoved := make([]int32, after.count) // the most nodes that each community has from one old one
		for cell, size := range l.contract(s.pool, after.meet(before)).size {
			own := after.meet(before).lift(after).label[cell]
			unmoved[own] = max(unmoved[own], size)
		}
		moved := int32(s.g.vertices())
		for _, size := range unmoved {
			moved -= size
		}
		if gain := s.modularity(s.pool, l, after) - s.modularity(s.pool, l, before); left < 0 || moved > allowance-left || gain < -1e-12 {
			t.Fatalf("%d nodes moved for a gain of %v, with %d of %d left", moved, gain, left, allowance)
		}
		moves += int(moved)
	})
	if moves == 0 {
		t.Error("nothing ever moved")
	}
}
