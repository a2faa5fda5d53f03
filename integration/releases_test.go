package integration

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	tg "maba/internal/testgraph"
)

// A program is the path of a maba binary: today's, or that of a release.
type program string

func (p program) start(t *testing.T, args ...any) *process {
	return launch(t, exec.Command(string(p), flat(args)...))
}

func (p program) run(t *testing.T, args ...any) {
	t.Helper()
	p.start(t, "run", flat(args)).exits(0)
}

// source returns the folder of a release's source.
func (p program) source() string { return filepath.Dir(string(p)) }

// releases returns the commits in releases.txt.
func releases() (commits []string) {
	for line := range strings.Lines(readText("releases.txt")) {
		if commit := strings.TrimSpace(line); commit != "" && commit[0] != '#' {
			commits = append(commits, commit)
		}
	}
	return commits
}

func eachRelease(t *testing.T, test func(t *testing.T, old program)) {
	for _, commit := range releases() {
		t.Run(commit[:7], func(t *testing.T) { test(t, buildRelease(t, commit)) })
	}
}

// lastRelease has the flags, settings and JSON keys of all the others, since it passed the same tests.
func lastRelease(t *testing.T) program {
	commits := releases()
	return buildRelease(t, commits[len(commits)-1])
}

// eachReleaseWith runs a test for each release whose config file has a key.
func eachReleaseWith(t *testing.T, key string, test func(t *testing.T, old program)) {
	for _, commit := range releases() {
		if old := buildRelease(t, commit); slices.Contains(old.keys(t), key) {
			t.Run(commit[:7], func(t *testing.T) { test(t, old) })
		}
	}
}

// A listedBreak is something in the docs of a release that no longer works as it is written.
type listedBreak struct {
	release   string // the start of its commit
	shown     string // part of a command or a config file in its manual, or the path of a Go example
	changelog string // words of the upgrade step in CHANGELOG.md
}

var listedBreaks []listedBreak

// isListedBreak fails the test if a break lacks its upgrade step.
func isListedBreak(t *testing.T, commit, text string) bool {
	for _, b := range listedBreaks {
		if !strings.HasPrefix(commit, b.release) || !strings.Contains(text, b.shown) {
			continue
		}
		if b.changelog == "" || !strings.Contains(readText("../CHANGELOG.md"), b.changelog) {
			t.Errorf("CHANGELOG.md lacks %q, the upgrade step for %q", b.changelog, b.shown)
		}
		return true
	}
	return false
}

var building sync.Mutex

// buildRelease returns the binary of a commit, which lies at the top of its source in the user's cache.
func buildRelease(t *testing.T, commit string) program {
	need(t, exec.Command("git", "cat-file", "-e", commit).Run() == nil, "the history lacks "+commit+`; run "git fetch --unshallow"`)
	building.Lock()
	defer building.Unlock()
	dir := filepath.Join(tg.Must(os.UserCacheDir()), "maba", "releases", commit)
	shell(t, ".", `test ! -x "$2/maba" || exit 0
		mkdir -p "$2"; git -C "$1" archive "$3" | tar -xC "$2"
		go -C "$2" build -buildvcs=false -o "maba.$$" ./cmd/maba; mv "$2/maba.$$" "$2/maba"`, dir, commit).exits(0)
	return program(filepath.Join(dir, "maba"))
}
