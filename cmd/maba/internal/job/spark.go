package job

import (
	"encoding/json"
	"maps"
	"os"
	"slices"

	"maba/cmd/maba/internal/job/guard"
	"maba/cmd/maba/internal/job/summary"
	"maba/engine"
	"maba/writeback"
)

// A Portion says that the source is only a portion of one that Spark holds, whose doubts have been judged.
// The zero value is a whole source.
type Portion struct {
	// SomeGroups is whether other processes have the other groups. SumUp then guards the job as a whole.
	SomeGroups bool `json:"some_groups"`
	// Contraction is set if the graph is that of a larger one.
	Contraction *engine.Contraction `json:"contraction"`
	// Unweighted is whether that graph is read so, though its contraction has weights.
	Unweighted bool `json:"unweighted"`
}

// ReadPortion reads one from a file of JSON.
func ReadPortion(path string) (p Portion, err error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return p, err
	}
	return p, json.Unmarshal(text, &p)
}

func (p Portion) isJudged() bool { return p.SomeGroups || p.Contraction != nil }

// graph returns the graph to search, given the one that was read.
func (p Portion) graph(read *engine.Graph) (*engine.Graph, error) {
	if p.Contraction == nil {
		return read, nil
	}
	return read.AsContraction(*p.Contraction)
}

// SumUp makes one summary of the runs that each had some of a job's groups. It fails if the source has lost too many.
func SumUp(portions []summary.Portion) (*summary.Summary, error) {
	var tally summary.Tally
	last := writeback.Contents{Edges: map[string]int64{}}
	var gone []string
	for _, p := range portions {
		tally.Add(&p.Tally)
		tally.Removed += p.Tally.Removed
		maps.Copy(last.Edges, p.LastEdges)
		gone = append(gone, p.Gone...)
	}
	slices.Sort(gone)
	if err := guard.LosingGroups(last, gone, tally.Total); err != nil {
		return nil, err
	}
	s := summary.New("default", false)
	s.AddTally(&tally)
	s.Groups = tally.Groups()
	s.Warnings = append(s.Warnings, tally.Warnings()...)
	return s, nil
}
