package graph

import (
	"slices"

	"maba/engine/internal/array"
	"maba/engine/internal/parallel"
	"maba/engine/internal/scratch"
)

// Arrays on disk are slow to read or write out of order. So a step that would do that
// works on one window of them at a time, which it copies in order.

// allocate returns n zeros, on the pool's disk if it has one.
func allocate[T int32 | float32 | float64 | [2]uint32](w *parallel.Pool, n int) []T {
	s := scratch.Make[T](w.Disk, n)
	w.Checkpoint()
	return s
}

// Spill moves the edges that are in memory to the pool's disk, except a last chunk that has room.
// Nothing may be waiting to write their ends.
func (l *EdgeList) Spill(w *parallel.Pool) {
	full := l.chunks[l.spilled:]
	if len(full) > 0 && !full[len(full)-1].isFull() {
		full = full[:len(full)-1]
	}
	edges, weighted := 0, 0
	for _, c := range full {
		edges += len(c.ends)
		weighted += len(c.weights)
	}
	ends := allocate[[2]uint32](w, edges)
	weights := allocate[float64](w, weighted)
	for i := range full {
		w.Checkpoint()
		c := &full[i]
		size := len(c.ends)
		c.ends = append(ends[:0:size], c.ends...)
		ends = ends[size:]
		if c.weights != nil {
			c.weights = append(weights[:0], c.weights...)
			weights = weights[size:]
		}
	}
	l.spilled += len(full)
}

// writeCuts divides the rows that start at the given offsets into parts for the threads to
// fill, given the bytes of an entry. It returns the first row of each part and then the end.
func writeCuts(w *parallel.Pool, start []int, bytes int) []int {
	entries := start[len(start)-1]
	parts := min(w.Threads, 1+entries>>15, 8)
	if w.Disk != nil {
		parts *= 1 + entries*bytes/w.Disk.Window()
	}
	return array.EvenCuts(start, parts)
}

// stage returns the place to fill in s[lo:hi] in any order, and the function that completes that.
func stage[T any](w *parallel.Pool, s []T, lo, hi int) (_ []T, commit func()) {
	if s == nil {
		return nil, func() {}
	} else if w.Disk == nil {
		return s[lo:hi], func() {}
	}
	buffer := make([]T, hi-lo)
	return buffer, func() {
		for at := 0; at < len(buffer); at += 1 << 16 {
			w.Checkpoint()
			copy(s[lo+at:], buffer[at:min(len(buffer), at+1<<16)])
		}
	}
}

// EachBatch runs a task for each batch of communities between two cuts, the largest first. The task gets
// a layer like l, in which at least the members of its batch have their arcs.
func (l *Layer) EachBatch(w *parallel.Pool, groups Groups, cuts []int, run func(l *Layer, worker, batch int)) {
	members := func(lo, hi int) []int32 { return groups.Between(cuts[lo], cuts[hi]) }
	each := func(l *Layer, lo, hi int) {
		order := Singletons(hi).Label[lo:]
		slices.SortStableFunc(order, func(a, b int32) int { return len(members(int(b), int(b)+1)) - len(members(int(a), int(a)+1)) })
		w.Each(len(order), func(worker, task int) { run(l, worker, int(order[task])) })
	}
	bytes := (4*(len(l.To)+len(l.Weight)+len(l.Out)) + 8*len(l.Exact)) / max(1, len(l.To))
	if w.Disk == nil || bytes*len(l.To) <= w.Disk.Window() {
		each(l, 0, len(cuts)-1)
		return
	}
	var window Layer
	for lo, hi := 0, 0; lo < len(cuts)-1; lo = hi {
		arcs := 0
		for ; hi < len(cuts)-1; hi++ {
			more := 0
			for _, v := range members(hi, hi+1) {
				more += l.Start[v+1] - l.Start[v]
			}
			if hi > lo && (arcs+more)*bytes > w.Disk.Window() {
				break
			}
			arcs += more
		}
		if arcs*bytes > w.Disk.Window() {
			each(l, lo, hi) // one community that is larger than the window
			continue
		}
		window.load(w, l, members(lo, hi))
		each(&window, lo, hi)
	}
}

// load makes the window a copy of l in which only the members have arcs.
func (window *Layer) load(w *parallel.Pool, l *Layer, members []int32) {
	old := *window
	*window = *l
	window.Start = array.Resized(old.Start, len(l.Start))
	clear(window.Start)
	for _, v := range members {
		window.Start[v+1] = l.Start[v+1] - l.Start[v]
	}
	array.RunningSum(window.Start)
	window.To = copyRows(w, l, window, l.To, old.To)
	window.Weight = copyRows(w, l, window, l.Weight, old.Weight)
	window.Exact = copyRows(w, l, window, l.Exact, old.Exact)
	window.Out = copyRows(w, l, window, l.Out, old.Out)
}

func copyRows[T any](w *parallel.Pool, l, window *Layer, from, into []T) []T {
	if from == nil {
		return nil
	}
	into = array.Resized(into, window.Start[l.Vertices()])
	w.Ranges(l.Vertices(), func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			copy(into[window.Start[v]:window.Start[v+1]], from[l.Start[v]:])
		}
	})
	return into
}

// With returns g with the arcs of a layer that EachBatch gave.
func (g *Graph) With(l *Layer) *Graph {
	window := *g
	window.Layer = *l
	return &window
}
