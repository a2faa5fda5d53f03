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
	"maba/internal/table"
)

// Options say how a result is written.
type Options struct {
	// Raw escapes no id and no name.
	Raw bool
	// NodeNames adds the column name, and CommunityNames the column community_name.
	NodeNames, CommunityNames bool
	// WithState puts the result's State into a text file. Parquet always has it.
	WithState bool
}

// Write writes r in the format that the path's extension names, and returns how many ids it escaped.
func Write(ctx context.Context, w *bufio.Writer, path string, r *engine.Result, opts Options) (escaped int, err error) {
	state := State{r.Graph.Edges(), r.State}
	more := extras(r, opts, "")
	plain := more
	if opts.WithState {
		more = extras(r, opts, state.text())
	}
	encode := func(row []byte, r *engine.Result, node int) []byte {
		return jsonExtras(jsonRow(row, r, node), more, node)
	}
	switch extension := filepath.Ext(strings.TrimSuffix(strings.ToLower(path), ".gz")); extension {
	case ".parquet":
		return 0, writeParquet(ctx, w, r, plain, state)
	case ".jsonl", ".ndjson":
	default:
		delimiter := byte(',')
		if extension == ".tsv" {
			delimiter = '\t'
		}
		_, _ = fmt.Fprintf(w, "node%ccommunity", delimiter)
		for i := range r.Levels {
			_, _ = fmt.Fprintf(w, "%clevel_%d", delimiter, i+1)
		}
		for _, column := range more {
			_, _ = fmt.Fprintf(w, "%c%s", delimiter, column.name)
		}
		_ = w.WriteByte('\n') // a Writer keeps its first error for the next call
		encode = func(row []byte, r *engine.Result, node int) []byte {
			row = r.Graph.ID(node).Append(row)
			if !opts.Raw && looksLikeFormula(bytes.TrimLeft(row, "'")) {
				row = append([]byte{'\''}, row...)
				escaped++
			}
			row = delimitedRow(quoted(row), delimiter, r, node)
			for _, column := range more {
				cell := []byte(column.text(node))
				if !opts.Raw && looksLikeFormula(bytes.TrimLeft(cell, "'")) {
					cell = append([]byte{'\''}, cell...)
				}
				row = append(append(row, delimiter), quoted(cell)...)
			}
			return row
		}
	}
	var row []byte
	for node := range r.Graph.Nodes() {
		if node%4096 == 0 && ctx.Err() != nil {
			return 0, context.Cause(ctx)
		}
		row = append(encode(row[:0], r, node), '\n')
		if _, err := w.Write(row); err != nil {
			return 0, err
		}
	}
	return escaped, nil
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

func delimitedRow(row []byte, delimiter byte, r *engine.Result, node int) []byte {
	row = appendLabel(append(row, delimiter), r.Best().Labels[node], "")
	for i := range r.Levels {
		row = appendLabel(append(row, delimiter), r.Levels[i].Labels[node], "")
	}
	return row
}

// jsonRow leaves the object open.
func jsonRow(row []byte, r *engine.Result, node int) []byte {
	row = append(row, `{"node":`...)
	switch id := r.Graph.ID(node); r.Graph.KindOf(node).IDType {
	case engine.Int16, engine.Int32, engine.Int64:
		row = id.Append(row)
	default:
		text, _ := json.Marshal(id.String()) // a string cannot fail
		row = append(row, text...)
	}
	row = appendLabel(append(row, `,"community":`...), r.Best().Labels[node], "null")
	row = append(row, `,"levels":[`...)
	for i := range r.Levels {
		row = append(appendLabel(row, r.Levels[i].Labels[node], "null"), ',')
	}
	return append(row[:len(row)-1], ']')
}

// jsonExtras closes the object.
func jsonExtras(row []byte, columns []extra, node int) []byte {
	for _, column := range columns {
		value := []byte(column.text(node))
		switch {
		case len(value) == 0 && column.name == stateName:
			continue
		case len(value) == 0:
			value = []byte("null")
		case column.kind == textValue:
			value, _ = json.Marshal(string(value)) // a string cannot fail
		}
		row = fmt.Appendf(row, ",%q:%s", column.name, value)
	}
	return append(row, '}')
}

func appendLabel(row []byte, label int32, none string) []byte {
	if label == engine.None {
		return append(row, none...)
	}
	return strconv.AppendInt(row, int64(label), 10)
}
