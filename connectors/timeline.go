package connectors

import (
	"encoding/binary"
	"maps"
	"math"
	"slices"
	"time"

	"maba/engine"
	"maba/internal/spool"
)

// A Timeline keeps the edges of many periods, mostly in a temporary file, so that the source is read only once.
// A source fills it as it would a Spool, and calls SetTime before each edge. It need not call SetGroup.
type Timeline struct {
	*Spool
	// From and Until bound the times that the source need read. Either may be zero.
	From, Until time.Time

	periods   Periods
	byPeriod  map[int]*spool.Part
	at, ended time.Time // of the edges that follow
}

// NewTimeline returns an empty one. The options are those of NewSpool.
func NewTimeline(periods Periods, opts engine.BuilderOptions) *Timeline {
	return &Timeline{Spool: NewSpool(opts), periods: periods, byPeriod: map[int]*spool.Part{}}
}

// Reset is that of a Spool.
func (t *Timeline) Reset() {
	t.Spool.Reset()
	clear(t.byPeriod)
}

// SetTime says when the edges that follow were made, and when they ended. They go on if that is zero.
func (t *Timeline) SetTime(at, ended time.Time) { t.at, t.ended = at, ended }

// Fail takes no error, since a period is published whole.
func (*Timeline) Fail(error) bool { return false }

// AddNode adds nothing. A node is in a period only if it has an edge then.
func (*Timeline) AddNode(engine.ID) error { return nil }

// CountRow does nothing, since an edge belongs to the last set that was added.
func (*Timeline) CountRow(int) {}

// AddEdge is that of a Builder.
func (t *Timeline) AddEdge(source, target engine.ID, weight float64) error {
	if err := t.check(source, target, weight); err != nil {
		return err
	}
	ended := int64(math.MaxInt64)
	if !t.ended.IsZero() {
		ended = t.ended.Unix()
	}
	t.row = binary.AppendVarint(t.row[:0], t.at.Unix())
	t.row = binary.AppendVarint(t.row, ended)
	t.row = binary.AppendUvarint(t.row, uint64(len(t.sets)))
	if t.group == nil {
		t.row = t.appendID(t.row, engine.IntID(0))
	} else {
		t.row = t.appendID(t.row, t.group.id)
	}
	t.row = binary.AppendUvarint(t.row, uint64(t.pair))
	t.row = t.appendEdge(t.row, source, target, weight)
	t.rows++
	number := t.periods.Number(t.at)
	if t.byPeriod[number] == nil {
		t.byPeriod[number] = new(spool.Part)
	}
	return t.records.Add(t.byPeriod[number], t.row)
}

// First returns the number of the first period that has an edge, if any has.
func (t *Timeline) First() (number int, found bool) {
	if len(t.byPeriod) == 0 {
		return 0, false
	}
	return slices.Min(slices.Collect(maps.Keys(t.byPeriod))), true
}

// Replay empties a target, and gives it the edges that were made from one time to just before another, and had not ended by then.
// The first may be zero. It returns the rows that each set of the read has among them.
func (t *Timeline) Replay(from, until time.Time, into Target) (rows []int64, _ error) {
	into.Reset()
	r := &replay{Timeline: t, into: into, from: from.Unix(), until: until.Unix(), pair: -1, rows: make([]int64, len(t.sets))}
	r.groups, _ = into.(*Spool)
	if r.groups != nil {
		r.groups.SetGroupType(t.GroupType())
		r.groups.sets = slices.Clone(t.sets)
	} else {
		for i := range t.pairs { // so that even an empty graph has the kinds
			if err := t.declare(into, &t.pairs[i]); err != nil {
				return nil, err
			}
		}
	}
	for number, part := range t.byPeriod {
		if number <= t.periods.Number(until) && (from.IsZero() || number >= t.periods.Number(from)) {
			if err := t.records.Each(part, r.take); err != nil {
				return nil, err
			}
		}
	}
	return r.rows, nil
}

// A replay is one call of Replay.
type replay struct {
	*Timeline
	into        Target
	groups      *Spool // if that is the target
	from, until int64
	pair        int // that the target has been told of
	rows        []int64
}

func (r *replay) take(records []byte) error {
	for len(records) > 0 {
		at, rest := takeInt(records)
		ended, rest := takeInt(rest)
		sets, size := binary.Uvarint(rest)
		group, rest := takeID(rest[size:])
		var e spooledEdge
		records = e.take(rest)
		if at >= r.from && at < r.until && ended >= r.until {
			if err := r.add(int(sets)-1, group, &e); err != nil {
				return err
			}
		}
	}
	return nil
}

// add passes an edge on. Its set is -1 if the source has named none.
func (r *replay) add(set int, group engine.ID, e *spooledEdge) error {
	if e.pair != r.pair {
		r.pair = e.pair
		if err := r.declare(r.into, &r.pairs[e.pair]); err != nil {
			return err
		}
	}
	if r.groups != nil {
		if err := r.groups.SetGroup(group); err != nil {
			return err
		}
	}
	if set >= 0 {
		r.rows[set]++
	}
	if set >= 0 && r.groups != nil {
		r.groups.CountRow(set)
	}
	return r.into.AddEdge(e.source, e.target, e.weight)
}
