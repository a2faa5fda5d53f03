// Package stores turns a job's settings into a source and a sink. It connects to nothing.
package stores

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"time"
	"unicode"

	"maba/cmd/maba/internal/config"
	"maba/cmd/maba/internal/job/guard"
	"maba/connectors"
	"maba/internal/doubt"
	"maba/internal/secret"
	"maba/writeback"
	"maba/writeback/neo4j"
	"maba/writeback/postgres"
)

// kinds says how each kind of URL becomes a source or a sink.
var kinds = map[config.Kind]struct {
	source func(*Stores) (connectors.Source, error)
	sink   func(*Stores) error
}{
	config.Postgres: {(*Stores).postgresSource, (*Stores).postgresSink},
	config.Neo4j:    {(*Stores).neo4jSource, (*Stores).neo4jSink},
	config.File:     {(*Stores).fileSource, (*Stores).fileSink},
}

// Stores are where a job reads and writes.
type Stores struct {
	Source connectors.Source
	// Sink is only for dry runs if the job has no --to.
	Sink writeback.Sink
	// Previous, if set, has the labels to continue from in place of the sink's. It is only for dry runs.
	Previous writeback.Sink
	// Notices are warnings about the settings, which each run repeats.
	Notices []string
	// Doubts are those that the settings alone raise.
	Doubts []doubt.Doubt
	// Inputs and Outputs are the files that the job reads and writes.
	Inputs, Outputs []guard.Path

	job      config.Job
	log      *slog.Logger
	unpaired error // why the sink cannot take this source's ids
}

// New returns them with no source yet.
func New(job config.Job, log *slog.Logger) (*Stores, error) {
	s := &Stores{job: job, log: log, Outputs: []guard.Path{{Flag: "--report", Name: job.Report}}}
	kind, hasSink := kinds[config.KindOf(job.To.URL)]
	if !hasSink {
		s.Sink = s.readOnly()
		return s, nil
	}
	if s.InDatabase() && s.previousFile() != "" {
		s.Previous = s.readOnly()
	}
	return s, kind.sink(s)
}

// AddSource sets Source.
func (s *Stores) AddSource() (err error) {
	kind, known := kinds[config.KindOf(s.job.From.URL)]
	if !known {
		return errors.New("there is no source; set --from, or name a config file with -c")
	}
	if s.Source, err = kind.source(s); err != nil {
		return err
	}
	return cmp.Or(s.addLists(), s.unpaired)
}

// InDatabase reports whether the sink is one, and so records the runs that fail.
func (s *Stores) InDatabase() bool {
	kind := config.KindOf(s.job.To.URL)
	return kind == config.Postgres || kind == config.Neo4j
}

// ReadsInternalIDs reports whether the graph's ids are Neo4j's own, though no setting asks for those.
func (s *Stores) ReadsInternalIDs() bool {
	named := len(s.job.From.Key) > 0 || s.job.To.Key != ""
	return config.KindOf(s.job.From.URL) == config.Neo4j && !named && (s.firstQuery() == "" || s.queryKey() != "")
}

// SourceName is the same for settings that read the same thing. It has no digits, since those of dated files and queries change by the day.
func (s *Stores) SourceName() string {
	from := s.job.From
	name := fmt.Sprintln(secret.Mask(from.URL), from.Database, from.Label, from.Type)
	for _, set := range from.EdgeSets() {
		name += fmt.Sprintln(set.Table, set.Query, set.Type, set.SourceColumn, set.TargetColumn)
	}
	return strings.Join(strings.FieldsFunc(name, unicode.IsDigit), "")
}

// failureTimeout is short, since a record of a failure is not worth holding up a worker for.
const failureTimeout = 10 * time.Second

// OfWorker returns the sink for a job's runs in the database of a worker's queue.
func OfWorker(w config.Worker, job string) (writeback.Sink, error) {
	if config.KindOf(w.URL) == config.Neo4j {
		return neo4j.New(neo4j.Config{URL: w.URL, Job: job, LockWait: -1, Retries: -1, Timeout: failureTimeout})
	}
	return postgres.New(postgres.Config{URL: w.URL, Schema: w.Schema, Job: job, LockWait: -1, Retries: -1, Timeout: failureTimeout})
}

// none turns a setting's 0 into the -1 by which the sources and sinks mean none.
func none[T int | time.Duration](setting T) T { return cmp.Or(setting, -1) }

func (s *Stores) rules() connectors.Rules {
	from := s.job.From
	// The config has checked both.
	zone, _ := from.Zone()
	until, _ := s.job.Moment(from.Until)
	return connectors.Rules{
		Weight: from.Weight, Unweighted: from.Unweighted, DefaultWeight: &from.DefaultWeight, SkipBad: from.BadEdges == "skip",
		Where: from.Where, ChangedAt: from.ChangedAt, TimeFormat: from.TimeFormat, TimesIn: zone, By: from.By, Accept: s.job.Accept,
		Window: time.Duration(from.Window), Until: until, EndedAt: from.EndedAt, Zone: s.job.Zone(),
	}
}
