package job

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"maba/engine"
	"maba/internal/secret"
	"maba/writeback"
)

// Groups sum up those of a run. The lists have only the first few.
type Groups struct {
	Total     int `json:"total"`
	Changed   int `json:"changed"`
	Unchanged int `json:"unchanged"`
	Failed    int `json:"failed"`
	Removed   int `json:"removed"`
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

// A Tally is what became of some groups. Workers send it to each other as JSON.
type Tally struct {
	Total, Changed, Removed                           int
	Nodes, Edges, ChangedNodes, RemovedNodes, Skipped int64
	Seconds                                           Seconds
	Size                                              engine.Size // of the group that needs the most memory
	Largest                                           []GroupResult
	Errors                                            map[string]string // by group
	Empty                                             []string          // the groups that were listed, and then had no good row
	Warned                                            int               // the groups that have warnings of their own
	Example                                           string            // of those
	Notes                                             []string          // the warnings that are about no one group
}

func tallyOf(b *batch) *Tally {
	t := &Tally{Total: len(b.groups), Seconds: b.seconds, Errors: map[string]string{}, Notes: b.notes}
	for _, g := range b.groups {
		if g.Err != nil {
			t.Errors[g.ID] = secret.Reason(g.Err)
			continue
		}
		one := Tally{Nodes: int64(g.Graph.Nodes()), Edges: g.Graph.Edges(), Size: g.size}
		if r := g.Result; r != nil {
			one.Changed, one.ChangedNodes, one.RemovedNodes = 1, int64(g.Stored.Changed(r)), int64(g.Stored.Previous.Gone())
			one.Largest = []GroupResult{{g.ID, g.Graph.Nodes(), g.Graph.Edges(), len(r.Best().Communities), r.Best().Measures.Modularity, r.Kept}}
		}
		if len(g.Warnings) > 0 {
			one.Warned, one.Example = 1, fmt.Sprintf("%q: %s", g.ID, g.Warnings[0])
		}
		t.add(&one)
	}
	return t
}

func (t *Tally) add(more *Tally) {
	t.Total += more.Total
	t.Changed += more.Changed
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

func (t *Tally) warnings() []string {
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

func (t *Tally) err() error {
	if len(t.Errors) == 0 {
		return nil
	}
	return GroupsFailed{t}
}

func (t *Tally) totals(complete bool, state string) writeback.Totals {
	return writeback.Totals{
		Groups: t.Total, Changed: t.Changed, Failed: len(t.Errors), Nodes: t.Nodes, Edges: t.Edges, ChangedNodes: t.ChangedNodes,
		Complete: complete, State: state, Err: t.err(),
	}
}

func (s *Summary) describeGroups(t *Tally, continued bool) {
	s.Groups = &Groups{t.Total, t.Changed, t.Total - t.Changed - len(t.Errors), len(t.Errors), t.Removed, append([]GroupResult{}, t.Largest...), t.failures()}
	s.Nodes, s.Edges, s.ChangedNodes, s.RemovedNodes, s.Continued = int(t.Nodes), t.Edges, int(t.ChangedNodes), int(t.RemovedNodes), continued
	s.Levels, s.Largest, s.Iterations, s.size = []Level{}, []Community{}, []engine.Step{}, t.Size
	s.SkippedRows += t.Skipped
	s.Seconds.add(t.Seconds)
}

// FailedBatch returns the tally of a batch that could not be worked on.
func FailedBatch(b Batch, reason string) *Tally {
	t := &Tally{Total: len(b.Groups), Errors: map[string]string{}}
	for _, id := range b.Groups {
		t.Errors[id] = reason
	}
	return t
}
