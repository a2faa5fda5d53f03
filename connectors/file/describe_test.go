package file

import (
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"maba/connectors"
	"maba/engine"
	tg "maba/internal/testgraph"
)

// twoGroups joins the nodes 0 to 39 to each other, and 40 to 79.
func twoGroups(edge string) (text string) {
	for u := range 80 {
		for v := u / 40 * 40; v < u; v++ {
			text += fmt.Sprintf(edge, u, v)
		}
	}
	return text
}

// described returns the name of the first node and the traits of its community, or the error.
func described(t *testing.T, c Config, what connectors.Description) string {
	s, b := tg.Must(New(c)), engine.NewBuilder(engine.BuilderOptions{})
	tg.Must(s.Read(t.Context(), b))
	a := engine.NewAttributes(tg.Must(b.Build(t.Context())))
	if _, err := s.Describe(t.Context(), a, what); err != nil {
		return err.Error()
	}
	r := tg.Detect(t, a.Graph(), engine.Options{Attributes: a})
	at, _ := r.Best().Community(r.Best().Labels[0])
	var traits []string
	for _, trait := range r.Best().Profile(at) {
		traits = append(traits, fmt.Sprint(trait.Attribute, "=", trait.Value, " ", trait.Nodes))
	}
	return r.Name(0) + ": " + strings.Join(distinct(traits), ", ")
}

func TestNodesAreDescribedFromEachFormat(t *testing.T) {
	t.Parallel()
	// each formats a node's id, its name and its group.
	each := func(format string, first int) (text string) {
		for v := range 80 {
			text += fmt.Sprintf(format, v+first, fmt.Sprint("n", 100+v), v/40)
		}
		return text
	}
	pajekEdges := ""
	for line := range strings.Lines(twoGroups("%d %d\n")) {
		ends := strings.Fields(line)
		pajekEdges += fmt.Sprintln(tg.Must(strconv.Atoi(ends[0]))+1, tg.Must(strconv.Atoi(ends[1]))+1)
	}
	edges := saved(t, twoGroups("%d %d\n"))
	for _, c := range []Config{
		{Path: edges, Nodes: []NodeList{{Path: saved(t, "Id,Label,Side\n"+each("%d.0,%s,%d\n", 0))}}},
		{Path: edges, Nodes: []NodeList{{Path: saved(t, "key:ID,label,side:int[]\n"+each("%d,%s,%d;%[3]d\n", 0))}}},
		{Path: saved(t, "graph [\n"+each("node [ id %d label %q side %d ]\n", 0)+twoGroups("edge [ source %d target %d ]\n")+"]")},
		{Path: saved(t, "*Vertices 80\n"+each("%d %q 0.0 0.0 ellipse side %d\n", 1)+"*Edges\n"+pajekEdges)},
		{Path: saved(t, "*Vertices 80\n"+each("%d %[2]s\n", 1)+"*Edges\n"+pajekEdges+"*Partition side\n*Vertices 80\n"+each("%[3]d\n", 0))},
		{Path: saved(t, `<graphml><key id="a" for="node" attr.name="label"/><key id="b" for="node" attr.name="side"><default>0</default></key><graph>`+
			strings.ReplaceAll(each(`<node id="%d"><data key="a">%s</data><data key="b">%d</data></node>`, 0), `<data key="b">0</data>`, "")+
			twoGroups(`<edge source="%d" target="%d"/>`)+"</graph></graphml>")},
	} {
		if got := described(t, c, connectors.Description{Name: "label", Attributes: []string{"side"}}); got != "n100: side=0 40" {
			t.Errorf("%+v: %s", c, got)
		}
		if got := strings.ToLower(described(t, c, connectors.Description{Attributes: []string{"sdie"}})); !strings.Contains(got, `no column "sdie"`) || !strings.Contains(got, "side") {
			t.Errorf("%+v: %s", c, got)
		}
	}
}

func TestNodesAreDescribedFromParquet(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	script(t, "shapes.py", folder, "nodes")
	c := Config{Path: saved(t, twoGroups("%d %d\n")), Nodes: []NodeList{{Path: filepath.Join(folder, "nodes.parquet")}}}
	for column, want := range map[string]string{
		"vip": "vip=true 40", "tags": "tags=a 40, tags=b c 40", "zip": "zip=00501 40", "day": "day=2024-05-01 40", "age": "age=under 40 20", "record": "holds records",
	} {
		if got := described(t, c, connectors.Description{Attributes: []string{column}}); !strings.Contains(got, want) {
			t.Errorf("%s: %s", column, got)
		}
	}
}

func TestCellsAsToolsSaveThem(t *testing.T) {
	for cells, want := range map[string]string{
		`{a,"b, \"c\"",NULL}|{}|NA`:         `[["a" "b, \"c\""] [] []] false`,
		`["\u00e9","b"]|['c', "d's", None]`: `[["é" "b"] ["c" "d's"]] false`,
		`['a' 'b']|[c d, e]`:                `[["a" "b"] ["c d" "e"]] false`,
		`[deleted]|ann`:                     `[["[deleted]"] ["ann"]] false`,
		`{"a": 1}`:                          `[["{\"a\": 1}"]] false`,
		`30.0|-1.5|NA|?`:                    `[["30"] ["-1.5"] [] []] true`,
		`00501|10001`:                       `[["00501"] ["10001"]] false`,
		`TRUE|f|None`:                       `[["true"] ["false"] []] false`,
		`red|NA|None|\N`:                    `[["red"] [] ["None"] []] false`,
		`DE|NA`:                             `[["DE"] ["NA"]] false`,
	} {
		v := &values{decimals: decimals{mark: '.'}, cells: strings.Split(cells, "|")}
		if elements, numbers, _ := v.interpret(); fmt.Sprintf("%q %v", elements, numbers) != want {
			t.Errorf("%s: %q %v", cells, elements, numbers)
		}
	}
}
