package file

import (
	"fmt"
	"testing"

	"maba/connectors"
	"maba/engine"
	tg "maba/internal/testgraph"
)

func spooled(t *testing.T, c Config) (*connectors.Spool, connectors.Report) {
	spool := connectors.NewSpool(engine.BuilderOptions{})
	t.Cleanup(spool.Reset)
	c.By = "g"
	return spool, tg.Must(tg.Must(New(c)).ReadInto(t.Context(), spool, nil))
}

func TestEachGroupHasItsOwnCountOfEachSet(t *testing.T) {
	// The row with 2.0 is held back until the file ends.
	edges := saved(t, "source,target,g\n1,2,a\n2.0,3,a\n1,2,b\n")
	nodes := saved(t, "id,g\n7,b\n8,c\n9,c\n")
	spool, report := spooled(t, Config{Path: edges, Nodes: []NodeList{{Path: nodes}}})
	for group, rows := range map[string][2]int64{"a": {2, 0}, "b": {1, 1}, "c": {0, 2}, "unknown": {0, 0}} {
		want := [2]connectors.Set(report.Sets)
		want[0].Rows, want[1].Rows = rows[0], rows[1]
		if got := [2]connectors.Set(spool.Sets(group)); got != want {
			t.Errorf("group %s has %v, and should have %v", group, got, want)
		}
	}
}

func TestKindsThatDifferInCaseStayApartInGroups(t *testing.T) {
	edges := saved(t, "source,target,kind,g\n1,2,User,a\n1,2,user,b\n")
	spool, _ := spooled(t, Config{Path: edges, SourceKindColumn: "kind", TargetKind: "item"})
	if got := fmt.Sprint(spool.Kinds()); got != "[User item user]" {
		t.Error(got)
	}
}
