package postgres

import (
	"encoding/binary"
	"slices"
	"time"

	"github.com/jackc/pglogrepl"

	"maba/connectors/internal/pairs"
	"maba/engine"
)

// A transaction is what one commit has done to the tables.
type transaction struct {
	xid       uint32
	lsn       pglogrepl.LSN // of its commit
	committed time.Time     // by this machine's clock
	changes   []change
	err       error // why its changes do not tell all, if so
}

// A change is a row that came or went.
type change struct {
	use   int // the position among the uses
	op    engine.Op
	cells cells
}

// A translator turns the messages of pgoutput into transactions.
type translator struct {
	plan    *plan
	layouts map[uint32][]layout // by table
	open    *transaction
}

// A layout says where the columns of a use are in one table's rows.
type layout struct {
	use int
	at  []int // by role, or -1
	// These are why a row cannot be told as it is now, and as it was before an update or a delete. They are nil if it can.
	noNew, noOld error
}

// take returns the transaction that a message ends, if it ends one that matters. One with more than so many changes keeps none.
func (t *translator) take(data []byte, sent time.Time, most int) (*transaction, error) {
	switch pglogrepl.MessageType(data[0]) {
	case pglogrepl.MessageTypeInsert, pglogrepl.MessageTypeUpdate, pglogrepl.MessageTypeDelete:
		if len(data) > 4 && t.plan.tables[binary.BigEndian.Uint32(data[1:])] == nil || t.open.err != nil {
			return nil, nil // another table's, which may be maba's own
		}
	}
	message, err := pglogrepl.Parse(data)
	switch m := message.(type) {
	case *pglogrepl.BeginMessage:
		t.open = &transaction{xid: m.Xid, lsn: m.FinalLSN, committed: time.Now().Add(-max(0, sent.Sub(m.CommitTime)))}
	case *pglogrepl.RelationMessage:
		t.lay(m)
	case *pglogrepl.InsertMessage:
		t.change(m.RelationID, true, nil, m.Tuple)
	case *pglogrepl.DeleteMessage:
		t.change(m.RelationID, false, m.OldTuple, nil)
	case *pglogrepl.UpdateMessage:
		t.change(m.RelationID, false, m.OldTuple, m.NewTuple)
	case *pglogrepl.TruncateMessage:
		if slices.ContainsFunc(m.RelationIDs, func(table uint32) bool { return t.plan.tables[table] != nil }) {
			t.open.fail(pairs.OutOfStep("a table was truncated"))
		}
	case *pglogrepl.CommitMessage:
		done := t.open
		t.open = new(transaction)
		if len(done.changes) > 0 || done.err != nil {
			return done, nil
		}
	}
	if len(t.open.changes) > most {
		t.open.fail(pairs.ErrBacklog)
	}
	return nil, err
}

func (t *transaction) fail(err error) {
	t.err = err
	t.changes = nil
}

// lay finds the columns of a table's uses, and whether its deletes will carry them.
func (t *translator) lay(m *pglogrepl.RelationMessage) {
	const inIdentity = 1
	t.layouts[m.RelationID] = nil
	for _, use := range t.plan.tables[m.RelationID] {
		l := layout{use: use}
		if t.plan.unready[m.RelationID] {
			l.noOld = pairs.OutOfStep("a row of %s was changed or deleted, and a partition lacks its replica identity", m.RelationName)
		}
		for _, name := range t.plan.columns[use] {
			at := slices.IndexFunc(m.Columns, func(c *pglogrepl.RelationMessageColumn) bool { return c.Name == name })
			l.at = append(l.at, at)
			switch {
			case name == "":
			case at < 0:
				l.noNew = pairs.OutOfStep("the column %q of %s has left the stream", name, m.RelationName)
			case m.Columns[at].Flags&inIdentity == 0:
				l.noOld = pairs.OutOfStep("a row of %s was changed or deleted, and its replica identity lacks the column %q", m.RelationName, name)
			}
		}
		t.layouts[m.RelationID] = append(t.layouts[m.RelationID], l)
	}
}

// change takes a row as it was and as it is. Either may be nil.
func (t *translator) change(table uint32, isInsert bool, old, now *pglogrepl.TupleData) {
	for _, l := range t.layouts[table] {
		switch {
		case l.noNew != nil:
			t.open.fail(l.noNew)
			return
		case isInsert:
		case l.noOld != nil:
			t.open.fail(l.noOld)
			return
		case old == nil: // so the identity, which has all that matters, is the same
			continue
		}
		before := l.cellsOf(old, nil)
		after := l.cellsOf(now, before)
		if slices.EqualFunc(before, after, sameValue) {
			continue
		}
		if before != nil {
			t.open.changes = append(t.open.changes, change{l.use, engine.RemoveWeight, before})
		}
		if after != nil {
			t.open.changes = append(t.open.changes, change{l.use, engine.AddWeight, after})
		}
	}
}

func sameValue(a, b []byte) bool { return (a == nil) == (b == nil) && string(a) == string(b) }

// cellsOf takes a large value that an update has left out from the row as it was.
func (l layout) cellsOf(tuple *pglogrepl.TupleData, before cells) cells {
	if tuple == nil {
		return nil
	}
	c := make(cells, len(l.at))
	for role, at := range l.at {
		switch {
		case at < 0:
		case tuple.Columns[at].DataType == pglogrepl.TupleDataTypeToast && before != nil:
			c[role] = before[role]
		case tuple.Columns[at].DataType == pglogrepl.TupleDataTypeText:
			c[role] = append([]byte{}, tuple.Columns[at].Data...)
		}
	}
	return c
}
