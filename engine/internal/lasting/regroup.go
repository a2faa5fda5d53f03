package lasting

import (
	"cmp"
	"slices"

	"maba/engine/internal/array"
	"maba/engine/internal/graph"
	"maba/engine/internal/objective"
	"maba/engine/internal/search"
)

// A split takes a part out of its community.
type split struct {
	part        int32
	nodes, from int // in the part, and in its community
	evidence    float64
	certain     bool // whether they leave no doubt of it
}

// A division is communities cut into parts, which are the vertices of a layer.
type division struct {
	*graph.Layer
	parts     graph.Partition // of the nodes
	community graph.Partition // of the parts
}

func (l *level) divide(p, parts graph.Partition) division {
	return division{l.Graph.Contract(l.Pool, parts), parts, parts.Lift(p)}
}

func (d division) nodes() graph.Partition {
	label := d.parts.Then(d.community).Label
	p, _ := graph.PartitionOf(label)
	return p
}

// weights returns, for each vertex of a layer, twice the weight inside it, and its weight to the rest of its community.
func weights(l *graph.Layer, community []int32) (inner, cut []float64) {
	inner, cut = slices.Clone(l.Degree), make([]float64, l.Vertices())
	for v, own := range community {
		for i := l.Start[v]; i < l.Start[v+1]; i++ {
			weight := float64(l.Weight[i])
			inner[v] -= weight
			cut[v] += weight * float64(array.OneIf(community[l.To[i]] == own))
		}
	}
	return inner, cut
}

// splits lists the parts that could leave the largest of their community, those with the most evidence first.
// There is no doubt of one with under a quarter of the weight to the rest that an evenly dense community
// would have. At the best level it must also have under half of what chance gives, so that Q clearly gains.
func (l *level) splits(d division) (all []split) {
	inner, cut := weights(d.Layer, d.community.Label)
	volume, nodes := make([]float64, d.community.Count), make([]int32, d.community.Count)
	largest, masses := array.Filled(make([]int32, d.community.Count), -1), objective.Masses(d.Layer, d.community)
	for part, c := range d.community.Label {
		volume[c], nodes[c] = volume[c]+inner[part]+cut[part], nodes[c]+d.Size[part]
		if largest[c] < 0 || d.Size[part] > d.Size[largest[c]] {
			largest[c] = int32(part)
		}
	}
	for part, c := range d.community.Label {
		if int32(part) == largest[c] {
			continue
		}
		share := (inner[part] + cut[part]) / volume[c]
		even := share * (1 - share) * volume[c]
		evidence := search.Evidence(volume[c]/2/l.Graph.MeanWeight(), 1-2*cut[part]/volume[c], 1-2*even/volume[c], []int32{d.Size[part], nodes[c] - d.Size[part]})
		mass := objective.MassAt(d.Layer, int32(part))
		chance := l.Chance(mass, masses[c].Minus(mass))
		// A few nodes cannot pay for their description, but if they are nearly a clique there is no doubt either.
		size := float64(d.Size[part])
		clique := l.parent.Label == nil && inner[part] >= 0.75*size*(size-1)*l.Graph.MeanWeight() && chance-cut[part] > 2*l.Graph.MeanWeight()
		certain := (clique || d.Size[part] >= minGroup && evidence > 1) && cut[part] < even/4 && (l.parent.Label != nil || cut[part] < chance/2)
		all = append(all, split{int32(part), int(d.Size[part]), int(nodes[c]), evidence, certain})
	}
	slices.SortStableFunc(all, func(a, b split) int { return cmp.Compare(b.evidence, a.evidence) })
	return all
}

func (d *division) apply(s split) {
	d.community.Label[s.part] = int32(d.community.Count)
	d.community.Count++
}

// regroup makes the splits into parts, and the merges, that the edges leave no doubt of.
// It also returns the splits that are only likely.
func (l *level) regroup(p, parts graph.Partition) (_ graph.Partition, d division, likely []split) {
	d = l.divide(p, parts)
	before, changed := l.changed(p), false
	room := l.limit(before) - before
	for _, s := range l.splits(d) {
		// At a finer level there can be very many, so those that would fit another night's budget wait for it.
		if !s.certain {
			likely = append(likely, s)
		} else if l.parent.Label == nil || s.nodes <= room || s.nodes > l.Budget {
			d.apply(s)
			room, changed = room-s.nodes, true
		}
	}
	if l.merge(&d) || changed {
		p = l.Graph.Connected(l.Pool, d.nodes())
		l.Regrouped += max(0, l.changed(p)-before)
	}
	return p, d, likely
}
