package profile

import (
	"slices"

	"maba/engine/internal/array"
	"maba/engine/internal/parallel"
)

// several is the fewest nodes that can make a value a trait.
const several = 3

// An index lists the nodes that have each value, for the values that several have.
type index struct {
	values []string
	ends   []int // of each value's nodes
	nodes  []int32
}

// add lists a value, given distinct nodes.
func (x *index) add(value string, nodes []int32) {
	if len(nodes) >= several {
		x.values = append(x.values, value)
		x.nodes = append(x.nodes, nodes...)
		x.ends = append(x.ends, len(x.nodes))
	}
}

func (x *index) nodesOf(value int) []int32 {
	if value == 0 {
		return x.nodes[:x.ends[0]]
	}
	return x.nodes[x.ends[value-1]:x.ends[value]]
}

// index turns the entries around. A run of letters with no spaces gives way to the words in it.
func (c column) index(w *parallel.Pool) *index {
	starts := make([]int, len(c.values)+1)
	for _, e := range c.entries {
		starts[e.value+1]++
	}
	array.RunningSum(starts)
	next := slices.Clone(starts)
	nodes := make([]int32, len(c.entries))
	for _, e := range c.entries {
		nodes[next[e.value]] = e.node
		next[e.value]++
	}
	x := new(index)
	var unspaced runs
	for value, text := range c.values {
		w.Tick(value)
		own := nodes[starts[value]:starts[value+1]]
		slices.Sort(own)
		own = slices.Compact(own)
		if c.words && startsUnspaced(text) {
			unspaced.add(text, own)
		} else {
			x.add(text, own)
		}
	}
	unspaced.addWordsTo(w, x)
	return x
}
