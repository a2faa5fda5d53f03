package connectors

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"math/bits"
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
	sets      []kindPair
	set       int
	rows      int64
	text, row []byte
}

type spooled struct {
	spool.Part
	rows   int64
	digest uint64
	err    error
}

// idTypes finds the one type that holds all of some ids, so that every group has the same.
type idTypes struct {
	declared            engine.IDType
	count               int
	notInteger, notUUID bool
}

func (t *idTypes) add(id engine.ID) {
	t.count++
	t.notInteger, t.notUUID = t.notInteger || !engine.Int64.Holds(id), t.notUUID || !engine.UUID.Holds(id)
}

func (t *idTypes) inferred() engine.IDType {
	switch {
	case t.count > 0 && !t.notInteger:
		return engine.Int64
	case t.count > 0 && !t.notUUID:
		return engine.UUID
	}
	return engine.Text
}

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
	*s = Spool{opts: s.opts, records: spool.Spool{Folder: s.opts.Scratch}, groups: map[string]*spooled{}, kinds: map[string]*idTypes{}, row: make([]byte, 0, 256)}
}

// SetGroup says whose the rows that follow are. After an error they are nobody's.
func (s *Spool) SetGroup(id engine.ID) error {
	s.text = id.Append(s.text[:0])
	if s.group = s.groups[string(s.text)]; s.group != nil {
		return nil
	} else if len(s.text) == 0 {
		return fmt.Errorf("%w: its group is missing", engine.ErrBadRow)
	} else if err := (&engine.EdgeChange{Source: id, Target: id}).Check(); err != nil {
		return fmt.Errorf("its group: %w", err)
	}
	s.group = new(spooled)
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
	if s.set = slices.IndexFunc(s.sets, func(p kindPair) bool { return p.names == names }); s.set < 0 {
		s.set = len(s.sets)
		s.sets = append(s.sets, kindPair{names, [2]*idTypes{s.kind(source), s.kind(target)}, xxhash.Sum64String(source + "\x00" + target)})
	}
	return nil
}

// AddNode is that of a Builder.
func (s *Spool) AddNode(id engine.ID) error {
	if len(s.sets) > 0 && s.sets[s.set].names[0] != s.sets[s.set].names[1] {
		defer func(set int) { s.set = set }(s.set)
		_ = s.SetKinds(s.sets[s.set].names[0], s.sets[s.set].names[0]) // which cannot fail
	}
	return s.AddEdge(id, id, 0)
}

// AddEdge is that of a Builder.
func (s *Spool) AddEdge(source, target engine.ID, weight float64) error {
	if err := (&engine.EdgeChange{Source: source, Target: target, Weight: weight}).Check(); err != nil {
		return err
	} else if len(s.sets) == 0 {
		_ = s.SetKinds("", "") // which cannot fail
	}
	set := &s.sets[s.set]
	set.ids[0].add(source)
	set.ids[1].add(target)
	s.row = binary.AppendUvarint(s.row[:0], uint64(s.set))
	values := len(s.row)
	s.row = s.appendID(s.appendID(s.row, source), target)
	s.row = binary.AppendUvarint(s.row, bits.ReverseBytes64(math.Float64bits(weight))) // which is short for a round number
	s.rows++
	s.group.rows++
	s.group.digest += xxhash.Sum64(binary.LittleEndian.AppendUint64(s.row, set.hash)[values:])
	return s.records.Add(&s.group.Part, s.row)
}

// appendID writes 0 and an integer, or the length of a text and the text.
func (s *Spool) appendID(row []byte, id engine.ID) []byte {
	if n, isInt := id.Int(); isInt {
		return binary.AppendVarint(append(row, 0), n)
	}
	s.text = id.Append(s.text[:0])
	return append(binary.AppendUvarint(row, uint64(len(s.text))), s.text...)
}

func takeID(row []byte) (engine.ID, []byte) {
	length, size := binary.Uvarint(row)
	if row = row[size:]; length > 0 {
		return engine.TextID(row[:length]), row[length:]
	}
	n, size := binary.Varint(row)
	return engine.IntID(n), row[size:]
}

// Directed is that of a Builder.
func (s *Spool) Directed() bool { return s.opts.Directed }

// KeepsMax is that of a Builder.
func (s *Spool) KeepsMax() bool { return s.opts.KeepMax }

// Rows is that of a Builder.
func (s *Spool) Rows() int64 { return s.rows }

// NodesOf counts a node each time that it was added.
func (s *Spool) NodesOf(kind string) int { return cmp.Or(s.kinds[kind], new(idTypes)).count }

// Kinds returns the names of those that some row has.
func (s *Spool) Kinds() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(s.kinds)), func(kind string) bool { return s.NodesOf(kind) == 0 })
}

// GroupType returns the type of the groups' ids.
func (s *Spool) GroupType() engine.IDType { return cmp.Or(s.groupIDs.declared, s.groupIDs.inferred()) }

// Groups returns those that have a row or have failed, in no order.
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
	return g.digest, s.records.Each(&g.Part, func(rows []byte) (err error) {
		for len(rows) > 0 && err == nil {
			set, size := binary.Uvarint(rows)
			source, rest := takeID(rows[size:])
			target, rest := takeID(rest)
			weight, size := binary.Uvarint(rest)
			if rows = rest[size:]; int(set) != current {
				current, err = int(set), s.declare(b, &s.sets[set])
			}
			if err == nil {
				err = b.AddEdge(source, target, math.Float64frombits(bits.ReverseBytes64(weight)))
			}
		}
		return err
	})
}

func (s *Spool) declare(b *engine.Builder, set *kindPair) error {
	for end, name := range set.names {
		b.SetKindIDType(name, cmp.Or(set.ids[end].declared, s.idType, set.ids[end].inferred()))
	}
	return b.SetKinds(set.names[0], set.names[1])
}
