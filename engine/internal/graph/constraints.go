package graph

import (
	"cmp"
	"slices"

	"maba/engine/internal/parallel"
)

// Constraints are what a result must keep to, however it is found. The zero value has none.
// They are those of the best level, and At gives those of another.
type Constraints struct {
	// These are the fields of engine.Options.
	MinSize, MaxSize, LeafSize int
	MergeSmall                 bool
	Communities                int
	// Pins beat all of those. PinnedIDs has their ids, and those of the pins that name no node.
	Pins      Pins
	PinnedIDs map[int32]bool
	// LeftOut are the nodes that get no label at any level. None of them is pinned.
	LeftOut []int32
	// Nodes are those in each vertex, if the graph is the contraction of a larger one.
	Nodes NodeCounts
}

// At returns the constraints of the level with an index, given that of the best.
// Above the best level, pins give no id, but still make a community worth a label.
func (c Constraints) At(level, best int) Constraints {
	if level < best {
		c.Pins = nil
	}
	if level != best {
		c.PinnedIDs = nil
		c.Communities = 0
	}
	if c.Communities > 0 {
		c.MergeSmall = false // to reach the number does that already
	}
	return c
}

// DecidesBest reports whether the best level is the one that keeps to the constraints, though another may have more modularity.
func (c Constraints) DecidesBest() bool { return len(c.Pins) > 0 || c.Communities > 0 }

// Fixed yields the nodes that no move may take out of their community.
func (c Constraints) Fixed(yield func(node int32) bool) {
	for _, pin := range c.Pins {
		if !yield(pin.Node) {
			return
		}
	}
	if c.Communities > 0 {
		slices.Values(c.LeftOut)(yield)
	}
}

// StaysAlone reports whether a group of so many nodes may be left over from a fixed number of communities. It then joins none at a coarser level.
func (c Constraints) StaysAlone(size int32) bool {
	return c.Communities > 0 && int(size) < max(c.MinSize, 2)
}

// Labelled reports for each community of p whether it gets a label, given their sizes.
// The nodes that are left over from a fixed number of communities are alone, so single nodes get a label only until that number is reached.
func (c Constraints) Labelled(p Partition, sizes []int32) []bool {
	labelled := make([]bool, p.Count)
	for d, size := range sizes {
		labelled[d] = int(size) >= max(c.MinSize, 1)
	}
	for _, v := range c.LeftOut {
		labelled[p.Label[v]] = false
	}
	for _, pin := range c.Pins {
		labelled[p.Label[pin.Node]] = true
	}
	if c.Communities == 0 {
		return labelled
	}
	pinned := c.Pins.Holders(p)
	excess := CountTrue(labelled) - c.Communities
	for _, d := range slices.Backward(p.Label) {
		if excess > 0 && labelled[d] && sizes[d] == 1 && !pinned[d] {
			labelled[d] = false
			excess--
		}
	}
	return labelled
}

// CountTrue returns how many of the flags are set.
func CountTrue(flags []bool) (count int) {
	for _, flag := range flags {
		if flag {
			count++
		}
	}
	return count
}

// WithoutSmall breaks each community of h that is too small for a label into single nodes.
func (c Constraints) WithoutSmall(h Hierarchy, best int) Hierarchy {
	if c.MinSize <= 2 {
		return h
	}
	h = slices.Clone(h)
	for i, p := range h {
		h[i] = p.Dissolved(c.At(i, best).Labelled(p, p.Sizes()))
	}
	return h
}

// smallComponent is the share of an average community's weight up to which a component is not worth one of a fixed number of labels.
const smallComponent = 0.1

// SmallComponents returns the nodes of the components that get none of the fixed number of labels. A component that has a pin gets one.
// The others are taken from the heaviest down, while they are not small and are fewer than the labels, or while there are too few nodes.
// One that had a label before counts double, so that no label comes and goes. Before may be nil.
func (c Constraints) SmallComponents(w *parallel.Pool, g *Graph, before []int32) (nodes []int32) {
	components := g.Connected(w, Whole(g.Vertices()))
	weights := g.Totals(components)
	small := smallComponent * slices.Max(append(weights, 0)) / float64(c.Communities)
	doubled := make([]bool, components.Count)
	for v, id := range before {
		if d := components.Label[v]; id != None && !doubled[d] {
			doubled[d] = true
			weights[d] *= 2
		}
	}
	free := components.Sizes() // the nodes that can form a community without a pin
	for _, v := range c.LeftOut {
		free[components.Label[v]]--
	}
	ids := map[int32]bool{}
	for _, pin := range c.Pins {
		free[components.Label[pin.Node]]--
		ids[pin.ID] = true
	}
	taken := c.Pins.Holders(components)
	order := Singletons(components.Count).Label
	slices.SortStableFunc(order, func(a, b int32) int {
		return cmp.Or(cmp.Compare(weights[b], weights[a]), CountTrue(doubled[b:b+1])-CountTrue(doubled[a:a+1]))
	})
	missing := c.Communities - len(ids) // the communities that those taken have too few nodes for
	places := missing                   // for components with no pin
	for _, d := range order {
		capacity := int(free[d]) / max(c.MinSize, 1)
		if !taken[d] && capacity > 0 && places > 0 && (weights[d] > small || missing > 0) {
			taken[d] = true
			places--
		}
		if taken[d] {
			missing -= capacity
		}
	}
	for v, d := range components.Label {
		if !taken[d] {
			nodes = append(nodes, int32(v))
		}
	}
	return nodes
}
