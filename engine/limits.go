package engine

import (
	"context"
	"errors"
	"fmt"

	"maba/engine/internal/graph"
	"maba/engine/internal/ids"
	"maba/engine/internal/parallel"
	"maba/engine/internal/scratch"
)

// Size describes what has been added. Edges counts rows, repeats included.
func (b *Builder) Size() Size { return b.size(b.sum((*ids.Dictionary).Len)) }

func (b *Builder) size(nodes int) Size {
	return Size{Nodes: int64(nodes), Edges: b.edges, Weighted: b.weighted, IDBytes: int64(b.sum((*ids.Dictionary).TextBytes)),
		Directed: b.opts.Directed, Kinds: len(b.spaces) > 1}
}

// sum adds up a figure over the kinds.
func (b *Builder) sum(of func(*ids.Dictionary) int) (sum int) {
	for _, s := range b.spaces {
		sum += of(&s.ids)
	}
	return sum
}

// count reports progress and checks the limits once in many rows.
func (b *Builder) count() error {
	b.calls++
	if b.calls%(1<<12) != 0 {
		return nil
	}
	if b.opts.Progress != nil {
		b.opts.Progress(b.edges)
	}
	// Counting the small integers takes a scan, so it waits for enough rows to pay for it.
	nodes := b.sum((*ids.Dictionary).AtLeast)
	if b.calls%(1<<20) == 0 {
		nodes = b.sum((*ids.Dictionary).Len)
	}
	if err := b.checkSize(nodes, 0); err != nil || b.calls%(1<<19) != 0 {
		return err
	}
	return b.spill(context.Background())
}

// checkSize fails if the rows so far cannot be built, or so many distinct
// edges cannot be searched. Until Build, any row may be a repeat.
func (b *Builder) checkSize(nodes int, distinct int64) error {
	limit := MaxNodes
	if b.opts.Directed {
		limit = graph.MaxDirectedNodes
	}
	if nodes > limit {
		return fmt.Errorf("%w: it has more than %d nodes", ErrTooLarge, limit)
	}
	size := b.size(nodes)
	if b.opts.MaxMemory == 0 {
		return nil
	}
	// Repeats may shrink the graph, but it must be known before the build where its edges go.
	if b.opts.Scratch != "" && b.disk == nil && size.Memory() > b.opts.MaxMemory {
		b.disk = scratch.New(b.opts.Scratch, int(window(b.opts.MaxMemory)))
	}
	need := size.buildMemory()
	size.Edges = distinct
	need = max(need, size.Memory())
	switch forNodes := size.MemoryWithScratch(); {
	case forNodes > b.opts.MaxMemory && (b.disk != nil || need > b.opts.MaxMemory):
		return fmt.Errorf("%w: its first %d nodes need about %d MiB of memory even with the edges on disk, and the limit is %d MiB",
			ErrTooLarge, nodes, min(need, forNodes)>>20+1, b.opts.MaxMemory>>20)
	case b.disk == nil && need > b.opts.MaxMemory:
		return edgesTooLarge{fmt.Errorf("%w: its first %d edges need about %d MiB of memory, and the limit is %d MiB",
			ErrTooLarge, b.edges, need>>20+1, b.opts.MaxMemory>>20)}
	}
	return nil
}

type edgesTooLarge struct{ error }

func (e edgesTooLarge) Unwrap() error { return e.error }

// ScratchWouldHelp reports whether err is an ErrTooLarge for rows that would have fitted with BuilderOptions.Scratch.
func ScratchWouldHelp(err error) bool { return errors.As(err, new(edgesTooLarge)) }

// spill moves the edges to the disk, if there is one.
func (b *Builder) spill(ctx context.Context) (err error) {
	if b.disk == nil {
		return nil
	}
	w := &parallel.Pool{Ctx: ctx, Threads: 1, Disk: b.disk}
	defer w.Finish(&err)
	b.sum((*ids.Dictionary).Len) // writes the handles that are waiting
	for _, set := range b.sets {
		set.edges.Spill(w)
	}
	return nil
}
