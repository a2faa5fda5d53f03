package generate

import "math/rand/v2"

// wiring joins free ends of edges at random. A node gets all its remaining
// edges in one turn, so no pair can repeat and no edge has to be remembered.
type wiring struct {
	random *rand.Rand
	yield  func(int32, int32) bool
	free   []int32   // ends by position in the node list
	tree   [][]int64 // the ends that can be drawn: by position, and then summed over ever more positions
	total  int64
}

// join gives each node its number of ends, as far as partners can be found.
// With apart set, nodes of the same group are never joined.
func (w *wiring) join(nodes, ends, apart []int32) bool {
	w.free, w.tree, w.total = w.free[:0], w.tree[:0], 0
	for last := len(nodes) - 1; last > 0 || len(w.tree) == 0; last /= fanOut {
		w.tree = append(w.tree, make([]int64, last+1))
	}
	for i, v := range nodes {
		w.free = append(w.free, ends[v])
		w.add(i, ends[v])
	}
	var drawn []int
	for i, u := range nodes {
		w.add(i, -w.free[i])
		for drawn = drawn[:0]; w.free[i] > 0 && w.total > 0; {
			j := w.draw()
			drawn = append(drawn, j)
			w.add(j, -w.free[j])
			if apart != nil && apart[nodes[j]] == apart[u] {
				continue
			}
			w.free[i]--
			w.free[j]--
			if !w.yield(u, nodes[j]) {
				return false
			}
		}
		for _, j := range drawn {
			w.add(j, w.free[j])
		}
	}
	return true
}

func (w *wiring) add(position int, ends int32) {
	w.total += int64(ends)
	for _, sums := range w.tree {
		sums[position] += int64(ends)
		position /= fanOut
	}
}

// fanOut sums fill a cache line.
const fanOut = 8

// draw returns the position that owns a random end.
func (w *wiring) draw() int {
	end, at := w.random.Int64N(w.total), 0
	for height := len(w.tree) - 1; height >= 0; height-- {
		sums := w.tree[height]
		for at *= fanOut; sums[at] <= end; at++ {
			end -= sums[at]
		}
	}
	return at
}
