package labelfile

import (
	"bufio"
	"cmp"
	"context"
	"slices"
	"time"
)

const asOfName = "as_of"

// parseAsOf reads what maba has written, and what Parquet or pandas make of that. Anything else is zero.
func parseAsOf(cell []byte) time.Time {
	for _, layout := range []string{time.RFC3339, "2006-01-02 15:04:05Z07:00", time.DateTime, time.DateOnly} {
		if asOf, err := time.Parse(layout, string(cell)); err == nil {
			return asOf
		}
	}
	return time.Time{}
}

// asOfCache spares parsing the same text for each row of a period.
type asOfCache struct {
	text string
	time time.Time
}

func (c *asOfCache) parse(cell []byte) time.Time {
	if c.text != string(cell) {
		*c = asOfCache{string(cell), parseAsOf(cell)}
	}
	return c.time
}

// Progress says how far a job with periods has come. Its last periods may have no rows.
type Progress struct {
	// AsOf is the end of the last period that is complete, and State that of the job's own run for it.
	AsOf  time.Time
	State string
}

// Progress returns what the file has recorded, or else the end of its last period. It is zero for a file that has no periods.
func (g *Groups) Progress() Progress {
	p := g.progress
	for _, part := range g.groups {
		if g.progress.AsOf.IsZero() && part.AsOf.After(p.AsOf) {
			p.AsOf = part.AsOf
		}
	}
	return p
}

// WritePeriods is WriteGroups for all periods, oldest first. Only the last period of a group keeps its state.
func (g *Groups) WritePeriods(ctx context.Context, w *bufio.Writer, path string, p Progress, opts Options, has Shape) (escaped int, err error) {
	parts := slices.DeleteFunc(g.Parts(), func(part *Part) bool { return part.AsOf.IsZero() })
	s := sheetOfParts(parts, func(part *Part, cell []byte) []byte {
		if g.groups[part.Group] != part {
			return nil
		}
		state := parseState(string(cell))
		state.progress = p
		p = Progress{} // which one row is enough for
		return []byte(state.text())
	})
	opts.WithState = opts.WithState || extension(path) == ".parquet"
	has.Kinds = has.Kinds || g.hasKinds && slices.Contains(g.header, "kind")
	has.Periods = true
	s.extras = extrasOf(opts, has)
	return s.write(ctx, w, path, opts.Raw)
}

// Parts returns those of all groups and periods, in the order in which they are written.
func (g *Groups) Parts() []*Part {
	var parts []*Part
	for _, part := range g.groups {
		parts = append(parts, part)
	}
	for _, part := range g.earlier {
		parts = append(parts, part)
	}
	slices.SortFunc(parts, func(a, b *Part) int { return cmp.Or(a.AsOf.Compare(b.AsOf), compareIDs(a.Group, b.Group)) })
	return parts
}

type partKey struct {
	group string
	asOf  int64
}

// find returns the part of a group and period, or nil.
func (g *Groups) find(id string, asOf time.Time) *Part {
	if last := g.groups[id]; last == nil || last.AsOf.Equal(asOf) {
		return last
	}
	return g.earlier[partKey{id, asOf.Unix()}]
}

// put adds a part, in place of any other of its group and period.
func (g *Groups) put(part *Part) {
	earlier, last := g.groups[part.Group], part
	if earlier != nil && earlier.AsOf.After(last.AsOf) {
		earlier, last = last, earlier
	}
	g.groups[part.Group] = last
	if earlier != nil && !earlier.AsOf.Equal(last.AsOf) {
		g.earlier[partKey{part.Group, earlier.AsOf.Unix()}] = earlier
	}
}
