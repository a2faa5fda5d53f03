package engine_test

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"maba/engine"
	tg "maba/internal/testgraph"
)

// shaped builds the edges. With kinds, sources are customers and targets products.
func shaped(t testing.TB, edges []tg.Edge, opts engine.BuilderOptions, kinds bool) *engine.Graph {
	b := engine.NewBuilder(opts)
	if kinds {
		_ = b.SetKinds("customer", "product")
	}
	for _, e := range edges {
		if err := b.AddEdge(id(e.Source), id(e.Target), e.Weight); err != nil {
			t.Fatal(err)
		}
	}
	return tg.Must(b.Build(t.Context()))
}

// directedModularity is Leicht and Newman's, from the rows alone.
func directedModularity(g *engine.Graph, edges []tg.Edge, labels []int32, resolution float64) float64 {
	var m, q float64
	out, in := map[int32]float64{}, map[int32]float64{}
	kinds := g.Kinds()
	label := func(kind *engine.Kind, text string) int32 {
		v, _ := kind.Index(id(text))
		if labels[v] == engine.None {
			return int32(-2 - v)
		}
		return labels[v]
	}
	for _, e := range edges {
		a, b := label(kinds[0], e.Source), label(kinds[len(kinds)-1], e.Target)
		m += e.Weight
		out[a] = out[a] + e.Weight
		in[b] = in[b] + e.Weight
		if a == b {
			q += e.Weight
		}
	}
	for c, weight := range out {
		q -= resolution * weight * in[c] / m
	}
	return q / m
}

func TestDirectedAndTwoSidedResultsStateTheirModularity(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		opts := drawOptions(rt)
		kinds := rapid.Bool().Draw(rt, "kinds")
		shape := engine.BuilderOptions{Directed: !kinds || rapid.Bool().Draw(rt, "directed")}
		var r *engine.Result
		for night := range 2 {
			edges := drawEdges(rt)
			pairs := map[[2]string]bool{}
			for _, e := range edges {
				pairs[[2]string{e.Source, e.Target}] = true
			}
			g := shaped(t, edges, shape, kinds)
			if night > 0 {
				opts.Previous = tg.Carry(r, g)
			}
			var err error
			r, err = engine.Detect(t.Context(), g, opts)
			if (err != nil) != (opts.Mode == engine.Paper) || g.Edges() != int64(len(pairs)) {
				rt.Fatalf("%d edges for %d pairs: %v", g.Edges(), len(pairs), err)
			} else if err != nil {
				return
			}
			for i, level := range r.Levels {
				if want := directedModularity(g, edges, level.Labels, opts.Resolution); math.Abs(*level.Measures.Modularity-want) > 1e-9 {
					rt.Fatalf("level %d reports Q %v and has %v", i+1, *level.Measures.Modularity, want)
				}
				for at, c := range level.Communities {
					if shares := level.ByKind(at); reach(g, level.Labels, int(c.TopMembers()[0])) != int(c.Size) || kinds && shares[0].Size+shares[1].Size != c.Size {
						rt.Fatalf("community %d of level %d is not connected, or not the sum of %v", c.ID, i+1, shares)
					}
				}
			}
		}
	})
}

func TestDirectedSearchIsLevelWithLeiden(t *testing.T) {
	slow(t)
	var email, marvel []tg.Edge
	for line := range strings.Lines(string(tg.Must(os.ReadFile(tg.Data(t, "as-published/snap_email-Eu-core.txt"))))) {
		if cells := strings.Fields(line); len(cells) == 2 && cells[0][0] != '#' {
			email = append(email, tg.Edge{Source: cells[0], Target: cells[1], Weight: 1})
		}
	}
	packed := tg.Must(os.ReadFile(tg.Data(t, "shapes/marvel-appearances.csv.gz")))
	for _, cells := range tg.Must(csv.NewReader(tg.Must(gzip.NewReader(bytes.NewReader(packed)))).ReadAll())[1:] {
		marvel = append(marvel, tg.Edge{Source: cells[0], Target: cells[1], Weight: 1})
	}
	for leiden, g := range map[float64]*engine.Graph{
		0.4377: shaped(t, email, engine.BuilderOptions{Directed: true}, false), 0.6907: shaped(t, marvel, engine.BuilderOptions{}, true),
	} {
		if got := q(tg.Detect(t, g, engine.Options{})); got < leiden-0.00005 {
			t.Errorf("Q is %v, and leidenalg finds %v", got, leiden)
		}
	}
}

func TestShapesDependOnNeitherOrderNorThreads(t *testing.T) {
	edges := lfr(3000, 0.4, 1)
	other := slices.Clone(edges)
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(other), func(i, j int) { other[i], other[j] = other[j], other[i] })
	for _, kinds := range []bool{false, true} {
		shape := engine.BuilderOptions{Directed: !kinds, MaxDegree: 40}
		want := tg.Detect(t, shaped(t, edges, shape, kinds), engine.Options{Threads: 1})
		if got := tg.Detect(t, shaped(t, other, shape, kinds), engine.Options{Threads: 3}); !reflect.DeepEqual(got.Levels, want.Levels) {
			t.Errorf("kinds %v: order or threads changed the result", kinds)
		}
	}
}

func TestDirectedTopMembersAreThoseWhoAreFollowed(t *testing.T) {
	var edges []tg.Edge
	for _, e := range strings.Fields("fa fb fc fd fs as bs cs") {
		edges = append(edges, tg.Edge{Source: e[:1], Target: e[1:], Weight: 1})
	}
	for directed, want := range map[bool]string{false: "f", true: "s"} {
		r := tg.Detect(t, shaped(t, edges, engine.BuilderOptions{Directed: directed}, false), engine.Options{Resolution: 0.1})
		if got := r.Graph.ID(int(r.Best().Communities[0].TopMembers()[0])).String(); got != want {
			t.Errorf("directed %v: the top member is %s", directed, got)
		}
	}
}

func TestSidesFollowFromTheKinds(t *testing.T) {
	for sets, want := range map[string]bool{"ab": true, "ab ba": true, "ab ac db": true, "cd ab bc": true, "aa": false, "ab bb": false, "ab bc ca": false} {
		b := engine.NewBuilder(engine.BuilderOptions{})
		for _, set := range strings.Fields(sets) {
			_ = b.SetKinds(set[:1], set[1:])
			_ = b.AddEdge(engine.IntID(1), engine.IntID(2), 1)
		}
		if got := tg.Must(b.Build(t.Context())).TwoSided(); got != want {
			t.Errorf("%s: two sides is %v", sets, got)
		}
	}
}

func TestAHubIsNamedOrLeftOut(t *testing.T) {
	edges := lfr(1000, 0.2, 1)
	for i := range 300 {
		leaf := "leaf" + strconv.Itoa(i)
		edges = append(edges, tg.Edge{Source: leaf, Target: "hub", Weight: 1}, tg.Edge{Source: leaf, Target: "own" + leaf, Weight: 1})
	}
	r := tg.Detect(t, tg.Build(t, edges), engine.Options{})
	hub, _ := r.Graph.Index(id("hub"))
	want := []engine.Hub{{Node: hub, Neighbours: 300}}
	if got := tg.Must(r.Hubs(t.Context())); !slices.Equal(got, want) {
		t.Errorf("the hubs are %v", got)
	}
	g := shaped(t, edges, engine.BuilderOptions{MaxDegree: 299}, false)
	r = tg.Detect(t, g, engine.Options{})
	if !slices.Equal(g.LeftOut(), want) || g.Edges() != int64(len(edges)-300) || r.Best().Labels[hub] != engine.None || r.Best().Measures.UnlabelledNodes != 1 {
		t.Errorf("%v left out, and the hub has the label %d", g.LeftOut(), r.Best().Labels[hub])
	}
}

func TestSocialGraphsHaveNoSuchHub(t *testing.T) {
	slow(t)
	for _, name := range []string{"email", "email-Eu-core", "facebook_combined", "PGPgiantcompo", "astro-ph", "jazz"} {
		if hubs := tg.Must(tg.Detect(t, tg.Build(t, tg.Public(t, name)), engine.Options{Mode: engine.Fast}).Hubs(t.Context())); len(hubs) > 0 {
			t.Errorf("%s: %v", name, hubs)
		}
	}
}
