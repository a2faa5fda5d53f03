package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"

	"maba/engine/internal/graph"
	"maba/engine/internal/ids"
	"maba/engine/internal/parallel"
	"maba/engine/internal/scratch"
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
	// Directed keeps the direction of each edge. A pair then repeats only in the same direction.
	Directed bool
	// MaxDegree, if not zero, drops the edges of each node with more neighbours.
	MaxDegree int
	// Threads bounds the goroutines of Build. Zero means all cores.
	Threads int
	// MaxMemory, if not zero, makes the builder fail as soon as it is clear
	// that building the graph and searching it needs more bytes than this.
	MaxMemory int64
	// Scratch, if set, is a folder for the edges of a graph that does not fit in MaxMemory. It needs Linux.
	Scratch string
	// CountOnly checks and counts the rows for Size, and keeps no edge for Build.
	CountOnly bool
	// Live notes which nodes were added by AddNode or with the weight 0, so that in a Live they stay when they have no edge.
	Live bool
	// Progress, if set, is told now and then how many edges have arrived.
	Progress func(edges int64)
}

// A Builder collects a stream of nodes and edges, in any order, at 8 bytes an
// edge, or 16 once weights differ from 1. It is not safe for concurrent use.
type Builder struct {
	opts     BuilderOptions
	idType   IDType
	spaces   []*space // in the order of their names
	sets     []*edgeSet
	set      *edgeSet // that takes the rows
	edges    int64
	weighted bool
	lightest float64 // of the weights above 0
	calls    int
	disk     *scratch.Disk // once the edges have outgrown the memory
	unused   [2]uint32     // takes the handles that no edge needs
}

// NewBuilder returns an empty Builder.
func NewBuilder(opts BuilderOptions) *Builder { return &Builder{opts: opts} }

// Reset forgets everything added, so that a read can start again.
func (b *Builder) Reset() {
	b.disk.Release(0)
	*b = Builder{opts: b.opts}
}

// Directed reports whether the builder keeps the direction of the edges.
func (b *Builder) Directed() bool { return b.opts.Directed }

// KeepsMax reports whether a repeated pair gets its largest weight.
func (b *Builder) KeepsMax() bool { return b.opts.KeepMax }

// Rows returns how many nodes and edges have been added, repeats included.
func (b *Builder) Rows() int64 { return int64(b.calls) }

// NodesOf returns how many distinct nodes of a kind have been added. It takes a scan of them.
func (b *Builder) NodesOf(kind string) int {
	if at := slices.IndexFunc(b.spaces, func(s *space) bool { return s.name == kind }); at >= 0 {
		return b.spaces[at].ids.Len()
	}
	return 0
}

// SetIDType declares the type of the ids. Without it, the graph has the first
// of Int64, UUID and Text that holds them all.
func (b *Builder) SetIDType(t IDType) { b.idType = t }

// AddNode adds a node that may have no edge.
func (b *Builder) AddNode(id ID) error {
	if err := checkID(id); err != nil {
		return err
	}
	s := b.current().source
	s.add(id, b.handleFor(s))
	if b.opts.Live { // it counts as both ends of an edge of weight 0
		s.add(id, b.handleFor(s))
	}
	return b.count()
}

// handleFor returns the place for the handle of a node that comes without an edge.
func (b *Builder) handleFor(s *space) *uint32 {
	if !b.opts.Live {
		return &b.unused[0]
	}
	const chunk = 1 << 10 // which never moves, as a handle may be written later
	if len(s.held) == 0 || len(s.held[len(s.held)-1]) == chunk {
		s.held = append(s.held, make([]uint32, 0, chunk))
	}
	last := &s.held[len(s.held)-1]
	*last = append(*last, 0)
	return &(*last)[len(*last)-1]
}

// AddEdge adds an edge and its ends. Weight 0 adds the ends alone.
func (b *Builder) AddEdge(source, target ID, weight float64) error {
	if err := checkWeight(weight); err != nil {
		return err
	}
	if !source.isInt || !target.isInt {
		if err := cmp.Or(checkID(source), checkID(target)); err != nil {
			return err
		}
	}
	set := b.current()
	ends := &b.unused
	if weight == 0 {
		set.source.add(source, b.handleFor(set.source))
		set.target.add(target, b.handleFor(set.target))
		return b.count()
	}
	if !b.opts.CountOnly {
		ends = set.edges.Add(weight)
	}
	b.edges++
	set.count++
	b.weighted = b.weighted || weight != 1
	b.lightest = min(cmp.Or(b.lightest, weight), weight)
	set.source.add(source, &ends[0])
	set.target.add(target, &ends[1])
	return b.count()
}

func checkWeight(weight float64) error {
	if weight >= 0 && weight <= math.MaxFloat64 {
		return nil
	}
	return fmt.Errorf("%w: the weight %v is not a finite number of 0 or more", ErrBadRow, weight)
}

func (b *Builder) current() *edgeSet {
	if b.set == nil {
		_ = b.SetKinds("", "") // a name that cannot fail
	}
	return b.set
}

// add writes the handle of a checked id, by the time of Build at the latest.
func (s *space) add(id ID, handle *uint32) {
	if id.isInt {
		s.ids.AddInt(id.number, handle)
	} else {
		s.ids.AddText(id.text, handle)
	}
}

// Build returns the graph and leaves the builder empty.
func (b *Builder) Build(ctx context.Context) (g *Graph, err error) {
	defer b.Reset()
	if b.opts.CountOnly {
		return nil, errors.New("a builder that only counts cannot build")
	}
	w := parallel.New(ctx, b.opts.Threads)
	defer w.Finish(&err)
	if err := b.checkSize(b.sum((*ids.Dictionary).Len), 0); err != nil {
		return nil, err
	}
	if err := b.spill(ctx); err != nil {
		return nil, err
	}
	w.Disk = b.disk
	built := &Graph{maxDegree: b.opts.MaxDegree, disk: b.disk}
	nodes := 0
	if len(b.spaces) == 0 {
		b.current()
	}
	for _, s := range b.spaces {
		if err := s.number(w, nodes, b.idType); err != nil {
			return nil, err
		}
		if s.name == "" && len(b.spaces) > 1 {
			return nil, errors.New("some ids have a kind and others have none; give a kind to all")
		}
		built.kinds = append(built.kinds, s.kind)
		nodes += s.kind.Nodes
	}
	if b.opts.Live {
		built.holds = b.countHolds(nodes)
	}
	var edges graph.EdgeList
	for _, set := range b.sets {
		edges.Take(w, &set.edges, set.number)
	}
	built.edges = edges.Assemble(w, nodes, graph.Shape{KeepMax: b.opts.KeepMax, Directed: b.opts.Directed, MaxDegree: b.opts.MaxDegree})
	built.rows = rowWeights{b.lightest, b.edges > built.Edges()}
	if first := b.sides(); first != nil && !b.opts.Directed {
		built.edges.SetSides(func(v int) bool { return first[built.KindOf(v)] })
	}
	if err := b.checkSize(nodes, built.Edges()); err != nil {
		return nil, err
	}
	b.disk = nil
	if built.disk != nil {
		runtime.AddCleanup(built, func(disk *scratch.Disk) { disk.Release(0) }, built.disk)
	}
	return built, nil
}

func (b *Builder) countHolds(nodes int) []int32 {
	holds := make([]int32, nodes)
	for _, s := range b.spaces {
		for _, handle := range slices.Concat(s.held...) {
			holds[s.kind.First+int(s.numbering.Index(handle))]++
		}
	}
	return holds
}

// number orders the ids, from the index first, and makes their kind.
func (s *space) number(w *parallel.Pool, first int, declared IDType) error {
	s.kind = &Kind{Name: s.name, First: first, IDType: cmp.Or(s.idType, declared)}
	s.kind.ids, s.numbering = s.ids.Number(w)
	s.kind.Nodes = s.kind.ids.Len()
	s.ids = ids.Dictionary{}
	if s.kind.IDType == "" {
		s.kind.IDType = s.kind.inferIDType()
	}
	return s.kind.CheckIDs(s.kind.IDType)
}

// number replaces the handles of edges with the indices of their nodes.
func (set *edgeSet) number(ends [][2]uint32) {
	source, target := set.source, set.target
	for i, e := range ends {
		ends[i] = [2]uint32{uint32(source.kind.First) + uint32(source.numbering.Index(e[0])), uint32(target.kind.First) + uint32(target.numbering.Index(e[1]))}
	}
}
