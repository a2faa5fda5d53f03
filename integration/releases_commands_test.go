package integration

import (
	"encoding/json"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// completions returns what the shell would offer after some words.
func (p program) completions(t *testing.T, words ...any) (all []string) {
	for line := range strings.Lines(p.start(t, "__complete", flat(words)).exits(0).stdout.String()) {
		if word, _, described := strings.Cut(line, "\t"); described && word != "help" {
			all = append(all, word)
		}
	}
	return all
}

// flags returns each flag of a command and of those below it, as in "generate lfr --seed".
func (p program) flags(t *testing.T, command ...string) (all []string) {
	for _, flag := range p.completions(t, command, "-") {
		all = append(all, strings.Join(append(slices.Clip(command), flag), " "))
	}
	for _, below := range p.completions(t, command, "") {
		all = append(all, p.flags(t, append(slices.Clip(command), below)...)...)
	}
	return all
}

// leaves returns the values of a JSON text by their paths, in which all elements of a list share the key "[]".
// Nulls are left out.
func leaves(t *testing.T, text string) map[string][]any {
	t.Helper()
	all := map[string][]any{}
	var walk func(string, any)
	walk = func(path string, value any) {
		switch value := value.(type) {
		case nil:
		case map[string]any:
			for key, inner := range value {
				walk(path+"."+key, inner)
			}
		case []any:
			for _, inner := range value {
				walk(path+"[]", inner)
			}
		default:
			all[path[1:]] = append(all[path[1:]], value)
		}
	}
	for line := range strings.Lines(text) {
		var value any
		check(t, json.Unmarshal([]byte(line), &value))
		walk("", value)
	}
	if len(all) == 0 {
		t.Fatalf("no JSON in %q", text)
	}
	return all
}

// shape returns the path and type of each value of a JSON text.
func shape(t *testing.T, text string) (all []string) {
	t.Helper()
	for path, values := range leaves(t, text) {
		all = append(all, fmt.Sprintf("%s: %T", path, values[0]))
	}
	return all
}

// keeps checks that all that there was is still there. There may be more.
func keeps(t *testing.T, what string, now, was []string) {
	t.Helper()
	lost := map[string]bool{}
	for _, item := range was {
		lost[item] = true
	}
	for _, item := range now {
		delete(lost, item)
	}
	if len(lost) > 0 {
		t.Errorf("%s: %d missing:\n%.1500s", what, len(lost), strings.Join(slices.Sorted(maps.Keys(lost)), "\n"))
	}
}

func TestTheCommandsAndFlagsOfAReleaseStillExist(t *testing.T) {
	once(t)
	t.Parallel()
	old := lastRelease(t)
	was := old.flags(t)
	keeps(t, "the listing", was, []string{"run -c", "clean --yes", "generate lfr --seed"})
	now := program(binary).flags(t)
	for _, flag := range was {
		if strings.HasSuffix(flag, "-h") || strings.HasSuffix(flag, "--help") { // which the shell is not offered
			words := strings.Fields(flag)
			start(t, words).exits(0, "Usage:\n  "+strings.Join(append([]string{"maba"}, words[:len(words)-1]...), " "))
			now = append(now, flag)
		}
	}
	keeps(t, "flags", now, was)
}

func TestTheJSONKeysOfAReleaseStillExist(t *testing.T) {
	t.Parallel()
	old := lastRelease(t)
	outputs := func(maba program) (all [][]string) {
		db, dir := newPostgres(t), t.TempDir()
		source, groups := db.source(append(social(1000, 1), [3]string{"1", "2", ""})), write(t, "groups.csv", "node,community\n1,a\n2,a\n3,b\n")
		say := func(code int, command string, args ...any) {
			keys := shape(t, maba.start(t, command, "--json", flat(args)).exits(code).stdout.String())
			all = append(all, append(keys, command))
		}
		say(0, "demo", "--mode", "fast", "--report", filepath.Join(dir, "demo.html"))
		say(0, "run", source, db.sink(nil), "--zoom-out", "--report", filepath.Join(dir, "report.html"))
		say(0, "check", source, db.sink(nil))
		say(0, "score", source, "--labels", groups, "--truth", groups)
		say(0, "status", db.sink(nil), "--max-age", "1000h")
		maba.start(t, "run", "--from", filepath.Join(dir, "missing.csv"), db.sink(nil)).exits(1)
		say(1, "status", db.sink(nil), "--max-age", "1ns")

		out := filepath.Join(dir, "labels.jsonl")
		maba.run(t, source, "--to", out)
		all = append(all, append(shape(t, readText(out)), "labels.jsonl"))
		return all
	}
	was, now := outputs(old), outputs(program(binary))
	for i, keys := range was {
		keeps(t, "keys of "+keys[len(keys)-1], now[i], keys)
	}
}
