package graphfile

import (
	"context"
	"fmt"
	"io"
	"regexp"
	"strings"
	"testing"

	"maba/connectors"
	"maba/connectors/internal/feed"
	"maba/engine"
	tg "maba/internal/testgraph"
)

// describe returns each node with its edges, the shape and any warnings, or else the error.
func describe(ctx context.Context, text string, opts Options) (string, error) {
	format := Detect([]byte(text[:min(len(text), HeadBytes)]))
	if format == nil {
		return "no graph file", nil
	}
	b := engine.NewBuilder(engine.BuilderOptions{})
	f := feed.New(b, opts.Rules)
	r := &reader{Options: opts, ctx: ctx, feed: f}
	if err := r.readAll(format, strings.NewReader(text)); err != nil {
		return "", err
	}
	g := tg.Must(b.Build(ctx))
	var words []string
	for v := range g.Nodes() {
		word := g.ID(v).String()
		for u, weight := range g.Neighbours(v) {
			if v < u {
				word += fmt.Sprint("-", g.ID(u), "=", weight)
			}
		}
		words = append(words, word)
	}
	if r.directed {
		words = append(words, "directed")
	}
	if r.sides[0] != "" {
		words = append(words, "two sides")
	}
	return strings.Join(append(words, f.Report().Warnings...), ", "), nil
}

const (
	graphMLText = `<?xml version="1.0" encoding="UTF-8"?>
<!-- saved by a tool -->
<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="http://www.yworks.com/xml/graphml">
<key id="d0" for="edge" attr.name="Weight"><default>2</default></key>
<key id="d1" for="node" attr.name="name"/><key id="d2" for="node" attr.name="weight"/>
<graph edgedefault="undirected">
<edge source="a" target="b&amp;"><data key="d0"> 1.5 </data></edge>
<node id="a"><data key="d1">1</data><data key="d3"><y:Shape><y:graph/></y:Shape></data></node>
<node id="b&amp;"><data key="d1">2</data><port name="p"/></node><node id="c"><data key="d1">3</data></node><node id="d"><data key="d1">4</data></node>
<edge source="b&amp;" target="c"/>
</graph></graphml>`
	gmlText = `Creator "a tool" Version 1
# a comment [
graph [ directed 0
 edge [ source 0 target 1 weight 1.5 value 9 ]
 node [ id 0 label "a" graphics [ x 1 Line [ point [ y "]" ] ] ] ]
 node [ id 1 label "b&#38;" ] node [ id 2 label "c" ]
 edge [ target 2 source 1 weight 2 ]
 node [ id 3 label d ]
]`
	igraphGML = `graph [ node [ id 0 name "a" ] node [ id 1 name "b" ] edge [ source 0 target 1 value 2 ] ]`
	igraphML  = `<graphml><key id="v" for="node" attr.name="name"/><key id="e" for="edge" attr.name="weights"/><graph>
<node id="n0"><data key="v">a</data></node><node id="n1"><data key="v">b</data></node>
<edge source="n0" target="n1"><data key="e">2</data></edge></graph></graphml>`
	pajekText  = "% a comment\r\n*Network n\r\n*Vertices 4\r\n1 \"a\" 0.1 0.2\r\n2 \"b&\"\r\n3 c\r\n4 \"d\"\r\n*Arcs\r\n*Edges :1 \"knows\"\r\n1 2 1.5 c Blue\r\n2 3 2\r\n*Partition p\r\n*Vertices 4\r\n1\r\n"
	matrixText = "%%MatrixMarket matrix coordinate real symmetric\n% a comment\n4 4 2\n2 1 1.5\n3 2 2e0\n"

	named, numbered = "a-b&=1.5, b&-c=2, c, d", "1-2=1.5, 2-3=2, 3, 4"
)

func inGraph(items string) string { return "<graphml><graph>" + items + "</graph></graphml>" }

func TestGraphFiles(t *testing.T) {
	for _, c := range []struct {
		text string
		opts Options
		want string
	}{
		{graphMLText, Options{}, named},
		{graphMLText, Options{NodeKey: "name"}, numbered},
		{graphMLText, Options{Rules: connectors.Rules{Unweighted: true}}, "a-b&=1, b&-c=1, c, d"},
		{`<?xml version="1.0" encoding="ISO-8859-1"?>` + inGraph("<edge source='\xe9' target='a' directed='true'/>"), Options{}, "a-é=1, é, directed"},
		{gmlText, Options{}, named},
		{gmlText, Options{NodeKey: "id"}, "0-1=1.5, 1-2=2, 2, 3"},
		{"graph[directed 1 node[id 1]node[id 2]edge[source 1 target 2 value 3]]", Options{}, "1-2=3, 2, directed"},
		{"graph [ edge [ source 1 target 2 n 3 ] ]", Options{Rules: connectors.Rules{Weight: "n"}}, "1-2=3, 2"},
		{`graph [ node [ id 1 label "a" ] node [ id 2 label "a" ] ]`, Options{}, `1, 2, line 1: two nodes have the label "a", so the nodes keep the file's own ids`},
		{igraphGML, Options{}, "a-b=2, b"},
		{igraphGML, Options{NodeKey: "id"}, "0-1=2, 1"},
		{strings.ReplaceAll(igraphGML, "name", `label "x" name`), Options{}, "a-b=2, b"},
		{strings.NewReplacer("id 0", "id 0 label x", "id 1", "id 1 label y").Replace(igraphGML), Options{}, "x-y=2, y"},
		{strings.Replace(igraphGML, `"b"`, `"a"`, 1), Options{}, `0-1=2, 1, line 1: two nodes have the name "a", so the nodes keep the file's own ids`},
		{strings.Replace(igraphGML, "value", "value 9 weights", 1), Options{}, "a-b=2, b"},
		{igraphML, Options{}, "a-b=2, b"},
		{igraphML, Options{NodeKey: "id"}, "n0-n1=2, n1"},
		{strings.ReplaceAll(igraphML, `"n0`, `"u0`), Options{}, "n1-u0=2, u0"},
		{strings.Replace(igraphML, ">b<", ">a<", 1), Options{}, `n0-n1=2, n1, line 2: two nodes have the name "a", so the nodes keep the file's own ids`},
		{strings.Replace(igraphML, "<graph>", `<key id="w" attr.name="weight"><default>5</default></key><graph>`, 1), Options{}, "a-b=5, b"},
		{pajekText, Options{}, named},
		{pajekText, Options{NodeKey: "id"}, numbered},
		{"*vertices 4\n*arcslist\n1 2 3\n", Options{}, "1-2=1-3=1, 2, 3, 4, directed"},
		{"*Vertices 3 1\n*Matrix\n0\n2\n", Options{}, "1-3=2, 2, 3, two sides"},
		{"*Vertices 2\n*Edges\n1 2", Options{}, "1-2=1, 2, line 3, the last, has no line end; check that the file is not cut short"},
		{"*Vertices 2\n*Edges\n1 2\n1 3\n", Options{Rules: connectors.Rules{SkipBad: true}}, `1-2=1, 2, bad rows skipped: 1; the first was line 4: bad row: "1" and "3" are not both vertices from 1 to 2`},
		{matrixText, Options{}, numbered},
		{"%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n", Options{}, "1-2=1, 2, directed"},
		{"%%MatrixMarket matrix array integer symmetric\n3 3\n0\n0\n4\n0\n5\n0\n", Options{Rules: connectors.Rules{Unweighted: true}}, "1-3=1, 2-3=1, 3"},
		{"graph,node\n", Options{}, "no graph file"},
		{"<a> <b>\n", Options{}, "no graph file"},
	} {
		if got, err := describe(t.Context(), c.text, c.opts); got != c.want {
			t.Errorf("%.70q: %s, %v", c.text, got, err)
		}
	}
}

func TestTheSummarySaysWhereNamesAreTheIDs(t *testing.T) {
	for text, want := range map[string]bool{igraphGML: true, igraphML: true, gmlText: false, graphMLText: false} {
		f := feed.New(engine.NewBuilder(engine.BuilderOptions{}), connectors.Rules{})
		tg.Must(Detect([]byte(text)).Read(t.Context(), strings.NewReader(text), f, Options{}))
		if notes := fmt.Sprint(f.Report().Notes); strings.Contains(notes, "--node-column id") != want {
			t.Errorf("%.70q: %s", text, notes)
		}
	}
}

func TestWhatWouldChangeTheGraphIsRefused(t *testing.T) {
	const banner = "%%MatrixMarket matrix coordinate "
	for text, want := range map[string]string{
		inGraph("<hyperedge/>"):                                                            "hyperedges",
		inGraph("<node id='a'><graph/></node>"):                                            "nested graphs",
		inGraph("</graph><graph>"):                                                         "second graph",
		inGraph("<edge source='a'/>"):                                                      "bad row",
		inGraph(strings.Repeat("<a>", 200)):                                                "limit of 100",
		inGraph(strings.Repeat("x", 17<<20)):                                               "longer than the limit",
		`<!DOCTYPE g [<!ENTITY x SYSTEM "x.txt">]>` + inGraph("\n<a>&x;</a>"):              "line 2: the XML is not well formed",
		inGraph("<a" + strings.Repeat(` b=""`, 1001) + "/>"):                               "limit of 1000 attributes",
		"<graphml>" + strings.Repeat("<key/>", 10_001):                                     "limit of 10000 keys",
		"*Vertices 1400000000\n*Edges\n1 2\n":                                              "the limit for the rest is 100000000",
		banner + "pattern general\n2 1400000000 1\n1 2\n":                                  "the limit for the rest is 100000000",
		"graph [ edge [ source 1 target 2 weight 1 ] edge [ source 1 target 3 value 1 ] ]": "others only a value",
		"graph [ ] graph [ ]":                                                              "second graph",
		"graph [ " + strings.Repeat("a [ ", 200):                                           "limit of 100",
		"graph [ node [ id 1 ] node [ id 1 ] ]":                                            "declared twice",
		"graph [ node [ id 1 ]\nedge [ source 1 target 2 ] ]":                              "line 2: bad row",
		"graph [ edge [ source 1 target 2 weight 1 weight 2 ] ]":                           "one plain weight",
		"*Vertices 1\n*Edges\n*Network b\n":                                                "second network",
		"*Vertices 2\n1 a\n":                                                               "cut short",
		"*Vertices 2\n*Matrix\n0 1\n1\n":                                                   "cut short",
		"*Vertices 2\n*Events\n":                                                           "*Events",
		"*Vertices 2\n*Edges\n1 2 -1\n":                                                    "line 3: bad row",
		banner + "real symmetric\n2 3 0\n":                                                 "cannot be symmetric",
		banner + "complex general\n":                                                       "complex",
		banner + "real skew-symmetric\n":                                                   "skew-symmetric",
		banner + "pattern general\n2 2 1\n1 2\n2 1\n":                                      "line 4: the file has more",
		banner + "pattern general\n2 2 1\n0 1\n":                                           "line 3",
	} {
		if got, err := describe(t.Context(), text, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.70q: %s, %v", text, got, err)
		}
	}
}

// Pajek has neither an end mark nor a count of edges, so it cannot always tell.
func TestACutFileIsRefusedWithItsLine(t *testing.T) {
	for _, text := range []string{graphMLText, gmlText, matrixText} {
		for end := 15; end < len(text); end++ {
			got, err := describe(t.Context(), text[:end], Options{Rules: connectors.Rules{SkipBad: true}})
			if err == nil && !strings.Contains(got, "cut short") || err != nil && !regexp.MustCompile(`^line \d`).MatchString(err.Error()) {
				t.Errorf("%q: %s, %v", text[:end], got, err)
			}
		}
	}
}

// fuzz checks that no text makes a format panic, or yield more edges than it could spell.
func fuzz(f *testing.F, read func(*reader, io.Reader) error, seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed, false)
	}
	long := regexp.MustCompile(`\d{6}`) // a count of nodes, which only takes time
	f.Fuzz(func(t *testing.T, text string, byName bool) {
		if long.MatchString(text) {
			t.Skip()
		}
		b := engine.NewBuilder(engine.BuilderOptions{CountOnly: true})
		r := &reader{ctx: t.Context(), feed: feed.New(b, connectors.Rules{})}
		if byName {
			r.NodeKey = "label"
		}
		if err := r.readAll(&Format{read: read}, strings.NewReader(text)); err == nil && 2*b.Size().Edges > int64(len(text)) {
			t.Errorf("%d edges from %d bytes", b.Size().Edges, len(text))
		}
	})
}

func FuzzGraphML(f *testing.F) {
	fuzz(f, readGraphML, graphMLText)
}

func FuzzGML(f *testing.F) {
	fuzz(f, readGML, gmlText)
}

func FuzzPajek(f *testing.F) {
	fuzz(f, readPajek, pajekText, "*Vertices 3 1\n*Matrix\n0 2\n*Edgeslist\n1 2 3\n")
}

func FuzzMatrixMarket(f *testing.F) {
	fuzz(f, readMatrixMarket, matrixText, "%%MatrixMarket matrix array real general\n1 1\n2\n")
}
