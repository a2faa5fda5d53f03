package file

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"maba/engine"
	tg "maba/internal/testgraph"
	"maba/writeback"
)

// namedNight is night for a file that has the names of its communities. It returns the given ones, and the warnings.
func namedNight(t *testing.T, path string) (given, warnings string) {
	g := triangles(t, 3)
	s := tg.Must(tg.Must(New(Config{Path: path, CommunityNames: true})).Begin(t.Context(), writeback.Run{}))
	defer s.Close(nil)
	stored := tg.Must(s.Load(t.Context(), g))
	r := tg.Detect(t, g, engine.Options{Previous: stored.Previous})
	tg.Must(s.Publish(t.Context(), r))
	for _, c := range r.Best().Communities {
		if c.GivenName != "" {
			given += fmt.Sprintf("%d:%s;", c.ID, c.GivenName)
		}
	}
	return given, strings.Join(stored.Warnings, "\n")
}

// replace edits a file by pairs of a pattern for lines and its replacement.
func replace(t *testing.T, path string, edits ...string) {
	t.Helper()
	text := string(tg.Must(os.ReadFile(path)))
	for i := 0; i < len(edits); i += 2 {
		pattern := regexp.MustCompile("(?m)" + edits[i])
		if !pattern.MatchString(text) {
			t.Fatalf("no %s in:\n%s", edits[i], text)
		}
		text = pattern.ReplaceAllString(text, edits[i+1])
	}
	save(t, path, text)
}

func TestANameThatIsTypedIntoAFileLasts(t *testing.T) {
	const noChecksums = `/names-[\w-]+`
	// Community 0 is called Old, and the rows are such as: 4,1,1,around 3,,
	for name, c := range map[string]struct {
		edits         []string
		want, warning string
	}{
		"nothing":                     {nil, "0:Old;", ""},
		"given_name on one row":       {[]string{`^(4,.*)$`, "$1 New "}, "0:Old;1:New;", ""},
		"community_name on one row":   {[]string{`^4,1,1,[^,]*`, "4,1,1,New"}, "0:Old;1:New;", ""},
		"community_name on all rows":  {[]string{`around [345]`, "New"}, "0:Old;1:New;", ""},
		"another given_name on one":   {[]string{`^(1,.*),Old$`, "$1,New"}, "0:New;", ""},
		"another given_name on most":  {[]string{`^([12],.*),Old$`, "$1,New"}, "0:New;", ""},
		"another community_name":      {[]string{`^1,0,0,Old`, "1,0,0,New"}, "0:New;", ""},
		"given_name is cleared":       {[]string{`,Old$`, ","}, "", ""},
		"community_name is cleared":   {[]string{`around \d`, "", `^(\d,0,0),Old`, "$1,"}, "0:Old;", ""},
		"a name goes to another":      {[]string{`,Old$`, ",", `^(4,.*)$`, "${1}Old"}, "1:Old;", ""},
		"a row is moved by hand":      {[]string{`^1,0,`, "1,1,", `^7,2,2,`, "7,1,1,"}, "0:Old;", ""},
		"two names at once":           {[]string{`^(4,.*)$`, "${1}A", `^(5,.*)$`, "${1}B"}, "0:Old;1:A;", `"B" is dropped`},
		"a formula":                   {[]string{`^(4,.*)$`, "${1}=1+1"}, "0:Old;1:=1+1;", ""},
		"no checksums":                {[]string{noChecksums, ""}, "0:Old;", ""},
		"no checksums, and two edits": {[]string{noChecksums, "", `^(1,.*),Old$`, "$1,A", `^4,1,1,[^,]*`, "4,1,1,B"}, "0:A;1:B;", ""},
		"a spreadsheet": {[]string{`^(4,.*)$`, `$1"Gärten; ""alt"""`, `,`, ";", `\z`, ";;;;;\n", `\n`, "\r\n", `\A`, "\ufeff", "given_name", "Given name"},
			`0:Old;1:Gärten; "alt";`, ""},
	} {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "labels.csv")
			namedNight(t, path)
			replace(t, path, `^(2,.*)$`, "${1}Old")
			namedNight(t, path)
			replace(t, path, c.edits...)
			if got, warnings := namedNight(t, path); got != c.want || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
				t.Errorf("got %q, and the warnings %q", got, warnings)
			}
			if got, warnings := namedNight(t, path); got != c.want || warnings != "" {
				t.Errorf("a night later: %q, and the warnings %q", got, warnings)
			}
		})
	}
}

func TestTheFirstNamesOfPeopleNameNoCommunity(t *testing.T) {
	text := "node,community,given_name\n"
	for node := range 9 {
		text += fmt.Sprintf("%d,0,Ann%[1]d\n", node)
	}
	stored := tg.Must(Load(t.Context(), save(t, filepath.Join(t.TempDir(), "people.csv"), text), triangles(t, 3)))
	if len(stored.Communities) > 0 || len(stored.Warnings) != 1 {
		t.Error(stored.Communities, stored.Warnings)
	}
}

func TestForgettingChangesNothingElse(t *testing.T) {
	for _, name := range []string{"l.csv", "l.tsv.gz", "l.jsonl", "l.parquet"} {
		path := filepath.Join(t.TempDir(), name)
		namedNight(t, path)
		before := tg.Must(Load(t.Context(), path, triangles(t, 3)))
		text := string(tg.Must(os.ReadFile(path)))
		erased := tg.Must(sink{Config{Path: path}}.Forget(t.Context(), writeback.Erasure{IDs: []string{"0", "8", "99"}}))
		after := tg.Must(Load(t.Context(), path, triangles(t, 3)))
		if fmt.Sprint(erased.IDs) != "[0 8]" || after.Previous.Nodes() != 7 || after.Previous.State != before.Previous.State || len(after.Communities) > 0 {
			t.Errorf("%s: %v, and then %d nodes and the names %v", name, erased, after.Previous.Nodes(), after.Communities)
		}
		if now := string(tg.Must(os.ReadFile(path))); name == "l.csv" || name == "l.jsonl" {
			lines := strings.SplitAfter(text, "\n")
			if stayed := strings.Join(lines[len(lines)-7:len(lines)-4], ""); strings.Contains(now, "around 0") || !strings.Contains(now, stayed) {
				t.Errorf("%s was:\n%s\nand is:\n%s", name, text, now)
			}
		}
	}
}
