package writeback_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"maba/engine"
	tg "maba/internal/testgraph"
	"maba/writeback"
)

// A store holds what some changes say.
type store struct {
	nodes       map[string]writeback.Node
	communities map[writeback.CommunityKey]writeback.Community
	before      map[writeback.CommunityKey]writeback.Community // those of the run before
}

func (s *store) write(t *testing.T, c *writeback.Change) {
	t.Helper()
	if c.Op == writeback.OpNewRun {
		s.before = s.communities
		s.communities = map[writeback.CommunityKey]writeback.Community{}
	}
	for n := range c.Nodes.All {
		if was := s.nodes[n.ID.String()].Labels; !slices.Equal(was, n.Before) {
			t.Fatalf("%+v had %v", n, was)
		}
		s.nodes[n.ID.String()] = writeback.Node{Labels: slices.Clone(n.Labels), Measures: n.Measures}
	}
	for row := range c.Communities.All {
		s.communities[row.CommunityKey] = *row
	}
	sizes := map[writeback.CommunityKey]int32{}
	for _, n := range s.nodes {
		for i, id := range n.Labels {
			sizes[writeback.CommunityKey{Level: int32(i + 1), ID: id}]++
		}
	}
	for key, row := range s.communities {
		was := s.before[key]
		accounted := row.Size-was.Size == row.Joined+row.MovedIn-row.Left-row.MovedOut && min(row.Joined, row.MovedIn, row.Left, row.MovedOut) >= 0
		if row.Size != sizes[key] || row.Size > 0 && (!accounted || row.TotalTurnover < was.TotalTurnover-1e-9 && !row.Amended) {
			t.Fatalf("%+v has %d members, and was %+v", row, sizes[key], was)
		}
		delete(sizes, key)
	}
	if len(sizes) > 0 {
		t.Fatalf("there are no rows for %v", sizes)
	}
}

func (s *store) load(g *writeback.Graph) {
	g.Stored.Communities = map[writeback.CommunityKey]writeback.StoredCommunity{}
	for key, row := range s.communities {
		g.Stored.Communities[key] = writeback.StoredCommunity{TotalTurnover: row.TotalTurnover, LiveMoves: row.LiveMoves, GivenName: row.GivenName}
	}
}

func TestFlowsAccountForSizesThroughBatchesAndSearches(t *testing.T) {
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 0))
		opts := engine.Options{MaxChange: new(1.0), NodeMeasures: true, Threads: 1}
		s := &store{nodes: map[string]writeback.Node{}}
		g := &writeback.Graph{Graph: triangles(t, 12)}
		g.Stored.Previous = engine.NewPrevious(g.Graph)
		result := tg.Detect(t, g.Graph, opts)
		s.write(t, writeback.NewRun(g, result))
		live := tg.Must(engine.NewLive(result, opts))
		batches := func(count int) {
			for range count {
				u := random.Int64N(48)
				c := engine.EdgeChange{Op: engine.SetWeight, Source: engine.IntID(u), Target: engine.IntID(u/6*6 + random.Int64N(8)), Weight: float64(random.IntN(3))}
				s.write(t, writeback.Amend(g, tg.Must(live.Apply([]engine.EdgeChange{c})), nil, writeback.Summary{}))
			}
		}
		for round := range 6 {
			batches(30)
			built, previous, err := live.Snapshot().Build(t.Context(), engine.BuilderOptions{Threads: 1})
			if err != nil {
				t.Fatal(err)
			}
			batches(round % 3 * 10)
			opts.Previous = previous
			result = tg.Detect(t, built, opts)
			next := tg.Must(engine.NewLive(result, opts))
			update := tg.Must(live.Rebase(next))
			g, live = g.Hold(built, previous), next
			s.load(g)
			s.write(t, writeback.Rebased(g, live, update, writeback.Summary{}))
			for v := 0; v < built.Nodes() && round%3 == 0; v++ {
				if got := s.nodes[built.ID(v).String()].Measures; got != result.NodeMeasures[v] {
					t.Fatalf("node %v has %v for %v", built.ID(v), got, result.NodeMeasures[v])
				}
			}
		}
	}
}

func TestABatchThatIsUndoneIsNoTurnover(t *testing.T) {
	g := &writeback.Graph{Graph: triangles(t, 2)}
	result := tg.Detect(t, g.Graph, engine.Options{})
	g.Stored.Previous = tg.Carry(result, g.Graph)
	g.Stored.Communities = map[writeback.CommunityKey]writeback.StoredCommunity{{Level: 1, ID: 0}: {ChangedRun: 7, TotalTurnover: 2}}
	writeback.NewRun(g, result)
	live := tg.Must(engine.NewLive(result, engine.Options{}))
	var got []string
	for _, op := range []engine.Op{engine.AddWeight, engine.RemoveWeight} {
		update := tg.Must(live.Apply([]engine.EdgeChange{{Op: op, Source: engine.IntID(9), Target: engine.IntID(0), Weight: 1}}))
		for row := range writeback.Amend(g, update, nil, writeback.Summary{}).Communities.All {
			got = append(got, fmt.Sprint(row.Flows, row.Turnover, math.Round(100*row.TotalTurnover), row.ChangedRun))
		}
	}
	if want := []string{"{1 0 0 0} 0.25 225 0", "{1 1 0 0} 0 200 7"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestTheBestLevelKeepsItsHistoryUnderAnotherNumber(t *testing.T) {
	g := &writeback.Graph{Graph: triangles(t, 2)}
	g.Stored.Previous = engine.NewPrevious(g.Graph)
	for v := range int32(6) {
		g.Stored.Previous.Add(int(v), v/3, []int32{10 + v, v / 3})
	}
	g.Stored.Communities = map[writeback.CommunityKey]writeback.StoredCommunity{{Level: 2, ID: 0}: {TotalTurnover: 2}, {Level: 2, ID: 1}: {TotalTurnover: 2}}
	r := tg.Detect(t, g.Graph, engine.Options{Previous: g.Stored.Previous, MaxLevels: 1})
	for row := range writeback.NewRun(g, r).Communities.All {
		if row.Level != 1 || row.Flows != (writeback.Flows{}) || row.TotalTurnover != 2 {
			t.Errorf("%+v", row)
		}
	}
}
