package file

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"maba/connectors"
	"maba/engine"
	"maba/internal/atomicfile"
	"maba/internal/format/labelfile"
	tg "maba/internal/testgraph"
)

// peers runs testdata/peers.py in a folder.
func peers(t *testing.T, folder string, args ...string) string {
	return script(t, "peers.py", folder, args...)
}

func script(t *testing.T, name, folder string, args ...string) string {
	python := os.Getenv("MABA_TEST_PYTHON")
	if python == "" && os.Getenv("CI") != "" {
		t.Fatal("MABA_TEST_PYTHON is not set")
	} else if python == "" {
		t.Skip("set MABA_TEST_PYTHON to a Python with pyarrow, pandas, duckdb and igraph")
	}
	cmd := exec.CommandContext(t.Context(), python, append([]string{tg.Must(filepath.Abs("testdata/" + name))}, args...)...)
	cmd.Dir, cmd.Stderr = folder, t.Output()
	out, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	return string(out)
}

func TestParquetWithOtherTools(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	in := func(name string) string { return filepath.Join(folder, name) }
	peers(t, folder, "write")
	paths := tg.Must(filepath.Glob(in("*.parquet")))
	if len(paths) != 16 {
		t.Fatal(paths)
	}
	for _, path := range paths {
		idType, _, _ := strings.Cut(filepath.Base(path), "-")
		if g, said := load(t, Config{Path: path}); g == nil || string(g.Kinds()[0].IDType) != idType || listEdges(g) != "1-2=1.5 2-3=2 3-4=1" {
			t.Errorf("%s is misread: %s", path, said)
		}
	}
	if _, said := load(t, Config{Path: in("nulls")}); !strings.Contains(said, "row 2: bad row") {
		t.Error(said)
	}
	if _, said := load(t, Config{Path: paths[0], SourceColumn: "tags"}); !strings.Contains(said, "holds lists") {
		t.Error(said)
	}
	g, _ := load(t, Config{Path: paths[0]})
	if file := tg.Must(labelfile.Read(t.Context(), in("segments"), g)); fmt.Sprint(file.Nodes, file.Columns) != "[0 1 2 3] [[1 1 0 -1]]" {
		t.Error(file)
	}

	args := []string{"read"}
	for i, c := range []Config{{Path: in("smallint-cast.parquet")}, {Path: in("integer-duckdb.parquet"), Nodes: []NodeList{{Path: in("nodes")}}}, {Path: in("text-cast.parquet")}, {Path: in("uuids")}} {
		g, _ := load(t, c)
		path, r := in(fmt.Sprint(i, ".parquet")), tg.Detect(t, g, engine.Options{MinSize: 2})
		args = append(args, path)
		tg.Must(0, atomicfile.Write(path, "", func(w *bufio.Writer) error {
			_, err := labelfile.Write(t.Context(), w, path, r, labelfile.Options{})
			return err
		}))
	}
	const want = `SMALLINT ['node', 'community', 'level_1'] ['1', '2', '3', '4'] [0, 0, 1, 1]
BIGINT ['node', 'community', 'level_1'] ['1', '2', '3', '4', '9'] [0, 0, 1, 1, None]
VARCHAR ['node', 'community', 'level_1'] ['1', '2', '3', '4'] [0, 0, 1, 1]
UUID ['node', 'community', 'level_1'] ['00000000-0000-0000-0000-000000000001', '00000000-0000-0000-0000-000000000002'] [0, 0]
`
	if got := peers(t, folder, args...); got != want {
		t.Error(got)
	}
}

func TestOtherToolsReadKindsNamesAndMeasures(t *testing.T) {
	t.Parallel()
	c := Config{Path: saved(t, "source,target,weight\n1,a,3\n2,b,3\n1,b,1\n"), SourceKind: "user", TargetKind: "item", Nodes: []NodeList{{Path: saved(t, "id,name\n1,Zoë\n3,Cy\n")}}}
	s, b := tg.Must(New(c)), engine.NewBuilder(engine.BuilderOptions{})
	tg.Must(s.Read(t.Context(), b))
	a := engine.NewAttributes(tg.Must(b.Build(t.Context())))
	tg.Must(s.Describe(t.Context(), a, connectors.Description{Name: "name"}))
	r := tg.Detect(t, a.Graph(), engine.Options{Attributes: a, NodeMeasures: true, MinSize: 2})
	path := filepath.Join(t.TempDir(), "labels.parquet")
	tg.Must(0, atomicfile.Write(path, "", func(w *bufio.Writer) error {
		_, err := labelfile.Write(t.Context(), w, path, r, labelfile.Options{NodeNames: true, CommunityNames: true})
		return err
	}))
	const want = `node string ['a', 'b', '1', '2', '3']
community int32 [0, 1, 0, 1, None]
level_1 int32 [0, 1, 0, 1, None]
name string ['a', 'b', 'Zoë', '2', 'Cy']
community_name string ['around item a', 'around item b', 'around item a', 'around item b', None]
inside_share double [1.0, 0.75, 0.75, 1.0, 0.0]
second_community int32 [None, 0, 1, None, None]
kind string ['item', 'item', 'user', 'user', 'user']
`
	if got := peers(t, t.TempDir(), "columns", path); got != want {
		t.Error(got)
	}
}
