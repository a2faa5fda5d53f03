package file

import (
	"fmt"
	"strings"
	"testing"

	"maba/connectors"
	"maba/engine"
	tg "maba/internal/testgraph"
)

func readList(t *testing.T, text string, list connectors.List, by string) ([]connectors.ListRow, error) {
	list.From = saved(t, text)
	rows, _, err := (&source{Config: Config{Rules: connectors.Rules{By: by}}}).ReadList(t.Context(), list)
	return rows, err
}

func TestListsAreReadAsPeopleSaveThem(t *testing.T) {
	for text, want := range map[string]string{
		"": "", "id\n": "", "7\n8\n": "7 8", "ann\nbob": "ann bob", "id;why\n7;spam\n": "7", ",user\n0,7\n1,8\n": "7 8",
		"id,user_id\n1,7\n": "7", "node\n7.0\n": "7 7.0", "node\nAnn Lee\n": "Ann Lee",
		"id,member_id\n1,7\n": `no column "node"`, "node,why\n,spam\n": "line 2", "node\n7,8\n": "7,8",
	} {
		rows, err := readList(t, text, connectors.List{Ends: []string{"user_id", "friend_id"}}, "")
		var ids []string
		for _, row := range rows {
			ids = append(ids, row.Node.String())
		}
		if got := strings.Join(ids, " "); err == nil && got != want || err != nil && (len(want) < 6 || !strings.Contains(err.Error(), want)) {
			t.Errorf("%q: %s, %v", text, got, err)
		}
	}
	rows, err := readList(t, "org,kind,node,community\n1,user,ann,5\n", connectors.List{IsPins: true, HasKinds: true}, "org")
	if got := fmt.Sprint(rows, err); got != "[{line 2 1 user ann 5}] <nil>" {
		t.Error(got)
	}
}

func TestNodesAreLeftOutOfEveryFormat(t *testing.T) {
	nodes := connectors.NewNodeSet([]connectors.ListRow{{Node: engine.IntID(3)}})
	read := func(text string) (*engine.Builder, error) {
		b := engine.NewBuilder(engine.BuilderOptions{})
		_, err := tg.Must(New(Config{Path: saved(t, text)})).ReadInto(t.Context(), connectors.LeavingOut{Target: b, Nodes: nodes}, nil)
		return b, err
	}
	for _, text := range []string{
		"1,2\n2,3.0\n3,1\n",
		"graph [ node [ id 1 ] node [ id 2 ] node [ id 3 ] edge [ source 1 target 2 ] edge [ source 3 target 2 ] ]",
		`<graphml><graph><node id="3"/><edge source="1" target="2"/><edge source="2" target="3"/></graph></graphml>`,
		"*Vertices 3\n*Edges\n1 2\n2 3\n",
		"%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2\n",
	} {
		if b, err := read(text); err != nil || b.NodesOf("") != 2 || b.Size().Edges != 1 {
			t.Errorf("%s: %v, %v", text, b.Size(), err)
		}
	}
	if _, err := read("% bip\n1 3\n3 2\n"); err == nil || !strings.Contains(err.Error(), "KIND=") {
		t.Error("with two kinds:", err)
	}
}

// BenchmarkLeaveOut reads a million edges, with 1% of the nodes left out and with none.
func BenchmarkLeaveOut(b *testing.B) {
	const nodes, edges = 100_000, 1_000_000
	for _, prefix := range []string{"", "user"} {
		var text strings.Builder
		var rows []connectors.ListRow
		text.WriteString("source,target\n")
		for i := range edges {
			fmt.Fprintf(&text, "%s%d,%[1]s%[3]d\n", prefix, i%nodes, i*7919%(nodes-1))
		}
		for i := 0; i < nodes; i += 100 {
			rows = append(rows, connectors.ListRow{Node: engine.TextID(fmt.Append(nil, prefix, i))})
		}
		source := tg.Must(New(Config{Path: saved(b, text.String())}))
		for _, set := range []*connectors.NodeSet{nil, connectors.NewNodeSet(rows)} {
			b.Run(fmt.Sprintf("ids=%s1/list=%t", prefix, set != nil), func(b *testing.B) {
				for b.Loop() {
					tg.Must(source.ReadInto(b.Context(), connectors.LeavingOut{Target: engine.NewBuilder(engine.BuilderOptions{}), Nodes: set}, nil))
				}
			})
		}
	}
}
