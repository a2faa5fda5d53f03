package report

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"maba/engine"
	"maba/internal/generate"
	tg "maba/internal/testgraph"
)

func page(t *testing.T, r *engine.Result, run Run) []byte {
	var out bytes.Buffer
	if err := Write(t.Context(), &out, r, run); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func TestTheWorstIDsStayUnderThreeMegabytes(t *testing.T) {
	edges, padding := tg.Generated(tg.Must(generate.Ring(20000, 5))), strings.Repeat("<", 100)
	for i := range edges {
		edges[i].Source, edges[i].Target = padding+edges[i].Source, padding+edges[i].Target
	}
	if size := len(page(t, tg.Detect(t, tg.Build(t, edges), engine.Options{ZoomOut: true, Mode: engine.Fast}), Run{})); size >= 3_000_000 {
		t.Error(size, "bytes")
	}
}

func TestTheMatrixPutsCommunitiesOnTheDiagonal(t *testing.T) {
	r := tg.Detect(t, tg.Build(t, tg.Generated(generate.Pairs())), engine.Options{MinSize: 6})
	m := tg.Must(matricesOf(t.Context(), r))[1]
	if fmt.Sprint(m.Blocks) != "[[0 0 20] [1 20 20] [2 40 10]]" || bytes.Count(m.Cells, []byte{255}) != 808 || bytes.Count(m.Cells[:20], []byte{255}) != 19 {
		t.Errorf("blocks %v, first row %v", m.Blocks, m.Cells[:50])
	}
}
