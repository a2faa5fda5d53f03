// Package poll follows a source by asking it which edges have a recent time.
//
// Such an edge is only a hint that its pair has changed, and the pair's present weight is then read. Doing that twice does no harm.
// What leaves no recent time, as a delete does, is found by an audit: the server sums the hashes of its rows by bucket,
// the sums are compared with those of a Mirror, and the rows of the buckets that differ give further hints.
package poll

import (
	"context"
	"time"

	"maba/connectors"
	"maba/connectors/internal/pairs"
)

// A Source is what a stream asks.
type Source interface {
	// Clock need fill in the counters and the tables only if it comes after a Read.
	Clock(ctx context.Context, afterRead bool) (Clock, error)
	// Read is ReadInto, and also adds each row to a mirror. A read of some groups keeps the window of the last read of all.
	Read(ctx context.Context, into connectors.Target, only []string, mirror *Mirror) (connectors.Report, error)
	// Look runs work in a transaction, and again after a transient error.
	Look(ctx context.Context, work func(View) error) error
	// Audit is Look for another goroutine. It may overlap any call but a Read of all groups.
	Audit(ctx context.Context, work func(View) error) error
	Close()
}

// A Clock is the state of a server at one moment.
type Clock struct {
	Now time.Time
	// Open has the start of each open transaction, or the zero time where the server does not tell.
	Open map[string]time.Time
	// Counters are some that the server keeps anyway, and that a delete is likely to move.
	Counters string
	// Edges is their number, if the server keeps one, and otherwise 0. It may take in some that are not read.
	Edges int64
	// Tables changes when a table is swapped or truncated.
	Tables string
}

// A View is the rows of a source, as one transaction sees them. It may have some that do not count, and Since must.
type View interface {
	// Since visits the edges whose time is t or later.
	Since(t time.Time, visit func(pairs.Row) error) error
	// Pairs is a pairs.Reader.
	Pairs(wanted []pairs.Row, visit func(pairs.Row) error) error
	// Sum adds all rows to the checksums. It returns the rows of each set, in the order of the read's report.
	Sum(sums *Checksums) (rows []int64, err error)
	// InBuckets visits the rows of some buckets. It comes after Sum.
	InBuckets(buckets []int64, visit func(pairs.Row) error) error
	// Around visits the edges of some nodes, if a node's change can alter its edges and leave their hashes as they are.
	Around(nodes []pairs.Row, visit func(pairs.Row) error) error
}

// Buckets is how many there are. A row is in the bucket Hash % Buckets.
const Buckets = 1 << 14

// Checksums have for each bucket the sum of Hash / Buckets over its rows.
type Checksums [Buckets]int64

// Add counts a row so many times.
func (c *Checksums) Add(hash, times int64) { c[hash%Buckets] += times * (hash / Buckets) }
