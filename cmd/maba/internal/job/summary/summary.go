package job

import (
	"maba/cmd/maba/internal/report"
	"maba/engine"
	"maba/writeback"
)

// A Summary is what a run found and did. Its JSON keys are part of the product's interface.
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
	Kept         *float64    `json:"kept"`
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
	// Groups is set with --by. The counts above are then their sums, and the rest is empty.
	Groups *Groups `json:"groups,omitzero"`

	keeper writeback.Warner // stores the warnings, if the sink can
	size   engine.Size      // of the largest group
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
	*s = Seconds{s.Read + more.Read, s.Previous + more.Previous, s.Detect + more.Detect, s.Write + more.Write}
}

func (s *Summary) describe(r *engine.Result, stored writeback.Stored, continued bool) {
	s.Nodes, s.Edges, s.Modularity, s.BestLevel = r.Graph.Nodes(), r.Graph.Edges(), r.Best().Measures.Modularity, r.BestLevel
	s.Continued, s.ChangedNodes, s.RemovedNodes = continued, stored.Changed(r), stored.Previous.Gone()
	s.Kept, s.ChanceModularity, s.Largest, s.LeftOut = r.Kept, r.ChanceModularity, largest(r), hubs(r, r.Graph.LeftOut())
	s.Objective = objectiveOf(r.Graph)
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

func objectiveOf(g *engine.Graph) string {
	if g.Directed() {
		return "directed modularity"
	} else if g.TwoSided() {
		return "bipartite modularity"
	}
	return "modularity"
}
