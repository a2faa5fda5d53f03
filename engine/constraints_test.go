package engine_test

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"maba/engine"
	tg "maba/internal/testgraph"
)

// pinnedNodes returns the id that each node is pinned to, or None.
func pinnedNodes(g *engine.Graph, pins *engine.Pins) []int32 {
	pinned := slices.Repeat([]int32{engine.None}, g.Nodes())
	for _, pin := range pins.All() {
		if kind := g.Kind(pin.Kind); kind != nil {
			if v, found := kind.Index(id(pin.Node)); found {
				pinned[v] = pin.Community
			}
		}
	}
	return pinned
}

// piecesOf returns the connected pieces of each community.
func piecesOf(g *engine.Graph, labels []int32) map[int32][][]int {
	pieces := map[int32][][]int{}
	seen := make([]bool, len(labels))
	for first, label := range labels {
		if seen[first] || label == engine.None {
			continue
		}
		seen[first] = true
		piece := []int{first}
		for i := 0; i < len(piece); i++ {
			for u := range g.Neighbours(piece[i]) {
				if labels[u] == label && !seen[u] {
					seen[u] = true
					piece = append(piece, u)
				}
			}
		}
		pieces[label] = append(pieces[label], piece)
	}
	return pieces
}

// pinsFlaw returns the first way in which the labels of the best level break the pins.
func pinsFlaw(g *engine.Graph, labels []int32, opts engine.Options) error {
	pinned := pinnedNodes(g, opts.Pins)
	isPinned := func(v int) bool { return pinned[v] != engine.None }
	for v, want := range pinned {
		if isPinned(v) && labels[v] != want {
			return fmt.Errorf("node %v is pinned to %d and has %d", g.ID(v), want, labels[v])
		}
	}
	for label, pieces := range piecesOf(g, labels) {
		if !slices.Contains(pinned, label) {
			continue
		}
		members := slices.Concat(pieces...)
		if opts.MaxSize > 0 && len(members) > opts.MaxSize && len(slices.DeleteFunc(members, isPinned)) > 0 {
			return fmt.Errorf("community %d is too large, and not by its pins alone", label)
		}
		if loose := slices.DeleteFunc(pieces, func(piece []int) bool { return slices.ContainsFunc(piece, isPinned) }); len(loose) > 1 {
			return fmt.Errorf("community %d has the pieces %v with no pin", label, loose)
		}
	}
	return nil
}

// constraintsFlaw is pinsFlaw, and checks the number of communities too.
func constraintsFlaw(g *engine.Graph, labels []int32, opts engine.Options) error {
	if opts.Communities > 0 {
		pinned := pinnedNodes(g, opts.Pins)
		ids := distinct(pinned)
		free := len(slices.DeleteFunc(pinned, func(id int32) bool { return id != engine.None }))
		want := max(ids, min(opts.Communities, ids+free))
		// A minimum size can leave too few nodes, and so can a community that is held to its pins by no edge.
		mayLack := opts.MinSize > 1 || ids > 0 && opts.Communities > free
		if got := distinct(labels); got > want || got < want && !mayLack {
			return fmt.Errorf("%d communities, and not %d", got, want)
		}
	}
	return pinsFlaw(g, labels, opts)
}

// distinct counts the labels other than None.
func distinct(labels []int32) int {
	return len(slices.Compact(slices.Sorted(slices.Values(append([]int32{engine.None}, labels...))))) - 1
}

func drawPins(t *rapid.T, kinds ...string) *engine.Pins {
	pins := &engine.Pins{}
	community := rapid.OneOf(rapid.Int64Range(0, 4), rapid.Just[int64](engine.MaxPinnedID))
	for _, node := range rapid.SliceOfNDistinct(rapid.IntRange(0, 40), 0, 15, rapid.ID).Draw(t, "pinned") {
		if err := pins.Add(rapid.SampledFrom(kinds).Draw(t, "kind"), id(strconv.Itoa(node)), community.Draw(t, "community")); err != nil {
			t.Fatal(err)
		}
	}
	return pins
}

func drawCount(t *rapid.T) int {
	return rapid.SampledFrom([]int{0, 0, 0, 1, 2, 3, 8, 30}).Draw(t, "communities")
}

func TestConstraintsHoldFromRunToRun(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		opts := drawOptions(rt)
		opts.Communities = drawCount(rt)
		opts.LeafSize = rapid.SampledFrom([]int{0, 0, 4}).Draw(rt, "leaf")
		opts.MaxChange = rapid.Ptr(rapid.SampledFrom([]float64{0, 0.2, 1}), true).Draw(rt, "budget")
		edges := drawEdges(rt)
		var r *engine.Result
		for night := range 3 {
			if rapid.Bool().Draw(rt, "other pins") {
				opts.Pins = drawPins(rt, "")
			}
			if night == 0 {
				r = tg.Detect(t, tg.Build(t, edges), opts)
			} else {
				r = next(t, r, edges, opts, rapid.IntRange(0, 4).Draw(rt, "state") > 0)
			}
			if err := flaw(edges, r, opts); err != nil {
				rt.Fatalf("night %d: %v", night, err)
			}
			again := next(t, r, edges, opts, true)
			if !r.Behind() && (!reflect.DeepEqual(labels(r), labels(again)) || again.State != r.State || again.Pins.Changed || again.Pins.NewlyUnmet) {
				rt.Fatalf("night %d: on the same graph %v became %v, with %+v", night, labels(r), labels(again), again.Pins)
			}
			if rapid.Bool().Draw(rt, "other edges") {
				edges = append(edges[rapid.IntRange(0, len(edges)/2).Draw(rt, "gone"):], drawEdges(rt)...)
			}
		}
	})
}

func TestConstraintsHoldWithKindsAndDirection(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		opts := engine.Options{Communities: drawCount(rt), Pins: drawPins(rt, "customer", "product"), Chance: true}
		shape := engine.BuilderOptions{Directed: rapid.Bool().Draw(rt, "directed")}
		var r *engine.Result
		for night := range 2 {
			edges := drawEdges(rt)
			g := shaped(t, edges, shape, true)
			if night > 0 {
				opts.Previous = tg.Carry(r, g)
			}
			r = tg.Detect(t, g, opts)
			if err := constraintsFlaw(g, r.Best().Labels, opts); err != nil {
				rt.Fatal(err)
			}
			if want := directedModularity(g, edges, r.Best().Labels, 1); q(r) > want+1e-9 || q(r) < want-1e-9 {
				rt.Fatalf("Q is reported as %v, and is %v", q(r), want)
			}
		}
	})
}

func TestConstraintsDependOnNoThreads(t *testing.T) {
	g := tg.Build(t, lfr(3000, 0.4, 1))
	opts := engine.Options{Mode: engine.Fast, Communities: 7, Pins: pinsOf(t, map[string]int32{"1": 3, "2": 3, "3": 40, "4": 0}), Threads: 1}
	want := tg.Detect(t, g, opts)
	opts.Threads = 3
	if got := tg.Detect(t, g, opts); !reflect.DeepEqual(got.Levels, want.Levels) {
		t.Error("the threads changed the result")
	}
}
