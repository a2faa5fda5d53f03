package summary

import (
	"maba/connectors"
	"maba/internal/doubt"
	"maba/writeback"
)

// A Checked is what maba check found.
type Checked struct {
	Job   string `json:"job"`
	Nodes int64  `json:"nodes"`
	// Edges counts rows, so a pair that is listed twice counts twice.
	Edges       int64 `json:"edges"`
	Weighted    bool  `json:"weighted"`
	MemoryBytes int64 `json:"memory_bytes"`
	MemoryLimit int64 `json:"memory_limit_bytes"`
	// With --scratch, a graph that does not fit needs this much memory and disk instead.
	ScratchMemoryBytes int64    `json:"scratch_memory_bytes"`
	DiskBytes          int64    `json:"disk_bytes"`
	Warnings           []string `json:"warnings"`
	Notes              []string `json:"notes"`
	// Doubts are all that would stop a run.
	Doubts []doubt.Doubt `json:"doubts"`
	// Groups counts those of --by. The other figures are then those of the largest.
	Groups int `json:"groups,omitzero"`
	// Columns are as in a Summary.
	Columns connectors.Columns `json:"columns,omitzero"`
}

// A Status is a job's last run, and how fresh its result is.
type Status struct {
	Job string `json:"job"`
	writeback.Status
	AgeSeconds *float64 `json:"age_seconds"`
	Stale      bool     `json:"stale"`
}

// Unknown is the state of a job whose sink could not be asked.
const Unknown = "unknown"
