package job

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"maba/cmd/maba/internal/memory"
	"maba/engine"
)

func (j *Job) memoryLimit() int64 {
	return min(cmp.Or(int64(j.MaxMemory), memory.Available()), memory.Available())
}

func (j *Job) builderOptions() engine.BuilderOptions {
	return engine.BuilderOptions{
		KeepMax: j.From.Repeats == "max", Threads: j.threads(), Directed: j.From.Directed, MaxDegree: j.From.MaxDegree,
		Live: j.Follow, MaxMemory: j.memoryLimit(), Scratch: j.Scratch,
		Progress: func(edges int64) { j.progress(Progress{Phase: "read", Detail: "rows", Done: edges}) },
	}
}

func (j *Job) options(previous *engine.Previous, attributes *engine.Attributes) engine.Options {
	d := j.Detect
	maxLoss := &d.MaxLoss
	if d.Strict {
		maxLoss = nil
	}
	return engine.Options{
		Mode: engine.Mode(d.Mode), Seed: d.Seed, Threads: j.threads(), Resolution: d.Resolution, Communities: d.Communities,
		MinSize: d.MinSize, MaxSize: d.MaxSize, MaxLevels: d.MaxLevels, ZoomOut: d.ZoomOut, TimeLimit: d.TimeLimit,
		Paper:    engine.PaperOptions{Ants: d.Ants, Temperature: d.Temperature, Cooling: d.Cooling},
		Previous: previous, Fresh: d.Fresh, MaxChange: &d.MaxChange, MaxLoss: maxLoss, LeafSize: d.LeafSize,
		Period: j.From.Every != "" || j.From.Until != "", MergeSmall: d.MergeSmall, Attributes: attributes, Chance: d.Chance || j.Report != "", NodeMeasures: d.NodeMeasures, Weighting: j.weighting(),
		Progress: func(p engine.Progress) {
			j.progress(Progress{"detect", p.Stage, int64(p.Done), int64(p.Total)})
		},
	}
}

// weighting names where the weights come from. Stored states cover this text, so it must stay as it is for the jobs that exist.
func (j *Job) weighting() string {
	from := j.From
	var own []string
	for _, set := range from.EdgeSets() {
		if set.Weight != from.Weight || set.Scale != 1 {
			own = append(own, fmt.Sprintln(set.Table, set.Type, set.Weight, set.Scale))
		}
	}
	slices.Sort(own)
	return fmt.Sprintln(cmp.Or(from.Weight, "weight"), from.Unweighted || j.Portion.Unweighted, from.DefaultWeight, from.Repeats) + strings.Join(own, "")
}
