package poll

import (
	"cmp"
	"slices"
	"strings"

	"maba/connectors/internal/pairs"
	"maba/engine"
)

// A part is the good rows of one group.
type part struct {
	nodes    []node
	position map[string]int32 // by name
}

type node struct {
	name   string // its kind, a NUL and its id
	handle int64
	// entries are sorted by their targets. An undirected pair stands at its later node, which is seldom a hub.
	entries []entry
}

// An entry is one row.
type entry struct {
	target     int32 // or listed
	sum        uint32
	bucket     uint16
	weightless bool
}

// listed is the target of a row that lists a node.
const listed = -1

func newEntry(target int32, row pairs.Found) entry {
	return entry{target, uint32(row.Hash / Buckets), uint16(row.Hash % Buckets), row.Weightless}
}

func (e entry) hash() int64 { return int64(e.sum)*Buckets + int64(e.bucket) }

func byTarget(e entry, target int32) int { return cmp.Compare(e.target, target) }

// place returns where the entries of a row's pair stand. It adds the ends if they are new, and gives them the row's handles.
func (m *Mirror) place(row *pairs.Row) (at *node, target int32) {
	m.text = row.Group.Append(m.text[:0])
	p := m.parts[string(m.text)]
	if p == nil {
		p = &part{position: map[string]int32{}}
		m.parts[string(m.text)] = p
	}
	source := m.addNode(p, row.SourceKind, row.Source, row.Handles[0])
	if row.IsNode {
		return &p.nodes[source], listed
	}
	target = m.addNode(p, row.TargetKind, row.Target, row.Handles[1])
	if !m.directed && source < target {
		source, target = target, source
	}
	return &p.nodes[source], target
}

func (m *Mirror) addNode(p *part, kind string, id engine.ID, handle int64) int32 {
	at, known := m.findNode(p, kind, id)
	if !known {
		at = int32(len(p.nodes))
		p.nodes = append(p.nodes, node{name: string(m.text)})
		p.position[p.nodes[at].name] = at
	}
	p.nodes[at].handle = handle
	return at
}

// findNode leaves the node's name in m.text.
func (m *Mirror) findNode(p *part, kind string, id engine.ID) (at int32, known bool) {
	m.text = append(m.text[:0], kind...)
	m.text = id.Append(append(m.text, 0))
	at, known = p.position[string(m.text)]
	return at, known
}

// find returns where the entries of a row's pair stand, or nil if an end is new.
func (m *Mirror) find(row *pairs.Row) (at *node, target int32) {
	p := m.parts[row.Group.String()]
	if p == nil {
		return nil, 0
	}
	source, hasSource := m.findNode(p, row.SourceKind, row.Source)
	target, hasTarget := m.findNode(p, row.TargetKind, row.Target)
	switch {
	case !hasSource || !hasTarget:
		return nil, 0
	case row.IsNode:
		return &p.nodes[source], listed
	case !m.directed && source < target:
		return &p.nodes[target], source
	}
	return &p.nodes[source], target
}

// span returns the positions of the entries that have a target.
func (n *node) span(target int32) (from, to int) {
	from, _ = slices.BinarySearchFunc(n.entries, target, byTarget)
	to, _ = slices.BinarySearchFunc(n.entries, target+1, byTarget)
	return from, to
}

// hint returns a row that names the pair of an entry.
func (p *part) hint(group string, source, target int32) (row pairs.Row) {
	if target == listed {
		row.IsNode = true
		target = source
	}
	row.Group = engine.TextID([]byte(group))
	row.SourceKind, row.Source = p.nodes[source].id()
	row.TargetKind, row.Target = p.nodes[target].id()
	row.Handles = [2]int64{p.nodes[source].handle, p.nodes[target].handle}
	return row
}

func (n *node) id() (kind string, id engine.ID) {
	kind, text, _ := strings.Cut(n.name, "\x00")
	return kind, engine.TextID([]byte(text))
}
