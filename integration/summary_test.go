package integration

import (
	"maba/engine"
	"maba/writeback"
)

// A summary is what maba run --json prints, as a user's program would read it.
type summary struct {
	Job              string
	RunID            int64 `json:"run_id"`
	DryRun           bool  `json:"dry_run"`
	Nodes            int
	Edges            int64
	Modularity       *float64
	ChanceModularity *float64 `json:"chance_modularity"`
	Objective        string
	NodesByKind      map[string]int `json:"nodes_by_kind"`
	BestLevel        int            `json:"best_level"`
	Continued        bool
	Kept             *float64
	ChangedNodes     int   `json:"changed_nodes"`
	RemovedNodes     int   `json:"removed_nodes"`
	SkippedRows      int64 `json:"skipped_rows"`
	Levels           []struct {
		engine.Measures
		Events eventCounts
		Change engine.Change
	}
	Largest []struct {
		Community, Size int32
		Name            string
		SizeByKind      map[string]int32 `json:"size_by_kind"`
		TopMembers      []member         `json:"top_members"`
		Profile         []engine.Trait
	} `json:"largest_communities"`
	LeftOut  []member `json:"left_out"`
	Events   eventCounts
	Report   string
	Warnings []string
	Groups   *struct {
		Total, Changed, Unchanged, Failed, Removed int
		Failures                                   []struct{ Group, Error string }
		Largest                                    []struct {
			Group              string
			Nodes, Communities int
			Modularity, Kept   *float64
		}
	}
}

type member struct {
	ID, Kind, Name string
	Neighbours     int
}

type eventCounts struct{ Births, Splits, Merges, Ends int }

// A jobStatus is an entry of maba status --json.
type jobStatus struct {
	writeback.Status
	AgeSeconds *float64 `json:"age_seconds"`
	Stale      bool
}
