package labelfile

import (
	"bufio"
	"fmt"
	"slices"
	"strings"
	"testing"

	"maba/engine"
	tg "maba/internal/testgraph"
)

func written(t *testing.T, r *engine.Result, path string, raw bool) string {
	var out strings.Builder
	w := bufio.NewWriter(&out)
	tg.Must(Write(t.Context(), w, path, r, Options{Raw: raw}))
	_ = w.Flush()
	return out.String()
}

func labelsOf(text string, g *engine.Graph) (*Labels, error) {
	r := newReader(g)
	err := r.readText(strings.NewReader(text))
	return r.finish("labels"), err
}

// TestTheFormatsAreStable also stands for the files that users have stored: they must always read.
func TestTheFormatsAreStable(t *testing.T) {
	r := tg.Detect(t, tg.Build(t, []tg.Edge{{Source: "-5", Target: "=A1", Weight: 1}, {Source: "a,b", Target: "a,b", Weight: 1}}), engine.Options{MinSize: 2})
	for path, want := range map[string]string{
		"x.csv":      "node,community,level_1\n-5,0,0\n'=A1,0,0\n\"a,b\",,\n",
		"x.TSV":      "node\tcommunity\tlevel_1\n-5\t0\t0\n'=A1\t0\t0\n\"a,b\"\t\t\n",
		"x.jsonl.gz": `{"node":"-5","community":0,"levels":[0]}` + "\n" + `{"node":"=A1","community":0,"levels":[0]}` + "\n" + `{"node":"a,b","community":null,"levels":[null]}` + "\n",
	} {
		if got := written(t, r, path, false); got != want {
			t.Errorf("%s:\n%s", path, got)
		}
		var rows []string
		file, err := labelsOf(want, r.Graph)
		for row, node := range file.Nodes {
			rows = append(rows, fmt.Sprint(node, ":", file.Columns[0][row], ":", file.Columns[1][row]))
		}
		if slices.Sort(rows); err != nil || strings.Join(rows, " ") != "0:0:0 1:0:0 2:-1:-1" {
			t.Errorf("%s reads as %v, %v", path, rows, err)
		}
	}
}

func FuzzRoundTrip(f *testing.F) {
	f.Add("=1", "'=1", true)
	f.Add("=1", "'=1", false)
	f.Add("'@a", "''@a", false)
	f.Add("'@a", "''@a", true)
	f.Add("# \"x\"\r", "node", true)
	f.Fuzz(func(t *testing.T, a, b string, raw bool) {
		builder := engine.NewBuilder(engine.BuilderOptions{})
		if builder.AddNode(engine.TextID([]byte(a))) != nil || builder.AddNode(engine.TextID([]byte(b))) != nil {
			t.Skip()
		}
		r := tg.Detect(t, tg.Must(builder.Build(t.Context())), engine.Options{})
		for _, path := range []string{"x.csv", "x.tsv", "x.jsonl"} {
			text := written(t, r, path, raw)
			file, err := labelsOf(text, r.Graph)
			rows := len(file.Nodes)
			for row, node := range file.Nodes {
				if node < 0 || file.Columns[0][row] != r.Best().Labels[node] {
					t.Errorf("%q has a row for node %d with %d", text, node, file.Columns[0][row])
				}
			}
			if err != nil || rows != r.Graph.Nodes() {
				t.Errorf("%q: %d rows, %v", text, rows, err)
			}
		}
		_, _ = labelsOf(a+b, r.Graph)
	})
}
