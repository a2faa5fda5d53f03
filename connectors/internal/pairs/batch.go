package pairs

import (
	"errors"
	"fmt"

	"maba/connectors"
	"maba/connectors/internal/feed"
	"maba/engine"
)

// OutOfStep returns an engine.ErrOutOfStep with its reason.
func OutOfStep(format string, args ...any) error {
	return fmt.Errorf("%w: %w", engine.ErrOutOfStep, fmt.Errorf(format, args...))
}

// Backlog returns how many changes may wait, for a graph of so many rows. With more, reading it again is as cheap.
func Backlog(rows int64) int { return int(max(100_000, rows/20)) }

// ErrBacklog is the error of a stream in which more are waiting.
var ErrBacklog = OutOfStep("too many changes came at once")

// SetGroup gives a row its group. Without a good one the row is bad, and belongs to no group and no pair.
func SetGroup(row *feed.Row, group engine.ID) {
	asEnd := engine.EdgeChange{Source: group, Target: group}
	if err := asEnd.Check(); err != nil {
		row.Bad = fmt.Errorf("its group: %w", err)
		row.Source = engine.ID{}
		return
	}
	row.Group = group
}

// A Batch collects the changes of a connectors.Batch.
type Batch struct {
	Rules
	all connectors.Batch
}

// Add adds a change.
func (b *Batch) Add(row *feed.Row) {
	b.all.Changes = append(b.all.Changes, row.EdgeChange)
	if group := row.Group.String(); group != "" {
		b.all.Groups = append(b.all.Groups, group)
	}
}

// Refuse takes a row that may be bad. Unless bad rows are skipped, its group is then out of step.
// If it has none, the whole stream is, and the error says so. The next read names the row.
func (b *Batch) Refuse(row *feed.Row) error {
	if row.Bad == nil || b.SkipBad && errors.Is(row.Bad, engine.ErrBadRow) {
		return nil
	}
	err := OutOfStep("%w", row.Bad)
	group := row.Group.String()
	if group == "" {
		return err
	}
	if b.all.OutOfStep == nil {
		b.all.OutOfStep = map[string]error{}
	}
	b.all.OutOfStep[group] = err
	return nil
}

// Done returns the batch without the changes of the groups that are out of step, and reports whether it says anything.
func (b *Batch) Done() (connectors.Batch, bool) {
	if len(b.all.OutOfStep) == 0 {
		return b.all, len(b.all.Changes) > 0
	}
	done := connectors.Batch{OutOfStep: b.all.OutOfStep}
	for i, group := range b.all.Groups {
		if done.OutOfStep[group] == nil {
			done.Changes = append(done.Changes, b.all.Changes[i])
			done.Groups = append(done.Groups, group)
		}
	}
	return done, true
}
