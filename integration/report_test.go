package integration

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"testing"
)

// reportData is the part of a report's data that the command takes from the sink. The page's own tests show it in a browser.
type reportData struct {
	Named   [][]any
	LastRun *reportGrowth `json:"last_run"`
	Week    *reportGrowth
}

type reportGrowth struct {
	Runs  int
	Total struct{ Counts [4]int }
}

func (g *reportGrowth) String() string {
	if g == nil {
		return "none"
	}
	return fmt.Sprint(g.Runs, g.Total.Counts)
}

func readReport(t *testing.T, path string) (d reportData) {
	encoded := regexp.MustCompile(`id="data">(.*)</script>`).FindStringSubmatch(readText(path))[1]
	check(t, json.Unmarshal([]byte(encoded), &d))
	return d
}

func TestTheReportHasTheGrowthOfARunAndOfAWeek(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	dir := t.TempDir()
	report, labels := filepath.Join(dir, "report.html"), filepath.Join(dir, "labels.csv")
	grew := func(want string, edges rows, args ...any) {
		t.Helper()
		run(t, db.source(slices.Concat(triangles("ab"), edges)), "--max-change", "1", "--report", report, flat(args))
		d := readReport(t, report)
		equal(t, "the last run and the week", d.LastRun.String()+", "+d.Week.String(), want)
	}
	grew("none, none", rows{{"x", "a0", "1"}}, "--to", labels)
	grew("0 [0 0 1 1], none", rows{{"x", "b0", "1"}}, db.sink(nil), "--previous", labels)
	grew("0 [2 0 0 0], none", rows{{"x", "b0", "1"}, {"y", "z", "1"}}, db.sink(nil))
	grew("0 [0 2 1 1], 2 [2 2 1 1]", rows{{"x", "a0", "1"}}, db.sink(nil))
	grew("0 [0 1 0 0], none", nil, db.sink(nil), "--dry-run")
	grew("none, none", nil, db.sink(nil), "--fresh")
}

func TestOnlyAReportWithMembersHasEveryNode(t *testing.T) {
	t.Parallel()
	report := filepath.Join(t.TempDir(), "report.html")
	edges := write(t, "edges.csv", "source,target,tenant\nhub,a,1\nhub,b,1\nhub,c,1\nhub,d,1\nhub,e,1\nhub,f,1\n")
	args := []string{"--from", edges, "--by", "tenant"}
	run(t, args, "--group", "1", "--report", report)
	equal(t, "the nodes of a plain report", len(readReport(t, report).Named), 5)
	run(t, args, "--group", "1", "--report", report, "--report-members")
	equal(t, "the nodes with --report-members", len(readReport(t, report).Named), 7)
	start(t, "run", args, "--report-members").exits(2, "add --report")
	start(t, "run", args, "--report-members", "--report", report).exits(2, "add one --group")
}
