package engine_test

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"maba/engine"
	tg "maba/internal/testgraph"
)

// A mirror is what a reader of a Live's updates has stored, beside the rows that the test has given it.
type mirror struct {
	*engine.Live
	opts          engine.Options
	shape         engine.BuilderOptions
	rows          []engine.EdgeChange
	labels, first map[string][]int32 // by kind and id: now, and after the last search
	communities   map[[2]int32]engine.CommunityUpdate
	known         map[[2]int32]engine.CommunityUpdate // after the last search
	continued     bool
	ended         map[[2]int32]bool
	kinds         []*engine.Kind
	levels, best  int
}

func nameOf(kind string, id engine.ID) string { return kind + " " + id.String() }

func (m *mirror) build(t testing.TB) *engine.Graph {
	b := engine.NewBuilder(engine.BuilderOptions{Directed: m.shape.Directed, MaxDegree: m.shape.MaxDegree, Live: true})
	for _, row := range m.rows {
		if err := errors.Join(b.SetKinds(row.SourceKind, row.TargetKind), b.AddEdge(row.Source, row.Target, row.Weight)); err != nil {
			t.Fatal(err)
		}
	}
	return tg.Must(b.Build(t.Context()))
}

// start searches the rows, from the stored labels if there are any.
func (m *mirror) start(t testing.TB) *engine.Result {
	g := m.build(t)
	opts := m.opts
	if m.Live != nil {
		opts.Previous = engine.NewPrevious(g)
		opts.Previous.State = m.State()
		for v := range g.Nodes() {
			if levels := m.labels[nameOf(g.KindOf(v).Name, g.ID(v))]; levels != nil {
				opts.Previous.Add(v, levels[m.best], levels)
			}
		}
	}
	r := tg.Detect(t, g, opts)
	m.take(t, r, tg.Must(engine.NewLive(r, m.opts)))
	m.continued = opts.Previous != nil
	return r
}

// take stores a result.
func (m *mirror) take(t testing.TB, r *engine.Result, live *engine.Live) {
	g := r.Graph
	m.Live = live
	m.levels = len(r.Levels)
	m.best = r.BestLevel - 1
	m.labels = map[string][]int32{}
	m.communities = map[[2]int32]engine.CommunityUpdate{}
	m.ended = map[[2]int32]bool{}
	for v := range g.Nodes() {
		m.labels[nameOf(g.KindOf(v).Name, g.ID(v))] = r.AppendLabels(nil, v)
	}
	m.first = maps.Clone(m.labels)
	m.kinds = g.Kinds()
	m.communities = m.count(t)
	m.known = maps.Clone(m.communities)
}

func (m *mirror) apply(batch []engine.EdgeChange) error {
	u, err := m.Apply(batch)
	return errors.Join(err, m.store(u))
}

func (m *mirror) store(u engine.Update) error {
	for _, n := range u.Nodes {
		if was := m.labels[nameOf(n.Kind, n.ID)]; !slices.Equal(was, n.Before) {
			return fmt.Errorf("%+v had %v", n, was)
		}
		m.labels[nameOf(n.Kind, n.ID)] = n.Labels
		if n.Labels == nil {
			delete(m.labels, nameOf(n.Kind, n.ID))
		}
	}
	for _, c := range u.Communities {
		key := [2]int32{int32(c.Level), c.ID}
		if m.ended[key] {
			return fmt.Errorf("%+v had ended", c)
		}
		if _, wasThere := m.known[key]; wasThere == (c.Size == 0) && c.Event.Kind == "" && !m.continued {
			return fmt.Errorf("%+v has the wrong event", c)
		}
		c.Event = engine.Event{}
		m.communities[key] = c
		if c.Size == 0 {
			delete(m.communities, key)
			m.ended[key] = true
		}
	}
	return nil
}

// count works the communities out from the labels.
func (m *mirror) count(t testing.TB) map[[2]int32]engine.CommunityUpdate {
	all := map[[2]int32]engine.CommunityUpdate{}
	for node, levels := range m.labels {
		for i, id := range levels {
			key := [2]int32{int32(i + 1), id}
			parent := append(slices.Clip(levels), engine.None)[i+1]
			c, seen := all[key]
			if seen && c.Parent != parent {
				t.Fatalf("%+v has two parents", c)
			} else if !seen && len(m.kinds) > 1 {
				c.SizeByKind = make([]int32, len(m.kinds))
			}
			c.Level = i + 1
			c.ID = id
			c.Parent = parent
			c.Size++
			if c.SizeByKind != nil {
				c.SizeByKind[slices.IndexFunc(m.kinds, func(k *engine.Kind) bool { return strings.HasPrefix(node, k.Name+" ") })]++
			}
			if m.first[node] == nil || m.first[node][i] != id {
				c.Moved++
			}
			if id != engine.None {
				all[key] = c
			}
		}
	}
	for node, levels := range m.first {
		for i, id := range levels {
			if c, lasts := all[[2]int32{int32(i + 1), id}]; lasts && (m.labels[node] == nil || m.labels[node][i] != id) {
				c.Moved++
				all[[2]int32{int32(i + 1), id}] = c
			}
		}
	}
	return all
}

// flaw compares what is stored with a graph that is built from the rows.
func (m *mirror) flaw(t testing.TB) error {
	g := m.build(t)
	if g.Edges() != m.Edges() || m.Nodes() != len(m.labels) || g.Nodes() != m.Nodes() && m.shape.MaxDegree == 0 {
		return fmt.Errorf("%d nodes are stored, and the Live has %d and %d edges, for %d and %d", len(m.labels), m.Nodes(), m.Edges(), g.Nodes(), g.Edges())
	}
	want := m.count(t)
	if !reflect.DeepEqual(want, m.communities) {
		return fmt.Errorf("the communities are %v, and are stored as %v", want, m.communities)
	}
	for _, c := range want {
		if !m.mayHavePins(c.Level-1, c.ID) && (m.opts.MaxSize > 0 && int(c.Size) > m.opts.MaxSize || int(c.Size) < m.opts.MinSize) {
			return fmt.Errorf("%+v breaks a limit on its size", c)
		}
	}
	for i := 0; i < m.levels && g.Edges() > 0; i++ {
		column := make([]int32, g.Nodes())
		checked := map[int32]bool{engine.None: true}
		for v := range column {
			column[v] = m.Labels(g.KindOf(v).Name, g.ID(v))[i]
			if stored := m.labels[nameOf(g.KindOf(v).Name, g.ID(v))]; stored[i] != column[v] {
				return fmt.Errorf("%v is stored as %v", g.ID(v), stored)
			}
		}
		for v, id := range column {
			if !checked[id] && !m.mayHavePins(i, id) && reach(g, column, v) != int(want[[2]int32{int32(i + 1), id}].Size) {
				return fmt.Errorf("community %d of level %d is not connected", id, i+1)
			}
			checked[id] = true
		}
		if i == m.best {
			if err := m.bestFlaw(g, column); err != nil {
				return err
			}
		}
		is := tg.Must(engine.Measure(t.Context(), g, column, max(m.opts.Resolution, 1)))
		said := m.Measures(i + 1)
		counts := func(m engine.Measures) [7]int {
			return [...]int{m.Communities, m.UnlabelledNodes, m.SizeMin, m.SizeP50, m.SizeP90, m.SizeP99, m.SizeMax}
		}
		if !(math.Abs(*is.Modularity-*said.Modularity)+math.Abs(*is.Coverage-*said.Coverage) < 1e-6) || counts(is) != counts(said) && g.Nodes() == m.Nodes() {
			return fmt.Errorf("level %d reports %v and %+v, and has %v and %+v", i+1, *said.Modularity, said, *is.Modularity, is)
		}
	}
	return nil
}

// mayHavePins reports whether a community of the level at an index may be exempt from the rules on size and connection.
func (m *mirror) mayHavePins(at int, id int32) bool {
	pins := m.opts.Pins.All()
	return at > m.best && len(pins) > 0 || at == m.best && slices.ContainsFunc(pins, func(p engine.Pin) bool { return p.Community == id })
}

// bestFlaw checks the pins, and that batches have labelled no further community.
func (m *mirror) bestFlaw(g *engine.Graph, labels []int32) error {
	for v, label := range labels {
		_, known := m.known[[2]int32{int32(m.best + 1), label}]
		labelled := slices.Max(m.Labels(g.KindOf(v).Name, g.ID(v))) != engine.None
		if m.opts.Communities > 0 && labelled && !known && !m.mayHavePins(m.best, label) {
			return fmt.Errorf("%v is labelled, in the new community %d", g.ID(v), label)
		}
	}
	return pinsFlaw(g, labels, engine.Options{Pins: m.opts.Pins})
}

// isPinnedIDBack reports whether the Live has asked for a new read, since a pin would bring back an id that has ended.
func (m *mirror) isPinnedIDBack(err error) bool {
	return errors.Is(err, engine.ErrOutOfStep) && strings.Contains(err.Error(), "is pinned")
}

func TestALiveResultIsTrueAfterEveryBatch(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(rt, "seed"), 0))
		pick := func(values ...float64) float64 { return values[random.IntN(len(values))] }
		kinds := [][][2]string{{{"", ""}}, {{"a", "b"}}, {{"a", "b"}, {"c", "b"}}, {{"a", "a"}, {"a", "b"}}}[random.IntN(4)]
		nodes := int(pick(6, 30, 150))
		heavy := pick(1, 0.1, 1e30)
		row := func(i, nodes int) engine.EdgeChange {
			u := random.IntN(nodes)
			v := []int{u/4*4 + random.IntN(4), u/16*16 + random.IntN(16), random.IntN(nodes)}[int(pick(0, 0, 0, 1, 1, 2))]
			ends := kinds[i%len(kinds)]
			return engine.EdgeChange{SourceKind: ends[0], TargetKind: ends[1], Source: id(fmt.Sprint(u)), Target: id(fmt.Sprint(v)), Weight: heavy * pick(1, 1, 3, 1, 0)}
		}
		m := &mirror{shape: engine.BuilderOptions{Directed: random.IntN(2) == 0}, opts: engine.Options{
			Resolution: pick(1, 2), MinSize: int(pick(0, 0, 3)), MaxSize: int(pick(0, 0, 20)), LeafSize: int(pick(0, 3)),
			ZoomOut: random.IntN(2) == 0, MaxChange: new(pick(0, 0.05, 1)),
		}}
		if random.IntN(4) == 0 {
			m.opts.Communities = int(pick(3, 8))
			m.opts.Mode = engine.Fast
		}
		if random.IntN(3) == 0 {
			m.opts.Pins = &engine.Pins{}
			for node := 0; node < nodes+8; node += 1 + random.IntN(8) {
				_ = m.opts.Pins.Add(kinds[0][random.IntN(2)], id(fmt.Sprint(node)), int64(pick(0, 1, 2, 9, 500)))
			}
		}
		for i := range nodes * int(pick(1, 3)) {
			m.rows = append(m.rows, row(i, nodes))
		}
		m.rows[0].Weight = heavy
		m.rows[1].Weight = heavy
		m.start(t)
		var snapshot *engine.Snapshot
		var searched *engine.Graph
		for range 25 {
			if snapshot == nil && random.IntN(6) == 0 {
				snapshot, searched = m.Snapshot(), m.build(t)
			}
			if snapshot != nil && random.IntN(3) == 0 {
				_, err := m.search(t, snapshot, searched)
				if m.isPinnedIDBack(err) {
					return
				}
				if err := errors.Join(err, m.flaw(t)); err != nil {
					rt.Fatal(err)
				}
				snapshot = nil
			}
			var batch []engine.EdgeChange
			for range int(pick(1, 3, 20)) {
				c := row(random.IntN(2), nodes+8)
				// The first rows stay, since they decide whether the graph has two sides.
				if at := 2 + random.IntN(len(m.rows)); at < len(m.rows) && random.IntN(3) > 0 {
					c = m.rows[at]
					c.Op = engine.RemoveWeight
					m.rows = slices.Delete(m.rows, at, at+1)
				} else {
					m.rows = append(m.rows, c)
				}
				batch = append(batch, c)
			}
			err := m.apply(batch)
			if m.isPinnedIDBack(err) {
				return
			}
			if err := errors.Join(err, m.flaw(t)); err != nil {
				rt.Fatal(err)
			}
		}
	})
}

func TestALiveLeavesHubsOut(t *testing.T) {
	m := &mirror{shape: engine.BuilderOptions{MaxDegree: 6}}
	for _, e := range slices.Concat(ringOfCliques("a", 3, 4), []tg.Edge{edge("x", "a0.1", 1), edge("x", "hub", 1)}) {
		m.rows = append(m.rows, changeOf(engine.AddWeight, e))
	}
	for i := range 9 {
		m.rows = append(m.rows, changeOf(engine.AddWeight, edge("hub", i, 1)))
	}
	m.start(t)
	m.rows = append(slices.DeleteFunc(m.rows, func(c engine.EdgeChange) bool { return c.Source.String() == "x" && c.Target.String() == "a0.1" }), changeOf(engine.AddWeight, edge("y", "hub", 1)))
	if err := errors.Join(m.apply([]engine.EdgeChange{changeOf(engine.RemoveWeight, edge("x", "a0.1", 1)), m.rows[len(m.rows)-1]}), m.flaw(t)); err != nil {
		t.Fatal(err)
	}
	if m.labels[" x"] == nil || m.labels[" y"] == nil || m.labels[" hub"][m.best] != engine.None {
		t.Errorf("x has %v, y %v and the hub %v", m.labels[" x"], m.labels[" y"], m.labels[" hub"])
	}
	var batch []engine.EdgeChange
	for i := range 7 {
		batch = append(batch, changeOf(engine.AddWeight, edge("y", i, 1)))
	}
	if err := errors.Join(m.apply(batch[:6]), m.apply(batch[6:])); !errors.Is(err, engine.ErrOutOfStep) || m.Edges() != m.build(t).Edges()+6 {
		t.Errorf("a seventh neighbour gives %v", err)
	}
	for i := range 4 { // of the ten that it had
		if _, err := m.Apply([]engine.EdgeChange{changeOf(engine.RemoveWeight, edge("hub", i, 1))}); errors.Is(err, engine.ErrOutOfStep) != (i == 3) {
			t.Errorf("the hub loses %d neighbours, with the error %v", i+1, err)
		}
	}
}

func TestALightRowIsNotLostWithAHeavyOne(t *testing.T) {
	heavy, light := edge("x", "a0.1", 1e5), edge("x", "a0.1", 0.01)
	for _, others := range [][]tg.Edge{{light}, nil} {
		m := &mirror{shape: engine.BuilderOptions{Directed: true}}
		for _, e := range slices.Concat(ringOfCliques("a", 3, 4), others, []tg.Edge{heavy}) {
			m.rows = append(m.rows, changeOf(engine.AddWeight, e))
		}
		m.start(t)
		if _, err := m.Apply([]engine.EdgeChange{changeOf(engine.RemoveWeight, heavy)}); errors.Is(err, engine.ErrOutOfStep) != (others != nil) {
			t.Errorf("beside %v, the heavy row leaves with the error %v", others, err)
		}
	}
}

func TestBatchesAndTheNextRunShareOneBudget(t *testing.T) {
	edges := lfr(1000, 0.2, 1)
	m := mirrorOf(t, edges, engine.Options{MaxChange: new(0.05)})
	for i := range 200 {
		m.rows = append(m.rows, changeOf(engine.AddWeight, edge(i, 999-i, 30)))
	}
	if err := m.apply(m.rows[len(edges):]); err != nil {
		t.Fatal(err)
	}
	first := m.first
	moved := 0
	r := m.start(t)
	for node, was := range first {
		if m.labels[node][m.best] != was[m.best] {
			moved++
		}
	}
	if c := r.Best().Change; c.Budget != 0 || c.Chosen != 0 || moved < 50 {
		t.Errorf("%d have moved in all, and the run's account is %+v", moved, c)
	}
}

func changeOf(op engine.Op, e tg.Edge) engine.EdgeChange {
	return engine.EdgeChange{Op: op, Source: id(e.Source), Target: id(e.Target), Weight: e.Weight}
}

func mirrorOf(t testing.TB, edges []tg.Edge, opts engine.Options) *mirror {
	m := &mirror{opts: opts}
	for _, e := range edges {
		m.rows = append(m.rows, changeOf(engine.AddWeight, e))
	}
	m.start(t)
	return m
}

func TestALiveNodeGoesWhereItsEdgesAre(t *testing.T) {
	edges := slices.Concat(lfr(1000, 0.3, 1), ringOfCliques("a", 2, 6), ringOfCliques("b", 2, 6), []tg.Edge{edge("x", "a0.2", 1), edge("x", "a0.3", 1)})
	for name, c := range map[string]struct {
		budget float64
		batch  []engine.EdgeChange
		joins  string
	}{
		"a newcomer":     {0, []engine.EdgeChange{changeOf(engine.AddWeight, edge("x", "b0.2", 0)), changeOf(engine.AddWeight, edge("y", "a0.2", 1))}, "a0.2"},
		"more elsewhere": {0.05, []engine.EdgeChange{changeOf(engine.SetWeight, edge("x", "b0.2", 5)), changeOf(engine.AddWeight, edge("y", "x", 1))}, "b0.2"},
		"with no budget": {0, []engine.EdgeChange{changeOf(engine.SetWeight, edge("x", "b0.2", 5)), changeOf(engine.AddWeight, edge("y", "x", 1))}, "a0.2"},
		"cut off with a follower": {0, []engine.EdgeChange{
			changeOf(engine.SetWeight, edge("x", "a0.2", 0)), changeOf(engine.RemoveWeight, edge("a0.3", "x", 1)),
			changeOf(engine.AddWeight, edge("x", "b0.2", 1)), changeOf(engine.AddWeight, edge("y", "x", 2)),
		}, "b0.2"},
	} {
		m := mirrorOf(t, edges, engine.Options{MaxChange: &c.budget})
		if err := m.apply(c.batch); err != nil {
			t.Fatal(err)
		}
		if want := m.labels[" "+c.joins][m.best]; m.labels[" x"][m.best] != want || m.labels[" y"][m.best] != want {
			t.Errorf("%s: x has %v and y %v, beside %v", name, m.labels[" x"], m.labels[" y"], m.labels[" "+c.joins])
		}
	}
}

func TestABatchThatFailsChangesNothing(t *testing.T) {
	m := mirrorOf(t, ringOfCliques("a", 3, 4), engine.Options{})
	state := m.State()
	for want, changes := range map[error][]engine.EdgeChange{
		engine.ErrBadRow: {changeOf(engine.AddWeight, edge("x", "y", -1)), changeOf(engine.AddWeight, edge("", "y", 1)), changeOf(9, edge("x", "y", 1))},
		engine.ErrOutOfStep: {
			changeOf(engine.RemoveWeight, edge("a0.0", "a0.1", 2)), changeOf(engine.AddWeight, edge("x", "y", 1e300)),
			changeOf(engine.RemoveWeight, edge("a0.0", "a0.1", 0)),
			{SourceKind: "other", Source: id("x"), Target: id("y"), Weight: 1},
		},
	} {
		for _, c := range changes {
			if err := m.apply([]engine.EdgeChange{changeOf(engine.AddWeight, edge("x", "a0.0", 1)), c}); !errors.Is(err, want) || m.flaw(t) != nil || m.State() != state {
				t.Errorf("%+v: %v, and then %v", c, err, m.flaw(t))
			}
		}
	}
}

func TestASearchAfterALiveUsesNoIDAgain(t *testing.T) {
	m := mirrorOf(t, ringOfCliques("a", 3, 4), engine.Options{})
	pair := edge("x", "y", 1)
	_ = m.apply([]engine.EdgeChange{changeOf(engine.AddWeight, pair)})
	ended := m.labels[" x"][m.best]
	_ = m.apply([]engine.EdgeChange{changeOf(engine.RemoveWeight, pair)})
	m.rows = append(m.rows, changeOf(engine.AddWeight, edge("p", "q", 1)))
	m.labels[" p"], m.labels[" q"] = slices.Repeat([]int32{engine.None}, m.levels), slices.Repeat([]int32{engine.None}, m.levels)
	if r := m.start(t); ended != 3 || labelOf(r, "p") != 4 || r.Restarted {
		t.Errorf("community %d ended, and the next is %d", ended, labelOf(r, "p"))
	}
}

// A replay is what became of the labels while a log slid through a window.
type replay struct {
	// loss is the worst beside a fresh run, just before a search, and lossAfter just after one.
	loss, lossAfter float64
	// kept is the least share of labels that lasted from just before one search to just before the next.
	kept float64
	// behind counts the searches that ended over 0.01 behind.
	behind, searches int
}

// slide replays a log through a window, with a search whenever one is due.
func slide(t testing.TB, log []tg.Edge, window, searches int, opts engine.Options) replay {
	m := mirrorOf(t, log[:window], opts)
	before := maps.Clone(m.labels)
	r := replay{kept: 1}
	for at := 0; r.searches < searches && window+at+10 <= len(log); at += 10 {
		var batch []engine.EdgeChange
		for i := at; i < at+10; i++ {
			m.rows = append(m.rows[1:], changeOf(engine.AddWeight, log[window+i]))
			batch = append(batch, changeOf(engine.RemoveWeight, log[i]), m.rows[window-1])
		}
		if err := m.apply(batch); err != nil {
			t.Fatal(err)
		}
		if !m.Due() {
			continue
		}
		r.kept = min(r.kept, m.keptOf(before))
		before = maps.Clone(m.labels)
		g := m.build(t)
		fresh := q(tg.Detect(t, g, engine.Options{}))
		r.loss = max(r.loss, fresh-*m.Measures(m.best + 1).Modularity)
		result, err := m.search(t, m.Snapshot(), g)
		if err := errors.Join(err, m.flaw(t)); err != nil {
			t.Fatal(err)
		}
		r.lossAfter = max(r.lossAfter, fresh-q(result))
		r.searches++
		if *result.FreshModularity-q(result) > 0.01 {
			r.behind++
		}
	}
	return r
}

// keptOf returns the share of the nodes that still have the community of some earlier labels.
func (m *mirror) keptOf(before map[string][]int32) float64 {
	var both, same int
	for node, was := range before {
		if now, stays := m.labels[node]; stays {
			both++
			if now[m.best] == was[m.best] {
				same++
			}
		}
	}
	return float64(same) / float64(both)
}

func TestALiveResultStaysGood(t *testing.T) {
	slow(t)
	if r := slide(t, events(30_000), 24_000, 5, engine.Options{}); r.loss > 0.005 || r.kept < 0.97 {
		t.Errorf("%+v", r)
	}
}

func BenchmarkLiveNights(b *testing.B) {
	for _, name := range []string{"facebook-wall", "mathoverflow-answers", "college-messages"} {
		b.Run(name, func(b *testing.B) {
			var log []tg.Edge
			for _, e := range tg.Log(b, name) {
				log = append(log, edge(e.Source, e.Target, 1))
			}
			for b.Loop() {
				r := slide(b, log, len(log)*2/5, 50, engine.Options{})
				b.ReportMetric(r.loss, "worst-loss")
				b.ReportMetric(r.lossAfter, "worst-after")
				b.ReportMetric(r.kept, "least-kept")
				b.ReportMetric(float64(r.behind)/float64(r.searches), "behind")
			}
		})
	}
}

// A batch has 500 edges that go, and 500 that come, of which 50 bring a new node.
func BenchmarkLiveBatch(b *testing.B) {
	for _, nodes := range []int{10_000, 100_000, 1_000_000} {
		edges := lfr(nodes, 0.3, 1)
		r := tg.Detect(b, tg.Build(b, edges), engine.Options{Mode: engine.Fast})
		b.Run(fmt.Sprint(len(edges), " edges"), func(b *testing.B) {
			random := rand.New(rand.NewPCG(1, 1))
			order := []int(nil)
			var l *engine.Live
			for b.Loop() {
				b.StopTimer()
				if l == nil || l.Due() {
					l = tg.Must(engine.NewLive(r, engine.Options{}))
					order = random.Perm(len(edges))
				}
				var batch []engine.EdgeChange
				for i, at := range order[:500] {
					e := edge(edges[at].Source, random.IntN(nodes), 1)
					if i%10 == 0 {
						e.Target = fmt.Sprint("new", at)
					}
					batch = append(batch, changeOf(engine.RemoveWeight, edges[at]), changeOf(engine.AddWeight, e))
				}
				order = order[500:]
				b.StartTimer()
				tg.Must(l.Apply(batch))
			}
			b.ReportMetric(1000*float64(b.N)/b.Elapsed().Seconds(), "changes/s")
		})
	}
}

func TestAWeightThatIsSetAgainIsNoChange(t *testing.T) {
	edges := ringOfCliques("a", 3, 4)
	m := mirrorOf(t, edges, engine.Options{})
	state := m.State()
	if u := tg.Must(m.Apply([]engine.EdgeChange{changeOf(engine.SetWeight, edges[0]), changeOf(engine.SetWeight, edges[1])})); u.Nodes != nil || m.Due() || m.State() != state {
		t.Errorf("%+v, and due: %t", u, m.Due())
	}
}

func TestASearchIsDueSoonerWhileTheLabelsAreFarBehind(t *testing.T) {
	for name, c := range map[string]struct {
		cliques int // of 16 edges each
		loss    float64
		opts    engine.Options
		want    int
	}{
		"close":           {100, 0.003, engine.Options{}, 80},
		"far behind":      {100, 0.006, engine.Options{}, 40},
		"a strict budget": {100, 0.006, engine.Options{MaxChange: new(0.05)}, 80},
		"a loose bound":   {100, 0.006, engine.Options{MaxLoss: new(0.03)}, 80},
		"a small graph":   {30, 0.006, engine.Options{}, 20},
	} {
		r := tg.Detect(t, tg.Build(t, ringOfCliques("a", c.cliques, 6)), c.opts)
		r.FreshModularity = new(q(r) + c.loss)
		l := tg.Must(engine.NewLive(r, c.opts))
		changes := 0
		for ; !l.Due(); changes++ {
			tg.Must(l.Apply([]engine.EdgeChange{changeOf(engine.AddWeight, edge("a0.0", changes, 1))}))
		}
		if changes != c.want {
			t.Errorf("%s: a search is due after %d changes, and should be after %d", name, changes, c.want)
		}
	}
}

func TestBatchesRespectPins(t *testing.T) {
	pins := pinsOf(t, map[string]int32{"a0.3": 40, "late": 40, "first": 4})
	m := mirrorOf(t, ringOfCliques("a", 4, 6), engine.Options{Pins: pins, MaxChange: new(1.0)})
	var edges []tg.Edge
	for place := range 6 {
		edges = append(edges, edge("a0.3", fmt.Sprint("a2.", place), 2), edge("late", fmt.Sprint("a3.", place), 1))
	}
	m.add(t, append(edges, edge("x", "y", 1), edge("u", "v", 1), edge("first", "friend", 1))...)
	for node, want := range map[string]int32{"a0.3": 40, "late": 40, "first": 4, "friend": 4, "x": 3, "u": 5} {
		if got := m.labels[" "+node][m.best]; got != want {
			t.Errorf("%s has the label %d, and not %d", node, got, want)
		}
	}
}

func TestBatchesLabelNoFurtherCommunity(t *testing.T) {
	m := mirrorOf(t, ringOfCliques("a", 4, 6), engine.Options{Communities: 2})
	m.add(t, ringOfCliques("b", 1, 6)...)
	if got := m.Measures(m.best + 1); got.Communities != 2 || got.UnlabelledNodes != 6 {
		t.Errorf("a group apart gives %+v", got)
	}
	m.add(t, edge("b0.3", "a0.3", 1))
	if got := m.Measures(m.best + 1); got.Communities != 2 || got.UnlabelledNodes != 0 {
		t.Errorf("an edge to it gives %+v", got)
	}
}

// add applies one batch of new edges, and checks the result.
func (m *mirror) add(t testing.TB, edges ...tg.Edge) {
	for _, e := range edges {
		m.rows = append(m.rows, changeOf(engine.AddWeight, e))
	}
	if err := errors.Join(m.apply(m.rows[len(m.rows)-len(edges):]), m.flaw(t)); err != nil {
		t.Fatal(err)
	}
}
