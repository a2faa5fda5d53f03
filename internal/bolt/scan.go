package bolt

import (
	"errors"
	"fmt"
	"maps"
	"strings"
)

const (
	pageWidth  = 2048 // internal ids that the server collects at a time
	recordRows = 8192 // at the most in one record, however large a hub is
)

// A Scan reads many rows in each record, since the driver spends far more on a
// record than on a value. It seeks internal ids page by page, so the server
// never holds more than the rows of one page.
type Scan struct {
	// Where selects the nodes n.
	Where string
	// Then, if set, is Cypher that goes on from each n, such as a MATCH.
	Then string
	// Columns are the expressions to return.
	Columns []string
	Params  Params
}

// Scan calls row for each row of s. The values are valid during the call.
func (t *Tx) Scan(s Scan, row func(values []any) error) error {
	bounds, err := t.Row("MATCH (n) WHERE "+s.Where+" RETURN min(id(n)), max(id(n))", s.Params)
	if err != nil || bounds[0] == nil {
		return err
	}
	params := Params{"first": bounds[0], "last": bounds[1]}
	maps.Copy(params, s.Params)
	query := fmt.Sprintf(`UNWIND range($first, $last, %[1]d) AS page CALL { WITH page
		UNWIND range(page, page + %[1]d - 1) AS at MATCH (n) WHERE id(n) = at WITH n, at WHERE %[2]s %[3]s
		RETURN %[4]s } %[5]s`, pageWidth, s.Where, s.Then, collecting(s.Columns), slicing(len(s.Columns)))
	return t.Each(query, params, unpacking(row))
}

// ErrTooMany is how Packed gives up.
var ErrTooMany = errors.New("the query has too many rows to pack")

// Packed is like Scan for the columns of any query. The server has to collect
// all its rows first, so at limit rows it gives up, before any call of row.
func (t *Tx) Packed(query string, columns []string, limit int, row func(values []any) error) error {
	unpack := unpacking(row)
	return t.Each(fmt.Sprintf("CALL {\n%s\n} WITH * LIMIT %d WITH %s %s, size(c0)", query, limit, collecting(columns), slicing(len(columns))),
		nil, func(values []any) error {
			if values[len(columns)] == int64(limit) {
				return ErrTooMany
			}
			return unpack(values[:len(columns)])
		})
}

// collecting keeps the lists in step: collect drops nulls, so an empty map,
// which no property can be, stands in for one.
func collecting(columns []string) string {
	parts := make([]string, len(columns))
	for i, column := range columns {
		parts[i] = fmt.Sprintf("collect(coalesce(%s, {})) AS c%d", column, i)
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
