// Package summary is what a run reports. Its JSON keys are part of the product's interface.
package summary

import (
	"fmt"
	"time"

	"maba/cmd/maba/internal/report"
	"maba/connectors"
	"maba/engine"
)

// A Summary is what a run found and did.
type Summary struct {
	Job        string   `json:"job"`
	RunID      int64    `json:"run_id,omitzero"`
	DryRun     bool     `json:"dry_run"`
	Nodes      int      `json:"nodes"`
	Edges      int64    `json:"edges"`
	Modularity *float64 `json:"modularity"`
	// ChanceModularity is that of a shuffle of the graph, if one was searched.
	ChanceModularity *float64 `json:"chance_modularity"`
	// Objective is "modularity", "directed modularity" or "bipartite modularity".
	Objective   string         `json:"objective"`
	NodesByKind map[string]int `json:"nodes_by_kind,omitzero"`
	BestLevel   int            `json:"best_level"`
	// Continued is whether there was a previous result to keep the ids of.
	Continued bool `json:"continued"`
	// Kept is the share of the continuing nodes whose community is the same, if there are any.
	Kept *float64 `json:"kept"`
	// CaughtUp is whether the run went past --max-change, since the labels were more than --max-loss behind.
	CaughtUp     bool        `json:"caught_up"`
	ChangedNodes int         `json:"changed_nodes"`
	RemovedNodes int         `json:"removed_nodes"`
	SkippedRows  int64       `json:"skipped_rows"`
	Levels       []Level     `json:"levels"`
	Largest      []Community `json:"largest_communities"`
	LeftOut      []Hub       `json:"left_out,omitzero"`
	// Events counts those of the best level.
	Events     Events        `json:"events"`
	Iterations []engine.Step `json:"iterations"`
	Seconds    Seconds       `json:"seconds"`
	Report     string        `json:"report,omitzero"`
	Warnings   []string      `json:"warnings"`
	// Notes say what the run did by itself, and nobody need act on.
	Notes []string `json:"notes"`
	// Columns are those that were read, if the edges are in Parquet. The Python module restores the types of ids from them.
	Columns connectors.Columns `json:"columns,omitzero"`
	// Groups is set with --by. The counts above are then their sums, and the rest is empty.
	Groups *Groups `json:"groups,omitzero"`
	// AsOf is the run's --until. With --every, the rest is of the last of the Periods, and UpToDate says that there was none to add.
	AsOf     time.Time `json:"as_of,omitzero"`
	Periods  []Period  `json:"periods,omitzero"`
	UpToDate bool      `json:"up_to_date,omitzero"`
	// Portion is set where other processes have the other groups.
	Portion *Portion `json:"portion,omitzero"`
}

// A Portion is what a run of some groups hands on, so that the job can be summed up and guarded as a whole.
type Portion struct {
	Tally Tally
	// LastEdges are those of each group in the last result, and Gone are the groups that have no rows now. Both are empty where no guard applies.
	LastEdges map[string]int64
	Gone      []string
}

// A Level is the measures of one level, and the events on it.
type Level struct {
	Level int `json:"level"`
	engine.Measures
	Events Events `json:"events"`
	Change Change `json:"change,omitzero"`
	// Typical is the median size that people are shown.
	Typical int `json:"-"`
}

// A Change counts the nodes that were relabelled, by the reason; see engine.Change.
type Change struct {
	Continuing   int `json:"continuing"`
	Budget       int `json:"budget"`
	Chosen       int `json:"chosen"`
	Disconnected int `json:"disconnected"`
	Regrouped    int `json:"regrouped"`
}

// Events counts the ids that appeared or went.
type Events struct {
	Births int `json:"births"`
	Splits int `json:"splits"`
	Merges int `json:"merges"`
	Ends   int `json:"ends"`
}

// Seconds is the time of each phase.
type Seconds struct {
	Read     float64 `json:"read"`
	Previous float64 `json:"previous"`
	Detect   float64 `json:"detect"`
	Write    float64 `json:"write"`
}

func (s *Seconds) add(more Seconds) {
	s.Read += more.Read
	s.Previous += more.Previous
	s.Detect += more.Detect
	s.Write += more.Write
}

// New returns the summary of a run that has not started.
func New(job string, dryRun bool) *Summary {
	return &Summary{
		Job: job, DryRun: dryRun,
		Levels: []Level{}, Largest: []Community{}, Iterations: []engine.Step{}, Warnings: []string{}, Notes: []string{},
	}
}

// AddTally adds what became of the job's graphs.
func (s *Summary) AddTally(t *Tally) {
	s.Nodes = int(t.Nodes)
	s.Edges = t.Edges
	s.ChangedNodes = int(t.ChangedNodes)
	s.RemovedNodes = int(t.RemovedNodes)
	s.SkippedRows += t.Skipped
	s.Seconds.add(t.Seconds)
	if t.LeftOut > 0 {
		s.Notes = append(s.Notes, fmt.Sprintf("left out by --max-degree: %d nodes of all the groups", t.LeftOut))
	}
	if t.CaughtUp > 0 {
		s.CaughtUp = true
		s.Notes = append(s.Notes, fmt.Sprintf("groups that were more than --max-loss behind a fresh search, and caught up: %d", t.CaughtUp))
	}
}

// Describe adds the result of a job that has one graph.
func (s *Summary) Describe(r *engine.Result) {
	s.Modularity = r.Best().Measures.Modularity
	s.ChanceModularity = r.ChanceModularity
	s.Objective = ObjectiveOf(r.Graph)
	s.BestLevel = r.BestLevel
	s.Kept = r.Kept
	s.CaughtUp = r.CaughtUp
	if r.CaughtUp {
		s.Notes = append(s.Notes, "the labels were more than --max-loss behind a fresh search, so this run went past --max-change and caught up")
	}
	s.Largest = largest(r)
	s.LeftOut = Hubs(r, r.Graph.LeftOut())
	if r.Graph.HasKinds() {
		s.NodesByKind = map[string]int{}
		for _, kind := range r.Graph.Kinds() {
			s.NodesByKind[kind.Name] = kind.Nodes
		}
	}
	s.Iterations = append([]engine.Step{}, r.Trace...)
	for i, level := range r.Levels {
		s.Levels = append(s.Levels, Level{Level: i + 1, Measures: level.Measures, Change: Change(level.Change), Typical: report.TypicalSize(&level)})
	}
	for _, e := range r.Events {
		switch counts := &s.Levels[e.Level-1].Events; e.Kind {
		case engine.Birth:
			counts.Births++
		case engine.Split:
			counts.Splits++
		case engine.Merge:
			counts.Merges++
		case engine.End:
			counts.Ends++
		}
	}
	s.Events = s.Levels[r.BestLevel-1].Events
}

// ObjectiveOf names what the search of a graph maximises.
func ObjectiveOf(g *engine.Graph) string {
	if g.Directed() {
		return "directed modularity"
	} else if g.TwoSided() {
		return "bipartite modularity"
	}
	return "modularity"
}
