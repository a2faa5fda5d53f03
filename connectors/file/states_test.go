package file

import (
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"

	"maba/connectors"
)

func TestEdgesThatAreNoTiesAreADoubtInEveryFormat(t *testing.T) {
	for text, why := range map[string]string{
		"source,target,status\n1,2,accepted\n2,3,blocked\n":                                                                                           "--accept states",
		"1 2 {'deleted': False}\n2 3 {'deleted': True}\n":                                                                                             "--accept deleted-rows",
		`graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 status "ok" ] edge [ source 2 target 1 status "blocked" ] ]`:                    "--accept states",
		`<graphml><key id="d0" for="edge" attr.name="valid"/><graph><edge source="1" target="2"><data key="d0">false</data></edge></graph></graphml>`: "--accept deleted-rows",
	} {
		if g, said := load(t, Config{Path: saved(t, text)}); g != nil || !strings.Contains(said, why) {
			t.Errorf("%s: %s", text, said)
		}
	}
}

func TestParquetHasTimesWithNoZone(t *testing.T) {
	type row struct {
		Source int64 `parquet:"source"`
		Target int64 `parquet:"target"`
		At     int64 `parquet:"at,timestamp(millisecond:local)"`
	}
	const ahead = 9 * time.Hour
	recent, old := time.Now().Add(ahead-time.Hour).UnixMilli(), time.Now().Add(ahead-10*time.Hour).UnixMilli()
	path := filepath.Join(t.TempDir(), "edges.parquet")
	if err := parquet.WriteFile(path, []row{{1, 2, recent}, {2, 3, recent}, {3, 4, recent}, {4, 5, old}}); err != nil {
		t.Fatal(err)
	}
	rules := connectors.Rules{ChangedAt: "at", Window: 6 * time.Hour}
	if g, said := load(t, Config{Path: path, Rules: rules}); g != nil || !strings.Contains(said, "--times-in") {
		t.Error("with no zone:", said)
	}
	rules.TimesIn = time.FixedZone("", int(ahead.Seconds()))
	if g, said := load(t, Config{Path: path, Rules: rules}); g == nil || g.Edges() != 3 {
		t.Error("with their zone:", said)
	}
}
