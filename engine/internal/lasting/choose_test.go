package lasting

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"maba/engine/internal/graph"
	"maba/engine/internal/objective"
	"maba/engine/internal/sample"
	"maba/engine/internal/search"
)

func TestMain(m *testing.M) { sample.Main(m) }

func searchOf(g sample.Graph) *search.Search {
	return search.New(sample.Pool(1), g.Graph, search.Options{Resolution: g.Resolution, Progress: func(string, int, int) {}})
}

// pastOf returns a past with no state. The first column is the best level's.
func pastOf(columns ...[]int32) *Past {
	return NewPast(sample.Pool(1), &Record{Columns: columns, Depth: slices.Repeat([]uint8{1}, len(columns[0]))}, nil, false)
}

// levelOf returns the best level of a past with the labels, in which everything has changed and may.
func levelOf(g sample.Graph, labels []int32) *level {
	return pastOf(labels).newLevel(searchOf(g), Options{MaxChange: 1, Diff: &Diff{Due: true}}, 0)
}

const rounding = 1e-6

func TestANodeMovesIfThatGainsMoreThanItsPrice(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := sample.Draw(t)
		p := g.Connected(sample.Pool(1), sample.Partition(t, g.Vertices()))
		l, price := levelOf(g, p.Label), float64(rapid.IntRange(0, 8).Draw(t, "price"))/16
		at := l.priced(p, func(int32) float64 { return price })
		m := l.NewLocalSearch(l.Objective, at, p.Count+1)
		for v := range int32(g.Vertices()) {
			most := g.Rise(p.Label, graph.None, v)
			for _, u := range g.Neighbours(v) {
				if d := p.Label[u]; d != p.Label[v] {
					most = max(most, g.Rise(p.Label, d, v))
					if gain := l.Rise(m.Gain(at, v, d)); math.Abs(gain-g.Rise(p.Label, d, v)) > rounding {
						t.Fatalf("node %d claims %v, and gains %v", v, gain, g.Rise(p.Label, d, v))
					}
				}
			}
			pick, surplus := m.Choose(at, v), most-l.Rise(float64(at.Price[v]))
			if surplus < -rounding && pick != p.Label[v] || surplus > rounding && (g.Rise(p.Label, pick, v) < most-rounding || !m.MayGain(at, v)) {
				t.Fatalf("node %d picks %d, and could gain %v more than its price", v, pick, surplus)
			}
		}
	})
}

func TestMovesOfGroupsPayForThemselves(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := sample.Draw(t)
		p := g.Connected(sample.Pool(1), sample.Partition(t, g.Vertices()))
		l, rise := levelOf(g, p.Label), rapid.Float64Range(0, 1).Draw(t, "rise")
		moved, away := l.moveGroups(p, sample.Partition(t, g.Vertices()), rise), 0.0
		for v, home := range l.homes(p) {
			// One that has lost its last neighbour at home is no longer held there.
			if int(home) < p.Count && moved.Label[v] != home {
				away++
			}
		}
		if gain := g.Score(moved.Label) - g.Score(p.Label); gain < -rounding || away > 0 && gain < rise/float64(l.Continuing)-rounding {
			t.Fatalf("%v nodes moved for %v, at a price of %v", away, gain, rise)
		}
	})
}

func TestABondKnowsWhatAMergeGains(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := sample.Draw(t)
		p := sample.Partition(t, g.Vertices())
		l, up := levelOf(g, p.Label), g.Contract(sample.Pool(1), p)
		for a := range int32(p.Count) {
			for i, c := range up.Neighbours(a) {
				b := l.newConnection(float64(up.Weights(a)[i]), objective.MassAt(up, a), objective.MassAt(up, c), 0, 0)
				if want := g.Rise(p.Label, c, p.Groups().Of(int(a))...); math.Abs(l.Rise(b.weight-b.chance)-want) > rounding {
					t.Fatalf("the connection is %+v, and the merge gains %v", b, want)
				}
			}
		}
	})
}

func TestPartOfTheWayKeepsTheLimitAndLosesNothing(t *testing.T) {
	partial := 0
	rapid.Check(t, func(t *rapid.T) {
		g, w := sample.Draw(t), sample.Pool(1)
		p, target := g.Connected(w, sample.Partition(t, g.Vertices())), g.Connected(w, sample.Partition(t, g.Vertices()))
		l, limit := levelOf(g, p.Label), rapid.IntRange(0, 8).Draw(t, "limit")
		pieces, steps := l.walk(p, target, limit)
		labels := slices.Clone(p.Label)
		for _, s := range steps {
			members := pieces.Groups().Of(int(s.piece))
			if rise := g.Rise(labels, s.to, members...); math.Abs(l.Rise(s.gain)-rise) > rounding || s.spent > limit {
				t.Fatalf("%+v gains %v", s, rise)
			}
			for _, v := range members {
				labels[v] = s.to
			}
		}
		got := l.toward(p, target, limit)
		if l.changed(got) > limit || g.Connected(w, got).Count != got.Count || !same(got, target) && g.Score(got.Label) < g.Score(p.Label)-rounding {
			t.Fatalf("%v relabels %d nodes, and has Q %v after %v", got, l.changed(got), g.Score(got.Label), g.Score(p.Label))
		}
		if !same(got, target) && !same(got, p) {
			partial++
		}
	})
	if partial == 0 {
		t.Error("it never went part of the way")
	}
}
