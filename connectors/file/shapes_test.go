package file

import (
	"bufio"
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"maba/engine"
	"maba/internal/format/labelfile"
	tg "maba/internal/testgraph"
)

func TestDirectedAndBipartiteModularityAreThoseOfIgraph(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	script(t, "shapes.py", folder, "write")
	var files, places []string
	var stated [][2]float64 // by the search, and by a measure of its labels
	for _, path := range tg.Must(filepath.Glob(filepath.Join(folder, "*"))) {
		name := filepath.Base(path)
		b := engine.NewBuilder(engine.BuilderOptions{Directed: !strings.HasPrefix(name, "sides")})
		tg.Must(tg.Must(New(Config{Path: path})).Read(t.Context(), b))
		g := tg.Must(b.Build(t.Context()))
		r := tg.Detect(t, g, engine.Options{ZoomOut: true})
		var text bytes.Buffer
		w := bufio.NewWriter(&text)
		tg.Must(labelfile.Write(t.Context(), w, "", r, labelfile.Options{}))
		if w.Flush() != nil || os.WriteFile(path+".csv", text.Bytes(), 0o644) != nil || len(r.Levels) < 2 {
			t.Fatalf("%s: not written, or only %d levels", name, len(r.Levels))
		}
		files = append(files, name+".csv")
		for i, level := range r.Levels {
			places = append(places, fmt.Sprint(name, " level ", i+1))
			stated = append(stated, [2]float64{*level.Measures.Modularity, *tg.Must(engine.Measure(t.Context(), g, level.Labels, 1)).Modularity})
		}
	}
	theirs := strings.Fields(script(t, "shapes.py", folder, files...))
	if len(files) != 13 || len(theirs) != len(stated) {
		t.Fatalf("%d files, %d levels, %d figures", len(files), len(stated), len(theirs))
	}
	for i, ours := range stated {
		if q := tg.Must(strconv.ParseFloat(theirs[i], 64)); !(math.Abs(q-ours[0]) < 1e-9 && math.Abs(q-ours[1]) < 1e-9) {
			t.Errorf("%s: %v, and igraph has %v", places[i], ours, q)
		}
	}
}

// shapeOf returns the ids of each kind and the number of edges, or the error.
func shapeOf(t *testing.T, c Config, directed bool, lists ...NodeList) string {
	b := engine.NewBuilder(engine.BuilderOptions{Directed: directed})
	c.Nodes = lists
	if _, err := tg.Must(New(c)).Read(t.Context(), b); err != nil {
		return err.Error()
	}
	g, text := tg.Must(b.Build(t.Context())), ""
	for _, kind := range g.Kinds() {
		text += kind.Name + ":"
		for v := range kind.Nodes {
			text += " " + g.ID(kind.First+v).String()
		}
		text += "; "
	}
	return fmt.Sprint(text, g.Edges(), " edges")
}

func TestKindsAndDirection(t *testing.T) {
	const matrix = "%%MatrixMarket matrix coordinate pattern "
	const graphML = `<graphml><graph edgedefault="undirected"><node id="a"/><node id="b"/><node id="c"/><edge source="a" target="b"/>%s</graph></graphml>`
	kinds, same := Config{SourceKind: "u", TargetKind: "v"}, Config{SourceKind: "u", TargetKind: "u"}
	for _, c := range []struct {
		text     string
		config   Config
		directed bool
		want     string
	}{
		{"1 1\n1 2\n", kinds, false, "u: 1; v: 1 2; 2 edges"},
		{"% bip\n1 1\n1 2\n", Config{}, false, "left: 1; right: 1 2; 2 edges"},
		{"% bip\n1 1\n1 2\n", kinds, false, "u: 1; v: 1 2; 2 edges"},
		{"% bip\n1 1\n1 2\n", same, false, ": 1 2; 2 edges"},
		{":START_ID(User),:END_ID\n1,1\n", Config{}, false, "User: 1; global: 1; 1 edges"},
		{"source,target\n1,NA\n2.0,tea\n", kinds, false, "u: 1 2; v: NA tea; 2 edges"},
		{"source,target\n1,tea\nNA,tea\n", kinds, false, "an id is missing"},
		{matrix + "general\n2 3 1\n1 1\n", Config{}, false, "column: 1 2 3; row: 1 2; 1 edges"},
		{matrix + "symmetric\n2 2 2\n1 1\n2 1\n", kinds, false, "u: 1 2; v: 1 2; 3 edges"},
		{matrix + "symmetric\n2 2 2\n1 1\n2 1\n", Config{}, true, ": 1 2; 3 edges"},
		{"*Vertices 3 1\n1 a\n2 a\n3 b\n*Edges\n1 2\n2 1\n", Config{}, false, "left: a; right: a b; 1 edges"},
		{"*Vertices 3\n*Edges\n1 2\n*Arcs\n2 3\n", Config{}, true, ": 1 2 3; 3 edges"},
		{"*Vertices 2\n*Arcs\n1 2\n2 1\n", Config{}, false, ": 1 2; 1 edges"},
		{fmt.Sprintf(graphML, ""), kinds, false, "u: a c; v: b; 1 edges"},
		{fmt.Sprintf(graphML, `<edge source="b" target="c"/>`), kinds, false, `"b" is both a source and a target`},
		{fmt.Sprintf(graphML, `<edge source="b" target="c" directed="true"/>`), Config{}, true, ": a b c; 3 edges"},
		{"graph [ edge [ source 1 target 2 ] edge [ source 2 target 3 directed 1 ] ]", kinds, true, "both a source and a target"},
		{"graph [ edge [ source 1 target 2 ] edge [ source 2 target 3 directed 1 ] ]", Config{}, true, ": 1 2 3; 3 edges"},
		{"graph [ edge [ source 1 target 2 ] directed 1 ]", Config{}, true, "move it above"},
	} {
		c.config.Path = saved(t, c.text)
		if got := shapeOf(t, c.config, c.directed); !strings.Contains(got, c.want) {
			t.Errorf("%q: %s", c.text, got)
		}
	}
}

func TestListsOfEachKind(t *testing.T) {
	const header = ":START_ID(User),:END_ID(Item)\n"
	nodes := saved(t, "id\n7\n9\n")
	for _, c := range []struct {
		edges string
		list  NodeList
		want  string
	}{
		{"1,7\n", NodeList{Kind: "Item", Path: nodes}, "Item: 7 9; User: 1;"},
		{"1,7\n", NodeList{Kind: "", Path: "User=" + nodes}, "Item: 7; User: 1 7 9;"},
		{"1,7\n", NodeList{Kind: "", Path: saved(t, "key:ID(Item)\n9\n")}, "Item: 7 9; User: 1;"},
		{"1,7\n", NodeList{Kind: "", Path: nodes}, "Item: 7; User: 1 9;"},
		{"1,7\n1,1\n", NodeList{Kind: "", Path: nodes}, "Item: 1 7; User: 1 7 9;"},
		{"1,7\n", NodeList{Kind: "", Path: "Shop=" + nodes}, `the kind "Shop", but the edges join User to Item`},
	} {
		if got := shapeOf(t, Config{Path: saved(t, header+c.edges)}, false, c.list); !strings.Contains(got, c.want) {
			t.Errorf("%q, %v: %s", c.edges, c.list, got)
		}
	}
}
