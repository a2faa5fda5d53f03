package main

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	tg "maba/internal/testgraph"
)

// Each file is read rightly, or refused with a message that says what is wrong with it.
func TestFilesOfOtherTools(t *testing.T) {
	const folder = "../../connectors/file/testdata/foreign/"
	var cases []struct {
		File   string
		Args   []string
		OrSays string `json:"or_says"`
		Right  map[string]float64
	}
	if err := json.Unmarshal(tg.Must(os.ReadFile(folder+"expected.json")), &cases); err != nil || len(cases) == 0 {
		t.Fatal(err)
	}
	for _, c := range cases {
		var said bytes.Buffer
		cmd := exec.CommandContext(t.Context(), "maba", append([]string{"run", "--json", "--from", c.File}, c.Args...)...)
		cmd.Dir, cmd.Stderr = folder, &said
		out, refused := cmd.Output()
		if refused != nil && c.OrSays != "" && regexp.MustCompile(c.OrSays).MatchString(strings.ReplaceAll(said.String(), c.File, "")) {
			continue
		}
		var got map[string]any
		_ = json.Unmarshal(out, &got)
		for key, want := range c.Right {
			if number, ok := got[key].(float64); !ok || math.Abs(number-want) > 1e-6 {
				t.Errorf("%s: %s is %v, want %v; %s", c.File, key, got[key], want, &said)
			}
		}
	}
}
