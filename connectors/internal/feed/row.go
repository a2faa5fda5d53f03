package feed

import (
	"time"

	"maba/engine"
)

// A Row is an edge or a node, as every read and every stream hands it on. A read may use one Row again and again.
type Row struct {
	// EdgeChange has the ends, their kinds and the weight. Only streams set its Op.
	engine.EdgeChange
	// Group is empty without Rules.By.
	Group engine.ID
	// Time is that of Rules.ChangedAt. It is zero if the row has none, and need not be set where the span has no bounds.
	Time time.Time
	// Ended is when the edge ended, in a read that looks back. It is zero if the edge goes on.
	Ended time.Time
	// InSpan says that a query has applied the span already, so that Time need not be set.
	InSpan bool
	// IsNode says that the row is a node, which both its ends name. A node needs no time.
	IsNode bool
	// Bad is why the row is refused, if it is.
	Bad error
}

// SetNode makes the row a node.
func (r *Row) SetNode(kind string, id engine.ID) {
	r.IsNode = true
	r.SourceKind, r.TargetKind = kind, kind
	r.Source, r.Target = id, id
}

// Add passes a row to the target, unless the rules leave it out. An error is for Refuse.
func (f *Feed) Add(r *Row) error {
	if admitted, err := f.Admit(r); !admitted {
		return err
	}
	return f.Put(r)
}

// Admit is the first half of Add, for a source that has more work to do on a row that counts. It looks only
// at the row's group, Bad and time. The group comes first, so that a bad row fails only its own group.
func (f *Feed) Admit(r *Row) (bool, error) {
	if f.Grouped() {
		if err := f.setGroup(r.Group); err != nil {
			return false, err
		}
	}
	if r.Bad != nil {
		return false, r.Bad
	}
	if !r.Ended.IsZero() && f.timeline == nil && r.Ended.Before(f.span.Until) {
		f.countRow(r)
		return false, nil
	}
	if !f.span.asksTimeOf(r) {
		return f.timeline == nil || r.IsNode || !r.Time.IsZero(), nil
	}
	f.countRow(r)
	if r.Time.IsZero() {
		f.untimed++
	} else {
		f.anyTime = true
	}
	return f.span.Admits(r), nil
}

// countRow counts an edge among those of all times, unless its source has.
func (f *Feed) countRow(r *Row) {
	if !r.InSpan {
		f.allRows++
	}
}

// Put is the second half of Add, for the row that was admitted last.
func (f *Feed) Put(r *Row) (err error) {
	if r.SourceKind != f.kindsInUse[0] || r.TargetKind != f.kindsInUse[1] {
		if err := f.SetKinds(r.SourceKind, r.TargetKind); err != nil {
			return err
		}
	}
	if f.leaveOut.nodes != nil && f.leaveOut.drops(r) {
		return nil
	}
	if f.timeline != nil {
		f.timeline.SetTime(r.Time, r.Ended)
	}
	switch {
	case !r.IsNode:
		err = f.AddEdge(r.Source, r.Target, r.Weight)
	case f.LooksBack():
		f.idleNodes++
	default:
		err = f.AddNode(r.Source)
	}
	if err != nil {
		return err
	}
	if f.Grouped() && f.set >= 0 && f.timeline == nil {
		f.spool.CountRow(f.set)
	}
	f.linked.add(r)
	return nil
}

// SetKinds gives the target a pair of kinds, which it then has even if no row follows.
func (f *Feed) SetKinds(source, target string) error {
	if err := f.leaveOut.checkKinds(source, target); err != nil {
		return err
	}
	f.kindsInUse = [2]string{source, target}
	return f.Target.SetKinds(source, target)
}
