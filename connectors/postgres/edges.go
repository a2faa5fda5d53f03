package postgres

import (
	"cmp"
	"context"

	"github.com/jackc/pgx/v5"

	"maba/connectors/internal/feed"
	"maba/connectors/internal/poll"
	"maba/internal/format/table"
)

// A selection is what a query returns, and the format of each value.
type selection struct {
	expressions []string
	formats     []int16
}

// add returns the position that the expression has among a row's values.
func (s *selection) add(expression string, format int16) int {
	s.expressions = append(s.expressions, expression)
	s.formats = append(s.formats, format)
	return len(s.formats) - 1
}

// An edgeReader turns the values of a set's query into rows. The source and the target are the first two values.
type edgeReader struct {
	selection
	feed         *feed.Feed
	from, to     *idReader
	decodeWeight weightParser // nil if the set has no weights; they are the third value
	scale        float64
	kinds        feed.Kinds
	kindsAt      [2]int // among the values, or -1
	byColumn     bool   // whether either end has its kind there
	groups       *groupReader
	time, end    timeReader // nil if the feed does not need that
	row          feed.Row
}

func newEdgeReader(f *feed.Feed, set openSet, in *reading) *edgeReader {
	e := &edgeReader{
		feed:     f,
		from:     in.spaces[set.SourceKind].reader(set.source()),
		to:       in.spaces[set.TargetKind].reader(set.target()),
		scale:    cmp.Or(set.Scale, 1),
		kinds:    set.kinds(),
		kindsAt:  [2]int{-1, -1},
		byColumn: set.kinds().ByColumn(),
	}
	e.add(set.source().sql(), e.from.Format())
	e.add(set.target().sql(), e.to.Format())
	if set.at.Weight >= 0 {
		decode, format := set.weightDecoder()
		e.decodeWeight = decode
		e.add(set.quoted(set.at.Weight), format)
	}
	for end, column := range set.kindsAt {
		if column >= 0 {
			e.kindsAt[end] = e.add(set.quoted(column), pgx.TextFormatCode)
		}
	}
	e.groups = in.groups.addTo(&e.selection, set.relation)
	e.row.SourceKind, e.row.TargetKind = set.SourceKind, set.TargetKind
	e.addTimes(set)
	return e
}

// read returns the row that the values make. It is valid until the next call.
func (e *edgeReader) read(values [][]byte) *feed.Row {
	row := &e.row
	e.from.read(values[0], &row.Source)
	e.to.read(values[1], &row.Target)
	e.groups.read(values, row)
	row.Bad = nil
	switch {
	case e.decodeWeight == nil:
		row.Weight = e.feed.PlainWeight()
	case values[2] == nil:
		row.Weight = e.feed.MissingWeight()
	default:
		row.Weight, row.Bad = e.decodeWeight(values[2])
		e.feed.GivenWeight(row.Weight)
	}
	row.Weight *= e.scale
	if e.byColumn {
		e.readKinds(values)
	}
	if (e.time != nil || e.end != nil) && row.Bad == nil {
		row.Bad = e.readTimes(values)
	}
	return row
}

func (e *edgeReader) readKinds(values [][]byte) {
	names, err := e.feed.RowKinds(e.kinds, [2][]byte{table.Cell(values, e.kindsAt[0]), table.Cell(values, e.kindsAt[1])})
	e.row.SourceKind, e.row.TargetKind = names[0], names[1]
	e.row.Bad = cmp.Or(e.row.Bad, err)
}

// readEdges feeds the rows of one set. The mirror may be nil.
func (s *source) readEdges(ctx context.Context, tx pgx.Tx, f *feed.Feed, set openSet, in *reading, mirror *poll.Mirror) error {
	edges := newEdgeReader(f, set, in)
	if !edges.byColumn {
		if err := f.SetKinds(set.SourceKind, set.TargetKind); err != nil {
			return err
		}
	}
	if err := set.countAll(ctx, tx, f); err != nil {
		return err
	}
	f.UseWeights(set.weightName())
	isPart := in.groups != nil && in.groups.only != nil
	if isPart {
		set.pages = 0 // so that an index finds their rows
	}
	condition := set.time.inSpan() + " AND " + in.groups.condition(set.relation)
	query, note := edges.mirrored(in.useOf(&set, nil), mirror)
	number := 0
	err := s.eachRow(ctx, tx, set.relation, query, condition, edges.formats, func(values [][]byte) error {
		number++
		row := edges.read(values)
		note(row, values)
		if err := f.Add(row); err != nil {
			return f.Refuse(err, "row %d (%.40q to %.40q)", number, row.Source, row.Target)
		}
		return nil
	})
	if err == nil && isPart && f.SuspectsDefault() {
		return set.judgeDefault(ctx, tx, f)
	}
	return err
}
