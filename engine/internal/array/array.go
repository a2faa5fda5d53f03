// Package array has the few operations on slices that the engine needs and package slices lacks.
package array

import "slices"

// Filled sets each element of s to value, and returns s.
func Filled[T any](s []T, value T) []T {
	for i := range s {
		s[i] = value
	}
	return s
}

// Resized returns n elements of unspecified value, in s if it has the room.
func Resized[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n)
	}
	return s[:n]
}

// Doubled returns s with room for n more. Left to itself, append grows a large
// slice by a quarter, and so copies it four times as often.
func Doubled[T any](s []T, n int) []T {
	if len(s)+n <= cap(s) {
		return s
	}
	return append(make([]T, 0, 2*len(s)+n), s...)
}

// RunningSum adds to each element those before it.
func RunningSum[T int | int32](s []T) {
	for i := 1; i < len(s); i++ {
		s[i] += s[i-1]
	}
}

// OneIf compiles to no branch.
func OneIf(b bool) int {
	if b {
		return 1
	}
	return 0
}

// EvenCuts divides the rows that start at the given offsets into parts of
// about equal length, and returns the first row of each and then the end.
func EvenCuts(start []int, parts int) []int {
	rows := len(start) - 1
	cuts := make([]int, parts+1)
	for i := range parts {
		cuts[i], _ = slices.BinarySearch(start, start[rows]/parts*i)
	}
	cuts[parts] = rows
	return cuts
}

// LookUp sets each element of values to the one of the table that keys has in its place. The two may be one slice.
//
//go:noinline
func LookUp(values, keys, table []int32) {
	values = values[:len(keys)]
	for i, key := range keys {
		values[i] = table[key]
	}
}

// Picked returns the elements of s at the given indices, or nil if s is nil.
func Picked[T any](s []T, indices []int32) []T {
	if s == nil {
		return nil
	}
	picked := make([]T, len(indices))
	for i, at := range indices {
		picked[i] = s[at]
	}
	return picked
}
