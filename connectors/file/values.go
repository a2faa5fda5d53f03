package file

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"maba/internal/format/table"
)

// values are a column of text that describes nodes. What a cell means depends on the others, so all are held.
type values struct {
	setting, attribute string
	decimals           decimals
	isString           bool // whether the file says that these are no numbers
	isArray            bool // whether it says that they are lists with semicolons

	cells   []string // each once
	index   map[string]int32
	entries []entry
}

// An entry gives a node one of the cells.
type entry struct{ node, cell int32 }

// emptyLike returns columns that are read like others, and have no cells yet.
func emptyLike(columns []*values) (empty []*values) {
	for _, v := range columns {
		like := *v
		like.index = map[string]int32{}
		empty = append(empty, &like)
	}
	return empty
}

// readHeading takes the type from a heading for Neo4j's import tool, such as tags:string[].
func (v *values) readHeading(name string) {
	_, kind, _ := strings.Cut(strings.ToLower(name), ":")
	v.isString = strings.HasPrefix(kind, "string")
	v.isArray = strings.HasSuffix(kind, "[]") || kind == "label"
}

func (v *values) add(node int, cell string) {
	cell = strings.TrimSpace(cell)
	if cell == "" {
		return
	}
	at, known := v.index[cell]
	if !known {
		at = int32(len(v.cells))
		v.index[cell] = at
		v.cells = append(v.cells, cell)
	}
	v.entries = append(v.entries, entry{int32(node), at})
}

// interpret returns the values that each cell stands for, and whether they are numbers. The column holds
// lists, numbers or booleans if every cell that has a value does. An error says what became of numbers in doubt.
func (v *values) interpret() (elements [][]string, numbers bool, err error) {
	elements = v.lists()
	var present []string
	for _, list := range elements {
		present = append(present, list...)
	}
	present = slices.DeleteFunc(distinct(present), isMark)
	present, odd := v.withoutOdd(present)
	spelt, err := v.asNumbers(present)
	if len(odd) > 0 && spelt != nil {
		err = fmt.Errorf("holds numbers, so its other values count as missing: %d, such as %.40q", len(odd), odd[0])
	}
	numbers = spelt != nil
	if !numbers {
		spelt = asBooleans(append(present, odd...))
	}
	codes := all(present, twoCapitals.MatchString) // among which NA is Namibia, or North America
	for i, list := range elements {
		elements[i] = slices.DeleteFunc(list, func(text string) bool {
			return text == "" || spelt != nil && spelt[text] == "" || slices.Contains(marksAmongWords, text) && (text != "NA" || !codes)
		})
		for j, text := range elements[i] {
			list[j] = cmp.Or(spelt[text], text)
		}
	}
	return elements, numbers, err
}

var (
	// marksAmongWords leave out those that may be a name or a category, such as Nan and None.
	marksAmongWords = []string{"NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "(null)", "[null]", "[NULL]", "<null>", `\N`}
	twoCapitals     = regexp.MustCompile(`^[A-Z]{2}$`)
	// A leading zero or plus marks a code, such as a postcode or a telephone number.
	quantity = regexp.MustCompile(`^-?(0|0?[.,]\d+|[1-9][\d.,'’\pZ]*)([eE][-+]?\d+)?$`)
)

func isMark(text string) bool { return text == "" || table.IsMissing([]byte(text)) }

// oddShare is the share of a column's different values that may be words, while it still counts as numbers.
const oddShare = 0.1

// withoutOdd takes a few words out of many numbers. As text, nearly every value would be one node's alone.
func (v *values) withoutOdd(texts []string) (rest, odd []string) {
	odd = slices.DeleteFunc(slices.Clone(texts), quantity.MatchString)
	if v.isString || float64(len(odd)) > oddShare*float64(len(texts)) || slices.ContainsFunc(odd, isCode) {
		return texts, nil
	}
	return slices.DeleteFunc(texts, func(text string) bool { return !quantity.MatchString(text) }), odd
}

func isCode(text string) bool { return strings.Trim(text, "+0123456789") == "" }

// asNumbers returns the usual spelling of each text, or nil unless all are numbers.
func (v *values) asNumbers(texts []string) (map[string]string, error) {
	if v.isString || !all(texts, quantity.MatchString) {
		return nil, nil
	}
	spelt := map[string]string{}
	for _, text := range texts {
		digits, negative := strings.CutPrefix(text, "-")
		x, err := v.decimals.parse([]byte(digits))
		if errors.Is(err, errAmbiguousMark) {
			return nil, fmt.Errorf("was read as text: in %q, the mark %w", text, errAmbiguousMark)
		} else if err != nil {
			return nil, nil //nolint:nilerr // it is text, such as 1.2.3
		} else if negative {
			x = -x
		}
		spelt[text] = text
		if strings.Trim(digits, "0123456789") != "" { // a long integer keeps its digits
			spelt[text] = strconv.FormatFloat(x, 'f', -1, 64)
		}
	}
	return spelt, nil
}

// asBooleans is asNumbers for true and false in any case, and for Postgres's t and f.
func asBooleans(texts []string) map[string]string {
	spelt := map[string]string{}
	for _, text := range texts {
		switch lower := strings.ToLower(text); {
		case lower == "true" || text == "t":
			spelt[text] = "true"
		case lower == "false" || text == "f":
			spelt[text] = "false"
		default:
			return nil
		}
	}
	if len(spelt) == 0 {
		return nil
	}
	return spelt
}

// lists returns the elements of each cell, or each cell whole unless all are lists.
func (v *values) lists() [][]string {
	elements := make([][]string, len(v.cells))
	ok := true
	for i := 0; ok && i < len(v.cells); i++ {
		if cell := v.cells[i]; v.isArray {
			for element := range strings.SplitSeq(cell, ";") {
				elements[i] = append(elements[i], strings.TrimSpace(element))
			}
		} else if !isMark(cell) {
			elements[i], ok = parseList(cell)
		}
	}
	if !ok || !slices.ContainsFunc(v.cells, func(cell string) bool { return !isMark(cell) }) {
		for i, cell := range v.cells {
			elements[i] = []string{cell}
		}
	}
	return elements
}

// listElement matches a quoted or a bare element, and what divides it from the next. NumPy puts only a space after a quote.
var listElement = regexp.MustCompile(`^(?s:("(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')(?:\s*,\s*|\s+|$)|([^,"'{}\[\]][^,"{}\[\]]*)(?:,\s*|$))`)

var escape = regexp.MustCompile(`(?s)\\(.)`)

// parseList reads {a,"b c"} from Postgres, ["a","b"] from JSON, ['a', 'b'] from Python and [a, b] from DuckDB.
func parseList(cell string) (elements []string, ok bool) {
	if ends := cell[:1] + cell[len(cell)-1:]; ends != "{}" && ends != "[]" {
		return nil, false
	}
	for rest := strings.TrimSpace(cell[1 : len(cell)-1]); rest != ""; {
		m := listElement.FindStringSubmatch(rest)
		if m == nil {
			return nil, false
		}
		element := strings.TrimSpace(m[2])
		if quoted := m[1]; quoted != "" && (cell[0] == '{' || json.Unmarshal([]byte(quoted), &element) != nil) {
			element = escape.ReplaceAllString(quoted[1:len(quoted)-1], "$1")
		}
		if m[2] != "None" || cell[0] == '{' {
			elements = append(elements, element)
		}
		rest = rest[len(m[0]):]
	}
	return elements, true
}
