// Package file keeps a result in a file of labels, which is replaced in one step.
package file

import (
	"context"
	"os"
	"strings"
	"time"

	"maba/internal/atomicfile"
	"maba/internal/fault"
	"maba/internal/format/labelfile"
	"maba/writeback"
)

// Config says where the labels go.
type Config struct {
	// Path is the file, or "-" for standard output. Its extension chooses CSV,
	// TSV (.tsv), JSON Lines (.jsonl) or Parquet (.parquet). A further .gz compresses text.
	Path string
	// Previous is the file of labels to continue from. It defaults to Path, if maba wrote that.
	// It may name Path itself, which then need not exist yet.
	Previous string
	// Fresh says that the run does not continue, so that another file than Path is read only if it has given names.
	Fresh bool
	// Overwrite allows replacing a file that maba did not write, or that another job did.
	Overwrite bool
	// Job and Source, if set, name the job and its graph. Where the file system allows, the file remembers them.
	Job, Source string
	// RawIDs writes ids as they are, even those that a spreadsheet would run as formulas.
	RawIDs bool
	// NodeNames adds the column name, and CommunityNames the column community_name.
	NodeNames, CommunityNames bool
	// NodeMeasures gives a file of groups the columns for those. Any other file has them if its result does.
	NodeMeasures bool
	// Scratch is the folder in which groups wait until the file is written. It defaults to the system's for temporary files.
	Scratch string
}

type sink struct{ Config }

// New checks the config, and does not touch the file yet.
func New(c Config) (writeback.Sink, error) {
	if c.Path == "" {
		return nil, fault.Usagef("a file sink needs a path")
	}
	if strings.HasSuffix(strings.ToLower(c.Path), ".parquet.gz") {
		return nil, fault.Usagef("a Parquet file is compressed inside; drop the .gz from %s", c.Path)
	}
	return sink{c}, nil
}

func (s sink) Check(context.Context) error { return atomicfile.Check(s.Path) }

func (s sink) Open(ctx context.Context, run writeback.Run) (writeback.Writer, error) {
	if run.Follow {
		return nil, errNotFollowed
	}
	if err := s.Check(ctx); err != nil {
		return nil, err
	}
	none := labelfile.NewGroups("")
	return &writer{sink: s, run: run, present: none, previous: none, published: labelfile.NewGroups(s.Scratch), given: map[string]bool{}}, nil
}

func (s sink) Begin(ctx context.Context, run writeback.Run) (writeback.Session, error) {
	return writeback.Begin(ctx, s, run)
}

// Status takes the time of the file for that of the last run, unless a later one has left a note of its failure.
func (s sink) Status(context.Context) (status writeback.Status, _ error) {
	if info, err := os.Stat(s.Path); err == nil {
		status.State = "published"
		status.PublishedAt = new(info.ModTime())
	}
	if when, reason, found := strings.Cut(atomicfile.Failure(s.Path), " "); found {
		status.StartedAt, _ = time.Parse(time.RFC3339Nano, when)
		status.State = "failed"
		status.Error = reason
	}
	return status, nil
}

func (sink) Clean(context.Context, func([]string) bool, ...string) error {
	return fault.Usagef("it writes to no database; name one with --to, or name a config file with -c")
}
