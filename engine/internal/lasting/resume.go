package lasting

import (
	"math"
	"slices"
	"time"

	"maba/engine/internal/graph"
	"maba/engine/internal/parallel"
	"maba/engine/internal/search"
)

// What a change must gain before it is worth a new label.
var (
	nodeInertia  = search.Inertia{Share: 0.03, Edges: 0.25}
	groupInertia = search.Inertia{Share: 0.1, Edges: 8, Alone: true}
	mergeInertia = search.Inertia{Share: 0.02, Alone: true}
	driftInertia = search.Inertia{Share: 0.02}
)

const (
	// misfitGain is the rise in Q which shows that the past was no good start.
	misfitGain = 0.01
	// restartGain is how much better a search from nothing must then be.
	restartGain = 0.002
)

// A Resumer is a search that continues from a past.
type Resumer struct{ *search.Search }

// Resume continues from the old levels, and changes them only where that is worth it.
func (s Resumer) Resume(old *Past, limit time.Duration) graph.Hierarchy {
	g := &s.Graph.Layer
	start := old.levels[old.best].Partition
	before := s.Modularity(s.Pool, g, start)
	s.Trace.Enter(1)
	s.Trace.Reach(before)

	top, finest := start, old.levels[0]
	evidence := int32(minGroup)
	if !old.stated {
		evidence = minGroupUnstated
	}
	var groups *graph.Layer
	allowance := int32(driftShare * float64(g.Vertices()))
	const passes = 3
	for pass := range passes {
		s.Progress("continuing", pass, 0)
		c := s.Colony(0, s.Pool, 0)
		c.Inertia = nodeInertia
		top, _ = c.Polish(g, slices.Clone(top.Label))
		var parts graph.Partition
		finest, parts = s.holdFinest(top, finest, evidence)
		if split := s.clearSplits(top, parts); split.Count > top.Count {
			top, finest.Partition = split, g.Connected(s.Pool, finest.Meet(split))
		}
		groups = g.ContractIn(s.Pool, finest.Partition, false) // no other colony needs the memory
		moved, changed := s.moveGroups(groups, finest.Lift(top), &allowance)
		if top = finest.Then(moved); !changed {
			break
		}
	}
	h := s.holdBetween(old, groups, finest.Partition, finest.Lift(top))

	if s.Trace.Q-before > misfitGain {
		continued := s.Trace
		fresh := s.FromScratch(limit)
		if s.Modularity(s.Pool, g, fresh.Top()) > continued.Q+restartGain {
			return fresh
		}
		s.Trace = continued
	}
	return h
}

// clearSplits takes from each community of top those of its parts that have
// less than half the weight to the rest of it that chance would give them.
// Parts with no edge to it are left to the check of connectedness.
func (s Resumer) clearSplits(top, parts graph.Partition) graph.Partition {
	if parts.Count == top.Count {
		return top
	}
	g := &s.Graph.Layer
	parent := parts.Lift(top)
	siblings, total, whole := parent.Sizes(), g.Totals(parts), g.Totals(top)
	across, cut := make([]float32, g.Vertices()), make([]float64, parts.Count)
	s.Pool.Ranges(len(across), func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			own, part := top.Label[v], parts.Label[v]
			for i := g.Start[v]; i < g.Start[v+1] && siblings[own] > 1; i++ {
				if other := parts.Label[g.To[i]]; other != part && parent.Label[other] == own {
					across[v] += g.WeightAt(i)
				}
			}
		}
	})
	for v, part := range parts.Label {
		cut[part] += float64(across[v])
	}
	ids, split := parent.Label, false
	for part, own := range ids {
		if chance := s.Penalty * total[part] * (whole[own] - total[part]); cut[part] > 0 && cut[part] < min(chance/2, chance-2*s.Unit) {
			ids[part], split = int32(top.Count+part), true
		}
	}
	if !split {
		return top
	}
	return parts.Then(graph.Partition{Label: ids, Count: top.Count + parts.Count}).Meet(top)
}

// moveGroups moves whole communities of level 1, the vertices of l, between
// those of top, and merges those of top. It reports whether enough changed
// that the nodes should be looked at again.
func (s Resumer) moveGroups(l *graph.Layer, top graph.Partition, allowance *int32) (_ graph.Partition, changed bool) {
	c := s.Colony(0, s.Pool, search.Random(s.Seed))
	c.Inertia = groupInertia
	held, _ := c.Polish(l, slices.Clone(top.Label))
	held = l.Connected(s.Pool, held)

	c.Inertia = mergeInertia
	held = c.Merge(l, held)
	drifted, moved := s.drift(c, l, held, allowance)
	return drifted, moved || bringsTogether(l, top, held)
}

// bringsTogether reports whether after joins two vertices of l that before kept
// apart, and that are so tightly linked that they may be one community at level 1 too.
func bringsTogether(l *graph.Layer, before, after graph.Partition) bool {
	for v, own := range after.Label {
		for i := l.Start[v]; i < l.Start[v+1] && l.Size[v] >= minGroup; i++ {
			if u := l.To[i]; after.Label[u] == own && before.Label[u] != before.Label[v] &&
				l.Size[u] >= minGroup && 5*float64(l.Weight[i]) > math.Sqrt(l.Degree[u]*l.Degree[v]) {
				return true
			}
		}
	}
	return false
}

// holdBetween returns all the levels, given level 1, its layer l, and top as a
// partition of l. Between them, a community stays where most of its nodes were.
func (s Resumer) holdBetween(old *Past, l *graph.Layer, finest, top graph.Partition) graph.Hierarchy {
	h, level := graph.Hierarchy{finest}, graph.Singletons(finest.Count)
	best, bestQ := 0, s.ModularityOfSingletons(l)
	add := func(p graph.Partition) {
		h = append(h, finest.Then(p))
		if q := s.Modularity(s.Pool, l, p); q > bestQ {
			best, bestQ = len(h)-1, q
		}
	}
	for i := 1; i < old.best; i++ {
		was := old.levels[i].Partition
		level = l.Connected(s.Pool, level.Then(majorities(s.Pool, h.Top(), was)).Meet(top))
		add(level)
	}
	add(top)
	return h[:best+1]
}

// majorities labels each community of p with the one of other that holds most of it.
func majorities(w *parallel.Pool, p, other graph.Partition) graph.Partition {
	label, most := make([]int32, p.Count), make([]int32, p.Count)
	for _, o := range overlaps(w, p, other) {
		if o.nodes > most[o.new] {
			label[o.new], most[o.new] = o.old, o.nodes
		}
	}
	return graph.Partition{Label: label, Count: other.Count}
}
