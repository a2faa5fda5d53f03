package engine_test

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"

	"maba/engine"
	tg "maba/internal/testgraph"
)

// search builds and searches a snapshot, whose graph must be the one given. It then rebases, and checks the update.
func (m *mirror) search(t testing.TB, s *engine.Snapshot, want *engine.Graph) (*engine.Result, error) {
	g, previous, err := s.Build(t.Context(), m.shape)
	if err != nil {
		return nil, err
	}
	if g.Edges() != want.Edges() || g.Nodes() != want.Nodes() || g.TwoSided() != want.TwoSided() || len(g.LeftOut()) != len(want.LeftOut()) {
		return nil, fmt.Errorf("the snapshot has %d nodes and %d edges, for %d and %d", g.Nodes(), g.Edges(), want.Nodes(), want.Edges())
	}
	opts := m.opts
	opts.Previous = previous
	r := tg.Detect(t, g, opts)
	next := tg.Must(engine.NewLive(r, m.opts))
	update, err := m.Rebase(next)
	if err != nil {
		return nil, err
	}
	if is := tg.Must(engine.Measure(t.Context(), want, r.Best().Labels, max(opts.Resolution, 1))); g.Edges() > 0 && math.Abs(*is.Modularity-q(r)) > 1e-6 {
		return nil, fmt.Errorf("the result says %v, and has %v", q(r), *is.Modularity)
	}
	stored := m.labels
	m.take(t, r, next)
	m.labels = stored
	m.continued = true
	return r, m.store(update)
}

func TestASearchAndItsBatchesGiveDifferentIDs(t *testing.T) {
	m := mirrorOf(t, ringOfCliques("a", 3, 6), engine.Options{MaxChange: new(0.0)})
	// A clique grows on one member of a community. With no budget, only a search parts the two.
	var clique []tg.Edge
	for u := range 12 {
		m.add(t, edge("a0.0", fmt.Sprint("n", u), 0.1))
		for v := range u {
			clique = append(clique, edge(fmt.Sprint("n", u), fmt.Sprint("n", v), 1))
		}
	}
	m.add(t, clique...)
	m.opts.MaxChange = new(1.0)
	snapshot, searched := m.Snapshot(), m.build(t)
	m.add(t, edge("x", "y", 1))
	before := maps.Clone(m.labels)
	r, err := m.search(t, snapshot, searched)
	if err := errors.Join(err, m.flaw(t)); err != nil {
		t.Fatal(err)
	}
	var ids []int32
	for _, c := range r.Best().Communities {
		ids = append(ids, c.ID)
	}
	if pair := m.labels[" x"][m.best]; pair != 3 || pair != before[" x"][len(before[" x"])-1] || !slices.Equal(ids, []int32{0, 1, 2, 4}) {
		t.Errorf("the pair had %v and has %v, and the search has the ids %v", before[" x"], m.labels[" x"], ids)
	}
	m.add(t, edge("p", "q", 1))
	if got := m.labels[" p"][m.best]; got != 5 {
		t.Errorf("the next community has the id %d", got)
	}
}

func TestASnapshotKeepsHubsOut(t *testing.T) {
	m := &mirror{shape: engine.BuilderOptions{MaxDegree: 6}}
	for _, e := range ringOfCliques("a", 3, 4) {
		m.rows = append(m.rows, changeOf(engine.AddWeight, e))
	}
	for i := range 9 {
		m.rows = append(m.rows, changeOf(engine.AddWeight, edge("hub", i, 1)))
	}
	m.start(t)
	_, err := m.search(t, m.Snapshot(), m.build(t))
	m.rows = append(m.rows, changeOf(engine.AddWeight, edge("hub", "a0.0", 1)))
	if err := errors.Join(err, m.apply(m.rows[len(m.rows)-1:]), m.flaw(t)); err != nil || m.labels[" hub"][m.best] != engine.None {
		t.Errorf("%v, and the hub has %v", err, m.labels[" hub"])
	}
}
