package job

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"maba/cmd/maba/internal/memory"
	"maba/connectors"
	"maba/engine"
	"maba/internal/fault"
	"maba/internal/secret"
	"maba/writeback"
)

// A Checked is what Check found.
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
	// Groups counts those of --by. The other figures are then those of the largest.
	Groups int `json:"groups,omitzero"`
}

// Check does what a run does before its search, and estimates the memory of all of it. It writes nothing.
func (j *Job) Check(ctx context.Context) (*Checked, error) {
	s := &Summary{Warnings: []string{}}
	size, err := j.rehearse(ctx, s)
	fits := !errors.Is(err, engine.ErrTooLarge) && !errors.Is(err, memory.ErrExceeded)
	if err != nil && (fits || j.From.URL == "-" || j.From.By != "") {
		return nil, j.named(err)
	}
	refusal := err
	if !fits {
		if size, err = j.count(ctx); err != nil {
			return nil, j.named(err)
		}
	}
	c := &Checked{j.Name, size.Nodes, size.Edges, size.Weighted, size.Memory(), j.memoryLimit(), size.MemoryWithScratch(), size.Disk(), s.Warnings, 0}
	if s.Groups != nil {
		c.Groups = s.Groups.Total
	}
	if !fits {
		return c, j.named(cmp.Or(j.checkRoom(c), refusal))
	}
	return c, nil
}

// rehearse prepares a dry run. It also asks the sink for what a real one finds out by writing.
func (j *Job) rehearse(ctx context.Context, s *Summary) (size engine.Size, err error) {
	ctx, stop := j.guard(ctx)
	defer stop()
	if j.sink != nil {
		if err := j.sink.Check(ctx); err != nil {
			return size, err
		}
	}
	if j.From.By != "" {
		return j.rehearseGroups(ctx, s)
	}
	if j.Follow {
		report, err := j.Source.(connectors.Follower).CheckFollow(ctx)
		if j.warn(s, report.Warnings...); err != nil {
			return size, err
		}
	}
	session, err := j.begin(ctx, s, true)
	if err != nil {
		return size, err
	}
	var p prepared
	err = j.prepare(ctx, session, s, &p)
	return p.size, j.end(session, err)
}

// rehearseGroups makes a dry run, and returns the size of the largest group.
func (j *Job) rehearseGroups(ctx context.Context, s *Summary) (engine.Size, error) {
	dry := *j
	dry.DryRun, dry.Report = true, ""
	err := dry.runGroups(ctx, s)
	return s.size, err
}

// count reads a graph that is too large without keeping its edges, to say what it needs.
func (j *Job) count(ctx context.Context) (engine.Size, error) {
	ctx, stop := memory.Guard(ctx, memory.Available(), memory.Advice(false))
	defer stop()
	b := j.builder(true)
	_, err := j.Source.Read(ctx, b)
	return b.Size(), err
}

func (j *Job) checkRoom(c *Checked) (err error) {
	var free int64
	if j.Scratch != "" {
		free, err = engine.CheckScratch(j.Scratch)
	}
	switch {
	case err != nil || c.MemoryBytes <= c.MemoryLimit:
		return err
	case j.Scratch == "":
		return fmt.Errorf("a run needs about %d MiB of memory, and the limit is %d MiB; with --scratch it needs %d MiB, and %d MiB of disk",
			c.MemoryBytes>>20, c.MemoryLimit>>20, c.ScratchMemoryBytes>>20, c.DiskBytes>>20)
	case c.ScratchMemoryBytes > c.MemoryLimit:
		return fmt.Errorf("even with --scratch a run needs about %d MiB of memory for the nodes, and the limit is %d MiB", c.ScratchMemoryBytes>>20, c.MemoryLimit>>20)
	case c.DiskBytes > free:
		return fmt.Errorf("a run needs about %d MiB in --scratch %s, which has %d MiB free", c.DiskBytes>>20, j.Scratch, free>>20)
	}
	return nil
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
	Warnings   []string `json:"warnings"` // of the last run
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
	if s.State != Unknown {
		s.Status = j.withJournal(ctx, s.Status)
	}
	s.Warnings = append([]string{}, s.Status.Warnings()...)
	if s.State == "" {
		s.State = "never"
	}
	if s.UpdatedAt = cmp.Or(s.UpdatedAt, s.PublishedAt); s.UpdatedAt != nil {
		s.AgeSeconds = new(max(0, time.Since(*s.UpdatedAt).Seconds()))
	}
	s.Stale = j.MaxAge > 0 && (s.AgeSeconds == nil || *s.AgeSeconds > j.MaxAge.Seconds())
	return s
}

// Unknown is the state of a job whose sink could not be asked.
const Unknown = "unknown"
