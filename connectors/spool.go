package connectors

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"maps"
	"slices"

	"github.com/cespare/xxhash/v2"

	"maba/engine"
	"maba/internal/spool"
)

// A Spool keeps the rows of many groups, mostly in a temporary file, until each is wanted. A source fills it as it
// would a Builder, and calls SetGroup before each row. After that, any number of goroutines may call Fill.
type Spool struct {
	opts      engine.BuilderOptions
	records   spool.Spool
	groups    map[string]*spooled
	group     *spooled // of the rows that follow
	groupIDs  idTypes
	idType    engine.IDType // of the kinds that have none of their own
	kinds     map[string]*idTypes
	pairs     []kindPair
	pair      int // of the rows that follow
	sets      []Set
	rows      int64
	text, row []byte
}

// spooled is the rows of one group.
type spooled struct {
	spool.Part
	id     engine.ID
	rows   int64
	inSets []int64 // its rows in each set, up to the last that has any
	digest uint64
	err    error
}

// A kindPair is the kinds at the two ends of some edges.
type kindPair struct {
	names [2]string
	ids   [2]*idTypes
	hash  uint64
}

// NewSpool returns an empty one, for graphs that are to be built with the given options. Its file goes to their Scratch, if that is set.
func NewSpool(opts engine.BuilderOptions) *Spool {
	s := &Spool{opts: opts}
	s.Reset()
	return s
}

// Reset forgets all rows, and removes the file. It must be called at the end.
func (s *Spool) Reset() {
	s.records.Close()
	*s = Spool{
		opts:    s.opts,
		records: spool.Spool{Folder: s.opts.Scratch},
		groups:  map[string]*spooled{},
		kinds:   map[string]*idTypes{},
		row:     make([]byte, 0, 256),
	}
}

var errNoGroup = fmt.Errorf("%w: its group is missing", engine.ErrBadRow)

// SetGroup names the group of the rows that follow. After an error they have none.
func (s *Spool) SetGroup(id engine.ID) error {
	s.text = id.Append(s.text[:0])
	s.group = s.groups[string(s.text)]
	if s.group != nil {
		return nil
	}
	if len(s.text) == 0 {
		return errNoGroup
	}
	if err := (&engine.EdgeChange{Source: id, Target: id}).Check(); err != nil {
		return fmt.Errorf("its group: %w", err)
	}
	s.group = &spooled{id: engine.TextID(slices.Clone(s.text))}
	s.groups[string(s.text)] = s.group
	s.groupIDs.add(id)
	return nil
}

// Fail makes Fill fail for the present group, and reports whether there is one.
func (s *Spool) Fail(err error) bool {
	if s.group != nil {
		s.group.err = cmp.Or(s.group.err, err)
	}
	return s.group != nil
}

// Has reports whether a group has rows.
func (s *Spool) Has(group string) bool { return s.groups[group] != nil }

// SetGroupType is SetIDType for the ids of the groups.
func (s *Spool) SetGroupType(t engine.IDType) { s.groupIDs.declared = t }

// SetIDType is that of a Builder.
func (s *Spool) SetIDType(t engine.IDType) { s.idType = t }

// SetKindIDType is that of a Builder.
func (s *Spool) SetKindIDType(kind string, t engine.IDType) { s.kind(kind).declared = t }

func (s *Spool) kind(name string) *idTypes {
	if s.kinds[name] == nil {
		s.kinds[name] = new(idTypes)
	}
	return s.kinds[name]
}

// SetKinds is that of a Builder.
func (s *Spool) SetKinds(source, target string) error {
	names := [2]string{source, target}
	s.pair = slices.IndexFunc(s.pairs, func(p kindPair) bool { return p.names == names })
	if s.pair < 0 {
		s.pair = len(s.pairs)
		s.pairs = append(s.pairs, kindPair{names, [2]*idTypes{s.kind(source), s.kind(target)}, xxhash.Sum64String(source + "\x00" + target)})
	}
	return nil
}

// AddNode is that of a Builder.
func (s *Spool) AddNode(id engine.ID) error {
	if len(s.pairs) > 0 && s.pairs[s.pair].names[0] != s.pairs[s.pair].names[1] {
		defer func(pair int) { s.pair = pair }(s.pair) // for the edges that follow
		kind := s.pairs[s.pair].names[0]
		_ = s.SetKinds(kind, kind) // which cannot fail
	}
	return s.AddEdge(id, id, 0)
}

// AddEdge is that of a Builder.
func (s *Spool) AddEdge(source, target engine.ID, weight float64) error {
	if s.group == nil {
		return errNoGroup
	}
	if err := s.check(source, target, weight); err != nil {
		return err
	}
	s.row = binary.AppendUvarint(s.row[:0], uint64(s.pair))
	values := len(s.row)
	s.row = s.appendEdge(s.row, source, target, weight)
	s.rows++
	s.group.rows++
	s.group.digest += xxhash.Sum64(binary.LittleEndian.AppendUint64(s.row, s.pairs[s.pair].hash)[values:])
	return s.records.Add(&s.group.Part, s.row)
}

// check refuses an edge that no graph can have, and notes the types of any other's ids.
func (s *Spool) check(source, target engine.ID, weight float64) error {
	if err := (&engine.EdgeChange{Source: source, Target: target, Weight: weight}).Check(); err != nil {
		return err
	}
	if len(s.pairs) == 0 {
		_ = s.SetKinds("", "") // which cannot fail
	}
	s.pairs[s.pair].ids[0].add(source)
	s.pairs[s.pair].ids[1].add(target)
	return nil
}

// AddSet names the next of the read's sets.
func (s *Spool) AddSet(set Set) { s.sets = append(s.sets, set) }

// CountRow counts a row of the present group for the set at a position.
func (s *Spool) CountRow(set int) {
	for len(s.group.inSets) <= set {
		s.group.inSets = append(s.group.inSets, 0)
	}
	s.group.inSets[set]++
}

// Sets returns the sets of the read's Report, each with the rows that it has in one group.
func (s *Spool) Sets(group string) []Set {
	sets := slices.Clone(s.sets)
	if g := s.groups[group]; g != nil {
		for at, rows := range g.inSets {
			sets[at].Rows = rows
		}
	}
	return sets
}

// Directed is that of a Builder.
func (s *Spool) Directed() bool { return s.opts.Directed }

// KeepsMax is that of a Builder.
func (s *Spool) KeepsMax() bool { return s.opts.KeepMax }

// Rows is that of a Builder.
func (s *Spool) Rows() int64 { return s.rows }

// NodesOf counts a node each time that it was added.
func (s *Spool) NodesOf(kind string) int { return cmp.Or(s.kinds[kind], new(idTypes)).count }

// Kinds returns the kinds that some row has, sorted. Names that differ in case are different kinds.
func (s *Spool) Kinds() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(s.kinds)), func(kind string) bool { return s.NodesOf(kind) == 0 })
}

// GroupType returns the type of the groups' ids.
func (s *Spool) GroupType() engine.IDType { return cmp.Or(s.groupIDs.declared, s.groupIDs.inferred()) }

// Groups returns the groups that have a row or have failed, in no order.
func (s *Spool) Groups() (all []Group) {
	for id, g := range s.groups {
		if g.rows > 0 || g.err != nil {
			all = append(all, Group{id, g.rows})
		}
	}
	return all
}

// Fill adds a group's rows to an empty builder. The digest stands for those rows in any order, and is the same in every process.
func (s *Spool) Fill(group string, b *engine.Builder) (digest uint64, err error) {
	g := cmp.Or(s.groups[group], new(spooled))
	if g.err != nil {
		return 0, g.err
	}
	current := -1
	return g.digest, s.records.Each(&g.Part, func(rows []byte) error {
		for len(rows) > 0 {
			var e spooledEdge
			rows = e.take(rows)
			if e.pair != current {
				current = e.pair
				if err := s.declare(b, &s.pairs[current]); err != nil {
					return err
				}
			}
			if err := b.AddEdge(e.source, e.target, e.weight); err != nil {
				return err
			}
		}
		return nil
	})
}

// declare gives a target the kinds of the rows that follow, and the types of their ids.
func (s *Spool) declare(b Target, pair *kindPair) error {
	for end, name := range pair.names {
		b.SetKindIDType(name, cmp.Or(pair.ids[end].declared, s.idType, pair.ids[end].inferred()))
	}
	return b.SetKinds(pair.names[0], pair.names[1])
}
