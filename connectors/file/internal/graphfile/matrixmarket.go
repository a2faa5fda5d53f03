package graphfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"maba/engine"
	"maba/internal/doubt"
	"maba/internal/format/table"
)

// A matrix is what the first lines of a Matrix Market file declare.
type matrix struct {
	dense, pattern, symmetric bool
	rows, columns, entries    int64
	row, column               int64 // of the last entry of a dense matrix
}

func readMatrixMarket(r *reader, text io.Reader) error {
	if r.NodeKey != "" && r.NodeKey != "id" {
		return errors.New("the nodes of a Matrix Market file have only numbers; drop --node-column")
	} else if err := r.checkUnnamedWeights("Matrix Market"); err != nil {
		return err
	}
	lines := table.NewLines(text)
	m, err := r.matrixHeader(lines)
	if err != nil {
		return err
	}
	var mirror mirroring
	for count := int64(0); ; count++ {
		words, err := uncommented(lines)
		switch {
		case errors.Is(err, io.EOF) && count < m.entries:
			return fmt.Errorf("line %d: the file is cut short, after %d of its %d entries", lines.Line(), count, m.entries)
		case errors.Is(err, io.EOF):
			r.warnOfOpenEnd(lines)
			if mirror.halvesLoops() && !m.symmetric && !r.feed.Directed() && !r.feed.KeepsMax() && r.kind(0) == "" {
				r.feed.Doubt(doubt.HalvedLoops.Because("the matrix has each edge on both sides of its diagonal, so a self-loop on the diagonal would count half as much"))
			}
			if err := r.addNumbered(1, m.rows, 0); err != nil {
				return err
			}
			return r.addNumbered(1, m.columns, 1)
		case err != nil:
			return err
		case count == m.entries:
			return fmt.Errorf("line %d: the file has more than the %d entries that it declares", lines.Line(), m.entries)
		}
		i, j, value, ok := m.entry(words)
		if !ok {
			return fmt.Errorf("line %d (%.80q) is no entry of this %d by %d matrix", lines.Line(), lines.Text(), m.rows, m.columns)
		}
		if !isZero(value) {
			mirror.add(i, j)
			if err := r.addEntry(m, lines.Line(), i, j, value); err != nil {
				return err
			}
		}
	}
}

// mirroring tells whether the entries above the diagonal are in the same places as those below.
type mirroring struct {
	balance       uint64
	loops, others bool
}

func (m *mirroring) add(row, column int64) {
	place := (uint64(min(row, column))<<32 | uint64(max(row, column))) * 0x9e3779b97f4a7c15
	m.balance += (place ^ place>>29) * uint64(cmp.Compare(row, column))
	m.loops = m.loops || row == column
	m.others = m.others || row != column
}

func (m *mirroring) halvesLoops() bool { return m.loops && m.others && m.balance == 0 }

// addEntry also adds the mirror image that a symmetric file leaves out, where that is another edge.
func (r *reader) addEntry(m matrix, line int, row, column int64, value []byte) error {
	mirrored, hasKinds := m.symmetric && row != column, r.kind(0) != ""
	err := r.addEdge(line, node{engine.IntID(row), 0}, node{engine.IntID(column), 1}, value, !mirrored || hasKinds)
	if err == nil && mirrored && hasKinds {
		err = r.addEdge(line, node{engine.IntID(column), 0}, node{engine.IntID(row), 1}, value, true)
	}
	return err
}

// isZero reports whether a matrix has no edge here, even with --unweighted.
func isZero(value []byte) bool {
	digits, _, _ := bytes.Cut(bytes.ToLower(value), []byte("e"))
	return bytes.ContainsRune(digits, '0') && len(bytes.Trim(digits, "+-0.")) == 0
}

// entry reads the next one. A dense matrix lists only the values, column by column, and a symmetric one from its diagonal down.
func (m *matrix) entry(words [][]byte) (row, column int64, value []byte, ok bool) {
	if m.dense {
		m.row++
		if m.row > m.rows {
			m.column++
			m.row = 1
			if m.symmetric {
				m.row = m.column
			}
		}
		return m.row, m.column, words[0], len(words) == 1
	}
	row, rowOK := number(words[0], 1, m.rows)
	column, columnOK := number(table.Cell(words, 1), 1, m.columns)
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
	m = matrix{dense: banner[2] == "array", pattern: banner[3] == "pattern", symmetric: banner[4] == "symmetric", column: 1}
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
		entriesOK = len(words) == 2
		entries = rows * columns
		if m.symmetric {
			entries = rows * (rows + 1) / 2
		}
	}
	if !rowsOK || !columnsOK || !entriesOK {
		return m, fmt.Errorf("line %d (%.80q) is not the size of a matrix of at most %d rows", lines.Line(), lines.Text(), engine.MaxNodes)
	}
	if m.symmetric && rows != columns {
		return m, fmt.Errorf("line %d: a matrix of %d by %d cannot be symmetric", lines.Line(), rows, columns)
	}
	if err := checkCount(max(rows, columns), 2*min(entries, engine.MaxNodes)); err != nil {
		return m, fmt.Errorf("line %d: %w", lines.Line(), err)
	}
	r.directed = !m.symmetric && rows == columns
	if rows != columns || r.Kinds[0] != r.Kinds[1] {
		r.declareSides("row", "column")
	}
	m.rows, m.columns, m.entries = rows, columns, entries
	return m, nil
}
