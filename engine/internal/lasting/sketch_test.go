package lasting

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"maba/engine/internal/graph"
	"maba/engine/internal/sample"
)

func sketcherOf(g sample.Graph) *Sketcher {
	return NewSketcher(sample.Pool(2), g.Graph, func(first int, keys []uint64) {
		for i := range keys {
			keys[i] = uint64(first + i)
		}
	})
}

const nodes = 5000

func randomRows(count int, seed uint64) (rows []sample.Row) {
	random := rand.New(rand.NewPCG(seed, 0))
	for from := range count {
		rows = append(rows, sample.Row{From: from % nodes, To: (from + 1 + from/nodes*200 + random.IntN(200)) % nodes, Weight: 1})
	}
	return rows
}

// diffOf returns the diff from one graph to another, through the text of a state.
func diffOf(before, after sample.Graph, change func(*State, *Record)) *Diff {
	state := State{Sketch: sketcherOf(before).Sketch(make([]int32, nodes))}
	record := &Record{Columns: [][]int32{make([]int32, nodes)}, Depth: slices.Repeat([]uint8{1}, nodes)}
	change(&state, record)
	record.State = state.String()
	return NewPast(sample.Pool(1), record, nil, false).Diff(sketcherOf(after), Settings{}, PinState{})
}

func nothing(*State, *Record) {}

func TestASketchFindsTheEndsOfAChangedEdge(t *testing.T) {
	rows := randomRows(10*nodes, 1)
	first := rows[0]
	with := func(r sample.Row) []sample.Row { return append([]sample.Row{r}, rows[1:]...) }
	for name, c := range map[string]struct {
		rows   []sample.Row
		shape  sample.Shape
		change func(*State, *Record)
		near   []int
	}{
		"none":     {rows, sample.Undirected, nothing, nil},
		"removed":  {rows[1:], sample.Undirected, nothing, []int{0, first.To}},
		"lighter":  {with(sample.Row{To: first.To, Weight: 0.999}), sample.Undirected, nothing, []int{0, first.To}},
		"heavier":  {with(sample.Row{To: first.To, Weight: 9}), sample.Undirected, nothing, []int{0, first.To}},
		"rewired":  {with(sample.Row{To: 4000, Weight: 1}), sample.Undirected, nothing, []int{0, first.To, 4000}},
		"a loop":   {append(with(first), sample.Row{From: 7, To: 7, Weight: 1}), sample.Undirected, nothing, []int{7}},
		"reversed": {with(sample.Row{From: first.To, Weight: 1}), sample.Directed, nothing, []int{0, first.To}},
		"a label":  {rows, sample.Undirected, func(_ *State, r *Record) { r.Columns[0][9] = 1 }, []int{9}},
	} {
		s := diffOf(sample.Build(nodes, rows, c.shape), sample.Build(nodes, c.rows, c.shape), c.change)
		var near []int
		for v := range nodes {
			if s.isNear(int32(v)) {
				near = append(near, v)
			}
		}
		if missed := slices.ContainsFunc(c.near, func(v int) bool { return !slices.Contains(near, v) }); missed || len(near) > 2*len(c.near) {
			t.Errorf("%s: %d nodes are near, and should be %v", name, len(near), c.near)
		}
	}
}

func TestASearchIsDueOnceEnoughHasChanged(t *testing.T) {
	rows := randomRows(10*nodes, 1)
	without := func(count int) sample.Graph { return sample.Build(nodes, rows[count:], sample.Undirected) }
	g := without(0)
	if s := diffOf(g, without(1000), func(s *State, _ *Record) { s.Drift = 0.01 }); s.Due || math.Abs(s.Drift-0.03) > 0.006 {
		t.Errorf("after 1%% and 2%% more, the drift is %v, and a search is due: %v", s.Drift, s.Due)
	}
	for name, c := range map[string]struct {
		after  sample.Graph
		change func(*State, *Record)
		due    bool
	}{
		"7% at once":                 {without(3500), nothing, true},
		"held back, and an edge":     {without(1), func(s *State, _ *Record) { s.Drift = DueAt }, true},
		"held back, and none":        {g, func(s *State, _ *Record) { s.Drift = DueAt }, false},
		"well behind":                {g, func(s *State, _ *Record) { s.Behind = true }, true},
		"other settings":             {g, func(s *State, _ *Record) { s.Search = 1 }, true},
		"a state that has no sketch": {g, func(s *State, _ *Record) { s.Sketch = Sketch{} }, true},
	} {
		if s := diffOf(g, c.after, c.change); s.Due != c.due {
			t.Errorf("%s: a search is due: %v", name, s.Due)
		}
	}
}

func TestOnlyACommunityWhoseEdgesChangedCountsAsMuchChanged(t *testing.T) {
	rows, p := randomRows(10*nodes, 1), graph.Partition{Label: make([]int32, nodes), Count: nodes / 50}
	for v := range p.Label {
		p.Label[v] = int32(v / 50)
	}
	after := sample.Build(nodes, slices.Concat(rows[20:], sample.Cliques(150, 25)), sample.Undirected)
	muchChanged := diffOf(sample.Build(nodes, rows, sample.Undirected), after, nothing).muchChanged(after.Graph, p)
	if slices.Index(muchChanged, true) != 3 || slices.Contains(muchChanged[4:], true) {
		t.Errorf("the much changed ones are %v", muchChanged)
	}
}

func TestAStateIsReadAsItWasWritten(t *testing.T) {
	// Such texts are stored, so the same graph must give this one for ever.
	const stored = "3:1:2:3:4:5:6:1:0.25:true:0:AAAAAAqrPEAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAACjIvD6cWja_10nMPwAAAAAoyLw-" +
		"Cqs8wAAAAAAAAAAAAAAAAAAAAACcWja_AAAAAAAAAAAAAAAAAAAAAAAAAADXScy_AAAAAAAAAAA/7=ab"
	g := sample.Build(4, []sample.Row{{From: 0, To: 1, Weight: 3}, {From: 2, To: 1, Weight: 1}, {From: 3, To: 3, Weight: 1}}, sample.Directed)
	state := State{Settings: Settings{1, 2, 3}, Labels: 4, Next: NextIDs{5, 6}, Best: 1, Names: []Name{{7, 0xab}},
		Sketch: sketcherOf(g).Sketch([]int32{0, 0, 0, 1}), Drift: 0.25, Behind: true}
	changed := state.AfterChanges()
	changed.Spent = Spent{8, 9}
	const baseline = "/base:0.5:0:AAAAAMSWr0AAAAAAAAAAAAAAAAAUCx2_YFGIPQcc7L0AAAAAFAsdv8SWr8AAAAAAAAAAAAcc7D0AAAAAYFGIPQ"
	based := state
	based.Baseline = sketcherOf(g).Baseline(0.5)
	for text, want := range map[string]State{stored: state, stored + baseline: based, "3:1:2:3:0:5:6:1:0.05:false:0:none/spent-8-9": changed} {
		got, ok := ParseState(text + "/rows-1f-3//spent-1/whatever=else")
		if !ok || !reflect.DeepEqual(got, want) || want.String() != text {
			t.Errorf("%s is read as %+v, and %+v is written as %s", text, got, want, want)
		}
	}
	if largest := (State{Sketch: sketcherOf(sample.Build(nodes, nil, sample.Undirected)).Sketch(make([]int32, nodes))}).String(); len(largest) > 3000 {
		t.Errorf("a state has %d bytes before its names", len(largest))
	}
}
