package job

import (
	"context"
	"fmt"
	"os"
	"time"

	"maba/internal/app/memory"
	"maba/internal/fault"
	"maba/internal/secret"
	"maba/writeback"
)

// A Checked is what Check found.
type Checked struct {
	Job   string `json:"job"`
	Nodes int64  `json:"nodes"`
	// Edges counts rows, so a pair that is listed twice counts twice.
	Edges       int64    `json:"edges"`
	Weighted    bool     `json:"weighted"`
	MemoryBytes int64    `json:"memory_bytes"`
	MemoryLimit int64    `json:"memory_limit_bytes"`
	Warnings    []string `json:"warnings,omitzero"`
}

// Check verifies the sink, reads the source without keeping its edges, and estimates the memory of a run.
func (j *Job) Check(ctx context.Context) (*Checked, error) {
	ctx, stop := memory.Guard(ctx, memory.Available())
	defer stop()
	err := j.checkFiles()
	if err == nil && j.sink != nil {
		err = j.sink.Check(ctx)
	}
	if previous := j.Detect.Previous; err == nil && previous != "" && previous != "-" && previous != j.To.URL {
		_, err = os.Stat(previous)
	}
	if err != nil {
		return nil, j.named(err)
	}
	b := j.builder(true)
	report, err := j.Source.Read(ctx, b)
	if err != nil {
		return nil, j.named(err)
	}
	j.warn(new(Summary), report.Warnings...)
	size := b.Size()
	c := &Checked{j.Name, size.Nodes, size.Edges, size.Weighted, size.Memory(), j.memoryLimit(), report.Warnings}
	if c.MemoryBytes > c.MemoryLimit {
		err = j.named(fmt.Errorf("a run needs about %d MiB of memory, and the limit is %d MiB", c.MemoryBytes>>20, c.MemoryLimit>>20))
	}
	return c, err
}

// Clean removes all that the job wrote to its database, if confirm agrees to the list.
func (j *Job) Clean(ctx context.Context, confirm func(items []string) bool) error {
	db, ok := j.sink.(writeback.Cleaner)
	if !ok {
		return j.named(fault.Usagef("it writes to no database; name one with --to, or name a config file with -c"))
	}
	if err := db.Clean(ctx, confirm); err != nil {
		return j.named(err)
	}
	return nil
}

// A Status is a job's last run, and how fresh its result is.
type Status struct {
	Job string `json:"job"`
	writeback.Status
	AgeSeconds *float64 `json:"age_seconds"`
	Stale      bool     `json:"stale"`
}

// Status asks the sink. A sink that cannot be asked gives the state "unknown" and the reason.
// The result is stale if it is older than the job's max_age, or missing where the job has one.
func (j *Job) Status(ctx context.Context) Status {
	s := Status{Job: j.Name}
	if sink, ok := j.sink.(writeback.StatusReporter); ok {
		var err error
		if s.Status, err = sink.Status(ctx); err != nil {
			s.Status = writeback.Status{State: Unknown, Error: secret.Reason(err)}
		}
	}
	if s.State == "" {
		s.State = "never"
	}
	if s.PublishedAt != nil {
		s.AgeSeconds = new(max(0, time.Since(*s.PublishedAt).Seconds()))
	}
	s.Stale = j.MaxAge > 0 && (s.AgeSeconds == nil || *s.AgeSeconds > j.MaxAge.Seconds())
	return s
}

// Unknown is the state of a job whose sink could not be asked.
const Unknown = "unknown"
