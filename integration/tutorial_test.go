package integration

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestTheTutorialShowsWhatItsCommandsPrint(t *testing.T) {
	once(t)
	t.Parallel()
	dir, commands := t.TempDir(), 0
	for _, block := range regexp.MustCompile("(?s)```console(\n.*?)\n```").FindAllStringSubmatch(readText("../docs/tutorial.md"), -1) {
		for _, step := range strings.Split(block[1], "\n$ ")[1:] {
			command, shown, _ := strings.Cut(step+"\n", "\n")
			printed := shell(t, dir, `PATH="$2:$PATH"; `+command, filepath.Dir(binary)).exits(0).stdout.String()
			pattern := strings.ReplaceAll(regexp.QuoteMeta(shown), `\.\.\.`+"\n", `(?:.*\n)+`)
			if commands++; !regexp.MustCompile(`\A` + pattern + `\z`).MatchString(printed) {
				t.Errorf("%s\nprints:\n%s\nand the tutorial shows:\n%s", command, printed, shown)
			}
		}
	}
	if _, err := os.Stat(filepath.Join(dir, "report.html")); err != nil {
		t.Errorf("after %d commands: %v", commands, err)
	}
}
