package integration

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestTheTutorialShowsWhatItsCommandsPrint(t *testing.T) {
	followPage(t, "tutorial.md", "report.html")
}

func TestThePageOnCorrectingShowsWhatItsCommandsPrint(t *testing.T) {
	followPage(t, "correcting.md", "bots.csv")
}

// followPage runs the console blocks of a page in an empty folder, where they must leave a file.
func followPage(t *testing.T, page, leaves string) {
	once(t)
	t.Parallel()
	dir, commands := t.TempDir(), 0
	for _, block := range regexp.MustCompile("(?s)```console(\n.*?)\n```").FindAllStringSubmatch(readText("../docs/"+page), -1) {
		for _, step := range strings.Split(block[1], "\n$ ")[1:] {
			command, shown, _ := strings.Cut(step+"\n", "\n")
			printed := shell(t, dir, `PATH="$2:$PATH"; `+command, filepath.Dir(binary)).exits(0).stdout.String()
			pattern := strings.ReplaceAll(regexp.QuoteMeta(shown), `\.\.\.`+"\n", `(?:.*\n)+`)
			commands++
			if !regexp.MustCompile(`\A` + pattern + `\z`).MatchString(printed) {
				t.Errorf("%s\nprints:\n%s\nand the page shows:\n%s", command, printed, shown)
			}
		}
	}
	if _, err := os.Stat(filepath.Join(dir, leaves)); err != nil {
		t.Errorf("after %d commands: %v", commands, err)
	}
}
