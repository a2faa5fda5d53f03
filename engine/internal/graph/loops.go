package graph

import (
	"math"

	"maba/engine/internal/array"
)

// The loops over the arcs of one vertex are functions of their own. Inlined, they would
// share the registers with their caller's variables, and take up to twice the instructions.

// addLinks adds each weight to the link of the label at its arc's end. It lists the
// labels that were at zero after the first count of touched, and returns the new count.
//
//go:noinline
func addLinks(around []int32, weights []float32, label []int32, link []float64, touched []int32, count int) int {
	weights = weights[:len(around)]
	for i, u := range around {
		d := label[u]
		was := link[d]
		link[d] = was + float64(weights[i])
		touched[count] = d
		count += array.OneIf(math.Float64bits(was) == 0)
	}
	return count
}

// countLinks is addLinks for weights of 1.
//
//go:noinline
func countLinks(around, label []int32, link []float64, touched []int32, count int) int {
	for _, u := range around {
		d := label[u]
		was := link[d]
		link[d] = was + 1
		touched[count] = d
		count += array.OneIf(math.Float64bits(was) == 0)
	}
	return count
}

// takeLinks moves the links of the labels to weights.
//
//go:noinline
func takeLinks(labels []int32, link []float64, weights []float32) {
	weights = weights[:len(labels)]
	for i, d := range labels {
		weights[i] = float32(link[d])
		link[d] = 0
	}
}

// markLabels marks the labels around a vertex, and returns how many had no such mark.
//
//go:noinline
func markLabels(around, label, marks []int32, mark int32) (count int) {
	for _, u := range around {
		d := label[u]
		count += array.OneIf(marks[d] != mark)
		marks[d] = mark
	}
	return count
}

// WeightTo returns the weight from v to the vertices with the label d, and to all.
func (l *Layer) WeightTo(v int32, label []int32, d int32) (inside, all float64) {
	around := l.Neighbours(v)
	if l.Weight == nil {
		count := 0
		for _, u := range around {
			count += array.OneIf(label[u] == d)
		}
		return float64(count), float64(len(around))
	}
	weights := l.Weight[l.Start[v]:][:len(around)]
	for i, u := range around {
		inside += float64(weights[i]) * zeroOrOne[array.OneIf(label[u] == d)]
		all += float64(weights[i])
	}
	return inside, all
}

var zeroOrOne = [2]float64{0, 1}

// ArcsTo copies the arcs from v to the vertices with the label d, and returns their number.
// The weights are left alone if the layer has none.
func (l *Layer) ArcsTo(v int32, label []int32, d int32, to []int32, weights []float32) (count int) {
	around := l.Neighbours(v)
	if l.Weight == nil {
		for _, u := range around {
			to[count] = u
			count += array.OneIf(label[u] == d)
		}
		return count
	}
	all := l.Weight[l.Start[v]:][:len(around)]
	weights = weights[:len(to)]
	for i, u := range around {
		to[count] = u
		weights[count] = all[i]
		count += array.OneIf(label[u] == d)
	}
	return count
}
