package file

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"maba/connectors"
	"maba/engine"
	"maba/internal/format/labelfile"
	tg "maba/internal/testgraph"
)

// load returns the graph, which is nil if the file is refused, and the error or the warnings and notes.
func load(t *testing.T, c Config) (g *engine.Graph, said string) {
	b := engine.NewBuilder(engine.BuilderOptions{})
	report, err := tg.Must(New(c)).Read(t.Context(), b)
	if err != nil {
		return nil, err.Error()
	}
	return tg.Must(b.Build(t.Context())), strings.Join(slices.Concat(report.Warnings, report.Notes), "\n")
}

func TestFilesAsToolsSaveThem(t *testing.T) {
	const folder = "testdata/ordinary/"
	var cases []struct {
		File, Command string
		Args          []string
		OrSays        string `json:"or_says"`
		Right         struct {
			Nodes, Edges int
			Modularity   float64
		}
	}
	if err := json.Unmarshal(tg.Must(os.ReadFile(folder+"expected.json")), &cases); err != nil || len(cases) == 0 {
		t.Fatal(err)
	}
	for _, c := range cases {
		flag := func(name string) string {
			if at := slices.Index(c.Args, name); at >= 0 {
				return c.Args[at+1]
			}
			return ""
		}
		config := Config{Path: folder + c.File, SourceColumn: flag("--source-column"), TargetColumn: flag("--target-column"), Rules: connectors.Rules{SkipBad: flag("--bad-edges") == "skip"}}
		if c.Command == "score" {
			config.Path, c.Right.Nodes, c.Right.Edges = folder+"plain.csv", 20, 44
		}
		g, said := load(t, config)
		if g == nil && c.OrSays != "" && regexp.MustCompile(c.OrSays).MatchString(strings.ReplaceAll(said, c.File, "")) {
			continue
		} else if g == nil {
			t.Errorf("%s: %s", c.File, said)
			continue
		}
		labels := tg.Detect(t, g, engine.Options{}).Best().Labels
		if c.Command == "score" {
			file := tg.Must(labelfile.Read(t.Context(), folder+c.File, g))
			labels = slices.Repeat([]int32{engine.None}, g.Nodes())
			for row, node := range file.Nodes {
				labels[node] = file.Columns[0][row]
			}
		}
		q := *tg.Must(engine.Measure(t.Context(), g, labels, 1)).Modularity
		if g.Nodes() != c.Right.Nodes || g.Edges() != int64(c.Right.Edges) || math.Abs(q-c.Right.Modularity) > 1e-6 {
			t.Errorf("%s: %d nodes, %d edges, modularity %v; %s", c.File, g.Nodes(), g.Edges(), q, said)
		}
	}
}

func saved(t testing.TB, text string) string {
	path := filepath.Join(t.TempDir(), "f")
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestOtherSpellings(t *testing.T) {
	const header = "source,target\n"
	const path, pathEdges = "1 2\n2 3\n3 4\n4 5\n5 6\n6 7\n7 8\n8 9\n", "1-2=1 2-3=1 3-4=1 4-5=1 5-6=1 6-7=1 7-8=1 8-9=1"
	skip, at23 := Config{Rules: connectors.Rules{SkipBad: true}}, Config{SourceColumn: "2", TargetColumn: "3"}
	for _, c := range []struct {
		text        string
		config      Config
		edges, says string // no edges means that the file is refused
	}{
		{header + "1,2\n3,NA\n", Config{}, "", `line 3: bad row: an id is missing: "NA"`},
		{header + "null,2\n1,2\n<NA>,nan\n#N/A,1\n", skip, "1-2=1", "skipped: 3"},
		{header + "1,NA\n1,2\n2,Ann\n", Config{}, "1-2=1 1-NA=1 2-Ann=1", ""},
		{header + "Ann,\\N\n", Config{}, "", "marks no value"},
		{header + "Ann,Bob\nNULL,Ann\nnull,None\nann,NA\n", skip, "Ann-Bob=1 NA-ann=1 None-null=1", "skipped: 1"},
		{header + "Ann,\"NULL\"\n", Config{}, "Ann-NULL=1", ""},
		{header + "Ann,#N/A\n", Config{}, "", "--accept missing-ids"},
		{header + "1.1e+18,1.2e+18\n", Config{}, "", "lost digits"},
		{"source,target,weights\n1,2,5\n", Config{}, "1-2=5", `taken from "weights"`},
		{"1 2 {'weights': 4}\n", Config{}, "1-2=4", `taken from "weights"`},
		{"9 8\n" + path, Config{}, pathEdges, "line 1 counts"},
		{"9 9 8\n" + path, Config{}, pathEdges, "line 1 counts"},
		{"9 20\n" + path, Config{}, "", "seems to count"},
		{"9 1\n" + path, Config{}, strings.Replace(pathEdges, " ", " 1-9=1 ", 1), ""},
		{header + "007,7\n7,7.5\n7.0,7\n", Config{}, "7-007=1 7-7.0=1 7-7.5=1", ""},
		{header + "1.0,2.0\n", Config{}, "1.0-2.0=1", ""},
		{header + "1,2.00\n2,1.2e+07\n", Config{}, "1-2=1 2-12000000=1", "2.00 was read as 2"},
		{header + "1,12e3\n", Config{}, "1-12e3=1", ""},
		{header + "1,1.23457E+11\n", Config{}, "", "lost digits"},
		{header + "1,9007199254740992.0\n", Config{}, "", "lost digits"},
		{header + strings.Repeat("1,2.0\n", maxHeld+5), Config{}, fmt.Sprint("1-2=", maxHeld+5), "read as 2"},
		{header + "1,2,5\n2,3,1\n", Config{}, "", "3 cells"},
		{"source,target,weight\n1,2,NA\n", Config{}, "1-2=1", "default weight"},
		{"source;target;weight\n1;2;1\u202f234,5\n2;3;1'000\n3;4;2\u00a0000\n", Config{}, "1-2=1234.5 2-3=1000 3-4=2000", ""},
		{"1 2 {}\n", Config{}, "1-2=1", ""},
		{"1 2 {'n': 4}\n", Config{Rules: connectors.Rules{Weight: "n"}}, "1-2=4", ""},
		{"1 2 {'n': 4}\n", Config{Rules: connectors.Rules{Weight: "m"}}, "", `attribute "m"`},
		{"1 2 {'weight': 4}\n2 3 {'weight': 4\n", Config{}, "", "line 2"},
		{"id,id\n1,2\n", Config{}, "1-2=1", ""},
		{"u,u\na,b\n", Config{SourceColumn: "u", TargetColumn: "u"}, "a-b=1", ""},
		{"9 2 3\n8 3 4\n", at23, "2-3=1 3-4=1", ""},
		{"t,i,j\n9,2,3\n", at23, "2-3=1", `"t" has numbers`},
		{"t,i,j\n9,a,b\n8,b,c\n", at23, "", "--header yes"},
		{"9,a,b\n8,c,d\n", at23, "a-b=1 c-d=1", ""},
		{"x,from,to\n9,a,b\n", at23, "a-b=1", `"x" has numbers`},
		{"1 2 7 5\n", Config{Rules: connectors.Rules{Weight: "4"}}, "1-2=5", ""},
		{"source,target,1\na,b,5\n", Config{Rules: connectors.Rules{Weight: "1"}}, "a-b=5", ""},
		{"0,1\n5,6\n", Config{SourceColumn: "0", TargetColumn: "1"}, "5-6=1", ""},
		{"1 2\n", at23, "", "no column 3"},
		{"1 2 1600000000000\n", Config{}, "1-2=1", "holds times"},
		{"1,2,2024-05-01 10:00\n", Config{}, "1-2=1", "holds times"},
		{"2024-05-01,1,2\n", Config{}, "", "--source-column 2"},
		{"0,0.5,0\n0.5,0,2\n0,2,0\n", Config{}, "", "matrix"},
		{"a b c\na 0 1 0\nb 0 0 1\nc 0 0 0\n", Config{Header: new(true)}, "", "matrix"},
		{",w,x,y,z\na,0,1,1,0\nb,1,0,0,1\n", Config{}, "", "matrix"},
		{"0 1 1\n1 2 1\n2 0 1\n", Config{}, "0-1=1 0-2=1 1-2=1", ""},
		{"a,b,c,d\nb,c\nc\n", Config{}, "", "adjacency list"},
		{"1: 2 3\n2: 1 3\n", Config{}, "", "adjacency list"},
		{"#a #b\n#b #c\n", Config{}, "", "a comment or an edge"},
		{"#a,#b\n", Config{}, "", "a comment or an edge"},
		{":START_ID(User),:END_ID(Item)\n1,7\n2,7\n", Config{}, "7-1=1 7-2=1", ""},
		{"Person.id|Post.id\n1|7\n7|7\n", Config{}, "1-7=1 7-7=1", ""},
		{"<?xml version='1.0'?><gexf/>", Config{}, "", "<gexf>"},
		{"PAR1\tPAR2\t1\n", Config{}, "PAR1-PAR2=1", ""},
	} {
		c.config.Path = saved(t, c.text)
		g, said := load(t, c.config)
		if c.edges != "" && edgesOf(t, c.config, c.text) != c.edges || (g == nil) != (c.edges == "") || !strings.Contains(said, c.says) || c.says == "" && said != "" {
			t.Errorf("%.80q: %s; %s", c.text, edgesOf(t, c.config, c.text), said)
		}
	}
}

func TestNodeFiles(t *testing.T) {
	for text, column := range map[string]string{
		"id\n1.0\n9.0\n": "", ",0\n0,1\n1,9\n": "", "\"id\" \"age\"\n\"5\" 1 30\n\"6\" 9 40\n": "", "a,1\nb,9\n": "2", "name,key\na,1\nb,9\n": "2",
	} {
		g, said := load(t, Config{Path: saved(t, "1 2\n"), Nodes: []NodeList{{Path: saved(t, text)}}, NodeColumn: column})
		if g == nil || g.Nodes() != 3 || g.ID(2).String() != "9" {
			t.Errorf("%q: %s", text, said)
		}
	}
}

func TestManyColumnsOfNumbersGetOneNote(t *testing.T) {
	_, said := load(t, Config{Path: saved(t, "source,target,year,x,y,z\na,b,2024,1,2,3\n")})
	if strings.Count(said, "has numbers") != 1 || !strings.Contains(said, `"x"`) {
		t.Error(said)
	}
}
