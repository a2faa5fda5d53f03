package report

import (
	"context"
	"math"
	"slices"

	"maba/engine"
)

const maxBins = 240

// A matrix is the adjacency matrix with its nodes sorted by community, in at most maxBins rows.
type matrix struct {
	Bins int `json:"bins"`
	// Cells are the weights, row by row, on a logarithmic scale from 1 to 255. 0 is no edge.
	Cells []byte `json:"cells"`
	// Blocks are the communities large enough to outline: id, first position and size.
	Blocks [][3]int32 `json:"blocks"`
}

// matricesOf sorts each level's communities inside those of the level above, largest first.
func matricesOf(ctx context.Context, r *engine.Result) ([]matrix, error) {
	n := r.Graph.Nodes()
	all, bin := make([]matrix, len(r.Levels)), make([]int32, n)
	var above []int32 // the first position of each community of the level above
	for i, level := range slices.Backward(r.Levels) {
		m := matrix{Bins: min(n, maxBins), Blocks: [][3]int32{}}
		first, end := make([]int32, len(level.Communities)), int32(0)
		if above != nil {
			end = int32(n - r.Levels[i+1].Measures.UnlabelledNodes)
		}
		// free returns the next position inside a community of the level above, or after them all.
		free := func(parent int32) *int32 {
			if parent == engine.None {
				return &end
			}
			at, _ := r.Levels[i+1].Community(parent)
			return &above[at]
		}
		for _, c := range largest(&level, len(level.Communities)) {
			at, _ := level.Community(c.ID)
			first[at] = *free(c.Parent)
			*free(c.Parent) += c.Size
			if int(c.Size)*maxBins >= 2*n {
				m.Blocks = append(m.Blocks, [3]int32{c.ID, first[at], c.Size})
			}
		}
		next := slices.Clone(first)
		for node, id := range level.Labels {
			position := &end
			if at, labelled := level.Community(id); labelled {
				position = &next[at]
			} else if above != nil {
				position = free(r.Levels[i+1].Labels[node])
			}
			bin[node] = int32(int64(*position) * int64(m.Bins) / int64(n))
			*position++
		}
		if err := m.fill(ctx, r.Graph, bin); err != nil {
			return nil, err
		}
		all[i] = m
		above = first
	}
	return all, nil
}

func (m *matrix) fill(ctx context.Context, g *engine.Graph, bin []int32) error {
	sums := make([]float64, m.Bins*m.Bins)
	for v, row := range bin {
		if v%4096 == 0 && ctx.Err() != nil {
			return context.Cause(ctx)
		}
		for u, weight := range g.Neighbours(v) {
			sums[int(row)*m.Bins+int(bin[u])] += weight
		}
	}
	var logs []float64
	for _, sum := range sums {
		if sum > 0 {
			logs = append(logs, math.Log(min(sum, math.MaxFloat64)))
		}
	}
	m.Cells = make([]byte, len(sums))
	if len(logs) == 0 {
		return nil
	}
	// The scale stops short of the few heaviest cells, which would leave all others pale.
	slices.Sort(logs)
	lo, hi := logs[0], logs[len(logs)*199/200]
	for i, sum := range sums {
		if sum > 0 && hi == lo {
			m.Cells[i] = 255
		} else if sum > 0 {
			m.Cells[i] = byte(1 + 254*min(1, (math.Log(sum)-lo)/(hi-lo)))
		}
	}
	return nil
}
