package engine_test

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"maba/engine"
	"maba/internal/generate"
	tg "maba/internal/testgraph"
)

func TestEdgesOnDiskGiveTheSameResult(t *testing.T) {
	slow(t)
	dir := t.TempDir()
	edges := tg.Generated(tg.Must(generate.GN{Groups: 100, Size: 100, Inside: 60, Outside: 60}.Graph()))
	for i := range edges {
		edges[i].Weight = 0.1 * float64(1+i%7)
	}
	for _, directed := range []bool{false, true} {
		var results [2][]any
		for i, shape := range []engine.BuilderOptions{{Directed: directed}, {Directed: directed, MaxMemory: 40 << 20, Scratch: dir}} {
			first := tg.Detect(t, shaped(t, edges, shape, false), engine.Options{Mode: engine.Fast})
			g := shaped(t, edges[len(edges)/20:], shape, false)
			second := tg.Detect(t, g, engine.Options{Mode: engine.Fast, Previous: tg.Carry(first, g)})
			results[i] = []any{first.Levels, second.Levels, tg.Must(second.Links(t.Context()))}
			if g.OnDisk() != (i == 1) {
				t.Fatalf("with %+v, on disk is %v", shape, g.OnDisk())
			}
		}
		if left := tg.Must(os.ReadDir(dir)); !reflect.DeepEqual(results[0], results[1]) || len(left) > 0 {
			t.Errorf("directed %v: the results differ, or %v is left", directed, left)
		}
	}

	b := engine.NewBuilder(engine.BuilderOptions{MaxMemory: 40 << 20, Scratch: filepath.Join(dir, "missing")})
	var err error
	for i := 0; i < len(edges) && err == nil; i++ {
		err = b.AddEdge(id(edges[i].Source), id(edges[i].Target), edges[i].Weight)
	}
	if err == nil || !strings.Contains(err.Error(), "scratch folder") {
		t.Errorf("with a missing folder: %v", err)
	}
}
