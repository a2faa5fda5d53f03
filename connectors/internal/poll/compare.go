package poll

import (
	"slices"

	"maba/connectors/internal/pairs"
)

// A comparison finds how the rows of some buckets differ from those of a mirror. Batches may change the mirror meanwhile,
// which makes only needless hints, or leaves a difference for the next audit.
type comparison struct {
	*Mirror
	// missing counts, by hash, the mirror's rows that the server has not shown yet.
	missing map[int64]int64
	wanted  [Buckets]bool
	found   *findings
}

// findings are what an audit has found.
type findings struct {
	// hints name the pairs and the nodes that may have changed.
	hints []pairs.Row
	// bad has a bad row that came or went, for each group that has one.
	bad  map[string]error
	gone int64 // the good rows that the server no longer has
}

func (m *Mirror) checksums() *Checksums {
	m.mu.Lock()
	defer m.mu.Unlock()
	return new(m.sums)
}

func (m *Mirror) compare(buckets []int64, found *findings) *comparison {
	c := &comparison{Mirror: m, missing: map[int64]int64{}, found: found}
	for _, bucket := range buckets {
		c.wanted[bucket] = true
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, p := range m.parts {
		for i := range p.nodes {
			for _, e := range p.nodes[i].entries {
				if c.wanted[e.bucket] {
					c.missing[e.hash()]++
				}
			}
		}
	}
	for hash, rows := range m.unused {
		if c.wanted[hash%Buckets] {
			c.missing[hash] += rows.rows
		}
	}
	return c
}

// take is given each row that the server has in the buckets.
func (c *comparison) take(row pairs.Row) {
	if c.missing[row.Hash] > 0 {
		c.missing[row.Hash]--
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if row.LeftOut {
		row.Bad = nil
	}
	if row.Bad != nil || row.LeftOut || !row.HasEnds() {
		c.changeUnused(row.Hash, unusedRows{row.Group.String(), row.Bad, 1})
		return
	}
	c.found.hints = append(c.found.hints, row)
	if n, _ := c.find(&row); n != nil && row.IsNode && n.handle != row.Handles[0] {
		row.Handles = [2]int64{n.handle, n.handle} // which shows whether two nodes now have that key
		c.found.hints = append(c.found.hints, row)
	}
}

func (c *comparison) changeUnused(hash int64, rows unusedRows) {
	c.addUnused(hash, rows)
	// A group that has failed is sound again when its bad row goes. A stream without groups cannot outlast one.
	if rows.bad != nil && (rows.rows > 0 || rows.group != "") {
		c.found.bad[rows.group] = rows.bad
	}
}

// finish adds the pairs that have lost a row, and all those of the nodes that have gone. It stops soon after so many hints.
func (c *comparison) finish(most int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for hash, count := range c.missing {
		if rows, isUnused := c.unused[hash]; isUnused && count > 0 {
			rows.rows = -min(count, rows.rows)
			c.changeUnused(hash, rows)
			count += rows.rows
		}
		c.found.gone += count
	}
	for group, p := range c.parts {
		goneNodes := map[int32]bool{}
		for i := range p.nodes {
			from, to := p.nodes[i].span(listed)
			if slices.ContainsFunc(p.nodes[i].entries[from:to], c.isMissing) {
				goneNodes[int32(i)] = true
			}
		}
		for source := range int32(len(p.nodes)) {
			for _, e := range p.nodes[source].entries {
				if len(c.found.hints) <= most && (c.isMissing(e) || goneNodes[source] || goneNodes[e.target]) {
					c.found.hints = append(c.found.hints, p.hint(group, source, e.target))
				}
			}
		}
	}
}

func (c *comparison) isMissing(e entry) bool { return c.wanted[e.bucket] && c.missing[e.hash()] > 0 }
