// Package labelfile is the format of a file of labels: CSV, TSV, JSON Lines or Parquet.
package labelfile

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"maba/engine"
	"maba/internal/format/table"
)

// Options say how a result is written.
type Options struct {
	// Raw escapes no id and no name.
	Raw bool
	// These add the columns name, community_name and given_name.
	NodeNames, CommunityNames, GivenNames bool
	// WithState puts the result's State into a text file. Parquet always has it.
	WithState bool
}

// Write writes r in the format that the path's extension names, and returns how many ids it escaped.
func Write(ctx context.Context, w *bufio.Writer, path string, r *engine.Result, opts Options) (escaped int, err error) {
	opts.WithState = opts.WithState && extension(path) != ".parquet"
	return sheetOf(r, opts, Shape{Measures: r.NodeMeasures != nil, Kinds: r.Graph.HasKinds()}).write(ctx, w, path, opts.Raw)
}

func extension(path string) string {
	return filepath.Ext(strings.TrimSuffix(strings.ToLower(path), ".gz"))
}

func isJSON(path string) bool { return extension(path) == ".jsonl" || extension(path) == ".ndjson" }

func (s sheet) write(ctx context.Context, w *bufio.Writer, path string, raw bool) (escaped int, err error) {
	d := &delimited{sheet: s, delimiter: ',', raw: raw}
	encode := d.appendRow
	switch {
	case extension(path) == ".parquet":
		return 0, s.writeParquet(ctx, w)
	case isJSON(path):
		encode = s.appendObject
	case extension(path) == ".tsv":
		d.delimiter = '\t'
		fallthrough
	default:
		_, _ = w.WriteString(strings.Join(s.names(), string(d.delimiter)) + "\n") // a Writer keeps its first error for the next call
	}
	var line []byte
	rows := 0
	err = s.each(func(next *row) error {
		rows++
		if rows%4096 == 1 && ctx.Err() != nil {
			return context.Cause(ctx)
		}
		line = append(encode(line[:0], next), '\n')
		_, err := w.Write(line)
		return err
	})
	return d.escaped, err
}

// names returns those of the columns.
func (s sheet) names() []string {
	names := []string{"node", "community"}
	for level := 1; level <= s.levels; level++ {
		names = append(names, "level_"+strconv.Itoa(level))
	}
	for _, column := range s.extras {
		names = append(names, column.name)
	}
	return names
}

// delimited writes CSV or TSV.
type delimited struct {
	sheet
	delimiter byte
	raw       bool
	escaped   int // ids
}

func (d *delimited) appendRow(line []byte, next *row) []byte {
	id := next.id.Append(line)
	line = d.escape(id)
	if len(line) > len(id) {
		d.escaped++
	}
	line = quoted(line)
	for at := range 1 + d.levels {
		line = appendLabel(append(line, d.delimiter), next.label(at), "")
	}
	for _, text := range next.extras {
		line = append(append(line, d.delimiter), quoted(d.escape([]byte(text)))...)
	}
	return line
}

func (d *delimited) escape(cell []byte) []byte {
	if !d.raw && looksLikeFormula(bytes.TrimLeft(cell, "'")) {
		return append([]byte{'\''}, cell...)
	}
	return cell
}

// looksLikeFormula reports whether a spreadsheet would run the cell. A plain signed number is harmless.
func looksLikeFormula(cell []byte) bool {
	cell = bytes.TrimLeft(cell, " ")
	return len(cell) > 0 && strings.IndexByte("=+-@\t\r\n", cell[0]) >= 0 && (cell[0] != '-' || !table.IsNumber(string(cell)))
}

func quoted(cell []byte) []byte {
	if len(cell) == 0 || !bytes.ContainsAny(cell, ",;\t\"\r\n") && cell[0] != ' ' && cell[len(cell)-1] != ' ' {
		return cell
	}
	return slices.Concat([]byte(`"`), bytes.ReplaceAll(cell, []byte(`"`), []byte(`""`)), []byte(`"`))
}

func (s sheet) appendObject(line []byte, next *row) []byte {
	line = append(line, `{"node":`...)
	if next.isNumber {
		line = next.id.Append(line)
	} else {
		line = appendString(line, next.id.String())
	}
	line = appendLabel(append(line, `,"community":`...), next.labels[0], "null")
	line = append(line, `,"levels":[`...)
	for _, label := range next.labels[1:] {
		line = append(appendLabel(line, label, "null"), ',')
	}
	line = append(bytes.TrimSuffix(line, []byte(",")), ']')
	for i, column := range s.extras {
		switch value := next.extras[i]; {
		case value == "" && (column.name == stateName || column.name == givenName):
		case value == "":
			line = fmt.Appendf(line, ",%q:null", column.name)
		case column.kind == textValue || column.kind == timeValue:
			line = appendString(fmt.Appendf(line, ",%q:", column.name), value)
		default:
			line = fmt.Appendf(line, ",%q:%s", column.name, value)
		}
	}
	return append(line, '}')
}

func appendString(line []byte, text string) []byte {
	encoded, _ := json.Marshal(text) // a string cannot fail
	return append(line, encoded...)
}

func appendLabel(row []byte, label int32, none string) []byte {
	if label == engine.None {
		return append(row, none...)
	}
	return strconv.AppendInt(row, int64(label), 10)
}
