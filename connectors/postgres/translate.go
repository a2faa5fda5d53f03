package postgres

import (
	"context"
	"errors"
	"slices"
	"time"

	"maba/connectors/internal/feed"
	"maba/connectors/internal/pairs"
	"maba/engine"
	"maba/internal/fault"
)

// A translation turns some transactions into a batch.
type translation struct {
	*stream
	taken []*transaction
	// These have an element for each change. A row that does not count is marked as left out.
	changes []change
	rows    []pairs.Row
	of      []*transaction

	batch *pairs.Batch
	left  []int64 // of the stream's spare rows
}

var errNotVisible = errors.New("a commit has been streamed, and cannot be seen yet")

// translate leaves the stream as it was if it fails.
func (st *stream) translate(ctx context.Context, taken []*transaction) (*pairs.Batch, error) {
	t := &translation{stream: st, taken: taken}
	err := t.run(ctx)
	for errors.Is(err, errNotVisible) {
		if err = fault.Sleep(ctx, 10*time.Millisecond); err == nil {
			err = t.run(ctx)
		}
	}
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	if err == nil {
		st.spare = t.left
	}
	return t.batch, err
}

// run asks the server only for what the stream does not tell.
func (t *translation) run(ctx context.Context) error {
	fo := t.follower
	tests := slices.ContainsFunc(fo.uses, (*use).hasCondition)
	if !tests && !t.rules.KeepMax && len(fo.spellers.bySpace) == 0 {
		t.decode(feed.WithoutTarget(t.source.Rules))
		return t.collect(nil)
	}
	return fo.look(ctx, t.link, func(v *view) error {
		t.decode(v.feed)
		if err := v.applyConditions(t.changes, t.rows); err != nil {
			return err
		}
		if err := fo.spellers.respell(ctx, v.tx, t.rows); err != nil {
			return err
		}
		return t.collect(v)
	})
}

func (t *translation) decode(f *feed.Feed) {
	t.changes, t.rows, t.of = nil, nil, nil
	for _, one := range t.taken {
		for _, c := range one.changes {
			row := t.follower.uses[c.use].row(f, c.cells)
			row.Op = c.op
			t.changes = append(t.changes, c)
			t.rows = append(t.rows, row)
			t.of = append(t.of, one)
		}
	}
}

// collect puts the rows into the batch, but for those that a read of their group has seen. It needs the view only for a largest weight.
func (t *translation) collect(v *view) error {
	t.batch = &pairs.Batch{Rules: t.rules}
	t.left = slices.Clone(t.spare)
	var hints []pairs.Row
	for i := range t.rows {
		row := &t.rows[i]
		if row.LeftOut {
			continue
		}
		t.count(t.changes[i].use, row)
		switch {
		case len(t.reread) > 0 && t.reread[row.Group.String()].sees(t.of[i]):
		case row.Bad != nil:
			if err := t.batch.Refuse(&row.Row); err != nil {
				return err
			}
		case t.rules.KeepMax && row.Weight != 0: // which cannot be subtracted
			hints = append(hints, *row)
		default:
			t.batch.Add(&row.Row)
		}
	}
	if at := slices.IndexFunc(t.left, func(rows int64) bool { return rows < 0 }); at >= 0 { // the next run's guard decides what that means
		return pairs.OutOfStep("%s has lost half its rows", t.follower.uses[at].name)
	}
	return t.reweigh(v, hints)
}

func (t *translation) count(use int, row *pairs.Row) {
	switch {
	case row.Bad != nil:
	case row.Op == engine.RemoveWeight:
		t.left[use]--
	default:
		t.left[use]++
	}
}

// reweigh adds what some pairs weigh now. A bad row among theirs comes in the stream too.
func (t *translation) reweigh(v *view, hints []pairs.Row) error {
	if len(hints) == 0 {
		return nil
	}
	now, err := takeSnapshot(v.ctx, v.tx)
	if err != nil {
		return err
	}
	if !now.seesAll(t.taken) {
		return errNotVisible
	}
	weighed, err := t.rules.Weigh(hints, v.Pairs)
	for i := range weighed {
		t.batch.Add(&weighed[i].Row.Row)
	}
	return err
}
