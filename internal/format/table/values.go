package table

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"maba/engine"
)

// missingMarks are what R, pandas, spreadsheets, SQL clients, SAS and Weka write for no value.
var missingMarks = []string{"NA", "N/A", "#N/A", "<NA>", "NaN", "NULL", "(null)", "[null]", "<null>", `\N`, "None", "nil", "<nil>", "undefined", "missing", "-", "?", "."}

// IsMissing reports whether a cell is a mark for no value. Among names, it may be a name.
func IsMissing(cell []byte) bool {
	return slices.ContainsFunc(missingMarks, func(mark string) bool { return len(mark) == len(cell) && strings.EqualFold(mark, string(cell)) })
}

var (
	// The exponent needs its sign, because 12e3 may be a hexadecimal id.
	floatForm = regexp.MustCompile(`^-?(0|[1-9]\d*)([.,]0+|([.,]\d+)?[eE]\+\d+)$`)
	// A spreadsheet shows six digits of a long number, and saves what it shows.
	roundedForm = regexp.MustCompile(`[.,]\d{1,5}E\+[1-9]\d$`)
)

// WholeFloat reads a whole number that was saved as a float, such as 2.0 or
// 1e+05. It is not exact if the float may have lost digits of the number.
func WholeFloat(cell []byte) (n int64, exact, ok bool) {
	if !bytes.ContainsAny(cell, ".,+") || !floatForm.Match(cell) {
		return 0, false, false
	}
	x, err := strconv.ParseFloat(strings.Replace(string(cell), ",", ".", 1), 64)
	if err != nil || x >= 1<<53 || x <= -1<<53 || roundedForm.Match(cell) {
		return 0, false, true
	}
	whole := x == float64(int64(x))
	return int64(x), whole, whole
}

// FindID looks a cell up in an index of nodes, also where a data frame has saved its number as a float.
func FindID(index func(engine.ID) (int, bool), cell []byte) (node int, found bool) {
	node, found = index(engine.TextID(cell))
	if !found {
		if n, exact, _ := WholeFloat(cell); exact {
			return index(engine.IntID(n))
		}
	}
	return node, found
}

// PlainName drops the case and the punctuation of a column's name, and what
// Neo4j's import tool adds: ":START_ID(User)" is startid, and "weight:float" weight.
func PlainName(name string) string {
	name = strings.ToLower(name)
	if field, kind, typed := strings.Cut(name, ":"); typed {
		kind, _, _ = strings.Cut(kind, "(")
		if strings.HasSuffix(kind, "id") || field == "" {
			name = kind
		} else {
			name = field
		}
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || r == '_' || r == '-' || r == '\ufeff' {
			return -1
		}
		return r
	}, name)
}

// PlainNames returns the PlainName of each.
func PlainNames(names []string) []string {
	plain := make([]string, len(names))
	for i, name := range names {
		plain[i] = PlainName(name)
	}
	return plain
}

// IsIndexName reports whether a column is named as data frames name their row numbers.
func IsIndexName(name string) bool {
	return slices.Contains([]string{"", "unnamed", "index", "indexlevel0", "...1"}, PlainName(name))
}

// EndNames are the usual names of an edge's two ends, as PlainName writes them.
var EndNames = [][2]string{
	{"source", "target"}, {"from", "to"}, {"src", "dst"}, {"startid", "endid"}, {"src", "dest"}, {"src", "tgt"}, {"source", "destination"},
	{"sourceid", "targetid"}, {"fromid", "toid"}, {"srcid", "dstid"}, {"fromnodeid", "tonodeid"}, {"fromnode", "tonode"},
	{"sourcenode", "targetnode"}, {"node1", "node2"}, {"id1", "id2"},
}

// Cell returns a cell of a row, or nil if the row has none at that position.
func Cell(cells [][]byte, at int) []byte {
	if uint(at) >= uint(len(cells)) {
		return nil
	}
	return cells[at]
}
