package report

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"maba/engine"
	"maba/internal/generate"
	tg "maba/internal/testgraph"
)

func page(t *testing.T, r *engine.Result, run Run) []byte {
	var out bytes.Buffer
	check(t, Write(t.Context(), &out, r, run))
	return out.Bytes()
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func asJSON(value any) string { return string(tg.Must(json.Marshal(value))) }

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if asJSON(got) != asJSON(want) {
		t.Errorf("%s:\n got %.1000s\nwant %.1000s", what, asJSON(got), asJSON(want))
	}
}

func TestTheWorstIDsStayUnderThreeMegabytes(t *testing.T) {
	edges, padding := tg.Generated(tg.Must(generate.Ring(6000, 5))), strings.Repeat("<", 100)
	for i := range edges {
		edges[i].Source, edges[i].Target = padding+edges[i].Source, padding+edges[i].Target
	}
	before := tg.Detect(t, tg.Build(t, edges), engine.Options{ZoomOut: true, Mode: engine.Fast})
	g := tg.Build(t, tg.Churn(edges, 0.5, 1))
	previous := tg.Carry(before, g)
	r := tg.Detect(t, g, engine.Options{ZoomOut: true, Mode: engine.Fast, Previous: previous, MaxChange: new(1.0)})
	run := runOf(r, previous)
	run.Warnings = slices.Repeat([]string{padding}, 10_000)
	for _, run.Members = range []bool{false, true} {
		if size := len(page(t, r, run)); size >= 3_000_000 {
			t.Error(size, "bytes")
		}
	}
}

func TestTheMatrixPutsCommunitiesOnTheDiagonal(t *testing.T) {
	r := tg.Detect(t, tg.Build(t, tg.Generated(generate.Pairs())), engine.Options{MinSize: 6})
	m := tg.Must(matricesOf(t.Context(), r))[1]
	if fmt.Sprint(m.Blocks) != "[[0 0 20] [1 20 20] [2 40 10]]" || bytes.Count(m.Cells, []byte{255}) != 808 || bytes.Count(m.Cells[:20], []byte{255}) != 19 {
		t.Errorf("blocks %v, first row %v", m.Blocks, m.Cells[:50])
	}
}
