package file

import (
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"

	"maba/connectors"
	tg "maba/internal/testgraph"
)

func savedAsParquet[Row any](t *testing.T, rows ...Row) string {
	path := filepath.Join(t.TempDir(), "rows.parquet")
	tg.Must(0, parquet.WriteFile(path, rows))
	return path
}

func TestParquetStringsAreNeverTakenForFloats(t *testing.T) {
	type edge struct{ Source, Target, G string }
	type node struct{ ID, G string }
	c := Config{
		Path:  savedAsParquet(t, edge{"1", "2", "7"}, edge{"1.0", "2", "7.0"}),
		Nodes: []NodeList{{Path: savedAsParquet(t, node{"2.0", "7.0"}, node{"2", "7"})}},
	}
	if g, said := load(t, c); g == nil || g.Nodes() != 4 || strings.Contains(said, "was read as") {
		t.Error("1, 1.0, 2 and 2.0 should be four nodes:", said)
	}
	spool, _ := spooled(t, c)
	if sets := spool.Sets("7.0"); len(spool.Groups()) != 2 || sets[0].Rows != 1 || sets[1].Rows != 1 {
		t.Error("7 and 7.0 should be two groups:", spool.Groups())
	}
}

func TestParquetTypesThatCannotWorkAreRefused(t *testing.T) {
	type edge struct {
		Source, Target int64
		Day            int32     `parquet:"day,date"`
		At             time.Time `parquet:"at,timestamp(microsecond)"`
		Flag           bool      `parquet:"flag"`
	}
	path := savedAsParquet(t, edge{1, 2, 20_000, time.Now(), true})
	for why, c := range map[string]Config{
		`"day" holds dates, which cannot be weights`:     {Rules: connectors.Rules{Weight: "day", SkipBad: true}},
		`"flag" holds booleans, which cannot be weights`: {Rules: connectors.Rules{Weight: "flag"}},
		"cast them to one type":                          {SourceColumn: "day", TargetColumn: "at"},
	} {
		c.Path = path
		if g, said := load(t, c); g != nil || !strings.Contains(said, why) {
			t.Errorf("want %s: %s", why, said)
		}
	}
	if g, said := load(t, Config{Path: path, TargetColumn: "day", SourceKind: "user", TargetKind: "day"}); g == nil {
		t.Error("two kinds may have two types:", said)
	}
}
