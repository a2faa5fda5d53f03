package poll

import (
	"context"
	"slices"
	"time"

	"maba/connectors"
	"maba/connectors/internal/pairs"
	"maba/internal/fault"
)

// An audit reads all of the source. So the pause after one is a multiple of what it took: a short one
// if the server's counters suggest a delete, and otherwise a long one, for what the counters do not show.
const (
	shortRatio, shortPause = 5, 2 * time.Second
	longRatio, longPause   = 50, 5 * time.Second
	// longestPerRow bounds the long one, since the time that a few rows take is spent waiting.
	longestPerRow = 100 * time.Microsecond
)

// comparedRows is about how many rows are compared at a time, which bounds the memory.
const comparedRows = 1_000_000

var errReplaced = pairs.OutOfStep("most rows of the source have been replaced")

// An audit looks for the changes that have left no recent time. It has a goroutine of its own, so that batches go on.
type audit struct {
	counters string        // the server's, before it began
	lastTook time.Duration // the one before it
	cancel   context.CancelFunc
	done     chan struct{}

	// These may be read once it is done.
	findings
	err          error
	began, ended time.Time
}

// startAudit compares a source with its mirror. The sets are those of the last read of all groups.
func startAudit(ctx context.Context, source Source, mirror *Mirror, sets []connectors.Set, counters string, last *audit) *audit {
	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	a := &audit{counters: counters, lastTook: last.ended.Sub(last.began), cancel: cancel, done: make(chan struct{}), began: time.Now()}
	a.bad = map[string]error{}
	go func() {
		defer close(a.done)
		defer cancel()
		a.err = fault.Safely(func() error {
			return source.Audit(ctx, func(v View) error { return a.run(v, mirror, sets) })
		})()
		a.ended = time.Now()
	}()
	return a
}

// stop ends the audit, if there is one.
func (a *audit) stop() {
	if a != nil {
		a.cancel()
		<-a.done
	}
}

// isOutdated reports whether the next audit is due, given whether there is a sign of what it looks for.
// It goes by the quicker of the last two, so that one which met a busy or a cold server does not hold up the next.
func (a *audit) isOutdated(suspect bool, rows int64) bool {
	took := min(a.ended.Sub(a.began), a.lastTook)
	pause := max(shortPause, shortRatio*took)
	if !suspect {
		pause = max(pause, longPause, min(longRatio*took, time.Duration(rows)*longestPerRow))
	}
	return time.Since(a.ended) >= pause
}

func (a *audit) run(v View, mirror *Mirror, sets []connectors.Set) error {
	a.hints = nil
	a.gone = 0
	buckets, err := differingBuckets(v, mirror, sets)
	if err != nil {
		return err
	}
	rows, _ := mirror.size()
	most := pairs.Backlog(rows)
	isTooMuch := func() error {
		if len(a.hints) > most {
			return pairs.ErrBacklog
		}
		return nil
	}
	for some := range slices.Chunk(buckets, int(1+Buckets*comparedRows/(rows+1))) {
		c := mirror.compare(some, &a.findings)
		err := v.InBuckets(some, func(row pairs.Row) error {
			c.take(row)
			return isTooMuch()
		})
		if err != nil {
			return err
		}
		c.finish(most)
		if err := isTooMuch(); err != nil {
			return err
		}
	}
	if 2*a.gone > rows {
		return errReplaced
	}
	nodes := slices.DeleteFunc(slices.Clone(a.hints), func(row pairs.Row) bool { return !row.IsNode })
	return v.Around(nodes, func(row pairs.Row) error {
		if row.HasEnds() {
			a.hints = append(a.hints, row)
		}
		return isTooMuch()
	})
}

// differingBuckets passes over those that agree with the mirror either before or after the server has summed them, since batches go on.
func differingBuckets(v View, mirror *Mirror, sets []connectors.Set) (buckets []int64, err error) {
	before := mirror.checksums()
	sums := new(Checksums)
	rows, err := v.Sum(sums)
	if err != nil {
		return nil, err
	}
	for i, set := range sets {
		if 2*rows[i] < set.Rows { // the next run's guard decides what that means
			return nil, pairs.OutOfStep("%s has lost half its rows", set.Name)
		}
	}
	after := mirror.checksums()
	for bucket, sum := range sums {
		if sum != before[bucket] && sum != after[bucket] {
			buckets = append(buckets, int64(bucket))
		}
	}
	return buckets, nil
}
