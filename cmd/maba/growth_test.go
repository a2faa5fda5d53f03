package main

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	tg "maba/internal/testgraph"
)

// numbered repeats a text, with a number in place of each #.
func numbered(n int, text string) string {
	var all strings.Builder
	for i := range n {
		all.WriteString(strings.ReplaceAll(text, "#", fmt.Sprint(i)))
	}
	return all.String()
}

func wideParquet(columns int) string {
	schema := parquet.Group{"source": parquet.Int(64), "target": parquet.Int(64)}
	row := map[string]any{"source": 1, "target": 2}
	for i := range columns {
		schema[fmt.Sprint("c", i)] = parquet.Int(64)
		row[fmt.Sprint("c", i)] = i
	}
	var file bytes.Buffer
	tg.Must(0, parquet.Write(&file, []any{row}, parquet.NewSchema("edges", schema), parquet.PageBufferSize(64)))
	return file.String()
}

// BenchmarkGrowth times maba check on inputs that grow in one respect.
func BenchmarkGrowth(b *testing.B) {
	dir := b.TempDir()
	edges := filepath.Join(dir, "edges.csv")
	tg.Must(0, os.WriteFile(edges, []byte("source,target\n1,2\n"), 0o644))
	for _, c := range []struct {
		name, flag string
		n          int
		text       func(n int) string
	}{
		{"rows", "--from", 50_000, func(n int) string { return "source,target\n" + numbered(n, "a#,b#\n") }},
		{"columns", "--from", 5000, func(n int) string { return "source,target" + numbered(n, ",c#") + "\n1,2" + numbered(n, ",#") + "\n" }},
		{"comments", "--from", 50_000, func(n int) string { return numbered(n, "% line #\n") + "source,target\n1,2\n" }},
		{"Parquet columns", "--from", 2000, wideParquet},
		{"GraphML nodes", "--from", 10_000, func(n int) string {
			return `<graphml><key id="k" for="node" attr.name="name"/><graph>` + numbered(n, `<node id="n#"><data key="k">a#</data></node>`) +
				numbered(n, `<edge source="n0" target="n#"/>`) + "</graph></graphml>"
		}},
		{"GraphML keys", "--from", 1000, func(n int) string {
			return "<graphml>" + numbered(n, `<key id="k#"/>`) + `<graph><edge source="a" target="b">` + numbered(n, `<data key="k#">1</data>`) + "</edge></graph></graphml>"
		}},
		{"GML attributes", "--from", 20_000, func(n int) string { return "graph [ edge [ source 1 target 2 " + numbered(n, "a# 1 ") + "] ]" }},
		{"Pajek vertices", "--from", 20_000, func(n int) string {
			return fmt.Sprintln("*Vertices", 10*n+1) + "*Edges\n" + numbered(n, "1 0#1\n")
		}},
		{"jobs", "-c", 200, func(n int) string { return "x-a: &a {from: '" + edges + "'}\njobs:\n" + numbered(n, "  j#: *a\n") }},
	} {
		b.Run(c.name, func(b *testing.B) {
			quiet := tg.Must(os.Create(filepath.Join(dir, "log")))
			defer func(was *os.File) { os.Stderr = was }(os.Stderr)
			defer quiet.Close()
			os.Stderr = quiet
			tg.Growth(b, c.n, func(n int) func() {
				path := filepath.Join(dir, fmt.Sprint(c.name, n))
				tg.Must(0, os.WriteFile(path, []byte(c.text(n)), 0o644))
				return func() {
					root := newRoot()
					root.SetOut(io.Discard)
					root.SetArgs([]string{"check", c.flag, path})
					if err := root.ExecuteContext(b.Context()); err != nil {
						b.Fatalf("%.300v", err)
					}
				}
			})
		})
	}
}
