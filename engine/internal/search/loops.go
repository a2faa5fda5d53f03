package search

import (
	"math"

	"maba/engine/internal/array"
	"maba/engine/internal/objective"
)

// These are the innermost loops of a visit. As in package graph, they are kept from being inlined.

// weighNeighbours adds up the weight from v to each label around it, and returns those labels.
func (c *colony) weighNeighbours(v int32) []int32 {
	l, label, communities, touched := c.layer, c.label, c.communities, c.touched
	around := l.Neighbours(v)
	count := 0
	if l.Weight == nil {
		for _, u := range around {
			d := label[uint32(u)]
			n := &communities[uint32(d)]
			link := n.link
			n.link = link + 1
			touched[count] = d
			count += array.OneIf(math.Float32bits(link) == 0)
		}
		return touched[:count]
	}
	weights := l.Weight[l.Start[v]:][:len(around)]
	for i, u := range around {
		d := label[uint32(u)]
		n := &communities[uint32(d)]
		link := n.link
		n.link = link + weights[i]
		touched[count] = d
		count += array.OneIf(math.Float32bits(link) == 0)
	}
	return touched[:count]
}

// An offer is a label plus one, and the link to it. In one integer, the better of two can be picked without a branch.
type offer uint64

func offerOf(d int32, link float32) offer {
	return offer(math.Float32bits(link))<<32 | offer(uint32(d+1))
}
func (o offer) label() int32  { return int32(o) - 1 }
func (o offer) link() float64 { return float64(math.Float32frombits(uint32(o >> 32))) }

// rank keeps the order of numbers above zero, and puts the others below them.
func rank(x float64) int64 { return int64(math.Float64bits(x)) }

// bestOffer returns that of the label that is worth the most, or 0 if
// none is worth more than bar. It sets the links to zero.
//
//go:noinline
func bestOffer(labels []int32, communities []community, m objective.Mover, bar float64) (best offer) {
	var most int64
	for _, d := range labels {
		n := &communities[d]
		if o, x := offerOf(d, n.link), rank(m.Worth(float64(n.link), n.total)-bar); x > most {
			best, most = o, x
		}
		n.link = 0
	}
	return best
}

// drawOffer is bestOffer with noise on each link and on the bar.
//
//go:noinline
func drawOffer(labels []int32, communities []community, m objective.Mover, bar, temperature float64, draw uint64) (best offer) {
	var most int64
	at := draw
	stride := draw>>32 | 1
	bar += temperature * float64(gumbel[at%uint64(len(gumbel))])
	for _, d := range labels {
		n := &communities[d]
		at += stride
		noise := temperature * float64(gumbel[at%uint64(len(gumbel))])
		if o, x := offerOf(d, n.link), rank(m.Worth(float64(n.link), n.total)+noise-bar); x > most {
			best, most = o, x
		}
		n.link = 0
	}
	return best
}

// bestLabel returns the label that is worth the most, or alone if none is worth anything, and that worth.
// It also returns the link to own.
//
//go:noinline
func bestLabel(labels, slots []int32, links []float32, communities []community, came *arrivals, m objective.Mover, own int32) (pick int32, worth, inside float64) {
	slots = slots[:len(labels)]
	pick = alone
	var best int64
	var toOwn uint32
	for i, d := range labels {
		link := links[slots[i]]
		links[slots[i]] = 0
		if x := rank(m.Worth(float64(link), communities[d].total+came.at(d))); x > best {
			pick, best = d, x
		}
		if bits := math.Float32bits(link); d == own {
			toOwn = bits
		}
	}
	return pick, math.Float64frombits(uint64(best)), float64(math.Float32frombits(toOwn))
}
