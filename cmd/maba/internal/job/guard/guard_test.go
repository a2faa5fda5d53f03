package guard

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"maba/connectors"
	"maba/engine"
	tg "maba/internal/testgraph"
	"maba/writeback"
)

// ring joins each of so many nodes to the one that is some steps on.
func ring(t *testing.T, prefix string, nodes, step int) *engine.Graph {
	var edges []tg.Edge
	for v := range nodes {
		edges = append(edges, tg.Edge{Source: fmt.Sprint(prefix, v), Target: fmt.Sprint(prefix, (v+step)%nodes), Weight: 1})
	}
	return tg.Build(t, edges)
}

// storedOf returns the result of one graph, as it would be loaded against another.
func storedOf(t *testing.T, was, now *engine.Graph) *writeback.Stored {
	return &writeback.Stored{Previous: tg.Carry(tg.Detect(t, was, engine.Options{}), now), Edges: was.Edges()}
}

func expect(t *testing.T, what string, err error, want string) {
	t.Helper()
	if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
		t.Errorf("%s: got %v, want %q", what, err, want)
	}
}

func TestShrinking(t *testing.T) {
	was := ring(t, "", 100, 1)
	for nodes, want := range map[int]string{100: "", 50: "", 49: "from 100 edges to 49", 0: "is empty"} {
		now := ring(t, "", nodes, 1)
		last := storedOf(t, was, now)
		expect(t, fmt.Sprint(nodes), Shrinking(last, nil, now, nil), want)
		last.Edges = 0
		expect(t, fmt.Sprint(nodes, " by its nodes"), Shrinking(last, nil, now, nil), strings.Replace(want, "edges", "nodes", 1))
	}
	empty := ring(t, "", 0, 1)
	expect(t, "a first run", Shrinking(storedOf(t, empty, empty), nil, empty, nil), "")
	expect(t, "a file", Shrinking(&writeback.Stored{Previous: engine.NewPrevious(empty), Occupied: true}, nil, empty, nil), "is empty")
	expect(t, "a hub's edges", Shrinking(storedOf(t, was, was), map[uint32]int64{allEdges: 201}, was, nil), "from 201 edges")
}

func TestShrinkingParts(t *testing.T) {
	sets := func(likes int64) []connectors.Set {
		return []connectors.Set{{Name: "follows", Key: "f", Rows: 80}, {Name: "likes", Key: "l", Rows: likes}}
	}
	before := CountSets(sets(20), sets(20)).Counts()
	expect(t, "half", CountSets(sets(10), sets(10)).Shrinking(before), "")
	expect(t, "less", CountSets(sets(9), sets(9)).Shrinking(before), "likes shrank from 20 rows to 9")

	now := ring(t, "", 80, 1)
	last := storedOf(t, ring(t, "", 100, 1), now)
	expect(t, "never counted", Shrinking(last, nil, now, CountSets(sets(0), sets(0))), "likes is empty")
	expect(t, "empty for this group", Shrinking(last, nil, now, CountSets(sets(0), sets(7))), "")

	kinds := CountGraph(now, true)
	expect(t, "the same kinds", kinds.Shrinking(kinds.Counts()), "")
	expect(t, "a lost kind", kinds.Shrinking(map[uint32]int64{firstKind + 1: 5}), "a kind that had 5 nodes has none")
}

func TestLosingGroups(t *testing.T) {
	last := writeback.Contents{Edges: map[string]int64{"a": 100, "b": 10, "c": 10, "d": 10}}
	for present, want := range map[string]string{"abcd": "", "ab": "", "a": "lost 3 of its 4 groups", "bcd": "100 of its 130 edges", "": "is empty"} {
		var groups []connectors.Group
		for _, id := range present {
			groups = append(groups, connectors.Group{ID: string(id)})
		}
		expect(t, present, LosingGroups(last, GoneGroups(last, groups, nil), len(groups)), want)
	}
	expect(t, "only one group", LosingGroups(last, GoneGroups(last, nil, []string{"b"}), 0), "")
	expect(t, "a first run", LosingGroups(writeback.Contents{}, nil, 0), "")
	expect(t, "a file", LosingGroups(writeback.Contents{Occupied: true}, nil, 0), "is empty")
}

func TestPeaksLastADay(t *testing.T) {
	noon := time.Date(2026, 6, 1, 12, 0, 0, 0, time.UTC)
	peaks := Peaks{}.With(noon, 100).With(noon.Add(2*time.Hour), 60)
	expect(t, "half", peaks.Shrinking(50), "")
	expect(t, "less", peaks.With(noon.Add(24*time.Hour), 49).Shrinking(49), "from 100 edges to 49")
	expect(t, "later", peaks.With(noon.Add(25*time.Hour), 49).Shrinking(49), "")
}

func TestOverlap(t *testing.T) {
	was := ring(t, "", 300, 1)
	for name, c := range map[string]struct {
		now          *engine.Graph
		nodes, graph bool
	}{
		"the same":    {was, false, false},
		"grown":       {ring(t, "", 3000, 1), false, false},
		"a part":      {ring(t, "", 120, 1), false, false},
		"other edges": {ring(t, "", 300, 7), false, true},
		"other nodes": {ring(t, "x", 300, 1), true, true},
	} {
		var o Overlap
		o.Add(c.now, storedOf(t, was, c.now), Sample(was))
		if o.OtherNodes() != c.nodes || o.OtherGraph() != c.graph {
			t.Errorf("%s: %+v", name, o)
		}
	}
}

func TestAFewEdgesDoNotShowAnotherGraph(t *testing.T) {
	was, now := ring(t, "", 7, 1), ring(t, "", 7, 2)
	var o Overlap
	if o.Add(now, storedOf(t, was, now), Sample(was)); o.OtherGraph() {
		t.Errorf("%+v", o)
	}
}

func TestEmptySets(t *testing.T) {
	calls, texts := connectors.Set{Name: "calls", Rows: 3}, connectors.Set{Name: "texts"}
	if got := fmt.Sprint(EmptySets([]connectors.Set{calls, texts}), EmptySets([]connectors.Set{texts})); got != "[texts has no edge] []" {
		t.Error(got)
	}
}
