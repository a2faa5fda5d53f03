package poll

import (
	"cmp"
	"slices"
	"sync"

	"maba/connectors/internal/pairs"
)

// A Mirror has the ends and the hash of each row that the graph has been given, so that it can tell which pair a deleted row was of.
// It takes 12 bytes for a row and about 100 for a node.
type Mirror struct {
	// SkipsWeights says that the hashes need not stand for the weights, since those are worked out anew by each query.
	SkipsWeights bool
	directed     bool

	mu       sync.Mutex
	parts    map[string]*part     // by group
	unused   map[int64]unusedRows // by hash
	sums     Checksums
	rows     int64 // in the sums
	nodeRows int64 // those of them that are good, and list a node
	text     []byte
}

// unusedRows have one hash, and are bad, do not count, or belong to no pair. They are in the server's checksums too.
type unusedRows struct {
	group string
	bad   error
	rows  int64
}

func newMirror(directed, skipsWeights bool) *Mirror {
	m := &Mirror{SkipsWeights: skipsWeights, directed: directed}
	m.Reset()
	return m
}

// Reset forgets the rows of a read that starts again. It does nothing to a nil Mirror.
func (m *Mirror) Reset() {
	if m != nil {
		*m = Mirror{SkipsWeights: m.SkipsWeights, directed: m.directed, parts: map[string]*part{}, unused: map[int64]unusedRows{}}
	}
}

// Add takes a row of a read.
func (m *Mirror) Add(row *pairs.Row) {
	if bad := cmp.Or(row.Bad, row.Check()); bad != nil {
		m.noteUnused(row.Hash, unusedRows{row.Group.String(), bad, 1})
		return
	}
	n, target := m.place(row)
	e := newEntry(target, pairs.Found{Hash: row.Hash, Weightless: row.Weight == 0})
	n.entries = append(n.entries, e)
	m.countEntry(e, 1)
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

func (m *Mirror) countEntry(e entry, times int64) {
	m.count(e.hash(), times)
	if e.target == listed {
		m.nodeRows += times
	}
}

// size returns how many rows it has, and how many of those may be edges.
func (m *Mirror) size() (rows, edges int64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.rows, m.rows - m.nodeRows
}

// noteUnused adds some rows unless their hash is known. An audit finds how many there are.
func (m *Mirror) noteUnused(hash int64, rows unusedRows) {
	if _, known := m.unused[hash]; !known {
		m.addUnused(hash, rows)
	}
}

func (m *Mirror) addUnused(hash int64, rows unusedRows) {
	m.count(hash, rows.rows)
	rows.rows += m.unused[hash].rows
	m.unused[hash] = rows
	if rows.rows == 0 {
		delete(m.unused, hash)
	}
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
	m.noteUnused(row.Hash, unusedRows{row.Group.String(), row.Bad, 1})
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
		m.countEntry(e, -1)
		if e.weightless {
			weightless++
		}
	}
	entries := make([]entry, len(pair.Found))
	for i, row := range pair.Found {
		entries[i] = newEntry(target, row)
		m.countEntry(entries[i], 1)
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
	for hash, rows := range read.unused {
		m.noteUnused(hash, rows)
	}
}

func (m *Mirror) countPart(p *part, times int64) {
	if p == nil {
		return
	}
	for i := range p.nodes {
		for _, e := range p.nodes[i].entries {
			m.countEntry(e, times)
		}
	}
}
