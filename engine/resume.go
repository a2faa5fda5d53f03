package engine

import (
	"math"
	"slices"
	"time"
)

// What a change must gain before it is worth a new label.
var (
	nodeInertia  = inertia{share: 0.03, edges: 0.25}
	groupInertia = inertia{share: 0.1, edges: 8, alone: true}
	mergeInertia = inertia{share: 0.02, alone: true}
	driftInertia = inertia{share: 0.02}
)

const (
	// misfitGain is the rise in Q which shows that the past was no good start.
	misfitGain = 0.01
	// restartGain is how much better a search from nothing must then be.
	restartGain = 0.002
)

// A resumer is a search that continues from a past.
type resumer struct{ *search }

// resume continues from the old levels, and changes them only where that is worth it.
func (s resumer) resume(old *past, limit time.Duration) hierarchy {
	g := &s.g.layer
	start := old.levels[old.best].partition
	before := s.modularity(s.pool, g, start)
	s.trace.enter(1)
	s.trace.reach(before)

	top, finest := start, old.levels[0]
	evidence := int32(minGroup)
	if !old.stated {
		evidence = minGroupUnstated
	}
	var groups *layer
	allowance := int32(driftShare * float64(g.vertices()))
	const passes = 3
	for pass := range passes {
		s.progress("continuing", pass, 0)
		c := s.colony(0, s.pool, 0)
		c.inertia = nodeInertia
		top, _ = c.polish(g, slices.Clone(top.label))
		var parts partition
		finest, parts = s.holdFinest(top, finest, evidence)
		if split := s.clearSplits(top, parts); split.count > top.count {
			top, finest.partition = split, g.connected(s.pool, finest.meet(split))
		}
		groups = g.contractIn(s.pool, finest.partition, false) // no other colony needs the memory
		moved, changed := s.moveGroups(groups, finest.lift(top), &allowance)
		if top = finest.then(moved); !changed {
			break
		}
	}
	h := s.holdBetween(old, groups, finest.partition, finest.lift(top))

	if s.trace.q-before > misfitGain {
		continued := s.trace
		fresh := s.fromScratch(limit)
		if s.modularity(s.pool, g, fresh.top()) > continued.q+restartGain {
			return fresh
		}
		s.trace = continued
	}
	return h
}

// clearSplits takes from each community of top those of its parts that have
// less than half the weight to the rest of it that chance would give them.
// Parts with no edge to it are left to the check of connectedness.
func (s resumer) clearSplits(top, parts partition) partition {
	if parts.count == top.count {
		return top
	}
	g := &s.g.layer
	parent := parts.lift(top)
	siblings, total, whole := parent.sizes(), g.totals(parts), g.totals(top)
	across, cut := make([]float32, g.vertices()), make([]float64, parts.count)
	s.pool.ranges(len(across), func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			own, part := top.label[v], parts.label[v]
			for i := g.start[v]; i < g.start[v+1] && siblings[own] > 1; i++ {
				if other := parts.label[g.to[i]]; other != part && parent.label[other] == own {
					across[v] += g.weightAt(i)
				}
			}
		}
	})
	for v, part := range parts.label {
		cut[part] += float64(across[v])
	}
	ids, split := parent.label, false
	for part, own := range ids {
		if chance := s.penalty * total[part] * (whole[own] - total[part]); cut[part] > 0 && cut[part] < min(chance/2, chance-2*s.unit) {
			ids[part], split = int32(top.count+part), true
		}
	}
	if !split {
		return top
	}
	return parts.then(partition{ids, top.count + parts.count}).meet(top)
}

// moveGroups moves whole communities of level 1, the vertices of l, between
// those of top, and merges those of top. It reports whether enough changed
// that the nodes should be looked at again.
func (s resumer) moveGroups(l *layer, top partition, allowance *int32) (_ partition, changed bool) {
	c := s.colony(0, s.pool, random(s.seed))
	c.inertia = groupInertia
	held, _ := c.polish(l, slices.Clone(top.label))
	held = l.connected(s.pool, held)

	c.inertia = mergeInertia
	held = c.merge(l, held)
	drifted, moved := s.drift(c, l, held, allowance)
	return drifted, moved || bringsTogether(l, top, held)
}

// bringsTogether reports whether after joins two vertices of l that before kept
// apart, and that are so tightly linked that they may be one community at level 1 too.
func bringsTogether(l *layer, before, after partition) bool {
	for v, own := range after.label {
		for i := l.start[v]; i < l.start[v+1] && l.size[v] >= minGroup; i++ {
			if u := l.to[i]; after.label[u] == own && before.label[u] != before.label[v] &&
				l.size[u] >= minGroup && 5*float64(l.weight[i]) > math.Sqrt(l.degree[u]*l.degree[v]) {
				return true
			}
		}
	}
	return false
}

// holdBetween returns all the levels, given level 1, its layer l, and top as a
// partition of l. Between them, a community stays where most of its nodes were.
func (s resumer) holdBetween(old *past, l *layer, finest, top partition) hierarchy {
	h, level := hierarchy{finest}, singletons(finest.count)
	best, bestQ := 0, s.modularityOfSingletons(l)
	add := func(p partition) {
		h = append(h, finest.then(p))
		if q := s.modularity(s.pool, l, p); q > bestQ {
			best, bestQ = len(h)-1, q
		}
	}
	for i := 1; i < old.best; i++ {
		was := old.levels[i].partition
		level = l.connected(s.pool, level.then(majorities(s.pool, h.top(), was)).meet(top))
		add(level)
	}
	add(top)
	return h[:best+1]
}

// majorities labels each community of p with the one of other that holds most of it.
func majorities(w *pool, p, other partition) partition {
	label, most := make([]int32, p.count), make([]int32, p.count)
	for _, o := range overlaps(w, p, other) {
		if o.nodes > most[o.new] {
			label[o.new], most[o.new] = o.old, o.nodes
		}
	}
	return partition{label, other.count}
}
