package generate

import (
	"bufio"
	"cmp"
	"context"
	"encoding/csv"
	"iter"
	"strconv"
	"strings"

	"maba/internal/atomicfile"
)

// Write streams the edges to one file and, unless that is "", the groups to another.
// A .tsv file gets tabs, and any other commas.
func (g Graph) Write(ctx context.Context, edgesPath, truthPath string) error {
	if truthPath != "" {
		err := writePairs(ctx, truthPath, "node", "community", func(yield func(int32, int32) bool) {
			for v, group := range g.Groups {
				if !yield(int32(v), group) {
					return
				}
			}
		})
		if err != nil {
			return err
		}
	}
	return writePairs(ctx, edgesPath, "source", "target", g.Edges)
}

func writePairs(ctx context.Context, path, first, second string, pairs iter.Seq2[int32, int32]) error {
	delimiter := string(delimiterOf(path))
	return atomicfile.Write(path, "", func(w *bufio.Writer) error {
		_, err := w.WriteString(first + delimiter + second + "\n")
		for a, b := range pairs {
			row := append(strconv.AppendInt(w.AvailableBuffer(), int64(a), 10), delimiter...)
			if _, err = w.Write(append(strconv.AppendInt(row, int64(b), 10), '\n')); err != nil || ctx.Err() != nil {
				break
			}
		}
		return cmp.Or(err, context.Cause(ctx))
	})
}

func writeRows(ctx context.Context, path string, rows [][]string) error {
	return atomicfile.Write(path, "", func(w *bufio.Writer) error {
		table := csv.NewWriter(w)
		table.Comma = delimiterOf(path)
		return cmp.Or(table.WriteAll(rows), context.Cause(ctx))
	})
}

func delimiterOf(path string) rune {
	if strings.HasSuffix(strings.TrimSuffix(path, ".gz"), ".tsv") {
		return '\t'
	}
	return ','
}
