package writeback_test

import (
	"fmt"
	"slices"
	"testing"

	"maba/engine"
	tg "maba/internal/testgraph"
	"maba/writeback"
)

// triangles returns separate ones of the nodes 0, 1, 2 and so on, and more edges.
func triangles(t *testing.T, count int, more ...tg.Edge) *engine.Graph {
	for v := range 3 * count {
		more = append(more, tg.Edge{Source: fmt.Sprint(v), Target: fmt.Sprint(v/3*3 + (v+1)%3), Weight: 1})
	}
	return tg.Build(t, more)
}

func rowsOf(c *writeback.Change) (nodes, communities []string) {
	for n := range c.Nodes.All {
		nodes = append(nodes, fmt.Sprint(n.ID, ": ", n.Before, n.Labels, " ", n.OldCommunity, n.Community))
	}
	for row := range c.Communities.All {
		communities = append(communities, fmt.Sprint(row.ID, ": ", row.Size, row.Turnover, row.ChangedRun))
	}
	return nodes, communities
}

func expectRows(t *testing.T, c *writeback.Change, changed int, wantNodes, wantCommunities []string) {
	t.Helper()
	if nodes, communities := rowsOf(c); c.ChangedNodes != changed || !slices.Equal(nodes, wantNodes) || !slices.Equal(communities, wantCommunities) {
		t.Errorf("%d changed, the nodes %q, the communities %q", c.ChangedNodes, nodes, communities)
	}
}

func TestAChangeHasWhatDiffers(t *testing.T) {
	first := tg.Detect(t, triangles(t, 2, tg.Edge{Source: "old", Target: "0", Weight: 1}), engine.Options{})
	g := &writeback.Graph{Graph: triangles(t, 2)}
	g.Stored = writeback.Stored{
		Previous:    tg.Carry(first, g.Graph),
		Gone:        []writeback.Node{{ID: engine.TextID([]byte("old")), Before: []int32{0}}},
		Communities: map[writeback.CommunityKey]writeback.StoredCommunity{{Level: 1, ID: 0}: {ChangedRun: 7}, {Level: 1, ID: 1}: {ChangedRun: 7}},
		Measures:    slices.Repeat([]engine.NodeMeasures{writeback.NoMeasures}, 6),
	}
	g.Stored.Measures[4].InsideShare = 0.5 // which the result does not have
	result := tg.Detect(t, g.Graph, engine.Options{Previous: g.Stored.Previous})
	run := writeback.NewRun(g, result)
	expectRows(t, run, 1, []string{"old: [0] [] 0 -1", "4: [1] [1] 1 1"}, []string{"0: 3 0.3333333333333333 0", "1: 3 0 7"})
	if run.StartsOver {
		t.Error("the ids start over")
	}

	live := tg.Must(engine.NewLive(result, engine.Options{}))
	update := tg.Must(live.Apply([]engine.EdgeChange{{Source: engine.IntID(9), Target: engine.IntID(0), Weight: 1}, {Source: engine.IntID(8), Target: engine.IntID(3), Weight: 1}}))
	slices.SortFunc(update.Nodes, func(a, b engine.NodeUpdate) int { return slices.Compare(a.Labels, b.Labels) })
	expectRows(t, writeback.Amend(g, update, nil, writeback.Summary{}), 2, []string{"9: [] [0] -1 0", "8: [] [1] -1 1"}, []string{"0: 4 0.5 0", "1: 4 0.25 0"})
}
