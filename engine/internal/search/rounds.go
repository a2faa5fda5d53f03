package search

import (
	"math"
	"math/bits"

	"maba/engine/internal/array"
	"maba/engine/internal/graph"
)

// On a large layer one colony can use all threads. A sweep is then divided into rounds, each over a random
// share of the blocks of 64 vertices. The ants of a round decide side by side, and see no move of that round
// but those in their own block. The moves are then made in a fixed order, so the threads do not matter.
const (
	roundsInSweep  = 32
	blocksInTask   = 4
	leastSweepGain = 0.005 // in Q
)

// RoundsFrom is the number of arcs from which a layer is worth sharing. It is a variable for the tests.
var RoundsFrom = 1 << 16

func (c *colony) worksInRounds() bool { return c.shared && len(c.layer.To) >= RoundsFrom }

// rounds is the state of a colony's sweeps over one layer.
type rounds struct {
	*colony
	blocks []int32  // in the order of their rounds
	wanted []uint64 // by block, a bit for each vertex that is to get an ant
	tasks  []task
}

// A task is the moves that the ants of some blocks decided on.
type task struct {
	moves [][2]int32
	gain  float64
	_     [32]byte // fills the cache line
}

func (c *colony) newRounds() *rounds {
	count := (len(c.label) + blockWidth - 1) / blockWidth
	r := &rounds{c, graph.Singletons(count).Label, make([]uint64, count), make([]task, count/roundsInSweep/blocksInTask+2)}
	c.random.shuffle(r.blocks)
	return r
}

func (r *rounds) blocksOf(round int) []int32 {
	return r.blocks[round*len(r.blocks)/roundsInSweep : (round+1)*len(r.blocks)/roundsInSweep]
}

// want asks for an ant on each vertex that passes the test.
func (r *rounds) want(test func(v int32) bool) {
	r.pool.Ranges(len(r.label), func(_, lo, hi int) {
		for first := lo; first < hi; first += blockWidth {
			var word uint64
			for v := first; v < min(hi, first+blockWidth); v++ {
				word |= uint64(array.OneIf(test(int32(v)))) << (v - first)
			}
			r.wanted[first/blockWidth] = word
		}
	})
}

// improve works at zero temperature. A schedule of a few sweeps sends an ant to every vertex.
func (r *rounds) improve(s schedule) {
	if s.cold == UntilSettled {
		r.settle()
		return
	}
	for range s.cold {
		r.want(func(int32) bool { return true })
		r.sweep()
	}
}

// settle sweeps over the vertices that may gain, and once more if that gained much.
// On a dense layer further sweeps cost as much as the first, and the next layer finds what they would. It returns about the rise in Q.
func (r *rounds) settle() float64 {
	total := 0.0
	for range 2 {
		r.want(func(v int32) bool { return !r.cannotGain(v) })
		gain := 2 * r.sweep() / r.Volume
		if total += gain; gain < leastSweepGain {
			break
		}
	}
	return total
}

func (r *rounds) sweep() (gain float64) {
	r.pack()
	for round := range roundsInSweep {
		blocks := r.blocksOf(round)
		tasks := r.tasks[:(len(blocks)+blocksInTask-1)/blocksInTask]
		r.pool.Each(len(tasks), func(worker, i int) {
			tasks[i] = task{moves: tasks[i].moves[:0]}
			for _, block := range blocks[i*blocksInTask : min(len(blocks), (i+1)*blocksInTask)] {
				r.visit(block, &r.tallies[worker], &tasks[i])
			}
		})
		for _, t := range tasks {
			gain += t.gain
			for _, m := range t.moves {
				r.apply(m[0], m[1])
			}
		}
	}
	r.report(gain)
	return gain
}

// alone stands for a vacant label in a move.
const alone = -1

// apply makes a move, unless those before it have emptied or filled its target.
func (r *rounds) apply(v, to int32) {
	size := r.layer.SizeAt(v)
	switch {
	case to == alone && r.communities[r.label[v]].size > size:
		r.move(v, r.vacant[len(r.vacant)-1])
	case to != alone && r.communities[to].size > 0 && r.communities[to].size <= r.MaxSize-size:
		r.move(v, to)
	}
}

// visit sends an ant to each vertex of the block that wants one.
func (r *rounds) visit(block int32, t *tally, out *task) {
	wanted := r.wanted[block]
	if wanted == 0 {
		return
	}
	l, label, first := r.layer, r.label, block*blockWidth
	var own [blockWidth]int32 // the block's labels, with its moves so far
	copy(own[:], label[first:])
	r.fetchBlock(first, wanted)
	for ; wanted != 0; wanted &= wanted - 1 {
		at := bits.TrailingZeros64(wanted)
		v := first + int32(at)
		around := l.Neighbours(v)
		t.around = array.Resized(t.around, len(around))
		labels := t.around[:len(around)]
		for i, u := range around {
			d, near := label[u], own[uint32(u)%blockWidth]
			if uint32(u-first) < blockWidth {
				d = near
			}
			labels[i] = d
		}
		pick, gain := r.decide(v, t)
		if pick == label[v] {
			continue
		}
		out.moves, out.gain = append(out.moves, [2]int32{v, pick}), out.gain+gain
		if pick != alone {
			own[at] = pick
		}
	}
}

// decide is choose for a vertex whose neighbours' labels are in t.around. It changes nothing that other ants read.
func (r *rounds) decide(v int32, t *tally) (pick int32, gain float64) {
	own, k, size, communities := r.label[v], r.layer.Degree[v], r.layer.SizeAt(v), r.communities
	price, room := k*r.Penalty, r.MaxSize-size
	stay := r.ownCredit(v) - price*(communities[own].total-k)
	pick, best := own, -math.MaxFloat64
	labels, slots := t.sum(t.around, r.layer.Weights(v), len(communities))
	links := t.link
	for i, d := range labels {
		link := float64(links[slots[i]])
		links[slots[i]] = 0
		if d == own {
			stay += link
			continue
		}
		x := link - price*communities[d].total
		if r.skews != nil {
			x += r.Penalty * r.layer.Skew[v] * r.skews[d]
		}
		if x > best && communities[d].size <= room {
			pick, best = d, x
		}
	}
	if best < 0 && communities[own].size > size {
		pick, best = alone, 0
	}
	if best <= stay+Tolerance*k {
		return own, 0
	}
	return pick, best - stay
}

// fetchBlock reads the communities around the wanted vertices of a block; see Layer.FetchLabels.
//
//go:noinline
func (r *rounds) fetchBlock(first int32, wanted uint64) (sum int32) {
	l, label, communities := r.layer, r.label, r.communities
	for ; wanted != 0 && len(label) >= graph.FetchFrom; wanted &= wanted - 1 {
		for _, u := range l.Neighbours(first + int32(bits.TrailingZeros64(wanted))) {
			sum += communities[label[u]].size
		}
	}
	return sum
}
