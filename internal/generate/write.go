package generate

import (
	"bufio"
	"cmp"
	"context"
	"encoding/csv"
	"io"
	"iter"
	"strconv"
	"strings"
)

// Write streams the edges to one file and, unless that is "", the groups to another. A .tsv file gets
// tabs, and any other commas. Without overwrite, it replaces no file that holds anything but generated data.
func (g Graph) Write(ctx context.Context, edgesPath, truthPath string, overwrite bool) error {
	truth := func(yield func(int32, int32) bool) {
		for v, group := range g.Groups {
			if !yield(int32(v), group) {
				return
			}
		}
	}
	return writeFiles(ctx, overwrite, file{truthPath, pairsOf("node", "community", truth)}, file{edgesPath, pairsOf("source", "target", g.Edges)})
}

// A content writes the rows of a file, and the same ones on every call.
type content func(ctx context.Context, to io.Writer, delimiter byte) error

func pairsOf(first, second string, pairs iter.Seq2[int32, int32]) content {
	return func(ctx context.Context, to io.Writer, delimiter byte) error {
		w := bufio.NewWriterSize(to, 256<<10)
		_, err := w.WriteString(first + string(delimiter) + second + "\n")
		for a, b := range pairs {
			row := strconv.AppendInt(w.AvailableBuffer(), int64(a), 10)
			row = strconv.AppendInt(append(row, delimiter), int64(b), 10)
			if _, err = w.Write(append(row, '\n')); err != nil || ctx.Err() != nil {
				break
			}
		}
		return cmp.Or(err, context.Cause(ctx), w.Flush())
	}
}

func rowsOf(rows func() [][]string) content {
	return func(ctx context.Context, to io.Writer, delimiter byte) error {
		table := csv.NewWriter(to)
		table.Comma = rune(delimiter)
		return cmp.Or(table.WriteAll(rows()), context.Cause(ctx))
	}
}

func delimiterOf(path string) byte {
	if strings.HasSuffix(strings.TrimSuffix(path, ".gz"), ".tsv") {
		return '\t'
	}
	return ','
}
