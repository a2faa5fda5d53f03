package search

import (
	"math"
	"math/bits"

	"maba/engine/internal/array"
	"maba/engine/internal/graph"
	"maba/engine/internal/objective"
)

// On a large layer one colony can use all threads. A sweep is then divided into rounds, each over a random
// share of the blocks of consecutive vertices. The ants of a round decide side by side, and see no move of that round
// but those in their own block. The moves are then made in a fixed order, so the threads do not matter.
const (
	roundsInSweep  = 32
	arcsInTask     = 1 << 11
	leastSweepGain = 0.005 // in Q
	// With so much of the weight inside communities, the next layer is small enough to be the quicker place to go on.
	enoughGain = 1.0 / 3
)

// RoundsFrom is the number of arcs from which a layer is worth sharing. It is a variable for the tests.
var RoundsFrom = 1 << 16

func (c *colony) worksInRounds() bool { return c.shared && len(c.layer.To) >= RoundsFrom }

// rounds is the state of a colony's sweeps over one layer.
type rounds struct {
	*colony
	blocks       []int32 // in the order of their rounds
	width        int     // of a block: a power of two, and less than blockWidth where that would make few
	blocksInTask int
	wanted       []uint64 // a bit for each vertex that is to get an ant
	tasks        []task
}

// A task is the moves that the ants of some blocks decided on.
type task struct {
	moves [][2]int32
	gain  float64
	_     [32]byte // fills the cache line
}

func (c *colony) newRounds() *rounds {
	n := len(c.label)
	width := min(blockWidth, 1<<bits.Len(uint(n>>11)))
	count := (n + width - 1) / width
	r := &rounds{colony: c, blocks: graph.Singletons(count).Label, width: width, blocksInTask: max(1, arcsInTask*count/len(c.layer.To))}
	r.wanted = make([]uint64, n/blockWidth+1)
	r.tasks = make([]task, count/roundsInSweep/r.blocksInTask+2)
	c.random.shuffle(r.blocks)
	return r
}

func (r *rounds) blocksOf(round int) []int32 {
	return r.blocks[round*len(r.blocks)/roundsInSweep : (round+1)*len(r.blocks)/roundsInSweep]
}

// want asks for an ant on each vertex, or only on those that may gain.
func (r *rounds) want(all bool) {
	r.pool.Ranges(len(r.label), func(_, lo, hi int) {
		for first := lo; first < hi; first += blockWidth {
			var word uint64
			for v := first; v < min(hi, first+blockWidth); v++ {
				word |= uint64(array.OneIf(all || !r.cannotGain(int32(v)))) << (v - first)
			}
			r.wanted[first/blockWidth] = word
		}
	})
}

// improve works at zero temperature. A schedule of a few sweeps sends an ant to every vertex, and ends early if it has gained enough.
func (r *rounds) improve(s schedule) {
	if s.cold == UntilSettled {
		r.settle()
		return
	}
	for sweep, gain := 0, 0.0; sweep < s.cold && gain < enoughGain; sweep++ {
		r.want(true)
		gain += r.Rise(r.sweep())
	}
}

// settle sweeps over the vertices that may gain, and once more if that gained much.
// On a dense layer further sweeps cost as much as the first, and the next layer finds what they would. It returns about the rise in Q.
func (r *rounds) settle() float64 {
	total := 0.0
	for range 2 {
		r.want(r.packed == len(r.label) && total == 0)
		gain := r.Rise(r.sweep())
		total += gain
		if gain < leastSweepGain {
			break
		}
	}
	return total
}

func (r *rounds) sweep() (gain float64) {
	r.pack()
	for round := range roundsInSweep {
		blocks := r.blocksOf(round)
		tasks := r.tasks[:(len(blocks)+r.blocksInTask-1)/r.blocksInTask]
		r.pool.Each(len(tasks), func(worker, i int) {
			tasks[i] = task{moves: tasks[i].moves[:0]}
			for _, block := range blocks[i*r.blocksInTask : min(len(blocks), (i+1)*r.blocksInTask)] {
				r.visit(block, &r.tallies[worker], &tasks[i])
			}
		})
		for _, t := range tasks {
			gain += t.gain
			r.fetchMoves(t.moves)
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
	case to != alone && r.communities[to].size > 0 && r.Fits(size, r.communities[to].size):
		r.move(v, to)
	}
}

// visit sends an ant to each vertex of the block that wants one.
func (r *rounds) visit(block int32, t *tally, out *task) {
	// The block is all or part of the vertices from first on that one word of wanted stands for.
	lo := int(block) * r.width
	first := int32(lo - lo%blockWidth)
	wanted := r.wanted[lo/blockWidth] & ((1<<r.width - 1) << (lo % blockWidth))
	if wanted == 0 {
		return
	}
	l, label := r.layer, r.label
	var own [blockWidth]int32 // their labels, with the block's moves so far
	copy(own[:], label[first:])
	var came arrivals
	r.fetchBlock(first, wanted)
	for ; wanted != 0; wanted &= wanted - 1 {
		at := bits.TrailingZeros64(wanted)
		v := first + int32(at)
		labels, slots := t.sumAround(l.Neighbours(v), l.Weights(v), label, &own, first)
		pick, gain := r.decide(v, labels, slots, t.link, &came)
		if pick == label[v] {
			continue
		}
		out.moves = append(out.moves, [2]int32{v, pick})
		out.gain += gain
		if pick != alone {
			own[at] = pick
			came.add(pick, l.Degree[v])
		}
	}
}

// arrivals are the degrees that a block's moves have added to the totals of some labels. Without them a
// community would seem as small as before, however many joined it, and could take the whole block.
type arrivals [blockWidth]struct {
	label int32
	bits  uint32 // of a float32, which can be masked where a choice would take a branch
}

func (a *arrivals) at(d int32) float64 {
	entry := &a[uint32(d)%blockWidth]
	return float64(math.Float32frombits(entry.bits & -uint32(array.OneIf(entry.label == d))))
}

// add forgets the label that had the same place.
func (a *arrivals) add(d int32, degree float64) {
	entry := &a[uint32(d)%blockWidth]
	entry.bits = math.Float32bits(float32(a.at(d) + degree))
	entry.label = d
}

// decide is choose, given the labels around v and the slot of each in links, which it sets to zero.
// It changes nothing that other ants read.
func (r *rounds) decide(v int32, labels, slots []int32, links []float32, came *arrivals) (pick int32, gain float64) {
	own := r.label[v]
	mass := objective.MassAt(r.layer, v)
	size := r.layer.SizeAt(v)
	m := r.Mover(mass, size)
	credit := r.ownCredit(m, v) // as far as the link to own does not hold it
	if r.adjusts() {
		for i, d := range labels {
			link := links[slots[i]]
			if d == own {
				links[slots[i]] += float32(credit)
				credit -= float64(links[slots[i]]) - float64(link)
			} else {
				links[slots[i]] = r.adjusted(m, d, link)
			}
		}
	}
	pick, best, inside := bestLabel(labels, slots, links, r.communities, came, m, own)
	if pick == own {
		return own, 0
	}
	stay := m.Worth(inside+credit, r.communities[own].total+came.at(own)-mass.Degree)
	if best <= m.Bar(stay) || pick == alone && r.communities[own].size == size {
		return own, 0
	}
	return pick, best - stay
}
