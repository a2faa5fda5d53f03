package file

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"

	"maba/connectors"
)

func TestAWindowKeepsTheRecentRows(t *testing.T) {
	recent, old := time.Now().UTC().AddDate(0, 0, -5), time.Now().UTC().AddDate(0, 0, -12)
	lastDays := func(name string) connectors.Rules { return connectors.Rules{ChangedAt: name, Window: 240 * time.Hour} }
	for name, spell := range map[string]func(time.Time) any{
		"seconds": func(at time.Time) any { return at.Unix() }, "milliseconds": func(at time.Time) any { return at.UnixMilli() },
		"ISO": func(at time.Time) any { return at.Format(time.RFC3339Nano) }, "date": func(at time.Time) any { return at.Format(time.DateOnly) },
		"Postgres": func(at time.Time) any { return at.Format("2006-01-02 15:04:05.999999-07") },
	} {
		rows := fmt.Sprintf("1,2,%v\n2,3,%v\n3,4,\n", spell(recent), spell(old))
		for setting, text := range map[string]string{"at": "source,target,at\n" + rows, "3": rows} {
			g, said := load(t, Config{Path: saved(t, text), Rules: lastDays(setting)})
			if g == nil || g.Nodes() != 2 || g.Edges() != 1 || said != "edges left out of --window because they have no "+setting+": 1" {
				t.Errorf("%s, as column %s: %v", name, setting, said)
			}
		}
	}

	type row struct {
		Source int64     `parquet:"source"`
		Target int64     `parquet:"target"`
		At     time.Time `parquet:"at,timestamp(microsecond)"`
	}
	path := filepath.Join(t.TempDir(), "edges.parquet")
	if err := parquet.WriteFile(path, []row{{1, 2, recent}, {2, 3, old}}); err != nil {
		t.Fatal(err)
	}
	if g, said := load(t, Config{Path: path, Rules: lastDays("at")}); g == nil || g.Edges() != 1 {
		t.Error("Parquet:", said)
	}

	for text, why := range map[string]string{
		"source,target,at\n1,2,01/02/2026\n": `the column "at", for --changed-at: "01/02/2026" may have its day`,
		"source,target,at\n1,2,2026\n":       "2026 is no count of seconds",
		"source,target,at\n1,2,\n":           `no edge has a time in "at"`,
		"source,target,made\n1,2,3\n":        `no column "at"`,
	} {
		if g, said := load(t, Config{Path: saved(t, text), Rules: lastDays("at")}); g != nil || !strings.Contains(said, why) {
			t.Errorf("%q: %s", text, said)
		}
	}
}

func TestAWindowCountsBackFromUntil(t *testing.T) {
	rules := connectors.Rules{ChangedAt: "at", Window: 48 * time.Hour, Until: time.Date(2020, 1, 10, 12, 0, 0, 0, time.UTC)}
	for at, counts := range map[string]bool{
		"2020-01-08T11:59:59Z": false, "2020-01-08T12:00:00Z": true, "2020-01-10T11:59:59.9Z": true, "2020-01-10T12:00:00Z": false,
		"2020-01-07": false, "2020-01-08": true, "2020-01-09": true, "2020-01-10": false,
	} {
		g, said := load(t, Config{Path: saved(t, "source,target,at\n1,2,2020-01-09\n2,3,"+at+"\n"), Rules: rules})
		if g == nil || (g.Edges() == 2) != counts {
			t.Errorf("%s should count: %v; %s", at, counts, said)
		}
	}
}
