package poll

import (
	"cmp"
	"slices"
	"strings"
	"sync"

	"maba/connectors/internal/pairs"
	"maba/engine"
)

// A Mirror has the ends and the hash of each row that the graph has been given, so that it can tell which pair a deleted row was of.
// It takes 12 bytes for a row and about 100 for a node.
type Mirror struct {
	directed bool

	mu     sync.Mutex
	parts  map[string]*part // by group
	others map[int64]other  // by hash
	sums   Checksums
	rows   int64
	text   []byte
}

// An other is the rows with one hash that are bad, do not count, or belong to no pair. They are in the server's checksums too.
type other struct {
	group string
	bad   error
	rows  int64
}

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

func newMirror(directed bool) *Mirror {
	m := &Mirror{directed: directed}
	m.Reset()
	return m
}

// Reset forgets the rows of a read that starts again. It does nothing to a nil Mirror.
func (m *Mirror) Reset() {
	if m != nil {
		*m = Mirror{directed: m.directed, parts: map[string]*part{}, others: map[int64]other{}}
	}
}

// Add takes a row of a read.
func (m *Mirror) Add(row *pairs.Row) {
	if bad := cmp.Or(row.Bad, row.Check()); bad != nil {
		m.noteOther(row.Hash, other{row.Group.String(), bad, 1})
		return
	}
	n, target := m.place(row)
	n.entries = append(n.entries, newEntry(target, pairs.Found{Hash: row.Hash, Weightless: row.Weight == 0}))
	m.count(row.Hash, 1)
}

// sort ends a read.
func (m *Mirror) sort() {
	for _, p := range m.parts {
		for i := range p.nodes {
			n := &p.nodes[i]
			n.entries = slices.Clone(n.entries) // without the room to grow
			slices.SortFunc(n.entries, func(a, b entry) int { return byTarget(a, b.target) })
		}
	}
}

func (m *Mirror) count(hash, times int64) {
	m.sums.Add(hash, times)
	m.rows += times
}

// noteOther adds some rows unless their hash is known. An audit finds how many there are.
func (m *Mirror) noteOther(hash int64, rows other) {
	if _, known := m.others[hash]; !known {
		m.addOther(hash, rows)
	}
}

func (m *Mirror) addOther(hash int64, rows other) {
	m.count(hash, rows.rows)
	rows.rows += m.others[hash].rows
	m.others[hash] = rows
	if rows.rows == 0 {
		delete(m.others, hash)
	}
}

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

// has reports whether the mirror has a row like the given one.
func (m *Mirror) has(row *pairs.Row) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	n, target := m.find(row)
	if n == nil {
		return false
	}
	from, to := n.span(target)
	return slices.ContainsFunc(n.entries[from:to], func(e entry) bool { return e.hash() == row.Hash })
}

// noteBad takes a bad row that a look has met, so that an audit sees when it goes.
func (m *Mirror) noteBad(row *pairs.Row) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.noteOther(row.Hash, other{row.Group.String(), row.Bad, 1})
}

// set gives a pair the rows that it has now. It returns how many it had before, and how many of those had no weight.
func (m *Mirror) set(pair *pairs.Weighed) (rows, weightless int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	locate := m.place
	if len(pair.Found) == 0 {
		locate = m.find
	}
	n, target := locate(&pair.Row)
	if n == nil {
		return 0, 0
	}
	from, to := n.span(target)
	for _, e := range n.entries[from:to] {
		m.count(e.hash(), -1)
		if e.weightless {
			weightless++
		}
	}
	entries := make([]entry, len(pair.Found))
	for i, row := range pair.Found {
		entries[i] = newEntry(target, row)
		m.count(row.Hash, 1)
	}
	n.entries = slices.Replace(n.entries, from, to, entries...)
	return to - from, weightless
}

// replace takes some groups from a mirror that has read them again.
func (m *Mirror) replace(groups []string, read *Mirror) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, group := range groups {
		m.countPart(m.parts[group], -1)
		m.countPart(read.parts[group], 1)
		delete(m.parts, group)
		if p := read.parts[group]; p != nil {
			m.parts[group] = p
		}
	}
	for hash, rows := range read.others {
		m.noteOther(hash, rows)
	}
}

func (m *Mirror) countPart(p *part, times int64) {
	for i := 0; p != nil && i < len(p.nodes); i++ {
		for _, e := range p.nodes[i].entries {
			m.count(e.hash(), times)
		}
	}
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
