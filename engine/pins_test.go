package engine_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"maba/engine"
	tg "maba/internal/testgraph"
)

func pinsOf(t testing.TB, communities map[string]int32) *engine.Pins {
	pins := &engine.Pins{}
	for node, community := range communities {
		if err := pins.Add("", id(node), int64(community)); err != nil {
			t.Fatal(err)
		}
	}
	return pins
}

// relabelled lists the nodes of b that have another label at the best level than in a.
func relabelled(a, b *engine.Result) (nodes []string) {
	for v := range b.Graph.Nodes() {
		if node := b.Graph.ID(v).String(); labelOf(a, node) != labelOf(b, node) {
			nodes = append(nodes, node)
		}
	}
	return nodes
}

func TestPinsSeedTheIDsAndLeaveTheOthersSmall(t *testing.T) {
	edges := ringOfCliques("a", 5, 6)
	opts := engine.Options{Pins: pinsOf(t, map[string]int32{"a0.3": engine.MaxPinnedID, "a1.3": 1, "nobody": 2})}
	r := tg.Detect(t, tg.Build(t, edges), opts)
	var ids []int32
	for clique := range 5 {
		ids = append(ids, labelOf(r, fmt.Sprintf("a%d.4", clique)))
	}
	if want := []int32{engine.MaxPinnedID, 1, 0, 3, 4}; !slices.Equal(ids, want) {
		t.Errorf("the cliques have the ids %v", ids)
	}
	if want := []engine.Pin{{Node: "nobody", Community: 2}}; r.Pins.Held != 2 || !slices.Equal(r.Pins.Unmet, want) || !r.Pins.NewlyUnmet {
		t.Errorf("the report is %+v", r.Pins)
	}
	r = next(t, r, append(edges, edge("x", "y", 1)), opts, true)
	if labelOf(r, "x") != 5 || r.Pins.NewlyUnmet || r.Pins.Changed {
		t.Errorf("a new community has the id %d, and the report is %+v", labelOf(r, "x"), r.Pins)
	}
}

func TestAPinMovesAMemberToACommunityThatItHasNoEdgeTo(t *testing.T) {
	edges := append(ringOfCliques("a", 8, 6), edge("a0.3", "leaf", 1))
	first := tg.Detect(t, tg.Build(t, edges), engine.Options{})
	pins := pinsOf(t, map[string]int32{"a0.3": labelOf(first, "a4.3")})
	for name, opts := range map[string]engine.Options{
		"by default":         {},
		"with no budget":     {MaxChange: new(0.0)},
		"with a search":      {Seed: 1, MaxChange: new(1.0), MaxLoss: new(0.0)},
		"with other options": {MinSize: 2},
		"with a count":       {Communities: 8},
	} {
		opts.Pins = pins
		r := next(t, first, edges, opts, true)
		if moved := relabelled(first, r); !slices.Equal(moved, []string{"a0.3", "leaf"}) || labelOf(r, "leaf") != labelOf(first, "a4.3") || !r.Pins.Changed {
			t.Errorf("%s: %v have moved", name, moved)
		}
		if r.Best().Change.Chosen > 0 {
			t.Errorf("%s: the pin has cost budget: %+v", name, r.Best().Change)
		}
		if later := next(t, r, append(edges, edge("a2.2", "a6.2", 1)), opts, true); len(relabelled(r, later)) > 0 {
			t.Errorf("%s: a night later %v have moved", name, relabelled(r, later))
		}
	}
}

func TestPinsMergeTwoCommunitiesUntilTheyAreTakenAway(t *testing.T) {
	edges := ringOfCliques("a", 8, 8)
	first := tg.Detect(t, tg.Build(t, edges), engine.Options{})
	stays, goes := labelOf(first, "a0.0"), labelOf(first, "a4.0")
	members := map[string]int32{}
	for place := range 8 {
		members[fmt.Sprint("a0.", place)] = stays
		members[fmt.Sprint("a4.", place)] = stays
	}
	opts := engine.Options{Pins: pinsOf(t, members)}
	r := next(t, first, edges, opts, true)
	if want := []engine.Event{{Level: 1, Kind: engine.Merge, Community: goes, Other: stays, Size: 8}}; !slices.Equal(r.Events, want) {
		t.Errorf("the events are %v", r.Events)
	}
	edges = append(edges, edge("new", "a4.3", 1), edge("new", "a4.4", 1))
	r = next(t, r, edges, opts, true)
	if labelOf(r, "new") != stays {
		t.Errorf("a newcomer has the label %d", labelOf(r, "new"))
	}
	r = next(t, r, edges, engine.Options{}, true)
	if err := flaw(edges, r, engine.Options{}); err != nil || len(r.Best().Communities) != 8 || r.Restarted {
		t.Errorf("without the pins there are %d communities: %v", len(r.Best().Communities), err)
	}
}

func TestAMergeByPinsLeavesLevelOneAlone(t *testing.T) {
	edges := ringOfCliques("a", 100, 4)
	first := tg.Detect(t, tg.Build(t, edges), engine.Options{})
	members := map[string]int32{}
	for v, label := range first.Best().Labels {
		if label < 2 {
			members[first.Graph.ID(v).String()] = 0
		}
	}
	r := next(t, first, edges, engine.Options{Pins: pinsOf(t, members)}, true)
	if r.BestLevel == 1 || !slices.Equal(r.Levels[0].Labels, first.Levels[0].Labels) {
		t.Errorf("level 1 of %d has changed: %+v", len(r.Levels), r.Levels[0].Change)
	}
}

func TestAtASplitTheIDStaysWithThePin(t *testing.T) {
	for _, bridge := range [][]tg.Edge{nil, {edge("s0.0", "l0.0", 1)}} {
		apart := slices.Concat(ringOfCliques("a", 4, 8), ringOfCliques("s", 1, 8), ringOfCliques("l", 1, 10), bridge)
		whole := slices.Clone(apart)
		for pair := range 80 {
			whole = append(whole, edge(fmt.Sprint("s0.", pair/10), fmt.Sprint("l0.", pair%10), 1))
		}
		opts := engine.Options{Pins: pinsOf(t, map[string]int32{"s0.3": 50})}
		r := next(t, tg.Detect(t, tg.Build(t, whole), opts), apart, opts, true)
		if labelOf(r, "s0.5") != 50 || labelOf(r, "l0.5") == 50 {
			t.Errorf("with the bridge %v, the smaller part has %d and the larger %d", bridge, labelOf(r, "s0.5"), labelOf(r, "l0.5"))
		}
	}
}

func TestAPinBeatsFreshAndMaxDegree(t *testing.T) {
	edges := ringOfCliques("a", 4, 4)
	for leaf := range 9 {
		edges = append(edges, edge("hub", leaf, 1))
	}
	g := shaped(t, edges, engine.BuilderOptions{MaxDegree: 8}, false)
	opts := engine.Options{Fresh: true, Previous: tg.Carry(tg.Detect(t, g, engine.Options{}), g), Pins: pinsOf(t, map[string]int32{"hub": 70, "a2.2": 70})}
	if r := tg.Detect(t, g, opts); labelOf(r, "hub") != 70 || labelOf(r, "a2.0") != 70 {
		t.Errorf("the labels are %v", r.Best().Labels)
	}
}

func TestAPinNeedsAKindOnlyWhereTheIDIsNotEnough(t *testing.T) {
	g := shaped(t, []tg.Edge{edge(1, 1, 1), edge(2, 3, 1), edge(4, 5, 1)}, engine.BuilderOptions{}, true)
	pins := pinsOf(t, map[string]int32{"1": 7, "2": 8, "4": 9})
	if err := pins.Add("customer", id("4"), 10); err != nil {
		t.Fatal(err)
	}
	r := tg.Detect(t, g, engine.Options{Pins: pins})
	if want := []engine.Pin{{Node: "1", Community: 7}, {Node: "4", Community: 9}}; !slices.Equal(r.Pins.Unmet, want) || labelOf(r, "3") != 8 || labelOf(r, "5") != 10 {
		t.Errorf("the labels are %v, with %+v", r.Best().Labels, r.Pins)
	}
}

func TestBadPinsAreNamed(t *testing.T) {
	pins := pinsOf(t, map[string]int32{"a": 1})
	for community, want := range map[int64]string{-1: "from 0 to", 1 << 32: "from 0 to", 2: "both 1 and 2"} {
		if err := pins.Add("", id("a"), community); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%d: %v", community, err)
		}
	}
}

// BenchmarkPins shows what it costs a first run if 1% of the nodes are pinned, half of them to the wrong community.
func BenchmarkPins(b *testing.B) {
	g := tg.Build(b, tg.Public(b, "com-dblp"))
	usual := tg.Detect(b, g, engine.Options{Mode: engine.Fast}).Best().Labels
	random := rand.New(rand.NewPCG(1, 1))
	communities := map[string]int32{}
	for v := 0; v < g.Nodes(); v += 100 {
		communities[g.ID(v).String()] = usual[[]int{v, random.IntN(g.Nodes())}[v/100%2]]
	}
	for _, mode := range modes[:2] {
		for _, pins := range []*engine.Pins{nil, pinsOf(b, communities)} {
			b.Run(fmt.Sprint(mode, "/", pins.Len()), func(b *testing.B) {
				for b.Loop() {
					tg.Detect(b, g, engine.Options{Mode: mode, Pins: pins})
				}
			})
		}
	}
}
