// Package doubt knows when a job has two readings with different results, and there is good evidence against
// the one that its settings give. Such a job stops before it writes, until a flag says which is meant.
//
// The names and the advice are in one table. The tests that sources share take plain values: names, and a sample of rows.
package doubt

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// A Name is what --accept calls a doubt.
type Name string

// A Doubt is one that a job has raised.
type Doubt struct {
	Name Name `json:"name"`
	// Message has the evidence, the flag for the other reading, and the one that confirms this one.
	Message string `json:"message"`
	// Where is the --where that the message suggests, if it does.
	Where string `json:"-"`
}

// Because returns the doubt with its evidence. The arguments are those that its row in the table takes.
func (n Name) Because(evidence string, args ...any) Doubt {
	row := table[n]
	confirm := "--accept " + string(n)
	if row.flag != "" {
		confirm = row.flag + ", or " + confirm
	}
	return Doubt{Name: n, Message: fmt.Sprintf("%s; %s; if %s, set %s", evidence, fmt.Sprintf(row.other, args...), row.meant, confirm)}
}

// Names returns those of all doubts, sorted.
func Names() (names []string) {
	for _, name := range slices.Sorted(maps.Keys(table)) {
		names = append(names, string(name))
	}
	return names
}

// CheckNames refuses a name that no doubt has.
func CheckNames(accepted []string) error {
	for _, name := range accepted {
		if _, known := table[Name(name)]; !known {
			return fmt.Errorf("--accept: there is no doubt %q; the names are %s", name, strings.Join(Names(), ", "))
		}
	}
	return nil
}

// Open returns the doubts that are not accepted, each once.
func Open(doubts []Doubt, accepted []string) (open []Doubt) {
	for _, d := range doubts {
		if !slices.Contains(accepted, string(d.Name)) && !slices.Contains(open, d) {
			open = append(open, d)
		}
	}
	return open
}

// An Error is the doubts that have stopped a job.
type Error []Doubt

func (e Error) Error() string {
	if len(e) == 1 {
		return e[0].Message
	}
	text := fmt.Sprintf("there are %d doubts about what is meant:", len(e))
	for _, d := range e {
		text += "\n  - " + d.Message
	}
	return text
}

// Stop returns an Error of the doubts that are not accepted, or nil if there are none.
func Stop(doubts []Doubt, accepted []string) error {
	if open := Open(doubts, accepted); len(open) > 0 {
		return Error(open)
	}
	return nil
}

var needsNoQuotes = regexp.MustCompile(`^[\pL\pN_.:/=-]+$`)

// argument returns a user's name as a shell takes it, so that advice can be pasted.
func argument(name string) string {
	if needsNoQuotes.MatchString(name) {
		return name
	}
	if strings.Contains(name, "'") && !strings.ContainsAny(name, "\"$`\\!") {
		return `"` + name + `"`
	}
	return "'" + strings.ReplaceAll(name, "'", `'\''`) + "'"
}
