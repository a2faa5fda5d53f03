package engine

import (
	"context"
	"maps"
	"runtime"
	"slices"

	"maba/engine/internal/array"
	"maba/engine/internal/graph"
	"maba/engine/internal/lasting"
	"maba/engine/internal/live"
)

// A Snapshot is the edges and the labels of a Live at one moment. Another goroutine can build and
// search its graph while the Live takes further batches. Rebase then brings the two together.
type Snapshot struct {
	liveNodes
	of     *live.Snapshot
	result *Result
	hubs   map[int32]int
	rows   rowWeights
	state  string

	later   []EdgeChange // that the Live has taken since
	indices []int32      // in the built graph, by index in the Live; None for a node that is not there
}

// Snapshot returns one, and keeps the later changes for Rebase until the next call. Its time follows the nodes and not the edges.
func (l *Live) Snapshot() *Snapshot {
	l.snapshot = &Snapshot{
		liveNodes: l.liveNodes, of: l.hierarchy.Snapshot(), result: l.result, hubs: maps.Clone(l.hubs), rows: l.rows, state: l.State(),
	}
	return l.snapshot
}

// keep notes changes that came after the snapshot.
func (s *Snapshot) keep(changes []EdgeChange) {
	for _, c := range changes {
		c.Source.text = slices.Clone(c.Source.text)
		c.Target.text = slices.Clone(c.Target.text)
		s.later = append(s.later, c)
	}
}

// Build returns the graph, and the labels to continue from. The options are those that gave the Live's graph.
func (s *Snapshot) Build(ctx context.Context, opts BuilderOptions) (*Graph, *Previous, error) {
	defer runtime.KeepAlive(s.graph)
	opts.Live = false // the holds are known
	b := NewBuilder(opts)
	defer b.Reset()
	if err := s.fill(ctx, b); err != nil {
		return nil, nil, err
	}
	g, err := b.Build(ctx)
	if err != nil {
		return nil, nil, err
	}
	g.rows = s.rows
	g.holds = make([]int32, g.Nodes())
	s.indices = array.Filled(make([]int32, len(s.of.Present)), None)
	for v, present := range s.of.Present {
		if present {
			kind, id := s.nodeAt(int32(v))
			node, _ := g.Kind(kind.Name).Index(id)
			s.indices[v] = int32(node)
			g.holds[node] = s.of.Holds(int32(v))
		}
	}
	for _, v := range slices.Sorted(maps.Keys(s.hubs)) {
		g.edges.LeftOut = append(g.edges.LeftOut, graph.Hub{Node: int(s.indices[v]), Neighbours: g.maxDegree + s.hubs[v]})
	}
	return g, s.previous(g), nil
}

func (s *Snapshot) fill(ctx context.Context, b *Builder) error {
	for _, kind := range s.graph.kinds {
		b.SetKindIDType(kind.Name, kind.IDType)
	}
	add := func(from, to int32, weight float64) error {
		sourceKind, source := s.nodeAt(from)
		targetKind, target := s.nodeAt(to)
		if b.set == nil || s.graph.HasKinds() {
			_ = b.SetKinds(sourceKind.Name, targetKind.Name) // which a graph has had already
		}
		return b.AddEdge(source, target, s.graph.edges.Unscaled(weight))
	}
	for v, present := range s.of.Present {
		if present && s.of.IsAlone(int32(v)) {
			if err := add(int32(v), int32(v), 0); err != nil {
				return err
			}
		}
	}
	for pair, weights := range s.of.Pairs() {
		for end, weight := range weights {
			if weight == 0 {
				continue
			}
			if err := add(pair[end], pair[1-end], weight); err != nil {
				return err
			}
		}
		if b.edges%(1<<16) == 0 && ctx.Err() != nil {
			return context.Cause(ctx)
		}
	}
	return nil
}

// previous returns the labels and the names as an earlier result of the built graph.
func (s *Snapshot) previous(g *Graph) *Previous {
	p := NewPrevious(g)
	p.State = s.state
	labels := make([]int32, len(s.of.IDs))
	for v, node := range s.indices {
		if node == None {
			continue
		}
		for i := range labels {
			labels[i] = s.of.IDs[i][v]
		}
		p.Add(int(node), labels[s.result.BestLevel-1], labels)
	}
	p.SetNames(s.result)
	return p
}

// nextIDs returns the first ids that a State has never used, for levels like those of r.
func nextIDs(state string, r *Result) []int32 {
	parsed, _ := lasting.ParseState(state)
	parsed.Best = r.BestLevel - 1
	return parsed.FirstIDs(make([][]int32, len(r.Levels)), graph.Constraints{})
}
