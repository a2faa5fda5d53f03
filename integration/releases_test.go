package integration

import (
	"os"
	"os/exec"
	"path/filepath"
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

// eachRelease runs a test for each commit in releases.txt.
func eachRelease(t *testing.T, test func(t *testing.T, old program)) {
	for line := range strings.Lines(readText("releases.txt")) {
		if commit := strings.TrimSpace(line); commit != "" && commit[0] != '#' {
			t.Run(commit[:7], func(t *testing.T) { test(t, buildRelease(t, commit)) })
		}
	}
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
