package postgres

import (
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"
	"sync"

	"github.com/jackc/pgx/v5/pgconn"

	"maba/internal/fault"
)

// batchRows is the number of rows that one statement changes.
const batchRows = 20_000

// A table says how values of type T become rows. Each value comes with the change that it is part of.
type table[T any] struct {
	name        string // as SQL
	key, values []column[T]
	// guarded is whether row security applies to this role, which rules out COPY.
	guarded bool
	// asText is whether a column's binary form is unknown.
	asText bool
	// freeze is whether this transaction has created the table.
	freeze bool
}

type column[T any] struct {
	name, sqlType string
	put           func(e encoder, c *change, row T)
}

func namesOf[T any](columns []column[T]) []string {
	var names []string
	for _, c := range columns {
		names = append(names, c.name)
	}
	return names
}

// list joins names with commas, each after a prefix.
func list(prefix string, names []string) string { return prefix + strings.Join(names, ", "+prefix) }

func (t table[T]) columns() []column[T] { return slices.Concat(t.key, t.values) }

// add writes rows that the table does not have.
func (t table[T]) add(ctx context.Context, p *pipeline, rows iter.Seq2[*change, T]) error {
	if t.guarded {
		return t.insert(ctx, p, rows, "")
	}
	for range rows { // only if there is a row
		return t.copy(ctx, p, rows)
	}
	return nil
}

// upsert writes rows, and sets the given columns of those that the table has.
func (t table[T]) upsert(ctx context.Context, p *pipeline, rows iter.Seq2[*change, T], set []string) error {
	return t.insert(ctx, p, rows, fmt.Sprintf(" ON CONFLICT (%s) DO UPDATE SET (%s) = ROW(%s)", list("", namesOf(t.key)), list("", set), list("excluded.", set)))
}

func (t table[T]) insert(ctx context.Context, p *pipeline, rows iter.Seq2[*change, T], onConflict string) error {
	return inArrays(ctx, p, t.columns(), rows, func(given string, arrays []any, _ int) {
		p.queue("INSERT INTO "+t.name+" ("+list("", namesOf(t.columns()))+") "+given+onConflict, arrays...)
	})
}

// delete removes the rows with the keys of those given. If hidden is not nil, it is the error for a row that a policy keeps.
func (t table[T]) delete(ctx context.Context, p *pipeline, rows iter.Seq2[*change, T], hidden error) error {
	return inArrays(ctx, p, t.key, rows, func(given string, arrays []any, count int) {
		p.queue("DELETE FROM "+t.name+" WHERE "+t.hasKeyIn(given), arrays...).Exec(func(deleted pgconn.CommandTag) error {
			if t.guarded && deleted.RowsAffected() < int64(count) {
				return hidden
			}
			return nil
		})
	})
}

// hasKeyIn returns the condition that a row has the key of one that a query gives. Each is looked up
// by itself, since the planner's statistics know nothing of a new run or group, and would have it scan them.
func (t table[T]) hasKeyIn(query string) string {
	key := namesOf(t.key)
	if len(key) == 1 {
		return fmt.Sprintf("%[1]s = ANY (array(SELECT %[1]s FROM (%[2]s) AS given))", key[0], query)
	}
	return fmt.Sprintf("ctid = ANY (array(SELECT (SELECT ctid FROM %s AS t WHERE (%s) = (%s)) FROM (%s) AS given))", t.name, list("t.", key), list("given.", key), query)
}

// inArrays turns up to batchRows rows at a time into an array for each column, and a query that gives the rows back.
func inArrays[T any](ctx context.Context, p *pipeline, columns []column[T], rows iter.Seq2[*change, T], queue func(given string, arrays []any, count int)) error {
	encoders := make([]textEncoder, len(columns))
	count := 0
	send := func() {
		var selected []string
		var arrays []any
		for i, c := range columns {
			form := "unnest($%d::%s[]) AS %s"
			if strings.HasSuffix(c.sqlType, "[]") { // an array cannot hold arrays of different lengths
				form = "unnest($%d::text[])::%s AS %s"
			}
			selected = append(selected, fmt.Sprintf(form, i+1, c.sqlType, c.name))
			arrays = append(arrays, "{"+string(encoders[i].buf)+"}")
			encoders[i].buf = encoders[i].buf[:0]
		}
		queue("SELECT "+list("", selected), arrays, count)
		count = 0
	}
	for c, row := range rows {
		for i := range columns {
			encoders[i].separate(count)
			columns[i].put(&encoders[i], c, row)
		}
		count++
		if count == batchRows {
			send()
			if err := p.flush(ctx); err != nil {
				return err
			}
		}
	}
	if count > 0 {
		send()
	}
	return nil
}

func (t table[T]) copy(ctx context.Context, p *pipeline, rows iter.Seq2[*change, T]) error {
	if err := p.flush(ctx); err != nil {
		return err
	}
	options, encode := "FORMAT binary", t.writeBinary
	if t.asText {
		options = textFormat
		encode = t.writeText
	}
	if t.freeze {
		options += ", FREEZE"
	}
	from, to := io.Pipe()
	var encoding sync.WaitGroup
	encoding.Go(func() { to.CloseWithError(fault.Safely(func() error { return encode(to, rows) })()) })
	defer encoding.Wait()
	defer from.Close()
	_, err := p.Conn().PgConn().CopyFrom(ctx, from, fmt.Sprintf("COPY %s (%s) FROM STDIN (%s)", t.name, list("", namesOf(t.columns())), options))
	return err
}

func (t table[T]) writeBinary(to io.Writer, rows iter.Seq2[*change, T]) error {
	const header, trailer = "PGCOPY\n\xff\r\n\x00" + "\x00\x00\x00\x00" + "\x00\x00\x00\x00", "\xff\xff"
	e, columns := &binaryEncoder{[]byte(header)}, t.columns()
	for c, row := range rows {
		e.buf = binary.BigEndian.AppendUint16(e.buf, uint16(len(columns)))
		for i := range columns {
			columns[i].put(e, c, row)
		}
		if err := spill(to, &e.buf); err != nil {
			return err
		}
	}
	_, err := to.Write(append(e.buf, trailer...))
	return err
}

func (t table[T]) writeText(to io.Writer, rows iter.Seq2[*change, T]) error {
	e, columns := new(textEncoder), t.columns()
	for c, row := range rows {
		for i := range columns {
			e.separate(i)
			columns[i].put(e, c, row)
		}
		e.buf = append(e.buf, '\n')
		if err := spill(to, &e.buf); err != nil {
			return err
		}
	}
	_, err := to.Write(e.buf)
	return err
}

// spill writes and empties a buffer once it nearly fills one of the driver's messages.
func spill(to io.Writer, buf *[]byte) error {
	if len(*buf) < 60_000 {
		return nil
	}
	_, err := to.Write(*buf)
	*buf = (*buf)[:0]
	return err
}
