package file

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"maba/engine"
	tg "maba/internal/testgraph"
	"maba/writeback"
)

// triangles returns separate triangles of the nodes 0, 1, 2 and so on.
func triangles(t *testing.T, count int) *engine.Graph {
	var edges []tg.Edge
	for v := range 3 * count {
		edges = append(edges, tg.Edge{Source: fmt.Sprint(v), Target: fmt.Sprint(v/3*3 + (v+1)%3), Weight: 1})
	}
	return tg.Build(t, edges)
}

// night continues the file at path, and returns the result and the new text.
func night(t *testing.T, path string, g *engine.Graph) (*engine.Result, writeback.Stored, string) {
	s := tg.Must(tg.Must(New(Config{Path: path, Previous: path, Source: "secret-table"})).Begin(t.Context(), writeback.Run{}))
	defer s.Close(nil)
	stored := tg.Must(s.Load(t.Context(), g))
	r := tg.Detect(t, g, engine.Options{Previous: stored.Previous})
	tg.Must(s.Publish(t.Context(), r))
	return r, stored, string(tg.Must(os.ReadFile(path)))
}

func save(t *testing.T, path, text string) string {
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestACopyContinuesAsTheOriginalDoes(t *testing.T) {
	for _, name := range []string{"l.csv", "l.tsv", "l.jsonl", "l.parquet"} {
		path, isText := filepath.Join(t.TempDir(), name), name != "l.parquet"
		_, _, first := night(t, path, triangles(t, 4))
		if _, _, second := night(t, path, triangles(t, 4)); isText && second != first || !strings.Contains(first, "maba_state") {
			t.Errorf("%s: before any change:\n%s\n%s", name, first, second)
		}
		night(t, path, triangles(t, 3)) // retires an id
		r, _, text := night(t, path, triangles(t, 3))
		if isText { // as a sort on Windows leaves it
			lines := strings.Split(strings.TrimSpace(text), "\n")
			if name == "l.jsonl" {
				slices.Reverse(lines)
			} else {
				slices.Reverse(lines[1:])
			}
			text = "\ufeff" + strings.Join(lines, "\r\n")
		}
		if strings.Contains(text, "secret-table") {
			t.Errorf("%s names its source", name)
		}
		next, stored, copied := night(t, save(t, filepath.Join(t.TempDir(), name), text), triangles(t, 4))
		if stored.Previous.State != r.State || stored.Edges != 9 || stored.Warnings != nil || next.Best().Labels[9] != 4 {
			t.Errorf("%s: the copy loads as %+v, and gives %v", name, stored, next.Best().Labels)
		}
		if _, _, original := night(t, path, triangles(t, 4)); original != copied {
			t.Errorf("%s: the original gives\n%s\nand the copy\n%s", name, original, copied)
		}
	}
}

func TestTheStateInsideBeatsTheAttribute(t *testing.T) {
	path, g := filepath.Join(t.TempDir(), "l.csv"), triangles(t, 1)
	r, _, _ := night(t, path, g)
	if noteOf(path).state != "" && tg.Must(Load(t.Context(), path, g)).Previous.State != r.State {
		t.Error("the attribute was not read")
	}
	stored := tg.Must(Load(t.Context(), save(t, path, "node,community,level_1,maba_state\n0,0,0,\n1,0,0,12/inside\n"), g))
	if stored.Previous.State != "inside" || stored.Edges != 12 {
		t.Errorf("%+v", stored)
	}
}

func TestAPartitionFromAnotherToolContinues(t *testing.T) {
	text := "user,segment\n"
	for v := range 12 {
		text += fmt.Sprintf("%d,%s\n", v, []string{"c12", "40", "-3", "8589934592"}[v/3])
	}
	g := triangles(t, 4)
	stored := tg.Must(Load(t.Context(), save(t, filepath.Join(t.TempDir(), "l.csv"), text), g))
	r := tg.Detect(t, g, engine.Options{Previous: stored.Previous})
	if got := fmt.Sprint(r.Best().Labels); got != "[42 42 42 40 40 40 41 41 41 43 43 43]" || !strings.Contains(fmt.Sprint(stored.Warnings), `new ids: 3 ("-3" became 41)`) {
		t.Error(got, stored.Warnings)
	}
}

func TestEmptyColumnsAtTheEndAreNoLevels(t *testing.T) {
	text := "node,community,level_1,level_2,level_3\n"
	g := triangles(t, 2)
	for node := range g.Nodes() {
		text += fmt.Sprintf("%s,%d,%[2]d,,\n", g.ID(node), node/3)
	}
	result, _, _ := night(t, save(t, filepath.Join(t.TempDir(), "labels.csv"), text), g)
	if len(result.Levels) != 1 || *result.Kept != 1 {
		t.Errorf("%d levels, and %v kept; want 1 and 1", len(result.Levels), *result.Kept)
	}
}
