package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"maba/engine/internal/graph"
	"maba/engine/internal/ids"
	"maba/engine/internal/parallel"
)

// MaxNodes is the largest number of nodes in a graph.
const MaxNodes = 1_500_000_000

var (
	// ErrBadRow marks a node or an edge that was refused. The builder is
	// unchanged, so the caller may go on.
	ErrBadRow = errors.New("bad row")
	// ErrTooLarge marks a graph past MaxNodes or BuilderOptions.MaxMemory.
	ErrTooLarge = errors.New("the graph is too large")
)

// BuilderOptions configures a Builder. The zero value is ready to use.
type BuilderOptions struct {
	// KeepMax gives a repeated pair its largest weight instead of the sum.
	KeepMax bool
	// Threads bounds the goroutines of Build. Zero means all cores.
	Threads int
	// MaxMemory, if not zero, makes the builder fail as soon as it is clear
	// that building the graph and searching it needs more bytes than this.
	MaxMemory int64
	// CountOnly checks and counts the rows for Size, and keeps no edge for Build.
	CountOnly bool
	// Progress, if set, is told now and then how many edges have arrived.
	Progress func(edges int64)
}

// A Builder collects a stream of nodes and edges, in any order, at 8 bytes an
// edge, or 16 once weights differ from 1. It is not safe for concurrent use.
type Builder struct {
	opts     BuilderOptions
	ids      ids.Dictionary
	idType   IDType
	list     graph.EdgeList
	edges    int64
	weighted bool
	calls    int
	unused   [2]uint32 // takes the handles that no edge needs
}

// NewBuilder returns an empty Builder.
func NewBuilder(opts BuilderOptions) *Builder { return &Builder{opts: opts} }

// Reset forgets everything added, so that a read can start again.
func (b *Builder) Reset() { *b = Builder{opts: b.opts} }

// SetIDType declares the type of the ids. Without it, the graph has the first
// of Int64, UUID and Text that holds them all.
func (b *Builder) SetIDType(t IDType) { b.idType = t }

// AddNode adds a node that may have no edge.
func (b *Builder) AddNode(id ID) error {
	if err := checkID(id); err != nil {
		return err
	}
	b.add(id, &b.unused[0])
	return b.count()
}

// AddEdge adds an undirected edge and its ends. Weight 0 adds the ends alone.
func (b *Builder) AddEdge(source, target ID, weight float64) error {
	if !(weight >= 0 && weight <= math.MaxFloat64) {
		return fmt.Errorf("%w: the weight %v is not a finite number of 0 or more", ErrBadRow, weight)
	}
	if !source.isInt || !target.isInt {
		if err := cmp.Or(checkID(source), checkID(target)); err != nil {
			return err
		}
	}
	ends := &b.unused
	if weight > 0 {
		if !b.opts.CountOnly {
			ends = b.list.Add(weight)
		}
		b.edges++
		b.weighted = b.weighted || weight != 1
	}
	b.add(source, &ends[0])
	b.add(target, &ends[1])
	return b.count()
}

// add writes the handle of a checked id, by the time of Build at the latest.
func (b *Builder) add(id ID, handle *uint32) {
	if id.isInt {
		b.ids.AddInt(id.number, handle)
	} else {
		b.ids.AddText(id.text, handle)
	}
}

// Size describes what has been added. Edges counts rows, repeats included.
func (b *Builder) Size() Size { return b.size(b.ids.Len()) }

func (b *Builder) size(nodes int) Size {
	return Size{Nodes: int64(nodes), Edges: b.edges, Weighted: b.weighted, IDBytes: int64(b.ids.TextBytes())}
}

// count reports progress and checks the limits once in many rows.
func (b *Builder) count() error {
	if b.calls++; b.calls%(1<<12) != 0 {
		return nil
	}
	if b.opts.Progress != nil {
		b.opts.Progress(b.edges)
	}
	// Counting the small integers takes a scan, so it waits for enough rows to pay for it.
	nodes := b.ids.AtLeast()
	if b.calls%(1<<20) == 0 {
		nodes = b.ids.Len()
	}
	return b.checkSize(nodes, 0)
}

// checkSize fails if the rows so far cannot be built, or so many distinct
// edges cannot be searched. Until Build, any row may be a repeat.
func (b *Builder) checkSize(nodes int, distinct int64) error {
	if nodes > MaxNodes {
		return fmt.Errorf("%w: it has more than %d nodes", ErrTooLarge, MaxNodes)
	}
	size := b.size(nodes)
	need := size.buildMemory()
	size.Edges = distinct
	if need = max(need, size.Memory()); b.opts.MaxMemory > 0 && need > b.opts.MaxMemory {
		return fmt.Errorf("%w: its first %d edges need about %d MiB of memory, and the limit is %d MiB",
			ErrTooLarge, b.edges, need>>20+1, b.opts.MaxMemory>>20)
	}
	return nil
}

// Build returns the graph and leaves the builder empty.
func (b *Builder) Build(ctx context.Context) (g *Graph, err error) {
	defer b.Reset()
	if b.opts.CountOnly {
		return nil, errors.New("a builder that only counts cannot build")
	}
	w := parallel.New(ctx, b.opts.Threads)
	defer w.Finish(&err)
	if err := b.checkSize(b.ids.Len(), 0); err != nil {
		return nil, err
	}
	table, numbering := b.ids.Number(w)
	b.ids = ids.Dictionary{}
	built := &Graph{ids: table, idType: b.idType}
	if built.idType == "" {
		built.idType = built.inferIDType()
	}
	built.edges = b.list.Assemble(w, table.Len(), b.opts.KeepMax, func(ends [][2]uint32) {
		for i, e := range ends {
			u, v := uint32(numbering.Index(e[0])), uint32(numbering.Index(e[1]))
			ends[i] = [2]uint32{min(u, v), max(u, v)}
		}
	})
	if err := errors.Join(built.CheckIDs(built.idType), b.checkSize(built.Nodes(), built.Edges())); err != nil {
		return nil, err
	}
	return built, nil
}
