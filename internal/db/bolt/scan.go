package bolt

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

const (
	fullBatch  = 2048 // the mean rows of a batch
	recordRows = 8192 // at the most in one record
)

// A Scan is a query for Packed that starts from nodes.
type Scan struct {
	// Where selects the nodes n, whose internal ids are at.
	Where string
	// Then, if set, is Cypher that goes on from each n, such as a MATCH.
	Then string
	// Columns are the expressions to return.
	Columns []string
	Params  Params
}

// Scan calls row for each row of s. The values are valid during the call.
func (t *Tx) Scan(s Scan, row func(values []any) error) error {
	return t.Select(fmt.Sprintf("MATCH (n) WHERE %s WITH n, id(n) AS at %s", s.Where, s.Then), s.Columns, s.Params, row)
}

// Select is Packed for some expressions after the given clauses.
func (t *Tx) Select(clauses string, columns []string, params Params, row func(values []any) error) error {
	clauses, columns = readTogether(clauses, columns)
	return t.packed("", clauses+" RETURN *", columns, params, row)
}

var (
	propertyOfN = regexp.MustCompile("^n\\.(\\w+|`[^`]+`)$")
	neverNull   = regexp.MustCompile(`^(at|id\(\w+\))$`)
)

// readTogether takes the columns that are properties of n from one map. The server then looks through a node's properties once, and not for each.
func readTogether(clauses string, columns []string) (string, []string) {
	var selectors []string
	fromMap := slices.Clone(columns)
	for i, column := range columns {
		if propertyOfN.MatchString(column) {
			selectors = append(selectors, column[len("n"):])
			fromMap[i] = "of_" + column
		}
	}
	if len(selectors) < 2 {
		return clauses, columns
	}
	slices.Sort(selectors)
	return fmt.Sprintf("%s WITH *, n {%s} AS of_n", clauses, strings.Join(slices.Compact(selectors), ", ")), fromMap
}

// Packed reads the named columns of any query that is valid as a subquery. It has many rows in each record,
// since the driver spends far more on a record than on a value. It runs the query once, and keeps the order of its rows.
func (t *Tx) Packed(query string, params Params, columns []string, row func(values []any) error) error {
	options, query := splitOptions(query)
	quoted := make([]string, len(columns))
	for i, name := range columns {
		quoted[i] = Quote(name)
	}
	return t.packed(options, query, quoted, params, row)
}

// packed reads expressions on the rows of a subquery.
//
// Cypher cannot number rows, so the batches are cut at random. The planner takes
// the rows to be sorted by "rand() < odds", and so emits a group whenever that
// value changes, where otherwise it would collect the whole result. A planner
// that did collect it would still return every row, or run out of memory.
func (t *Tx) packed(options, query string, columns []string, params Params, row func(values []any) error) error {
	if t.batch == 1 {
		return t.Each(fmt.Sprintf("%s CALL {\n%s\n} RETURN [%s]", options, query, strings.Join(columns, ", ")), params, func(record []any) error {
			return row(record[0].([]any))
		})
	}
	if !strings.Contains(strings.ToLower(options), "runtime") {
		options = cmp.Or(options, "CYPHER") + " runtime=slotted" // the pipelined runtime buffers a subquery's rows
	}
	// Each rare value makes two cuts, one before its row and one after.
	return t.Each(fmt.Sprintf("%s UNWIND [1.0 / %d] AS maba_odds WITH maba_odds ORDER BY rand() < maba_odds CALL {\n%s\n} WITH rand() < maba_odds AS rare, %s %s",
		options, t.batch, query, collecting(columns), slicing(len(columns))), params, unpacking(row))
}

// collecting keeps the lists in step: collect drops nulls, so an empty map,
// which no property can be, stands in for one.
func collecting(columns []string) string {
	parts := make([]string, len(columns))
	for i, column := range columns {
		if !neverNull.MatchString(column) {
			column = "coalesce(" + column + ", {})"
		}
		parts[i] = fmt.Sprintf("collect(%s) AS c%d", column, i)
	}
	return strings.Join(parts, ", ")
}

func slicing(columns int) string {
	parts := make([]string, columns)
	for i := range parts {
		parts[i] = fmt.Sprintf("c%d[cut..cut + %d]", i, recordRows)
	}
	return fmt.Sprintf("UNWIND range(0, size(c0) - 1, %d) AS cut RETURN %s", recordRows, strings.Join(parts, ", "))
}

func unpacking(row func([]any) error) func(record []any) error {
	return func(record []any) error {
		lists, values := make([][]any, len(record)), make([]any, len(record))
		for i := range record {
			lists[i], _ = record[i].([]any)
		}
		for at := range lists[0] {
			for i, list := range lists {
				values[i] = list[at]
				if m, ok := values[i].(map[string]any); ok && len(m) == 0 {
					values[i] = nil
				}
			}
			if err := row(values); err != nil {
				return err
			}
		}
		return nil
	}
}
