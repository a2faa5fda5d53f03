package search

import (
	"math"
	"math/bits"

	"maba/engine/internal/graph"
)

// random is the SplitMix64 generator. It inlines, and its sequence cannot
// change with the Go version.
type random uint64

func (r *random) next() uint64 {
	*r += 0x9e3779b97f4a7c15
	z := uint64(*r)
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// fork returns the generator of one task, whichever thread takes it.
func (r random) fork(task int) random {
	r ^= random(task) * 0xd1342543de82ef95
	return random(r.next())
}

func (r *random) below(n int) int {
	hi, _ := bits.Mul64(r.next(), uint64(n))
	return int(hi)
}

func (r *random) fraction() float64 { return float64(r.next()>>11) / (1 << 53) }

func (r *random) shuffle(s []int32) {
	for i := len(s) - 1; i > 0; i-- {
		j := r.below(i + 1)
		s[i], s[j] = s[j], s[i]
	}
}

// gumbel holds quantiles of the Gumbel distribution in a random order. The
// largest of gain + T·noise over all choices is a draw with probability
// proportional to exp(gain/T): a heat-bath step with no call to exp.
var gumbel = func() (table [1024]float32) {
	order := graph.Singletons(len(table)).Label
	new(random).shuffle(order)
	for i, rank := range order {
		table[i] = float32(-math.Log(-math.Log((float64(rank) + 0.5) / float64(len(table)))))
	}
	return table
}()
