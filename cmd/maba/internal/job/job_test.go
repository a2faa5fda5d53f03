package job

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"maba/cmd/maba/internal/config"
	"maba/cmd/maba/internal/job/summary"
	"maba/internal/atomicfile"
	tg "maba/internal/testgraph"
)

// A fixture is a job from a file to a file. Its edges are rows of source, target and group.
type fixture struct {
	t *testing.T
	config.Job
}

// onBothPaths runs a test for a job with one graph, and for one with groups.
func onBothPaths(t *testing.T, test func(*testing.T, *fixture)) {
	t.Run("ordinary", func(t *testing.T) { test(t, newFixture(t, "")) })
	t.Run("grouped", func(t *testing.T) { test(t, newFixture(t, "g")) })
}

func newFixture(t *testing.T, by string) *fixture {
	f, dir := &fixture{t, config.Defaults(config.DefaultJob)}, t.TempDir()
	f.From.URL = filepath.Join(dir, "edges.csv")
	f.From.By = by
	f.To.URL = filepath.Join(dir, "labels.csv")
	return f
}

// cliques returns so many of five nodes each, in a ring. The ids are the prefix and a number.
func cliques(group, prefix string, count int) (rows []string) {
	for v := range 5 * count {
		for u := v - v%5; u < v; u++ {
			rows = append(rows, fmt.Sprintf("%s%d,%[1]s%[3]d,%s", prefix, u, v, group))
		}
		if v%5 == 0 {
			rows = append(rows, fmt.Sprintf("%s%d,%[1]s%[3]d,%s", prefix, v, (v+6)%(5*count), group))
		}
	}
	return rows
}

func (f *fixture) write(path string, lines ...string) {
	f.t.Helper()
	if err := os.WriteFile(path, []byte(strings.Join(lines, "\n")+"\n"), 0o644); err != nil {
		f.t.Fatal(err)
	}
}

func (f *fixture) edges(rows ...[]string) *fixture {
	f.write(f.From.URL, append([]string{"source,target,g"}, slices.Concat(rows...)...)...)
	return f
}

func (f *fixture) labels() string {
	text, _ := os.ReadFile(f.To.URL)
	return string(text)
}

func (f *fixture) try() (*summary.Summary, error) {
	return tg.Must(New(f.Job, slog.New(slog.DiscardHandler))).Run(f.t.Context())
}

func (f *fixture) run() *summary.Summary {
	f.t.Helper()
	s, err := f.try()
	if err != nil {
		f.t.Fatal(err)
	}
	return s
}

// refused checks that a run fails for a reason, and leaves the file as it was.
func (f *fixture) refused(why string) {
	f.t.Helper()
	before := f.labels()
	if _, err := f.try(); err == nil || !strings.Contains(err.Error(), why) {
		f.t.Fatalf("got %v, want %q", err, why)
	}
	if f.labels() != before {
		f.t.Fatalf("the refused run changed the file to:\n%s", f.labels())
	}
}

func (f *fixture) says(what []string, want string) {
	f.t.Helper()
	if !strings.Contains(strings.Join(what, "\n"), want) {
		f.t.Fatalf("got %q, want %q", what, want)
	}
}

func TestAShrunkenSourceReplacesNothing(t *testing.T) {
	onBothPaths(t, func(t *testing.T, f *fixture) {
		f.edges(cliques("a", "", 8)).run()
		f.edges().refused("the source is empty")
		f.edges(cliques("a", "", 3)).refused("shrank from 88 edges to 33")
		f.To.AllowShrink = true
		if s := f.run(); s.Nodes != 15 || s.RemovedNodes != 25 {
			t.Errorf("%+v", s)
		}
	})
}

func TestAnEmptySourceReplacesNoOtherResult(t *testing.T) {
	for _, by := range [][2]string{{"", "g"}, {"g", ""}} {
		f := newFixture(t, by[0])
		f.edges(cliques("a", "", 4)).run()
		f.From.By = by[1]
		f.edges().refused("the source is empty")
	}
}

func TestTheShrinkGuardLooksAtPrevious(t *testing.T) {
	onBothPaths(t, func(t *testing.T, f *fixture) {
		f.edges(cliques("a", "a", 4), cliques("b", "b", 4), cliques("c", "c", 4), cliques("d", "d", 4)).run()
		f.Detect.Previous = f.To.URL
		f.To.URL += ".next.csv"
		f.edges(cliques("a", "a", 4)).refused("--allow-shrink")
	})
}

func TestAListOfNodesIsGuardedForEachGraph(t *testing.T) {
	onBothPaths(t, func(t *testing.T, f *fixture) {
		list := filepath.Join(t.TempDir(), "nodes.csv")
		f.From.Nodes = []string{list}
		others := []string{"id,g"}
		for i := 0; i < 20 && f.From.By != ""; i++ {
			others = append(others, fmt.Sprint(i, ",b"))
		}
		f.write(list, append(others, "0,a", "1,a", "2,a", "3,a", "4,a")...)
		f.edges(cliques("a", "", 4), cliques("b", "", 4)).run()
		f.write(list, append(others, "0,a")...)
		f.refused("shrank from 5 rows to 1")
	})
}

func TestOnlyMabasOwnFileIsReplaced(t *testing.T) {
	onBothPaths(t, func(t *testing.T, f *fixture) {
		f.edges(cliques("a", "", 4))
		for _, text := range []string{"my notes", "node,community\n1,2", "node,community,level_1,owner\n1,0,0,ann", "node,community,level_1,owner,group_id\n1,0,0,ann,a"} {
			f.write(f.To.URL, text)
			f.refused("--overwrite")
		}
		f.To.Overwrite = true
		if s := f.run(); s.Continued {
			t.Error("it continued from a file that it replaced")
		}
	})
}

func TestARunContinuesFromItsOwnFile(t *testing.T) {
	onBothPaths(t, func(t *testing.T, f *fixture) {
		f.edges(cliques("a", "", 8)).run()
		// The last clique becomes the largest, and would be the first of a new numbering.
		s := f.edges(cliques("a", "", 8), []string{"new,35,a", "new,36,a"}).run()
		if !s.Continued || s.ChangedNodes != 1 || len(s.Warnings)+len(s.Notes) > 0 {
			t.Errorf("%+v", s)
		}
	})
}

func TestAFileOfAnotherGraphStartsFromNothing(t *testing.T) {
	onBothPaths(t, func(t *testing.T, f *fixture) {
		f.edges(cliques("a", "user", 8)).run()
		f.From.URL += ".calls.csv"
		s := f.edges(cliques("b", "phone", 3)).run()
		f.says(s.Notes, "another graph")
		alone := newFixture(t, f.From.By)
		alone.edges(cliques("b", "phone", 3)).run()
		if s.Continued || f.labels() != alone.labels() {
			t.Errorf("got\n%s\nwant\n%s", f.labels(), alone.labels())
		}
	})
}

func TestLookalikesAreWarnedOf(t *testing.T) {
	onBothPaths(t, func(t *testing.T, f *fixture) {
		f.says(f.edges(cliques("a", "", 4), []string{"Ann,ann,a"}).run().Warnings, `"Ann" and "ann"`)
		f.From.SourceKindColumn, f.From.TargetKind = "kind", "item"
		f.To.URL = ""
		f.write(f.From.URL, "source,target,g,kind", "1,1,a,User", "2,1,b,user")
		f.says(f.run().Warnings, "are two kinds")
	})
}

func TestLookalikeGroupsAndValuesAreWarnedOf(t *testing.T) {
	f := newFixture(t, "g").edges(cliques("acme", "", 4), cliques("Acme", "", 4))
	f.says(f.run().Warnings, `different graphs, as "Acme" and "acme"`)
	onBothPaths(t, func(t *testing.T, f *fixture) {
		nodes := f.From.URL + ".nodes.csv"
		f.write(nodes, "id,g,city", "0,a,Oslo", "1,a,oslo")
		f.From.Nodes, f.From.Describe = []string{nodes}, []string{"city"}
		f.says(f.edges(cliques("a", "", 4)).run().Warnings, `values of "city" that differ only in case`)
	})
}

func TestADoubtOfTheSourceStopsTheRun(t *testing.T) {
	onBothPaths(t, func(t *testing.T, f *fixture) {
		f.write(f.From.URL, "source,target,g,strength", "1,2,a,3", "2,3,a,5")
		f.refused("--unweighted")
	})
}

func TestAGroupIsSkippedOnlyIfNothingHasChanged(t *testing.T) {
	for name, change := range map[string]func(*fixture){
		"nothing":      func(*fixture) {},
		"a row":        func(f *fixture) { f.edges(cliques("a", "", 4), []string{"0,7,a"}) },
		"--max-degree": func(f *fixture) { f.From.MaxDegree = 100 },
		"--directed":   func(f *fixture) { f.From.Directed = true },
		"--seed":       func(f *fixture) { f.Detect.Seed++ },
		"--repeats":    func(f *fixture) { f.From.Repeats = "max" },
		"--fresh":      func(f *fixture) { f.Detect.Fresh = true },
		"a label":      func(f *fixture) { f.write(f.To.URL, strings.Replace(f.labels(), "\n19,", "\n19,9", 1)) },
		"a measure":    func(f *fixture) { f.write(f.To.URL, strings.Replace(f.labels(), ",0.8,", ",0.1,", 1)) },
		"a stray row":  func(f *fixture) { f.write(f.To.URL, f.labels()+"99,0,0,1,,,a") },
	} {
		f := newFixture(t, "g")
		f.Detect.NodeMeasures = true
		f.edges(cliques("a", "", 4)).run()
		change(f)
		if skipped := f.run().Groups.Unchanged == 1; skipped != (name == "nothing") {
			t.Errorf("after a change of %s, skipped: %v", name, skipped)
		}
	}
}

func TestAGroupThatIsBehindIsSearchedAgain(t *testing.T) {
	f := newFixture(t, "g")
	f.Detect.MaxChange = 0.01
	f.Detect.Strict = true
	var pairs []string
	for v := 0; v < 200; v += 2 {
		pairs = append(pairs, fmt.Sprintf("%d,%d,a", v, (v+101)%200))
	}
	f.edges(slices.Repeat(pairs, 3), cliques("a", "", 40)).run()
	f.edges(slices.Repeat(cliques("a", "", 40), 30), pairs)
	f.says(f.run().Warnings, "fallen behind")
	if s := f.run(); s.Groups.Changed != 1 {
		t.Errorf("%+v", s.Groups)
	}
	f.Detect.Strict = false
	s := f.run()
	f.says(s.Notes, "caught up")
	if s.Groups.CaughtUp != 1 || len(s.Warnings) > 0 || f.run().Groups.Unchanged != 1 {
		t.Errorf("with --max-loss: %+v, and the warnings %q", s.Groups, s.Warnings)
	}
}

func TestAGroupThatFailsStopsNoOther(t *testing.T) {
	f := newFixture(t, "g")
	f.edges(cliques("a", "", 4), cliques("b", "", 4)).run()
	s, err := f.edges(cliques("a", "", 5), cliques("b", "", 5), []string{",3,b"}).try()
	if !errors.As(err, new(summary.GroupsFailed)) || s.Groups.Changed != 1 || s.Groups.Failures[0].Group != "b" {
		t.Fatalf("%+v, %v", s, err)
	}
	if a, b := strings.Count(f.labels(), ",a,\n"), strings.Count(f.labels(), ",b,\n"); a != 25 || b != 20 {
		t.Errorf("a has %d rows, and b %d", a, b)
	}
}

func TestOnlyTheGroupsThatAreAskedForChange(t *testing.T) {
	f := newFixture(t, "g")
	f.edges(cliques("a", "", 4), cliques("b", "", 4), cliques("c", "", 4)).run()
	f.edges(cliques("a", "", 5), cliques("b", "", 5))
	f.From.Group = []string{"a"}
	f.run()
	if rows := strings.Count(f.labels(), "\n") - 1; rows != 25+20+20 {
		t.Errorf("%d rows", rows)
	}
	f.From.Group = []string{"z"}
	f.refused("no row of the source has that g")
}

func TestAnOutputReplacesNoInput(t *testing.T) {
	f := newFixture(t, "").edges(cliques("a", "", 4))
	f.To.URL = f.From.URL
	f.To.Overwrite = true
	f.refused("are the same file")
	f.From.URL = filepath.Dir(f.From.URL)
	f.refused("is inside the folder")
}

func TestAReportReplacesOnlyAReport(t *testing.T) {
	onBothPaths(t, func(t *testing.T, f *fixture) {
		f.Report = f.To.URL + ".html"
		f.edges(cliques("a", "", 4)).run()
		f.run()
		f.write(f.Report, "<!doctype html><title>Communities of practice</title>")
		f.refused("choose another --report")
		f.To.Overwrite = true
		f.run()
		f.Detect.Previous = f.Report
		f.refused("--report needs a file of its own")
	})
}

func TestTwoJobsShareNoFile(t *testing.T) {
	first := newFixture(t, "")
	first.Name = "follows"
	first.edges(cliques("a", "", 4)).run()
	second := *first
	second.Name = "calls"
	log := slog.New(slog.DiscardHandler)
	if err := CheckOutputs([]*Job{tg.Must(New(first.Job, log)), tg.Must(New(second.Job, log))}); err == nil {
		t.Error("two jobs of one config may have the same --to")
	}
	if atomicfile.Note(first.To.URL) != "" { // which not every file system keeps
		second.refused("another job wrote it")
	}
}

func TestWhatASettingAsksForIsNoWarning(t *testing.T) {
	onBothPaths(t, func(t *testing.T, f *fixture) {
		f.From.MaxDegree = 5
		s := f.edges(cliques("a", "@user", 4), []string{"@user0,@user12,a"}).run()
		f.says(s.Notes, "left out by --max-degree")
		f.says(s.Notes, "escaped with an apostrophe")
		if len(s.Warnings) > 0 {
			t.Error(s.Warnings)
		}
	})
}

func TestAJobThatLosesItsWeightsStops(t *testing.T) {
	onBothPaths(t, func(t *testing.T, f *fixture) {
		rows := cliques("a,2", "", 4)
		f.write(f.From.URL, append([]string{"source,target,g,weight"}, rows...)...)
		f.run()
		if atomicfile.Note(f.To.URL) == "" {
			t.Skip("this file system does not remember the source")
		}
		f.write(f.From.URL, append([]string{"source,target,g,minutes"}, rows...)...)
		f.refused("--unweighted")
		f.From.Unweighted = true
		f.run()
		f.From.Unweighted = false
		f.run()
	})
}

func TestCheckWritesNothing(t *testing.T) {
	onBothPaths(t, func(t *testing.T, f *fixture) {
		f.edges(cliques("a", "", 4))
		f.Report = f.To.URL + ".html"
		c := tg.Must(tg.Must(New(f.Job, slog.New(slog.DiscardHandler))).Check(t.Context()))
		if files := tg.Must(os.ReadDir(filepath.Dir(f.To.URL))); c.Nodes != 20 || c.Edges != 44 || len(files) != 1 {
			t.Errorf("%+v, and the files %v", c, files)
		}
	})
}
