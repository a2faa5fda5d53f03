package postgres

import (
	"encoding/binary"
	"fmt"
	"slices"
	"time"

	"github.com/jackc/pglogrepl"

	"maba/connectors/internal/feed"
	"maba/connectors/internal/pairs"
	"maba/engine"
)

// A transaction is what one commit has done to the graph.
type transaction struct {
	xid       uint32
	committed time.Time // by this machine's clock
	changes   []feed.Row
	rows      map[*use]int64 // that it has added, less those that it has removed
}

// A translator turns the messages of pgoutput into transactions.
type translator struct {
	*plan
	pairs.Rules
	decoder
	layouts map[uint32][]layout // by table
	open    transaction
}

// A layout says where the columns of a use are in one table's rows.
type layout struct {
	*use
	at [roleCount]int
}

func outOfStep(format string, args ...any) error {
	return fmt.Errorf("%w: %s", engine.ErrOutOfStep, fmt.Sprintf(format, args...))
}

// take returns the transaction that a message ends, if it ends one that matters.
func (t *translator) take(data []byte, sent time.Time) (*transaction, error) {
	switch pglogrepl.MessageType(data[0]) {
	case pglogrepl.MessageTypeInsert, pglogrepl.MessageTypeUpdate, pglogrepl.MessageTypeDelete:
		if len(data) > 4 && t.uses[binary.BigEndian.Uint32(data[1:])] == nil {
			return nil, nil // another table's, which may be maba's own
		}
	}
	message, err := pglogrepl.Parse(data)
	switch m := message.(type) {
	case *pglogrepl.BeginMessage:
		t.open = transaction{xid: m.Xid, committed: time.Now().Add(-max(0, sent.Sub(m.CommitTime)))}
	case *pglogrepl.RelationMessage:
		err = t.lay(m)
	case *pglogrepl.InsertMessage:
		err = t.change(m.RelationID, nil, m.Tuple)
	case *pglogrepl.DeleteMessage:
		err = t.change(m.RelationID, m.OldTuple, nil)
	case *pglogrepl.UpdateMessage:
		if m.OldTuple != nil { // otherwise the identity, which has all that matters, is the same
			err = t.change(m.RelationID, m.OldTuple, m.NewTuple)
		}
	case *pglogrepl.TruncateMessage:
		if slices.ContainsFunc(m.RelationIDs, func(table uint32) bool { return t.uses[table] != nil }) {
			err = outOfStep("a table was truncated")
		}
	case *pglogrepl.CommitMessage:
		if done := t.open; len(done.changes) > 0 {
			t.open = transaction{}
			return &done, nil
		}
	}
	return nil, err
}

// lay finds the columns of a table's uses, and makes sure that its deletes will carry them.
func (t *translator) lay(m *pglogrepl.RelationMessage) error {
	const inIdentity = 1
	t.layouts[m.RelationID] = nil
	for _, u := range t.uses[m.RelationID] {
		l := layout{use: u}
		for role, name := range u.columns {
			l.at[role] = slices.IndexFunc(m.Columns, func(c *pglogrepl.RelationMessageColumn) bool { return c.Name == name && c.Flags&inIdentity != 0 })
			if l.at[role] < 0 && name != "" {
				return outOfStep("the column %q of %s has left the stream or its replica identity", name, m.RelationName)
			}
		}
		t.layouts[m.RelationID] = append(t.layouts[m.RelationID], l)
	}
	return nil
}

// change takes a row as it was and as it is. Either may be nil.
func (t *translator) change(table uint32, old, now *pglogrepl.TupleData) error {
	for _, l := range t.layouts[table] {
		before := l.cellsOf(old, nil)
		after := l.cellsOf(now, before)
		if before != nil && after != nil && slices.EqualFunc(before[:], after[:], sameValue) {
			continue
		}
		if err := t.add(l.use, engine.RemoveWeight, before); err != nil {
			return err
		}
		if err := t.add(l.use, engine.AddWeight, after); err != nil {
			return err
		}
	}
	return nil
}

func sameValue(a, b []byte) bool { return (a == nil) == (b == nil) && string(a) == string(b) }

// cellsOf takes a large value that an update has left out from the row as it was.
func (l layout) cellsOf(tuple *pglogrepl.TupleData, before *cells) *cells {
	if tuple == nil {
		return nil
	}
	c := new(cells)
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

// add puts a row in the open transaction, unless it is nil or a read would leave it out.
func (t *translator) add(u *use, op engine.Op, c *cells) error {
	if c == nil {
		return nil
	}
	row, admitted := t.admit(u, c)
	if !admitted {
		return t.Refuse(row.Bad)
	}
	row.Op = op
	t.open.changes = append(t.open.changes, row)
	if t.open.rows == nil {
		t.open.rows = map[*use]int64{}
	}
	if op == engine.RemoveWeight {
		t.open.rows[u]--
	} else {
		t.open.rows[u]++
	}
	return nil
}

// admit returns the row that some cells make, and reports whether a read would take it.
func (t *translator) admit(u *use, c *cells) (row feed.Row, admitted bool) {
	if u.list != nil {
		row.SetNode(u.list.kind, textID(u.list.column, c[sourceRole]))
		row.Bad = row.Check()
		return row, row.Bad == nil
	}
	if times := u.set.time; times.hasSpan() {
		row.Time, row.Bad = times.parse(c[timeRole])
		if row.Bad != nil || !times.span.Admits(&row) {
			return row, false
		}
	}
	edge := t.row(u.set, c)
	edge.Time = row.Time
	return edge, edge.Bad == nil
}
