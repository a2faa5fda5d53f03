package lasting

import (
	"cmp"
	"slices"

	"maba/engine/internal/graph"
	"maba/engine/internal/objective"
)

// The tie between two groups is the weight between them, over what it would be if together they were evenly dense.
// They are clearly apart below looseTie, and clearly one above closeTie. In between they stay as they are.
const (
	looseTie = 1.0 / 4
	closeTie = 3.0 / 4
)

// clearMargin is the share of what chance gives by which the weight between two groups must differ from that, for modularity to be clear about them.
const clearMargin = 0.5

// fewEdges could be an accident, so a split or a merge must gain more than that.
const fewEdges = 4

// largeAt is the share of the nodes from which a community cannot count on finding room in the default budget.
const largeAt = 0.02

// A connection is what the edges say about two groups of nodes.
type connection struct {
	weight, chance, tie float64
}

// newConnection takes each group's mass, and twice the weight inside it.
func (l *level) newConnection(weight float64, a, b objective.Mass, insideA, insideB float64) connection {
	volumeA := insideA + weight
	volumeB := insideB + weight
	even := volumeA * volumeB / (volumeA + volumeB)
	return connection{weight, l.Chance(a, b), weight / even}
}

// areApart reports whether two groups are clearly two communities. At level 1 modularity has no say: it would join nearly any.
func (l *level) areApart(b connection, smaller []int32) bool {
	if l.role == finest {
		return b.tie < looseTie
	}
	return b.tie < looseTie && b.weight < (1-clearMargin)*b.chance && l.exceedsFewEdges(b.chance-b.weight, smaller)
}

// areOne reports whether two groups are clearly one community. Large ones of the best
// level are dense inside because of their parts, so for them a clear gain in modularity counts too.
func (l *level) areOne(b connection, smaller []int32) bool {
	nodes := 0
	for _, v := range smaller {
		nodes += l.Nodes.At(int(v))
	}
	large := l.role == best && float64(nodes) >= largeAt*float64(l.Continuing)
	gains := large && b.tie > looseTie && b.weight > (1+clearMargin)*b.chance
	return (gains || b.tie > closeTie) && l.exceedsFewEdges(b.weight-b.chance, smaller)
}

// exceedsFewEdges measures a gain in the edges of some nodes. Heavy edges count for more in their mean, so one alone is no evidence.
func (l *level) exceedsFewEdges(gain float64, nodes []int32) bool {
	var sum, squares float64
	for _, v := range nodes {
		for i := l.Graph.Start[v]; i < l.Graph.Start[v+1]; i++ {
			weight := float64(l.Graph.WeightAt(i))
			sum += weight
			squares += weight * weight
		}
	}
	return gain*sum > fewEdges*squares
}

// regroup makes the splits and merges that the edges leave no doubt of, among the communities that have changed much.
// The levels between level 1 and the best have no such test, and only follow. Nor has a level with a fixed number of communities.
func (l *level) regroup(p graph.Partition) graph.Partition {
	if l.role == middle || l.Communities > 0 {
		return p
	}
	defer l.Pool.Disk.Release(l.Pool.Disk.Mark())
	before := l.changed(p)
	l.room = l.limitAfter(before) - before
	regrouped := l.split(p)
	for merged := l.merge(regrouped); !same(merged, regrouped); merged = l.merge(regrouped) {
		regrouped = merged
	}
	if same(regrouped, p) {
		return p
	}
	regrouped = l.makeValid(p, regrouped)
	l.Regrouped = max(0, l.changed(regrouped)-before)
	return regrouped
}

// affords reports whether a split or merge that relabels so many nodes is made now, and counts it if so.
// One that the budget of another run could hold waits for that.
func (l *level) affords(nodes int) bool {
	if nodes > l.room && nodes <= l.Budget {
		l.heldBack = true
		return false
	}
	l.room -= nodes
	return true
}

// split takes out of each community the parts that are apart from the rest of it, the loosest first.
func (l *level) split(p graph.Partition) graph.Partition {
	find := l.BestParts
	if l.role == finest {
		find = l.EvidentParts
	}
	parts := find(p, l.Diff.muchChanged(l.Graph, p))
	if parts.Count == p.Count {
		return p
	}
	if l.role == finest {
		p = l.withNewOnesDivided(p, parts)
	}
	community := parts.Lift(p)
	sizes := l.Nodes.Sizes(parts)
	for _, part := range l.looseParts(parts, community) {
		if l.affords(int(sizes[part])) {
			community.Label[part] = int32(community.Count)
			community.Count++
		}
	}
	if community.Count == p.Count {
		return p
	}
	return parts.Then(community)
}

// withNewOnesDivided returns p with each community that has no id to lose in its parts, as in a first run.
func (l *level) withNewOnesDivided(p, parts graph.Partition) graph.Partition {
	unassigned := l.unassigned(p)
	if !slices.Contains(unassigned, true) {
		return p
	}
	community := parts.Lift(p)
	for part, c := range community.Label {
		if unassigned[c] {
			community.Label[part] = int32(community.Count)
			community.Count++
		}
	}
	return parts.Then(community)
}

// looseParts returns those that are apart from the rest of their community and may leave it, the loosest first.
// Its largest part stays, or if it has pins, those that stay with them.
func (l *level) looseParts(parts, community graph.Partition) (loose []int32) {
	siblings := community.Groups()
	divided := make([]bool, parts.Count)
	for part, c := range community.Label {
		divided[part] = len(siblings.Of(int(c))) > 1
	}
	up := l.Graph.ContractSome(l.Pool, parts, divided)
	members := parts.GroupsOf(divided)
	masses := objective.Masses(up, community)
	pinned := l.Pins.Holders(parts.Then(community))
	stays := l.Pins.Staying(parts, community)
	ties := make([]float64, parts.Count)
	for c := range community.Count {
		if len(siblings.Of(c)) < 2 {
			continue
		}
		largest := slices.MaxFunc(siblings.Of(c), func(a, b int32) int { return cmp.Compare(up.Size[a], up.Size[b]) })
		stays[largest] = stays[largest] || !pinned[c]
		volume := 0.0
		for _, part := range siblings.Of(c) {
			cut, all := up.WeightTo(part, community.Label, int32(c))
			volume += up.Degree[part] - all + cut
		}
		for _, part := range siblings.Of(c) {
			cut, all := up.WeightTo(part, community.Label, int32(c))
			mass := objective.MassAt(up, part)
			inside := up.Degree[part] - all
			b := l.newConnection(cut, mass, masses[c].Minus(mass), inside, volume-inside-2*cut)
			ties[part] = b.tie
			if !stays[part] && l.areApart(b, members.Of(int(part))) {
				loose = append(loose, part)
			}
		}
	}
	slices.SortStableFunc(loose, func(a, b int32) int { return cmp.Compare(ties[a], ties[b]) })
	return loose
}

// merge joins pairs of communities that are one, the closest first. Each is in one pair at most.
func (l *level) merge(p graph.Partition) graph.Partition {
	into := graph.Singletons(p.Count).Label
	taken := make([]bool, p.Count)
	for _, pair := range l.closePairs(p) {
		if !taken[pair.smaller] && !taken[pair.larger] && l.affords(pair.nodes) {
			into[pair.smaller] = pair.larger
			taken[pair.smaller] = true
			taken[pair.larger] = true
		}
	}
	if !slices.Contains(taken, true) {
		return p
	}
	return p.Then(graph.Partition{Label: into, Count: p.Count})
}

// A pair is two communities that are one.
type pair struct {
	smaller, larger int32
	nodes           int // in the smaller
	tie             float64
}

// closePairs returns those among the communities of p that have changed much, the closest first.
func (l *level) closePairs(p graph.Partition) (pairs []pair) {
	muchChanged := l.Diff.muchChanged(l.Graph, p)
	if !slices.Contains(muchChanged, true) {
		return nil
	}
	up := l.Graph.ContractSome(l.Pool, p, muchChanged)
	parents := l.parentsOf(p)
	pinned := l.Pins.Holders(p)
	members := p.GroupsOf(muchChanged)
	inside := slices.Clone(up.Degree)
	for c := range int32(p.Count) {
		for _, weight := range up.Weights(c) {
			inside[c] -= float64(weight)
		}
	}
	for a := range int32(p.Count) {
		l.Pool.Tick(int(a))
		for i := up.Start[a]; i < up.Start[a+1]; i++ {
			b := up.To[i]
			mayJoin := muchChanged[b] && (parents == nil || parents[a] == parents[b]) && l.capped().Fits(up.Size[a], up.Size[b])
			if !mayJoin || pinned[a] || up.Size[b] < up.Size[a] {
				continue
			}
			between := l.newConnection(float64(up.Weight[i]), objective.MassAt(up, a), objective.MassAt(up, b), inside[a], inside[b])
			if l.areOne(between, members.Of(int(a))) {
				pairs = append(pairs, pair{a, b, int(up.Size[a]), between.tie})
			}
		}
	}
	slices.SortStableFunc(pairs, func(x, y pair) int { return cmp.Compare(y.tie, x.tie) })
	return pairs
}

// capped returns the objective under which no leaf grows past its size.
func (l *level) capped() objective.Objective {
	if l.role == finest && l.LeafSize > 0 {
		return l.Capped(l.LeafSize)
	}
	return l.Objective
}
