package connectors

import (
	"maps"
	"math/bits"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"maba/engine"
)

// LeavingOut is a target from which a read keeps some nodes and their edges.
type LeavingOut struct {
	Target
	Nodes *NodeSet
}

// A NodeSet is some nodes, each with its group and kind. It never changes, and nil is empty.
type NodeSet struct {
	kinds map[string][]string // by the key of a group and an id
	// filter has a bit for the hash of each key. It is small enough for the cache, and settles nearly every question.
	filter []uint64
	shift  int
	// lacksKinds is whether a node has none.
	lacksKinds bool
}

// NewNodeSet returns the nodes of some rows.
func NewNodeSet(rows []ListRow) *NodeSet {
	const bitsPerNode = 64
	size := bits.Len(uint(len(rows)*bitsPerNode) | 1<<12)
	s := &NodeSet{kinds: map[string][]string{}, filter: make([]uint64, 1<<size/64), shift: 64 - size}
	for _, row := range rows {
		group := engine.TextID([]byte(row.Group))
		bit := s.bit(&group, &row.Node)
		s.filter[bit/64] |= 1 << (bit % 64)
		key := string(appendKey(nil, &group, &row.Node))
		if at, found := slices.BinarySearch(s.kinds[key], row.Kind); !found {
			s.kinds[key] = slices.Insert(s.kinds[key], at, row.Kind)
		}
		s.lacksKinds = s.lacksKinds || row.Kind == ""
	}
	return s
}

func appendKey(key []byte, group, id *engine.ID) []byte {
	return id.Append(append(group.Append(key), 0))
}

func (s *NodeSet) bit(group, id *engine.ID) uint64 {
	const golden = 0x9e3779b97f4a7c15
	return (hashOf(group)*golden + hashOf(id)) * golden >> s.shift
}

func hashOf(id *engine.ID) uint64 {
	if n, isInt := id.Int(); isInt {
		return uint64(n)
	}
	var buf [64]byte
	if text := id.Append(buf[:0]); len(text) > 0 {
		return xxhash.Sum64(text)
	}
	return 0
}

// has takes an empty kind, on either side, for any.
func (s *NodeSet) has(group *engine.ID, kind string, id *engine.ID) bool {
	if bit := s.bit(group, id); s.filter[bit/64]&(1<<(bit%64)) == 0 {
		return false
	}
	var buf [128]byte
	return slices.ContainsFunc(s.kinds[string(appendKey(buf[:0], group, id))], func(listed string) bool {
		return kind == "" || listed == "" || strings.EqualFold(kind, listed)
	})
}

// Touches reports whether either end of an edge is in the set. The group is empty if there are none.
func (s *NodeSet) Touches(group *engine.ID, e *engine.EdgeChange) bool {
	return s != nil && (s.has(group, e.SourceKind, &e.Source) || s.has(group, e.TargetKind, &e.Target))
}

// LacksKinds reports whether some node has no kind, and so stands for its id in every kind.
func (s *NodeSet) LacksKinds() bool { return s != nil && s.lacksKinds }

// Filter takes the changes that touch the set out of a batch, which may leave none.
func (s *NodeSet) Filter(b *Batch) {
	kept := 0
	for i := range b.Changes {
		var group engine.ID
		if b.Groups != nil {
			group = engine.TextID([]byte(b.Groups[i]))
		}
		if s.Touches(&group, &b.Changes[i]) {
			continue
		}
		b.Changes[kept] = b.Changes[i]
		if b.Groups != nil {
			b.Groups[kept] = b.Groups[i]
		}
		kept++
	}
	b.Changes = b.Changes[:kept]
	if b.Groups != nil {
		b.Groups = b.Groups[:kept]
	}
}

// Equal reports whether two sets have the same nodes.
func (s *NodeSet) Equal(other *NodeSet) bool {
	if s == nil || other == nil {
		return s == other
	}
	return maps.EqualFunc(s.kinds, other.kinds, slices.Equal)
}
