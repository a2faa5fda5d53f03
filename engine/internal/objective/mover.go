package objective

import "math"

// tolerance is the share of a vertex's degree below which a gain may be rounding, since links are summed in float32.
const tolerance = 1e-7

// LabelPrice is what a move must gain if it costs a node its label, in the mean weight of the node's edges.
// One edge more to another community is then reason enough, and a change in the sizes of the two is not.
const LabelPrice = 0.5

// A Mover is a vertex that weighs the communities around it. A move gains the worth
// of the community that it joins, minus the worth of the rest of the one that it leaves.
//
// There is one rule for moving: the vertex may join a community that it Fits in, if that
// is worth more than the Bar. The inner loops apply its two halves at different times, for speed.
//
// It has no more than four fields, so that the compiler keeps it in registers.
type Mover struct {
	perDegree float64 // the weight that chance gives it, for each unit of a community's degree
	perSkew   float64 // what direction takes off that, for each unit of a community's skew
	rounding  float64
	room      int32 // the size of the largest community that it fits in
}

// Mover returns that of a vertex with so many nodes.
func (o Objective) Mover(m Mass, size int32) Mover {
	return Mover{o.penalty * m.Degree, o.penalty * m.Skew, tolerance * m.Degree, o.maxSize - size}
}

// WorthOf returns what the vertex, if it were alone, would gain by joining a community to which it has the weight link.
func (m Mover) WorthOf(link float64, community Mass) float64 {
	return m.Worth(link+m.Credit(community.Skew), community.Degree)
}

// Worth is WorthOf for a link that has its Credit, or needs none since the graph has no direction.
func (m Mover) Worth(link, degree float64) float64 { return link - m.perDegree*degree }

// Credit returns what direction adds to the worth of a community with the given skew.
func (m Mover) Credit(skew float64) float64 { return m.perSkew * skew }

// Bar returns the worth that a community must exceed, if staying is worth so much.
func (m Mover) Bar(stay float64) float64 { return stay + m.rounding }

// Fits reports whether a community of so many nodes has room for the vertex.
func (m Mover) Fits(size int32) bool { return size <= m.room }

// Fits reports whether two groups of so many nodes may be one community.
func (o Objective) Fits(a, b int32) bool { return o.Mover(Mass{}, a).Fits(b) }

// LimitsSize reports whether anything can fail to fit.
func (o Objective) LimitsSize() bool { return o.maxSize < math.MaxInt32 }
