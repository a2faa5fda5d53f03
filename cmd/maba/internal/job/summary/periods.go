package summary

import (
	"slices"
	"time"
)

// A Period is the figures of one, as in its own summary.
type Period struct {
	AsOf        time.Time `json:"as_of"`
	RunID       int64     `json:"run_id,omitzero"`
	Nodes       int       `json:"nodes"`
	Edges       int64     `json:"edges"`
	Communities *int      `json:"communities"` // nil with groups
	Modularity  *float64  `json:"modularity"`
	Kept        *float64  `json:"kept"`
}

// Periods collects the summaries of those that one command has published.
type Periods struct{ all Summary }

// Add takes that of the next period.
func (p *Periods) Add(s *Summary) {
	period := Period{AsOf: s.AsOf, RunID: s.RunID, Nodes: s.Nodes, Edges: s.Edges, Modularity: s.Modularity, Kept: s.Kept}
	if s.Groups == nil {
		period.Communities = &s.Levels[s.BestLevel-1].Communities
	}
	p.all.Periods = append(p.all.Periods, period)
	p.all.Seconds.add(s.Seconds)
	p.all.SkippedRows += s.SkippedRows
	p.all.Warnings = appendNew(p.all.Warnings, s.Warnings)
	p.all.Notes = appendNew(p.all.Notes, s.Notes)
}

func appendNew(list, more []string) []string {
	for _, text := range more {
		if !slices.Contains(list, text) {
			list = append(list, text)
		}
	}
	return list
}

// Complete adds to the summary of the last period what all have said, and their times.
func (p *Periods) Complete(last *Summary) *Summary {
	last.Periods = p.all.Periods
	last.Seconds = p.all.Seconds
	last.SkippedRows = p.all.SkippedRows
	last.Warnings = appendNew([]string{}, slices.Concat(p.all.Warnings, last.Warnings))
	last.Notes = appendNew([]string{}, slices.Concat(p.all.Notes, last.Notes))
	return last
}
