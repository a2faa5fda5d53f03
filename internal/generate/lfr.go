package generate

import (
	"cmp"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
)

// LFR describes a Lancichinetti-Fortunato-Radicchi graph: degrees and group
// sizes follow power laws, and each node has the share Mixing of its edges
// outside its group.
type LFR struct {
	Nodes            int
	Degree           float64 // the mean
	MaxDegree        int
	MinSize, MaxSize int
	Mixing           float64
	// The exponents are the magnitudes: 2 and 1 in the paper.
	DegreeExponent, SizeExponent float64
	Seed                         uint64
}

// PaperLFR returns the paper's settings for a family and a mixing.
func PaperLFR(nodes, minSize int, mixing float64, seed uint64) LFR {
	return LFR{nodes, 20, 50, minSize, 5 * minSize, mixing, 2, 1, seed}
}

func (p LFR) validate() error {
	switch {
	case p.MinSize < 2 || p.MaxSize < p.MinSize:
		return errors.New("the smallest group needs 2 or more nodes, and no more than the largest")
	case p.Nodes/2 < p.MaxSize:
		return errors.New("the nodes must be at least twice the largest group")
	case !(p.Mixing >= 0 && p.Mixing <= 1):
		return errors.New("the mixing must lie between 0 and 1")
	case !(p.DegreeExponent >= 0 && p.DegreeExponent <= 10 && p.SizeExponent >= 0 && p.SizeExponent <= 10):
		return errors.New("the exponents must lie between 0 and 10")
	case !(p.Degree >= 1 && p.Degree <= float64(p.MaxDegree)) || p.MaxDegree >= p.Nodes:
		return errors.New("the mean degree must lie between 1 and the largest degree, and that below the nodes")
	case (powerLaw{1, float64(p.MaxDegree), p.DegreeExponent}).mean() > p.Degree:
		return errors.New("no power law with that largest degree has so low a mean; raise the mean or the exponent")
	case (1-p.Mixing)*float64(p.MaxDegree) > float64(p.MaxSize):
		return errors.New("the largest degree does not fit in the largest group; raise the size or the mixing")
	}
	return checkSize(float64(p.Nodes), p.Degree)
}

// Graph returns the graph that p describes. Node numbers say nothing of the groups.
func (p LFR) Graph() (Graph, error) {
	if err := p.validate(); err != nil {
		return Graph{}, err
	}
	random := newRandom(p.Seed, 0)
	round := func(x float64) int32 { return int32(x + random.Float64()) }
	degrees := powerLawWithMean(p.Degree, float64(p.MaxDegree), p.DegreeExponent)
	inside, outside := make([]int32, p.Nodes), make([]int32, p.Nodes)
	for v := range inside {
		k := round(degrees.quantile(random.Float64()))
		outside[v] = round(p.Mixing * float64(k))
		inside[v] = k - outside[v]
	}
	groups, members := assign(random, p.sizes(random), inside)

	return Graph{groups, func(yield func(int32, int32) bool) {
		w := wiring{random: newRandom(p.Seed, 1), yield: yield}
		for _, nodes := range members {
			if !w.join(nodes, inside, nil) {
				return
			}
		}
		all := make([]int32, p.Nodes)
		for v := range all {
			all[v] = int32(v)
		}
		w.join(all, outside, groups)
	}}, nil
}

// sizes draws group sizes that add up to the nodes, largest first.
func (p LFR) sizes(random *rand.Rand) (sizes []int) {
	law := powerLaw{float64(p.MinSize), float64(p.MaxSize + 1), p.SizeExponent}
	left := p.Nodes
	for left >= p.MinSize {
		size := min(int(law.quantile(random.Float64())), p.MaxSize, left)
		sizes = append(sizes, size)
		left -= size
	}
	for i := 0; left > 0; i++ {
		// After many rounds every group is full, and the bound has to give.
		if at := i % len(sizes); sizes[at] < p.MaxSize || i > p.MinSize*len(sizes) {
			sizes[at]++
			left--
		}
	}
	slices.SortFunc(sizes, func(a, b int) int { return b - a })
	return sizes
}

// assign gives each node a random free seat in a group large enough for its
// neighbours inside, and lists the members of each group, most neighbours first.
func assign(random *rand.Rand, sizes []int, inside []int32) (groups []int32, members [][]int32) {
	order := make([]int32, len(inside))
	for v := range order {
		order[v] = int32(v)
	}
	slices.SortFunc(order, func(a, b int32) int { return cmp.Or(cmp.Compare(inside[b], inside[a]), cmp.Compare(a, b)) })
	groups, members = make([]int32, len(inside)), make([][]int32, len(sizes))
	var seats []int32
	opened := 0
	for _, v := range order {
		for ; opened < len(sizes) && (sizes[opened] > int(inside[v]) || len(seats) == 0); opened++ {
			members[opened] = make([]int32, 0, sizes[opened])
			for range sizes[opened] {
				seats = append(seats, int32(opened))
			}
		}
		at := random.IntN(len(seats))
		group := seats[at]
		seats[at] = seats[len(seats)-1]
		seats = seats[:len(seats)-1]
		groups[v] = group
		members[group] = append(members[group], v)
	}
	return groups, members
}

// powerLaw has a density proportional to x^-exponent between lo and hi.
type powerLaw struct{ lo, hi, exponent float64 }

func powerLawWithMean(mean, hi, exponent float64) powerLaw {
	low, high := 1.0, hi
	for range 50 {
		if mid := (low + high) / 2; (powerLaw{mid, hi, exponent}).mean() < mean {
			low = mid
		} else {
			high = mid
		}
	}
	return powerLaw{low, hi, exponent}
}

func (p powerLaw) quantile(share float64) float64 {
	e := 1 - p.exponent
	if math.Abs(e) < 1e-9 {
		return p.lo * math.Pow(p.hi/p.lo, share)
	}
	return math.Pow((1-share)*math.Pow(p.lo, e)+share*math.Pow(p.hi, e), 1/e)
}

func (p powerLaw) mean() float64 {
	if p.hi-p.lo < 1e-9 {
		return p.lo
	}
	integral := func(e float64) float64 { // of x^(e-1)
		if math.Abs(e) < 1e-9 {
			return math.Log(p.hi / p.lo)
		}
		return (math.Pow(p.hi, e) - math.Pow(p.lo, e)) / e
	}
	return integral(2-p.exponent) / integral(1-p.exponent)
}
