// Package score measures any labelling of a graph, and compares it with true groups.
package score

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"maba/engine"
	"maba/internal/format/labelfile"
)

// A Score is the measures of a file's community column, and of any levels that it has.
type Score struct {
	Nodes int   `json:"nodes"`
	Edges int64 `json:"edges"`
	Column
	Levels []Level `json:"levels,omitzero"`
	// Warnings name rows that could not be used.
	Warnings []string `json:"warnings,omitzero"`
}

// A Column is the measures of one labelling. NMI is taken over the nodes that have a true group.
type Column struct {
	engine.Measures
	NMI *float64 `json:"nmi,omitzero"`
}

// A Level is the measures of a level column.
type Level struct {
	Level int `json:"level"`
	Column
}

// Files scores a file of labels, against a file of true groups unless that is "".
func Files(ctx context.Context, g *engine.Graph, labelsPath, truthPath string, resolution float64) (*Score, error) {
	s := &Score{Nodes: g.Nodes(), Edges: g.Edges()}
	columns, err := s.read(ctx, g, labelsPath)
	if err != nil {
		return nil, err
	}
	var truth [][]int32
	if truthPath != "" {
		if truth, err = s.read(ctx, g, truthPath); err != nil {
			return nil, err
		}
	}
	for i, labels := range columns {
		var c Column
		if c.Measures, err = engine.Measure(ctx, g, labels, resolution); err != nil {
			return nil, err
		}
		if truth != nil {
			c.NMI = new(agreement(labels, truth[0]))
		}
		if i == 0 {
			s.Column = c
		} else {
			s.Levels = append(s.Levels, Level{i, c})
		}
	}
	return s, nil
}

// read returns the community column and then each level, with any text as a label.
func (s *Score) read(ctx context.Context, g *engine.Graph, path string) (columns [][]int32, err error) {
	file, err := labelfile.Read(ctx, path, g)
	if err != nil {
		return nil, err
	}
	if file.Ambiguous != "" {
		return nil, errors.New(file.Ambiguous)
	}
	for range file.Columns {
		columns = append(columns, slices.Repeat([]int32{engine.None}, g.Nodes()))
	}
	unknown := 0
	for row, node := range file.Nodes {
		if node < 0 {
			unknown++
			continue
		}
		for i, labels := range file.Columns {
			if old := columns[i][node]; old != engine.None && old != labels[row] {
				return nil, fmt.Errorf("%s gives the node %q two labels; the communities must not overlap", path, g.ID(int(node)))
			}
			columns[i][node] = labels[row]
		}
	}
	if unknown == len(file.Nodes) {
		return nil, fmt.Errorf("%s labels no node of the graph%s", path, strings.Join(append([]string{""}, file.Warnings...), "; "))
	}
	s.Warnings = append(s.Warnings, file.Warnings...)
	if unknown > 0 {
		s.Warnings = append(s.Warnings, fmt.Sprintf("rows of %s whose nodes are not in the graph: %d", path, unknown))
	}
	return columns, nil
}

// agreement is the NMI over the nodes with a true group. A node with no label is a community of its own.
func agreement(labels, truth []int32) float64 {
	var a, b []int32
	for v, group := range truth {
		if label := labels[v]; group != engine.None {
			if label == engine.None {
				label = -2 - int32(v)
			}
			a = append(a, label)
			b = append(b, group)
		}
	}
	return NMI(a, b)
}
