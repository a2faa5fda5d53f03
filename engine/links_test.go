package engine_test

import (
	"cmp"
	"maps"
	"slices"
	"testing"

	"maba/engine"
	tg "maba/internal/testgraph"
)

func TestLinksAddUpAcrossBatches(t *testing.T) {
	g := tg.Build(t, tg.Public(t, "PGPgiantcompo"))
	r := tg.Detect(t, g, engine.Options{Threads: 2, MinSize: 30})
	labels, sums := r.Best().Labels, map[[2]int32]float64{}
	for v, own := range labels {
		for u, weight := range g.Neighbours(v) {
			if own != engine.None && own < labels[u] {
				sums[[2]int32{own, labels[u]}] += weight
			}
		}
	}
	var want []engine.Link
	for _, pair := range slices.SortedFunc(maps.Keys(sums), func(a, b [2]int32) int { return cmp.Or(cmp.Compare(a[0], b[0]), cmp.Compare(a[1], b[1])) }) {
		want = append(want, engine.Link{Source: pair[0], Target: pair[1], Weight: sums[pair]})
	}
	if len(want) == 0 || !slices.Contains(labels, engine.None) {
		t.Fatal("the graph needs links, and nodes with no label")
	}
	if got := tg.Must(r.Links(t.Context())); !slices.Equal(got, want) {
		t.Errorf("the links are %v, and the edges add up to %v", got, want)
	}
}
