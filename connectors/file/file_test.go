package file

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"maba/connectors"
	"maba/connectors/internal/feed"
	"maba/engine"
	tg "maba/internal/testgraph"
)

// edgesOf returns each edge of a file once, or the error.
func edgesOf(t *testing.T, c Config, text string) string {
	c.Path = filepath.Join(t.TempDir(), "edges")
	if err := os.WriteFile(c.Path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	b := engine.NewBuilder(engine.BuilderOptions{})
	if _, err := tg.Must(New(c)).Read(t.Context(), b); err != nil {
		return err.Error()
	}
	return listEdges(tg.Must(b.Build(t.Context())))
}

func listEdges(g *engine.Graph) string {
	var edges []string
	for v := range g.Nodes() {
		for u, weight := range g.Neighbours(v) {
			if v < u {
				edges = append(edges, fmt.Sprint(g.ID(v), "-", g.ID(u), "=", weight))
			}
		}
	}
	return strings.Join(edges, " ")
}

const clean = "source,target,weight\nZoë,b,1.5\nb,%,2\n"

func encoded(e encoding.Encoding) string { return tg.Must(e.NewEncoder().String(clean)) }

func gzipped(text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	tg.Must(io.WriteString(w, text))
	_ = w.Close()
	return packed.String()
}

var savedForms = map[string]string{
	"clean":             clean,
	"BOM":               "\ufeff" + clean,
	"UTF-16":            encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
	"gzip":              gzipped(clean),
	"CRLF":              strings.ReplaceAll(clean, "\n", "\r\n"),
	"CR":                strings.ReplaceAll(clean, "\n", "\r"),
	"no last newline":   strings.TrimSpace(clean),
	"tabs":              strings.ReplaceAll(clean, ",", "\t"),
	"blanks":            strings.ReplaceAll(clean, ",", " \t "),
	"padding":           strings.ReplaceAll(clean, ",", " , "),
	"decimal comma":     "source;target;weight\nZoë;b;1,5\nb;%;2\n",
	"Excel's hint":      "sep=|\n" + strings.ReplaceAll(clean, ",", "|"),
	"quotes":            "\"source\",\"target\",\"weight\"\n\"Zoë\",\"b\",\"1,5\"\n\"b\",\"%\",2\n",
	"empty rows":        "\n,,\n" + strings.ReplaceAll(clean, "\n", ",\n\n , ,\n"),
	"title":             "Friends from May to June,,\n\"as of 5\" May\n\n" + clean,
	"comments":          "# a, b\n% c\n" + clean,
	"commented header":  "# weight\tFromNodeId\tToNodeId\n1.5\tZoë\tb\n2\t%\tb\n",
	"no header":         "Zoë b 1.5\n% b 2\n",
	"blanks and commas": "Zoë b 1,5\nb % 2,0\n",
	"columns reordered": "Weight,Type,TO,From\n1.5,x,Zoë,b\n2,y,%,b\n",
	"Neo4j import":      ":START_ID(User),weight:float,:END_ID(User)\nZoë,1.5,b\n%,2,b\n",
	"unnamed columns":   ",0,1,2\n0,Zoë,b,1.5\n1,b,%,2\n",
	"R row names":       "\"from\" \"to\" \"weight\"\n\"1\" \"Zoë\" \"b\" 1.5\n\"3\" \"b\" \"%\" 2\n",
	"LDBC":              "Person.id|Person.id|weight\nZoë|b|1.5\nb|%|2\n",
	"NetworkX":          "Zoë b {'note': \"it's {'weight': 9}\", 'weight': 1.5}\nb % {'weight': np.int64(2), 'at': (1, {'weight': 7})}\n",
	"NetworkX, commas":  "Zoë,b,{'a': 1, 'weight': 1.5}\nb,%,{'weight': 2, 'b': \"it's\"}\n",
	"code block":        "```csv\n" + clean + "```\n",
	"bare code block":   "~~~\nZoë b 1.5\n% b 2\n~~~",
	"Markdown table":    "| source | target | weight |\n|:---|---|--:|\n| Zoë | b | 1.5 |\n| b | % | 2 |\n",
	"data frame index":  ",src,dst,weight\n0,Zoë,b,1.5\n1,b,%,2\n",
}

func TestEverySavedFormGivesTheSameGraph(t *testing.T) {
	const want = "%-b=2 Zoë-b=1.5"
	for name, text := range savedForms {
		if got := edgesOf(t, Config{}, text); got != want {
			t.Errorf("%s: %s", name, got)
		}
	}
	if got := edgesOf(t, Config{Encoding: "windows-1252"}, encoded(charmap.Windows1252)); got != want {
		t.Error(got)
	}
}

func TestAmbiguityIsNamedAndCanBeSettled(t *testing.T) {
	for _, c := range []struct {
		text, complaint string
		settled         Config
		want            string
	}{
		{"follower,followee\n1,2\n", "no header that maba knows", Config{SourceColumn: "follower", TargetColumn: "followee"}, "1-2=1"},
		{"who,whom\na,b\nb,c\n", "no header that maba knows", Config{Header: new(true)}, "a-b=1 b-c=1"},
		{"a,b\nc,d\n", "--header no", Config{Header: new(false)}, "a-b=1 c-d=1"},
		{"a b\nfrom to\n", "looks like a header", Config{Header: new(false)}, "a-b=1 from-to=1"},
		{"0,1\na,b\n", "no header that maba knows", Config{Header: new(true)}, "a-b=1"},
		{"source;target;weight\na;b;1.234\n", "line 2: in the weight", Config{DecimalMark: ','}, "a-b=1234"},
		{"source\ttarget\tweight\na\tb\t1,234\n", "--decimal", Config{DecimalMark: ','}, "a-b=1.234"},
		{"source,target\na,b\nSmith, J,c\n", "line 3", Config{Rules: connectors.Rules{SkipBad: true}}, "a-b=1"},
		{"1 2\n# end\n", "looks like a comment", Config{Rules: connectors.Rules{SkipBad: true}}, "1-2=1"},
		{"source,target\na,b\nsource,target\n", "repeats the header", Config{Rules: connectors.Rules{SkipBad: true}}, "a-b=1"},
		{"1 2 x\n", `weight "x"`, Config{Rules: connectors.Rules{Unweighted: true}}, "1-2=1"},
		{"source,target\na,\xe9\n", "line 2", Config{Encoding: "latin1"}, "a-é=1"},
	} {
		if got := edgesOf(t, Config{}, c.text); !strings.Contains(got, c.complaint) {
			t.Errorf("%q: %s", c.text, got)
		}
		if got := edgesOf(t, c.settled, c.text); got != c.want {
			t.Errorf("%q, settled: %s", c.text, got)
		}
	}
}

func TestBrokenFilesAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"source,target\n\"a,b\nc,d\n":                       "line 2: a quote is never closed",
		"source,target\n\"a\nb\",c\n\"d\"e,f\n":             "line 4: text follows the closing quote",
		"source,target,target\na,b,c\n":                     "two columns",
		"who,whom\na,b\nwho,whom\nb,c\n":                    "no header that maba knows",
		"#a,#b\nc,d\n":                                      "a comment or an edge",
		"source,target\na,b\n" + strings.Repeat("x", 3<<20): "line 3 is longer than the limit",
		"source,target\na," + strings.Repeat("x", 2001):     "the limit is 2000",
		gzipped(strings.Repeat("1 2\n", 1000))[:30]:         "cut short",
		"PK\x03\x04":            "Excel",
		`<?xml version="1.0"?>`: "GraphML",
	} {
		if got := edgesOf(t, Config{}, text); !strings.Contains(got, want) {
			t.Errorf("%.50q: %.200s", text, got)
		}
	}
}

func TestFilesAsPublished(t *testing.T) {
	for name, want := range map[string]string{
		"snap_CA-GrQc.txt": "5242 14496", "snap_email-Eu-core.txt": "1005 16706", "konect_foodweb-baydry.konect": "128 2106",
		"csv_marvel-unimodal-edges.csv": "327 9891", "neo4j_roles.csv": "6 9", "neo4j_route.csv": "94 116",
		"matrixmarket_chesapeake.mtx": "39 170", "gml_lesmiserables.gml": "77 254", "pajek_USAir97.net": "332 2126",
		"graphml_got-network.graphml": "107 352", "graphrag_relationships.parquet": "41 102",
	} {
		b := engine.NewBuilder(engine.BuilderOptions{})
		_, err := tg.Must(New(Config{Path: tg.Data(t, "as-published/"+name)})).Read(t.Context(), b)
		g := tg.Must(b.Build(t.Context()))
		if got := fmt.Sprint(g.Nodes(), g.Edges()); err != nil || got != want {
			t.Errorf("%s: %s, %v", name, got, err)
		}
	}
}

func FuzzEdges(f *testing.F) {
	for _, text := range savedForms {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		b, s := engine.NewBuilder(engine.BuilderOptions{}), &source{}
		d := &reader{Feed: feed.New(b, s.Rules), kinds: map[string]*kind{}}
		if nodes, err := s.textNodes(strings.NewReader(text)); err == nil && d.use("", "") == nil {
			_ = nodes.addAll(t.Context(), d, nil)
		}
		if len(text)%2 == 1 {
			s.SourceColumn, s.TargetColumn = "3", "1"
		}
		d = &reader{Feed: feed.New(b, s.Rules), kinds: map[string]*kind{}}
		_, err := s.readEdges(strings.NewReader(text), "", d)
		err = errors.Join(err, d.flush())
		if lines := 1 + strings.Count(text, "\n") + strings.Count(text, "\r"); err == nil && b.Size().Edges > int64(lines) {
			t.Errorf("%d edges from %d lines", b.Size().Edges, lines)
		}
	})
}
