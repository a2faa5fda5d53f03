package array

import "slices"

// Order returns the indices of the keys, none of which is negative, from the smallest key to the largest.
// Equal keys keep their order. It is a radix sort.
func Order(keys []int32) []int32 {
	const digit = 11
	order, next := make([]int32, len(keys)), make([]int32, len(keys))
	for i := range order {
		order[i] = int32(i)
	}
	if slices.IsSorted(keys) {
		return order
	}
	for shift, most := 0, slices.Max(keys); most>>shift > 0; shift += digit {
		var start [1<<digit + 1]int32
		for _, key := range keys {
			start[key>>shift&(1<<digit-1)+1]++
		}
		RunningSum(start[:])
		for _, i := range order {
			at := &start[keys[i]>>shift&(1<<digit-1)]
			next[*at] = i
			*at++
		}
		order, next = next, order
	}
	return order
}

// LargestFirst is Order from the largest key to the smallest. It overwrites the keys.
func LargestFirst(keys []int32) []int32 {
	if len(keys) == 0 {
		return nil
	}
	most := slices.Max(keys)
	for i := range keys {
		keys[i] = most - keys[i]
	}
	return Order(keys)
}
