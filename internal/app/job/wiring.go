package job

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"maba/connectors"
	edgefile "maba/connectors/file"
	fromneo4j "maba/connectors/neo4j"
	frompostgres "maba/connectors/postgres"
	"maba/engine"
	"maba/internal/app/config"
	"maba/internal/app/memory"
	"maba/internal/bolt"
	"maba/internal/fault"
	"maba/internal/secret"
	"maba/writeback"
	labels "maba/writeback/file"
	toneo4j "maba/writeback/neo4j"
	topostgres "maba/writeback/postgres"
)

// New checks a job's settings, and connects to nothing yet.
func New(c config.Job, log *slog.Logger) (*Job, error) {
	j, err := NewSinkOnly(c, log)
	if err != nil {
		return nil, err
	}
	if j.Source, err = j.newSource(); err == nil {
		err = errors.Join(j.options(nil).Validate(), j.checkKey())
	}
	if err != nil {
		return nil, j.named(fault.Usage(err))
	}
	return j, nil
}

// NewSinkOnly returns a job with no source, which is enough for Status and Clean.
func NewSinkOnly(c config.Job, log *slog.Logger) (*Job, error) {
	j := &Job{Job: c, log: log.With("job", c.Name)}
	var err error
	if j.sink, err = j.newSink(); err != nil {
		return nil, j.named(fault.Usage(err))
	}
	return j, nil
}

// none turns a setting's 0 into the -1 by which the packages below mean none.
func none[T int | time.Duration](setting T) T { return cmp.Or(setting, -1) }

func (j *Job) newSource() (connectors.Source, error) {
	from := j.From
	rules := connectors.Rules{Weight: from.Weight, Unweighted: from.Unweighted, DefaultWeight: &from.DefaultWeight, SkipBad: from.BadEdges == "skip"}
	switch config.KindOf(from.URL) {
	case config.Postgres:
		return frompostgres.New(frompostgres.Config{
			URL: from.URL, Table: from.Table, Query: from.Query, SourceColumn: from.SourceColumn, TargetColumn: from.TargetColumn,
			Nodes: from.Nodes, NodeColumn: from.NodeColumn, Rules: rules, Timeout: j.Timeout, Retries: none(j.Retries), Logger: j.log,
		})
	case config.Neo4j:
		return fromneo4j.New(fromneo4j.Config{
			URL: from.URL, Database: from.Database, Labels: from.Label, Types: from.Type, Key: from.Key, Query: from.Query,
			Nodes: from.Nodes, Rules: rules, Timeout: j.Timeout, Retries: none(j.Retries), Logger: j.log,
		})
	case config.File:
		delimiter := cmp.Or(map[string]string{"tab": "\t", `\t`: "\t", "space": " ", "comma": ",", "semicolon": ";"}[from.Delimiter], from.Delimiter, "\x00")
		if len(delimiter) != 1 || delimiter == `"` || delimiter == "\n" || delimiter == "\r" {
			return nil, fmt.Errorf("--delimiter %q is not one ASCII character, tab or space", from.Delimiter)
		}
		return edgefile.New(edgefile.Config{
			Path: from.URL, SourceColumn: from.SourceColumn, TargetColumn: from.TargetColumn, Nodes: from.Nodes, NodeColumn: from.NodeColumn,
			Rules: rules, Delimiter: delimiter[0], Encoding: from.Encoding,
			DecimalMark: map[string]byte{"point": '.', "comma": ','}[from.Decimal],
			Header:      map[string]*bool{"yes": new(true), "no": new(false)}[from.Header],
		})
	}
	return nil, errors.New("there is no source; set --from, or name a config file with -c")
}

func (j *Job) newSink() (writeback.Sink, error) {
	to := j.To
	switch config.KindOf(to.URL) {
	case config.Postgres:
		return topostgres.New(topostgres.Config{
			URL: to.URL, Schema: to.Schema, Job: j.Name, AfterSQL: to.AfterSQL, KeepRuns: to.KeepRuns,
			LockWait: none(j.LockWait), Timeout: j.Timeout, Retries: none(j.Retries), Logger: j.log,
		})
	case config.Neo4j:
		if len(to.Label) == 0 {
			to.Label = j.From.Label
		}
		return toneo4j.New(toneo4j.Config{
			URL: to.URL, Database: j.sinkDatabase(), Job: j.Name, Labels: to.Label, Key: j.sinkKey(), Property: to.Property,
			LevelProperties: to.LevelProperties, NodeModularity: to.NodeModularity, CommunityNodes: to.CommunityNodes,
			Overwrite: to.Overwrite, BatchSize: to.BatchSize,
			LockWait: none(j.LockWait), Timeout: j.Timeout, Retries: none(j.Retries), Logger: j.log,
		})
	case config.File:
		c := labels.Config{Path: to.URL, RawIDs: to.RawIDs, Source: fmt.Sprintln(secret.Mask(j.From.URL), j.From.Table, j.From.Query, j.From.Label, j.From.Type)}
		if !j.Detect.Fresh {
			c.Previous = j.Detect.Previous
		}
		return labels.New(c)
	}
	return nil, nil
}

func (j *Job) sinkDatabase() string { return cmp.Or(j.To.Database, j.From.Database) }

func (j *Job) sinkKey() string { return cmp.Or(j.To.Key, bolt.KeyOfQuery(j.From.Query), j.From.Key) }

// checkKey makes sure that ids are taken for Neo4j's internal ones only where
// they are. Any small integer is some node's, and would get another's label.
func (j *Job) checkKey() error {
	if config.KindOf(j.To.URL) != config.Neo4j || j.To.Key != "" || j.From.Key != "" {
		return nil
	}
	if config.KindOf(j.From.URL) == config.Neo4j && (j.From.Query == "" || j.sinkKey() != "") {
		from, fromErr := bolt.NewServer(j.From.URL, j.From.Database, fault.Policy{})
		to, toErr := bolt.NewServer(j.To.URL, j.sinkDatabase(), fault.Policy{})
		if err := errors.Join(fromErr, toErr); err != nil || from.SameDatabase(to) {
			return err
		}
	}
	return errors.New(`writing to Neo4j needs --key, the property that holds the graph's ids; if they are its internal ids, set --to-key "id()"`)
}

func (j *Job) memoryLimit() int64 {
	return min(cmp.Or(int64(j.MaxMemory), memory.Available()), memory.Available())
}

func (j *Job) builder(countOnly bool) *engine.Builder {
	j.report(Progress{Phase: "read"})
	opts := engine.BuilderOptions{
		KeepMax: j.From.Repeats == "max", Threads: j.Detect.Threads, CountOnly: countOnly,
		Progress: func(edges int64) { j.report(Progress{Phase: "read", Detail: "rows", Done: edges}) },
	}
	if !countOnly {
		opts.MaxMemory = j.memoryLimit()
	}
	return engine.NewBuilder(opts)
}

func (j *Job) options(previous *engine.Previous) engine.Options {
	d, from := j.Detect, j.From
	return engine.Options{
		Mode: engine.Mode(d.Mode), Seed: d.Seed, Threads: d.Threads, Resolution: d.Resolution,
		MinSize: d.MinSize, MaxSize: d.MaxSize, MaxLevels: d.MaxLevels, ZoomOut: d.ZoomOut, TimeLimit: d.TimeLimit,
		Paper:    engine.PaperOptions{Ants: d.Ants, Temperature: d.Temperature, Cooling: d.Cooling},
		Previous: previous, Fresh: d.Fresh,
		Weighting: fmt.Sprintln(cmp.Or(from.Weight, "weight"), from.Unweighted, from.DefaultWeight, from.Repeats),
		Progress: func(p engine.Progress) {
			j.report(Progress{"detect", p.Stage, int64(p.Done), int64(p.Total)})
		},
	}
}
