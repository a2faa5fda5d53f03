package job

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"maba/cmd/maba/internal/job/summary"
	"maba/cmd/maba/internal/memory"
	"maba/connectors"
	"maba/engine"
	"maba/internal/doubt"
	"maba/writeback"
)

// Check does what a run does before its search, and estimates the memory of all of it. It writes nothing.
func (j *Job) Check(ctx context.Context) (*summary.Checked, error) {
	r := j.newRun()
	r.checkOnly = true
	r.DryRun = true
	refusal := r.settle(r.check(ctx))
	size := r.tally.Size
	tooLarge := errors.Is(refusal, engine.ErrTooLarge) || errors.Is(refusal, memory.ErrExceeded)
	if refusal != nil && (!tooLarge || j.From.URL == "-" || j.hasGroups()) {
		return nil, j.named(errors.Join(doubt.Stop(r.doubts, nil), refusal))
	}
	if tooLarge {
		var err error
		size, err = j.countRows(ctx)
		if err := r.settle(err); err != nil {
			return nil, j.named(err)
		}
	}
	c := &summary.Checked{
		Job: j.Name, Nodes: size.Nodes, Edges: size.Edges, Weighted: size.Weighted,
		Warnings: r.summary.Warnings, Notes: r.summary.Notes, Columns: r.summary.Columns, Doubts: append([]doubt.Doubt{}, r.doubts...),
		MemoryBytes: size.Memory(), MemoryLimit: j.memoryLimit(), ScratchMemoryBytes: size.MemoryWithScratch(), DiskBytes: size.Disk(),
	}
	if j.hasGroups() {
		c.Groups = r.tally.Total
	}
	if tooLarge {
		refusal = cmp.Or(j.checkRoom(c), refusal)
	}
	if err := errors.Join(doubt.Stop(r.doubts, nil), refusal); err != nil {
		return c, j.named(err)
	}
	return c, nil
}

// check also asks the stores for what a real run finds out by writing or following.
func (r *run) check(ctx context.Context) error {
	if err := r.stores.Sink.Check(ctx); err != nil {
		return err
	}
	r.note(r.stores.Advice(ctx)...)
	if r.Follow {
		report, err := r.stores.Source.(connectors.Follower).CheckFollow(ctx)
		r.warn(report.Warnings...)
		if err := cmp.Or(r.settle(err), r.doubt(report.Doubts...)); err != nil {
			return err
		}
	}
	defer r.startPeriods(ctx)()
	if err := r.open(ctx, r.do); !errors.Is(err, writeback.ErrUpToDate) {
		return err
	}
	return nil
}

// countRows reads a graph that is too large without keeping its edges, to say what it needs.
func (j *Job) countRows(ctx context.Context) (engine.Size, error) {
	ctx, stop := memory.Guard(ctx, memory.Available(), memory.Advice(false))
	defer stop()
	j.progress(Progress{Phase: "read"})
	opts := j.builderOptions()
	opts.CountOnly = true
	opts.MaxMemory = 0
	opts.Scratch = ""
	b := engine.NewBuilder(opts)
	_, err := j.stores.Source.Read(ctx, b)
	return b.Size(), err
}

func (j *Job) checkRoom(c *summary.Checked) (err error) {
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
