package job

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"time"

	"maba/cmd/maba/internal/config"
	"maba/cmd/maba/internal/memory"
	"maba/connectors"
	"maba/engine"
	"maba/internal/fault"
)

// stores says how each kind of URL becomes a source or a sink.
var stores = map[config.Kind]struct {
	source func(*Job) (connectors.Source, error)
	sink   func(*Job) error
}{
	config.Postgres: {(*Job).postgresSource, (*Job).postgresSink},
	config.Neo4j:    {(*Job).neo4jSource, (*Job).neo4jSink},
	config.File:     {(*Job).fileSource, (*Job).fileSink},
}

// New checks a job's settings, and connects to nothing yet.
func New(c config.Job, log *slog.Logger) (*Job, error) {
	j, err := NewSinkOnly(c, log)
	if err != nil {
		return nil, err
	}
	store, ok := stores[config.KindOf(c.From.URL)]
	if !ok {
		return nil, j.named(fault.Usagef("there is no source; set --from, or name a config file with -c"))
	}
	if j.Source, err = store.source(j); err == nil {
		err = errors.Join(j.options(nil, nil).Validate(), j.checkPairing())
	}
	if err != nil {
		return nil, j.named(fault.Usage(err))
	}
	return j, nil
}

// NewSinkOnly returns a job with no source, which is enough for Status and Clean.
func NewSinkOnly(c config.Job, log *slog.Logger) (*Job, error) {
	j := &Job{Job: c, log: log.With("job", c.Name), outputs: []namedPath{{"--report", c.Report}}, checkPairing: func() error { return nil }}
	if !c.Detect.Fresh {
		j.previousFile = c.Detect.Previous
	}
	if store, ok := stores[config.KindOf(c.To.URL)]; ok {
		if err := store.sink(j); err != nil {
			return nil, j.named(fault.Usage(err))
		}
	}
	return j, nil
}

// none turns a setting's 0 into the -1 by which the packages below mean none.
func none[T int | time.Duration](setting T) T { return cmp.Or(setting, -1) }

func (j *Job) rules() connectors.Rules {
	from := j.From
	return connectors.Rules{
		Weight: from.Weight, Unweighted: from.Unweighted, DefaultWeight: &from.DefaultWeight, SkipBad: from.BadEdges == "skip",
		ChangedAt: from.ChangedAt, Window: from.Window, By: from.By,
	}
}

func (j *Job) memoryLimit() int64 {
	return min(cmp.Or(int64(j.MaxMemory), memory.Available()), memory.Available())
}

func (j *Job) builderOptions() engine.BuilderOptions {
	return engine.BuilderOptions{
		KeepMax: j.From.Repeats == "max", Threads: j.Detect.Threads, Directed: j.From.Directed, MaxDegree: j.From.MaxDegree,
		Live: j.Follow, MaxMemory: j.memoryLimit(), Scratch: j.Scratch,
		Progress: func(edges int64) { j.report(Progress{Phase: "read", Detail: "rows", Done: edges}) },
	}
}

func (j *Job) builder(countOnly bool) *engine.Builder {
	j.report(Progress{Phase: "read"})
	opts := j.builderOptions()
	if countOnly {
		opts.CountOnly, opts.MaxMemory, opts.Scratch = true, 0, ""
	}
	return engine.NewBuilder(opts)
}

func (j *Job) options(previous *engine.Previous, attributes *engine.Attributes) engine.Options {
	d := j.Detect
	return engine.Options{
		Mode: engine.Mode(d.Mode), Seed: d.Seed, Threads: d.Threads, Resolution: d.Resolution,
		MinSize: d.MinSize, MaxSize: d.MaxSize, MaxLevels: d.MaxLevels, ZoomOut: d.ZoomOut, TimeLimit: d.TimeLimit,
		Paper:    engine.PaperOptions{Ants: d.Ants, Temperature: d.Temperature, Cooling: d.Cooling},
		Previous: previous, Fresh: d.Fresh, MaxChange: &d.MaxChange, LeafSize: d.LeafSize,
		MergeSmall: d.MergeSmall, Attributes: attributes, Chance: d.Chance || j.Report != "", NodeMeasures: d.NodeMeasures, Weighting: j.weighting(),
		Progress: func(p engine.Progress) {
			j.report(Progress{"detect", p.Stage, int64(p.Done), int64(p.Total)})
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
	return fmt.Sprintln(cmp.Or(from.Weight, "weight"), from.Unweighted, from.DefaultWeight, from.Repeats) + strings.Join(own, "")
}
