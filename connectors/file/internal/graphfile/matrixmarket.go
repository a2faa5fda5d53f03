package graphfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"maba/engine"
	"maba/internal/table"
)

// A matrix is what the first lines of a Matrix Market file declare.
type matrix struct {
	dense, pattern, symmetric bool
	size, entries             int64
}

func readMatrixMarket(r *reader, text io.Reader) error {
	if r.NodeKey != "" && r.NodeKey != "id" {
		return errors.New("the nodes of a Matrix Market file have only numbers; drop --node-column")
	} else if err := r.errUnnamedWeights("Matrix Market"); err != nil {
		return err
	}
	lines := table.NewLines(text)
	m, err := r.matrixHeader(lines)
	if err != nil {
		return err
	}
	row, column := int64(1), int64(1) // of the next entry of a dense matrix
	for count := int64(0); ; count++ {
		words, err := uncommented(lines)
		switch {
		case errors.Is(err, io.EOF) && count < m.entries:
			return fmt.Errorf("line %d: the file is cut short, after %d of its %d entries", lines.Line(), count, m.entries)
		case errors.Is(err, io.EOF):
			r.warnOfOpenEnd(lines)
			return r.addNumbered(m.size, engine.IntID)
		case err != nil:
			return err
		case count == m.entries:
			return fmt.Errorf("line %d: the file has more than the %d entries that it declares", lines.Line(), m.entries)
		}
		i, j, value, ok := row, column, words[0], len(words) == 1
		if !m.dense {
			i, j, value, ok = m.entry(words)
		} else if row++; row > m.size {
			if row, column = 1, column+1; m.symmetric {
				row = column
			}
		}
		if !ok {
			return fmt.Errorf("line %d (%.80q) is no entry of this %d by %d matrix", lines.Line(), lines.Text(), m.size, m.size)
		}
		if !isZero(value) {
			if err := r.addEdge(lines.Line(), engine.IntID(i), engine.IntID(j), value); err != nil {
				return err
			}
		}
	}
}

// isZero reports whether a matrix has no edge here, even with --unweighted.
func isZero(value []byte) bool {
	digits, _, _ := bytes.Cut(bytes.ToLower(value), []byte("e"))
	return bytes.ContainsRune(digits, '0') && len(bytes.Trim(digits, "+-0.")) == 0
}

func (m matrix) entry(words [][]byte) (row, column int64, value []byte, ok bool) {
	row, rowOK := number(words[0], 1, m.size)
	column, columnOK := number(table.Cell(words, 1), 1, m.size)
	return row, column, table.Cell(words, 2), rowOK && columnOK && (m.pattern && len(words) == 2 || !m.pattern && len(words) == 3)
}

func uncommented(lines *table.Lines) ([][]byte, error) {
	for {
		if words, err := lines.Next(); err != nil || words[0][0] != '%' {
			return words, err
		}
	}
}

func (r *reader) matrixHeader(lines *table.Lines) (m matrix, err error) {
	if _, err := lines.Next(); err != nil {
		return m, err
	}
	banner := strings.Fields(strings.ToLower(strings.TrimLeft(string(lines.Text()), "% \t")))
	allowed := [][]string{{"matrixmarket"}, {"matrix"}, {"coordinate", "array"}, {"real", "double", "integer", "unsigned-integer", "pattern"}, {"general", "symmetric"}}
	if len(banner) != len(allowed) {
		return m, fmt.Errorf("line %d (%.80q) is no complete Matrix Market header", lines.Line(), lines.Text())
	}
	for i, word := range banner {
		if !slices.Contains(allowed[i], word) {
			return m, fmt.Errorf("line %d: a Matrix Market file of the kind %.40q is no graph that maba reads; it must be %s", lines.Line(), word, strings.Join(allowed[i], " or "))
		}
	}
	m = matrix{dense: banner[2] == "array", pattern: banner[3] == "pattern", symmetric: banner[4] == "symmetric"}
	words, err := uncommented(lines)
	if errors.Is(err, io.EOF) {
		return m, fmt.Errorf("line %d: the file is cut short before the size of its matrix", lines.Line())
	} else if err != nil {
		return m, err
	}
	rows, rowsOK := number(words[0], 0, engine.MaxNodes)
	columns, columnsOK := number(table.Cell(words, 1), 0, engine.MaxNodes)
	entries, entriesOK := number(table.Cell(words, 2), 0, math.MaxInt64)
	if m.dense {
		if entries, entriesOK = rows*columns, len(words) == 2; m.symmetric {
			entries = rows * (rows + 1) / 2
		}
	}
	if !rowsOK || !columnsOK || !entriesOK {
		return m, fmt.Errorf("line %d (%.80q) is not the size of a matrix of at most %d rows", lines.Line(), lines.Text(), engine.MaxNodes)
	}
	r.Shape = Shape{Directed: !m.symmetric && rows == columns, TwoSides: rows != columns}
	if r.TwoSides {
		return m, fmt.Errorf("line %d: the matrix is rectangular (%d by %d), so its rows and columns are two kinds of node, and row 1 would be mixed up with column 1; save it as an edge list with a prefix on each side's ids",
			lines.Line(), rows, columns)
	}
	m.size, m.entries = rows, entries
	return m, nil
}
