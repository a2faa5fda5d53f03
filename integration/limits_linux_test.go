package integration

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"maba/internal/format/table"
)

// capped runs the binary with 400 MB of memory and 20 seconds of the processor. Past either, the system ends it.
func capped(t *testing.T, args ...string) *process {
	return shell(t, ".", `ulimit -d 400000; ulimit -t 20; shift; exec "$@"`, binary, args)
}

// oneLargePage returns a small Parquet file that unpacks to a page of 64 MiB.
func oneLargePage(t *testing.T) string {
	type edge struct {
		Source []byte `parquet:"source,plain,zstd"`
		Target int32  `parquet:"target"`
	}
	var file bytes.Buffer
	check(t, parquet.Write(&file, slices.Repeat([]edge{{Source: make([]byte, 1<<20)}}, 64), parquet.PageBufferSize(128<<20)))
	return write(t, "edges.parquet", file.String())
}

// aliasing returns a config of so many jobs, which all have the same sets of edges.
func aliasing(t *testing.T, jobs, sets int) string {
	text := []string{"x-job: &job {from: {url: 'postgres://127.0.0.1/none', edges: ["}
	for i := range sets {
		text = append(text, fmt.Sprintf("  {table: t%d},", i))
	}
	text = append(text, "  ]}}", "jobs:")
	for i := range jobs {
		text = append(text, fmt.Sprintf("  j%d: *job", i))
	}
	return write(t, "maba.yaml", strings.Join(text, "\n"))
}

func TestEachLimitIsNamedQuicklyAndInLittleMemory(t *testing.T) {
	once(t)
	t.Parallel()
	from := func(text string) []string { return []string{"run", "--from", write(t, "graph", text)} }
	score := func(text string) []string {
		return []string{"score", "--from", write(t, "edges.csv", "1 2\n"), "--labels", write(t, "labels.json", text)}
	}
	for _, c := range []struct {
		code  int
		names string
		args  []string
	}{
		{1, "the limit for the rest is 100000000", from("*Vertices 1400000000\n*Edges\n1 2\n")},
		{1, "the limit for the rest is 100000000", from("%%MatrixMarket matrix coordinate pattern general\n1400000000 1400000000 1\n1 2\n")},
		{1, "limit of 1000 attributes", from("<graphml><graph><node" + strings.Repeat(` a=""`, 3_000_000) + "/>")},
		{1, "line 1 is longer than the limit of 1048576", from(strings.Repeat("column,", table.MaxLineBytes) + "source,target\n1,2\n")},
		{1, "where --max-memory leaves", []string{"run", "--from", oneLargePage(t), "--max-memory", "200MiB"}},
		{1, "longer than the limit of 1048576", score(`{"a": 1, "b": "` + strings.Repeat("x", 3<<20))},
		{1, "line 2 is longer than the limit of 1048576", score(`{"node": 1, "community": 1}` + "\n" + strings.Repeat(" ", 3<<20))},
		{2, "with its aliases written out, it is larger than the limit", []string{"check", "-c", aliasing(t, 5000, 5000)}},
		{2, "edges lists 5000 items, and the limit is 1000", []string{"check", "-c", aliasing(t, 1, 5000)}},
		{2, "10001 jobs, and the limit is 10000", []string{"check", "-c", aliasing(t, 10_001, 1)}},
		{2, "the limit is 250000000 nodes", strings.Fields("generate cliques --cliques 100000000")},
		{2, "and 5000000000 edges", strings.Fields("generate cliques --size 100000")},
		{2, "the limit is 250000000 nodes", strings.Fields("generate gn --groups 4000000000 --size 4000000000")},
		{2, "MiB of memory", strings.Fields("generate lfr --nodes 100000000")},
	} {
		capped(t, c.args...).exits(c.code, c.names)
	}
}
