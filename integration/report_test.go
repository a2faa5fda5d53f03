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
	History struct {
		HasEarlier bool `json:"has_earlier"`
		Columns    []struct{ Date string }
		Bands      []struct{ Sizes []int }
	}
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

func TestTheReportHasThePeriodsThatItsSinkCanGive(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	dir := t.TempDir()
	report := filepath.Join(dir, "report.html")
	edges := write(t, "edges.csv", "source,target,at\na,b,2025-01-10\nb,c,2025-02-10\nx,y,2025-02-11\nc,a,2025-03-10\ny,z,2025-03-11\n")
	shown := func(until string, sink []string) string {
		run(t, "--from", edges, "--changed-at", "at", "--every", "month", "--until", until, "--timezone", "Asia/Tokyo", "--report", report, sink)
		d := readReport(t, report)
		return fmt.Sprint(d.History, d.Week)
	}
	const first = "{false [{1 Feb 2025} {1 Mar 2025}] [{[2 3]} {[0 2]}]} none"
	file := []string{"--to", filepath.Join(dir, "labels.csv")}
	equal(t, "a file's first periods", shown("2025-03-01", file), first)
	equal(t, "its next", shown("2025-04-01", file), "{true [{1 Apr 2025}] [{[3]} {[3]}]} none")
	equal(t, "the first periods in Postgres", shown("2025-03-01", db.sink(nil)), first)
	equal(t, "and the next", shown("2025-04-01", db.sink(nil)), "{false [{1 Feb 2025} {1 Mar 2025} {1 Apr 2025}] [{[2 3 3]} {[0 2 3]}]} none")
}
