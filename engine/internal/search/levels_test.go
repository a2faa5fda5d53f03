package search

import (
	"testing"

	"maba/engine/internal/graph"
)

func TestALevelThatOnlySplitsOffCrumbsIsNotApart(t *testing.T) {
	h := graph.Hierarchy{graph.Singletons(4), {Label: []int32{0, 0, 0, 0}, Count: 1}}
	if !apartness(h, []int32{25, 25, 25, 25})(0, 1) {
		t.Error("four equal parts are not apart from their whole")
	}
	if apartness(h, []int32{94, 2, 2, 2})(0, 1) {
		t.Error("a community less three crumbs is apart from the whole")
	}
}
