package engine_test

import (
	"errors"
	"maps"
	"math"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"maba/engine"
	tg "maba/internal/testgraph"
)

func id(text string) engine.ID { return engine.TextID([]byte(text)) }

func TestTheGraphHoldsWhatWasAdded(t *testing.T) {
	ids := rapid.OneOf(
		rapid.Map(rapid.OneOf(rapid.Int64(), rapid.Int64Range(-3, 200)), func(n int64) string { return strconv.FormatInt(n, 10) }),
		rapid.StringMatching(`[-+]?[0-9]{1,21}`), rapid.StringMatching(`(common prefix )?[a-cé ]{1,10}`))
	rapid.Check(t, func(t *rapid.T) {
		node := rapid.SampledFrom(rapid.SliceOfN(ids, 1, 20).Draw(t, "ids"))
		weight := rapid.SampledFrom(rapid.SampledFrom([][]float64{{1}, {0, 1, 2.5, 1 + 0x1p-40}}).Draw(t, "weights"))
		keepMax := rapid.Bool().Draw(t, "max")
		b := engine.NewBuilder(engine.BuilderOptions{KeepMax: keepMax})
		want := map[[2]string]float64{}
		nodes := map[string]bool{}
		pairs := map[[2]string]bool{}
		for range rapid.IntRange(0, 60).Draw(t, "rows") {
			u := node.Draw(t, "u")
			v := node.Draw(t, "v")
			w := weight.Draw(t, "w")
			if err := b.AddEdge(id(u), id(v), w); err != nil {
				t.Fatal(err)
			}
			nodes[u] = true
			nodes[v] = true
			if w > 0 {
				pairs[[2]string{min(u, v), max(u, v)}] = true
			}
			if w > 0 && u != v {
				if old := want[[2]string{u, v}]; keepMax {
					w = max(w, old)
				} else {
					w += old
				}
				want[[2]string{u, v}] = w
				want[[2]string{v, u}] = w
			}
		}
		g := tg.Must(b.Build(t.Context()))
		got := map[[2]string]float64{}
		for v := range g.Nodes() {
			if at, ok := g.Index(g.ID(v)); !ok || at != v || !nodes[g.ID(v).String()] {
				t.Fatalf("node %d has the id %q, which is found at %d", v, g.ID(v), at)
			}
			for u, w := range g.Neighbours(v) {
				got[[2]string{g.ID(v).String(), g.ID(u).String()}] = w
			}
		}
		other := ids.Draw(t, "other")
		if _, ok := g.Index(id(other)); ok != nodes[other] || g.Nodes() != len(nodes) || g.Edges() != int64(len(pairs)) || !maps.Equal(got, want) {
			t.Fatalf("%d nodes, %d edges: %v, want %v", g.Nodes(), g.Edges(), got, want)
		}
	})
}

func TestARefusedEdgeLeavesNothing(t *testing.T) {
	b := engine.NewBuilder(engine.BuilderOptions{})
	for _, e := range []struct {
		target string
		weight float64
	}{{"b", -1}, {"b", math.NaN()}, {"b", math.Inf(1)}, {"", 1}, {"\xff", 1}, {"a\x00", 1}, {strings.Repeat("x", engine.MaxIDBytes+1), 1}} {
		if err := b.AddEdge(id("a"), id(e.target), e.weight); !errors.Is(err, engine.ErrBadRow) {
			t.Errorf("%.20q, %v: %v", e.target, e.weight, err)
		}
	}
	g := tg.Must(b.Build(t.Context()))
	if r := tg.Detect(t, g, engine.Options{}); g.Nodes() != 0 || len(r.Levels) != 1 || r.Best().Measures.Modularity != nil {
		t.Errorf("%d nodes, levels %+v", g.Nodes(), r.Levels)
	}
}

func TestTheIDTypeIsInferred(t *testing.T) {
	const uuid = "0b9cf2a6-6c0e-4c5e-9a53-0123456789ab"
	for pair, want := range map[[2]string]engine.IDType{
		{"1", "-2"}: engine.Int64, {"1", "02"}: engine.Text, {uuid, uuid}: engine.UUID, {uuid, strings.ToUpper(uuid)}: engine.Text,
	} {
		if got := tg.Build(t, []tg.Edge{{Source: pair[0], Target: pair[1], Weight: 1}}).Kinds()[0].IDType; got != want {
			t.Errorf("%v: %s", pair, got)
		}
	}
}

func TestTheBuilderStopsAtTheMemoryLimit(t *testing.T) {
	b := engine.NewBuilder(engine.BuilderOptions{MaxMemory: 64 << 20})
	for i := range int64(10_000_000) {
		if err := b.AddEdge(engine.IntID(i), engine.IntID(i+1), 1); errors.Is(err, engine.ErrTooLarge) {
			return
		}
	}
	t.Error("ten million edges fitted in 64 MiB")
}

func TestADeclaredTypeMustHoldTheIDs(t *testing.T) {
	for _, declared := range []engine.IDType{engine.Int32, engine.UUID} {
		b := engine.NewBuilder(engine.BuilderOptions{})
		b.SetIDType(declared)
		_ = b.AddNode(engine.IntID(1 << 31))
		if _, err := b.Build(t.Context()); err == nil {
			t.Errorf("%s passed", declared)
		}
	}
}

func TestOnlyItsSourceVouchesForAnotherType(t *testing.T) {
	b := engine.NewBuilder(engine.BuilderOptions{})
	b.SetIDType("inet")
	_ = b.AddNode(id("::1"))
	kind := tg.Must(b.Build(t.Context())).Kinds()[0]
	if kind.CheckIDs("inet") != nil || kind.CheckIDs(engine.Text) != nil || kind.CheckIDs("money") == nil {
		t.Error("inet ids must fit inet and text, and no other type")
	}
}
