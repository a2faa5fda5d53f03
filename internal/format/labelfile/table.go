package labelfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"maba/internal/format/table"
)

func (r *reader) tableColumns(t *table.Reader) (columns, error) {
	if t.Header == nil {
		if len(t.Sample) == 0 {
			return columns{}, nil
		}
		first := t.Sample[0]
		headerless := noColumns
		headerless.node, headerless.community = 0, 1
		if len(first.Cells) == 2 && r.knows([]byte(first.Cells[0])) {
			return headerless, nil
		}
		if len(first.Cells) == 2 && table.IsNumber(first.Cells[0]) && slices.ContainsFunc(t.Sample, func(row table.Row) bool { return r.knows([]byte(row.Cells[0])) }) {
			return headerless, nil // whose first node has left
		}
		if r.knows([]byte(first.Cells[0])) {
			return columns{}, errNoHeader(first)
		}
		if err := t.TakeHeader(); err != nil {
			return columns{}, err
		}
	}
	header := t.Header
	if t.HasRowNames() || len(header) == 1 && len(t.Sample) > 0 && len(t.Sample[0].Cells) == 2 {
		header = append([]string{""}, header...)
	}
	c, err := r.findColumns(header, t.SampleColumn)
	if errors.Is(err, errNoColumns) {
		return c, errNoHeader(table.Row{Line: t.Line(), Cells: t.Header})
	}
	return c, err
}

func errNoHeader(row table.Row) error {
	return fmt.Errorf("line %d (%.80s) is neither the header node,community nor a node and its label", row.Line, strings.Join(row.Cells, ", "))
}

func isEscaped(cell []byte) bool {
	return len(cell) > 0 && cell[0] == '\'' && looksLikeFormula(bytes.TrimLeft(cell, "'"))
}

func (r *reader) readTable(text io.Reader) error {
	t, err := table.NewReader(text, table.Options{IsHeader: func(cells []string) bool { return byName(cells).complete() }})
	if err != nil {
		return err
	}
	c, err := r.tableColumns(t)
	if err != nil {
		return err
	}
	// Whether a leading apostrophe is an escape is known only at the end: it is not if any formula stands bare.
	var deferred [][][]byte
	raw, balance, at := r.raw, 0, c.picks()
	picked := make([][]byte, len(at))
	for {
		cells, err := t.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		for i, column := range at {
			picked[i] = table.Cell(cells, column)
			if !r.raw && isEscaped(picked[i]) && (i != nodeCell || r.groups != nil) {
				picked[i] = picked[i][1:]
			}
		}
		if r.groups == nil && isEscaped(picked[nodeCell]) {
			row := slices.Clone(picked)
			for i := range row {
				row[i] = bytes.Clone(row[i])
			}
			deferred = append(deferred, row)
			continue
		}
		raw = raw || looksLikeFormula(picked[nodeCell])
		if err := r.take(picked); err != nil {
			return err
		}
	}
	// Failing that, the reading that finds more nodes is the right one.
	for _, row := range deferred {
		if r.knows(row[nodeCell]) {
			balance++
		}
		if r.knows(row[nodeCell][1:]) {
			balance--
		}
	}
	for _, row := range deferred {
		if !raw && balance <= 0 {
			row[nodeCell] = row[nodeCell][1:]
		}
		r.add(row)
	}
	return nil
}
