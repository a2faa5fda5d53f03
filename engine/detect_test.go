package engine_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"maba/engine"
	"maba/engine/internal/graph"
	"maba/engine/internal/search"
	"maba/internal/generate"
	tg "maba/internal/testgraph"
)

var modes = []engine.Mode{engine.Fast, engine.Standard, engine.Best, engine.Paper}

func lfr(nodes int, mixing float64, seed uint64) []tg.Edge {
	return tg.Generated(tg.Must(generate.PaperLFR(nodes, 10, mixing, seed).Graph()))
}

func labels(r *engine.Result) (all [][]int32) {
	for _, level := range r.Levels {
		all = append(all, level.Labels)
	}
	return all
}

func q(r *engine.Result) float64 { return *r.Best().Measures.Modularity }

func drawEdges(t *rapid.T) []tg.Edge {
	node := rapid.Map(rapid.IntRange(0, rapid.IntRange(1, 80).Draw(t, "nodes")), strconv.Itoa)
	weight := rapid.OneOf(rapid.Just(1.0), rapid.Float64Range(0.01, 10))
	return rapid.SliceOfN(rapid.Custom(func(t *rapid.T) tg.Edge {
		return tg.Edge{Source: node.Draw(t, "u"), Target: node.Draw(t, "v"), Weight: weight.Draw(t, "w")}
	}), 1, 200).Draw(t, "edges")
}

func drawOptions(t *rapid.T) engine.Options {
	opts := engine.Options{
		Mode: rapid.SampledFrom(modes).Draw(t, "mode"), Seed: rapid.Uint64().Draw(t, "seed"),
		Resolution: rapid.SampledFrom([]float64{1, 0.3, 3}).Draw(t, "resolution"),
		MinSize:    rapid.SampledFrom([]int{0, 0, 2, 4}).Draw(t, "min"), MaxSize: rapid.SampledFrom([]int{0, 0, 4, 9}).Draw(t, "max"),
		MaxLevels: rapid.IntRange(0, 3).Draw(t, "levels"), ZoomOut: rapid.Bool().Draw(t, "zoom"),
	}
	opts.MergeSmall = opts.MinSize > 0 && rapid.Bool().Draw(t, "merge")
	return opts
}

// flaw returns the first way in which r breaks a promise about results.
func flaw(edges []tg.Edge, r *engine.Result, opts engine.Options) error {
	if opts.MaxLevels > 0 && len(r.Levels) > opts.MaxLevels {
		return fmt.Errorf("%d levels", len(r.Levels))
	}
	pinned := pinnedNodes(r.Graph, opts.Pins)
	for i, level := range r.Levels {
		want := tg.Modularity(edges, func(id string) string {
			if v, _ := r.Graph.Index(engine.TextID([]byte(id))); level.Labels[v] != engine.None {
				return strconv.Itoa(int(level.Labels[v]))
			}
			return "alone " + id
		}, opts.Resolution)
		if got := *level.Measures.Modularity; math.Abs(got-want) > 1e-9 || got > q(r) && r.Kept == nil && r.Pins.Held+opts.Communities == 0 {
			return fmt.Errorf("level %d reports Q %v and has %v; the best has %v", i+1, got, want, q(r))
		}
		members := map[int32][]int{}
		for v, id := range level.Labels {
			if id != engine.None {
				members[id] = append(members[id], v)
			} else if opts.MergeSmall && opts.MaxSize+r.Pins.Held+opts.Communities == 0 && reach(r.Graph, make([]int32, len(level.Labels)), v) >= opts.MinSize {
				return fmt.Errorf("node %d has no label at level %d, and could have joined others", v, i+1)
			}
		}
		if len(members) != len(level.Communities) || len(members) != level.Measures.Communities {
			return fmt.Errorf("level %d has %d labels and %d communities", i+1, len(members), len(level.Communities))
		}
		for _, c := range level.Communities {
			nodes := members[c.ID]
			hasPin := i+1 >= r.BestLevel && slices.ContainsFunc(nodes, func(v int) bool { return pinned[v] != engine.None })
			if len(nodes) != int(c.Size) || !hasPin && (len(nodes) < opts.MinSize || opts.MaxSize > 0 && len(nodes) > opts.MaxSize) {
				return fmt.Errorf("community %d of level %d has %d nodes and reports %d", c.ID, i+1, len(nodes), c.Size)
			}
			if opts.Mode != engine.Paper && !hasPin && reach(r.Graph, level.Labels, nodes[0]) != len(nodes) {
				return fmt.Errorf("community %d of level %d is not connected", c.ID, i+1)
			}
			if i+1 < len(r.Levels) && slices.ContainsFunc(nodes, func(v int) bool { return c.Parent == engine.None || r.Levels[i+1].Labels[v] != c.Parent }) {
				return fmt.Errorf("community %d of level %d is not inside its parent", c.ID, i+1)
			}
		}
	}
	return constraintsFlaw(r.Graph, r.Best().Labels, opts)
}

func reach(g *engine.Graph, label []int32, from int) int {
	seen := map[int]bool{from: true}
	queue := []int{from}
	for i := 0; i < len(queue); i++ {
		for u := range g.Neighbours(queue[i]) {
			if label[u] == label[from] && !seen[u] {
				seen[u] = true
				queue = append(queue, u)
			}
		}
	}
	return len(queue)
}

func TestResultsKeepTheirPromises(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		edges := drawEdges(rt)
		opts := drawOptions(rt)
		r := tg.Detect(t, tg.Build(t, edges), opts)
		if err := flaw(edges, r, opts); err != nil {
			rt.Fatal(err)
		}
		for _, level := range r.Levels {
			for i, c := range level.Communities {
				if int(c.ID) != i || i > 0 && c.Size > level.Communities[i-1].Size {
					rt.Fatalf("a first run numbers from the largest, but community %d is at %d", c.ID, i)
				}
			}
		}
	})
}

func TestLabelsDependOnNeitherOrderNorThreadsNorScale(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	edges := lfr(6000, 0.5, 1)
	for i := range edges {
		edges[i].Weight = 0.1 + random.Float64()
		if i%10 == 0 {
			edges = append(edges, tg.Edge{Source: edges[i].Target, Target: edges[i].Source, Weight: 0.1}, edges[i])
		}
	}
	other := slices.Clone(edges)
	random.Shuffle(len(other), func(i, j int) { other[i], other[j] = other[j], other[i] })
	scaled := slices.Clone(edges)
	for i := range scaled {
		scaled[i].Weight *= 0x1p-70
	}
	for _, mode := range modes {
		want := tg.Detect(t, tg.Build(t, edges), engine.Options{Mode: mode, Threads: 1})
		if err := flaw(edges, want, engine.Options{Mode: mode}); err != nil {
			t.Error(mode, err)
		}
		if got := tg.Detect(t, tg.Build(t, other), engine.Options{Mode: mode, Threads: 3}); !reflect.DeepEqual(got.Levels, want.Levels) {
			t.Errorf("%s: order or threads changed the result", mode)
		}
		if mode != engine.Paper && !reflect.DeepEqual(labels(tg.Detect(t, tg.Build(t, scaled), engine.Options{Mode: mode})), labels(want)) {
			t.Errorf("%s: scaling the weights changed the labels", mode)
		}
	}
}

// awkward returns shapes on which a careless search is quadratic.
func awkward(n int) map[string][]tg.Edge {
	shapes := map[string][]tg.Edge{}
	add := func(name string, u, v int) {
		shapes[name] = append(shapes[name], tg.Edge{Source: strconv.Itoa(u), Target: strconv.Itoa(v), Weight: 1})
	}
	side := int(math.Sqrt(float64(2 * n)))
	for v := range n {
		add("star", 0, v+1)
		add("pairs", 2*v, 2*v+1)
		add("path", v, v+1)
	}
	for u := range side {
		for v := range u {
			add("clique", u, v)
		}
	}
	return shapes
}

func TestAwkwardShapes(t *testing.T) {
	slow(t)
	const n = 150_000
	want := map[string]int{"star": 1, "clique": 1, "pairs": n}
	for name, edges := range awkward(n) {
		g := tg.Build(t, edges)
		for _, mode := range modes[:2] {
			r := tg.Detect(t, g, engine.Options{Mode: mode})
			if got := len(r.Best().Communities); name == "path" && q(r) < 0.99 || name != "path" && got != want[name] {
				t.Errorf("%s, %s: %d communities, Q %v", name, mode, got, q(r))
			}
		}
	}
}

// BenchmarkAwkwardShapes shows that the time for each edge does not grow with the graph.
func BenchmarkAwkwardShapes(b *testing.B) {
	for _, n := range []int{250_000, 1_000_000} {
		for name, edges := range awkward(n) {
			g := tg.Build(b, edges)
			for _, mode := range modes[:3] {
				b.Run(fmt.Sprint(name, "/", mode, "/", n), func(b *testing.B) {
					for b.Loop() {
						tg.Detect(b, g, engine.Options{Mode: mode})
					}
					b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*n), "ns/edge")
				})
			}
		}
	}
}

func TestCancellingStopsEveryStage(t *testing.T) {
	g := tg.Build(t, lfr(1000, 0.3, 1))
	cause := errors.New("enough")
	for _, mode := range modes {
		for stopAt, reached := 0, true; reached; stopAt++ {
			ctx, cancel := context.WithCancelCause(t.Context())
			calls := 0
			r, err := engine.Detect(ctx, g, engine.Options{Mode: mode, Progress: func(engine.Progress) {
				calls++
				if calls > stopAt {
					cancel(cause)
				}
			}})
			cancel(nil)
			reached = calls > stopAt
			if reached && (r != nil || !errors.Is(err, cause)) || calls == 0 {
				t.Fatalf("%s, cancelled at report %d: %v", mode, stopAt, err)
			}
		}
	}
}

func TestATimeLimitStillGivesAWholeResult(t *testing.T) {
	edges := lfr(1000, 0.4, 1)
	for _, limit := range []time.Duration{1, 20 * time.Millisecond, time.Hour} {
		opts := engine.Options{Mode: engine.Best, TimeLimit: limit, MaxSize: 60, MinSize: 12}
		r := tg.Detect(t, tg.Build(t, edges), opts)
		if err := flaw(edges, r, opts); err != nil || q(r) < 0.5 {
			t.Errorf("limit %v: Q %v, %v", limit, q(r), err)
		}
	}
}

func TestBadOptionsAreNamed(t *testing.T) {
	for want, opts := range map[string]engine.Options{
		"quick": {Mode: "quick"}, "resolution": {Resolution: math.NaN()}, "negative": {MaxSize: -1},
		"min-size 5": {MinSize: 5, MaxSize: 4}, "time-limit": {TimeLimit: 1}, "cooling": {Paper: engine.PaperOptions{Cooling: 1}},
	} {
		if err := opts.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: %v", opts, err)
		}
	}
}

func TestMeasuresOfTwoTriangles(t *testing.T) {
	var edges []tg.Edge
	for _, e := range strings.Fields("ab bc ac de ef df cd cc") {
		edges = append(edges, tg.Edge{Source: e[:1], Target: e[1:], Weight: 3})
	}
	r := tg.Detect(t, tg.Build(t, edges), engine.Options{})
	m := r.Best().Measures
	c := r.Best().Communities[0]
	want := engine.Measures{Communities: 2, Modularity: new(7.0/8 - (81.0+49)/256), Coverage: new(7.0 / 8), NearLimit: 2, Weak: 2,
		PartitionDensity: 1, SizeMin: 3, SizeP50: 3, SizeP90: 3, SizeP99: 3, SizeMax: 3}
	if !reflect.DeepEqual(m, want) {
		t.Errorf("measures %+v", m)
	}
	if c.InnerWeight != 12 || c.OuterWeight != 3 || c.Conductance != 1.0/7 || !slices.Equal(c.TopMembers(), []int32{2, 0, 1}) {
		t.Errorf("community %+v", c)
	}
	if links := tg.Must(r.Links(t.Context())); !slices.Equal(links, []engine.Link{{Source: 0, Target: 1, Weight: 3}}) {
		t.Errorf("links %v", links)
	}
}

func TestHeavyLayersKeepThePromisesToo(t *testing.T) {
	g := tg.Build(t, lfr(5000, 0.3, 1))
	usual := q(tg.Detect(t, g, engine.Options{}))
	// Small graphs now take the paths of large ones.
	for _, threshold := range []*int{&graph.HeavyArcs, &search.RoundsFrom, &search.DirectLabels} {
		was := *threshold
		*threshold = 8
		t.Cleanup(func() { *threshold = was })
	}
	if sparing := q(tg.Detect(t, g, engine.Options{})); sparing < usual-0.002 {
		t.Errorf("Q fell from %v to %v", usual, sparing)
	}
	TestResultsKeepTheirPromises(t)
	TestLabelsDependOnNeitherOrderNorThreadsNorScale(t)
	TestDirectedAndTwoSidedResultsStateTheirModularity(t)
}
