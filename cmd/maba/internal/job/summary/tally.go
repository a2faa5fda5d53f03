package summary

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"maba/engine"
	"maba/writeback"
)

// Groups sum up those of a run. The lists have only the first few.
type Groups struct {
	Total     int `json:"total"`
	Changed   int `json:"changed"`
	Unchanged int `json:"unchanged"`
	Failed    int `json:"failed"`
	Removed   int `json:"removed"`
	// CaughtUp are those of the changed ones that went past --max-change.
	CaughtUp int `json:"caught_up"`
	// Largest are of those that have changed.
	Largest  []GroupResult `json:"largest"`
	Failures []GroupError  `json:"failures"`
}

// A GroupResult is the best level of one group.
type GroupResult struct {
	Group       string   `json:"group"`
	Nodes       int      `json:"nodes"`
	Edges       int64    `json:"edges"`
	Communities int      `json:"communities"`
	Modularity  *float64 `json:"modularity"`
	Kept        *float64 `json:"kept"`
}

// A GroupError says why a group has failed.
type GroupError struct {
	Group string `json:"group"`
	Error string `json:"error"`
}

const listedGroups = 10

// A Tally is what became of some graphs. Workers send it to each other as JSON.
type Tally struct {
	Total, Changed, Removed, CaughtUp, LeftOut, Unlabelled int
	Nodes, Edges, ChangedNodes, RemovedNodes, Skipped      int64
	Seconds                                                Seconds
	Size                                                   engine.Size // of the group that needs the most memory
	Largest                                                []GroupResult
	Errors                                                 map[string]string // by group
	Empty                                                  []string          // the groups that were listed, and then had no good row
	Warned                                                 int               // the groups that have warnings of their own
	Example                                                string            // of those
	Notes                                                  []string          // the warnings that are about no one group
}

// AddFailure counts a group that has failed.
func (t *Tally) AddFailure(group, reason string) {
	t.Add(&Tally{Total: 1, Errors: map[string]string{group: reason}})
}

// AddGraph counts one whose rows had a size. The change is nil if the graph has none.
func (t *Tally) AddGraph(g *writeback.Graph, size engine.Size, c *writeback.Change) {
	one := Tally{Total: 1, Nodes: int64(g.Nodes()), Edges: g.Edges(), Size: size}
	if g.Group != "" {
		one.LeftOut = len(g.LeftOut())
	}
	if c != nil {
		best := c.Result.Best().Measures
		one.Changed = 1
		one.Unlabelled = best.UnlabelledNodes
		one.ChangedNodes = int64(c.ChangedNodes)
		one.RemovedNodes = int64(g.Stored.Previous.Gone())
		one.Largest = []GroupResult{{g.Group, g.Nodes(), g.Edges(), best.Communities, best.Modularity, c.Result.Kept}}
	}
	if c != nil && g.Group != "" && c.Result.CaughtUp {
		one.CaughtUp = 1
	}
	if c != nil && g.Group != "" && len(c.Warnings) > 0 {
		one.Warned = 1
		one.Example = fmt.Sprintf("%q: %s", g.Group, c.Warnings[0])
	}
	t.Add(&one)
}

// Add counts more groups.
func (t *Tally) Add(more *Tally) {
	t.Total += more.Total
	t.Changed += more.Changed
	t.CaughtUp += more.CaughtUp
	t.LeftOut += more.LeftOut
	t.Unlabelled += more.Unlabelled
	t.Warned += more.Warned
	t.Nodes += more.Nodes
	t.Edges += more.Edges
	t.ChangedNodes += more.ChangedNodes
	t.RemovedNodes += more.RemovedNodes
	t.Skipped += more.Skipped
	t.Seconds.add(more.Seconds)
	t.Empty = append(t.Empty, more.Empty...)
	t.Example = cmp.Or(t.Example, more.Example)
	if more.Size.Memory() > t.Size.Memory() {
		t.Size = more.Size
	}
	t.Largest = append(t.Largest, more.Largest...)
	slices.SortFunc(t.Largest, func(a, b GroupResult) int {
		return cmp.Or(cmp.Compare(b.Edges, a.Edges), strings.Compare(a.Group, b.Group))
	})
	t.Largest = t.Largest[:min(len(t.Largest), listedGroups)]
	if t.Errors == nil {
		t.Errors = map[string]string{}
	}
	maps.Copy(t.Errors, more.Errors)
	for _, note := range more.Notes {
		if len(t.Notes) < listedGroups && !slices.Contains(t.Notes, note) {
			t.Notes = append(t.Notes, note)
		}
	}
}

// Warnings returns those for the job's own run.
func (t *Tally) Warnings() []string {
	if t.Warned == 0 {
		return t.Notes
	}
	return append(t.Notes, fmt.Sprintf("groups whose own runs have warnings: %d, such as %s", t.Warned, t.Example))
}

func (t *Tally) failures() []GroupError {
	all := []GroupError{}
	for _, id := range slices.Sorted(maps.Keys(t.Errors))[:min(len(t.Errors), listedGroups)] {
		all = append(all, GroupError{id, t.Errors[id]})
	}
	return all
}

// GroupsFailed is the error of a run that has published all its other groups.
type GroupsFailed struct{ *Tally }

func (e GroupsFailed) Error() string {
	text := fmt.Sprintf("%d of %d groups failed, and keep the result that they had", len(e.Errors), e.Total)
	for _, f := range e.failures()[:min(len(e.Errors), 3)] {
		text += fmt.Sprintf("; group %q: %s", f.Group, f.Error)
	}
	return text
}

// Err returns a GroupsFailed, or nil.
func (t *Tally) Err() error {
	if len(t.Errors) == 0 {
		return nil
	}
	return GroupsFailed{t}
}

// Totals returns what the sink is to record.
func (t *Tally) Totals(complete bool, state string) writeback.Totals {
	return writeback.Totals{
		Groups: t.Total, Changed: t.Changed, Failed: len(t.Errors), Nodes: t.Nodes, Edges: t.Edges, ChangedNodes: t.ChangedNodes,
		Complete: complete, State: state, Err: t.Err(),
	}
}

// Groups returns their part of a summary.
func (t *Tally) Groups() *Groups {
	return &Groups{
		Total: t.Total, Changed: t.Changed, Unchanged: t.Total - t.Changed - len(t.Errors), Failed: len(t.Errors), Removed: t.Removed,
		CaughtUp: t.CaughtUp, Largest: append([]GroupResult{}, t.Largest...), Failures: t.failures(),
	}
}

// Failed returns the tally of groups that could not be worked on.
func Failed(groups []string, reason string) *Tally {
	t := new(Tally)
	for _, group := range groups {
		t.AddFailure(group, reason)
	}
	return t
}
