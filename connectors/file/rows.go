package file

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"maba/connectors/internal/feed"
	"maba/engine"
	"maba/internal/doubt"
	"maba/internal/format/table"
)

// readEdges reads an edge list, which may be a part of a folder.
func (s *source) readEdges(text io.Reader, part string, d *reader) (*layout, error) {
	l, err := s.findLayout(text, d.Feed)
	if err != nil {
		return nil, err
	}
	var names [2]string
	l.part = part
	if l.Header != nil {
		names = [2]string{l.Header[l.Source], l.Header[l.Target]}
	} else if len(l.Sample) == 0 && len(d.kinds) > 0 {
		return l, nil
	}
	if err := s.startEdges(d, declared(l.FirstComment, names[0], names[1])); err != nil {
		return nil, err
	}
	defer d.declareEnds("", "")
	if l.Header != nil && d.endNames == [2]string{} { // the first part stands for all
		d.endNames = names
		d.sample = d.NewSample(s.table(d, l.Header, l.Columns, l.kindsAt[0], l.kindsAt[1], l.timeAt, l.endAt))
	}
	if l.Weight >= 0 && !l.dictionary {
		d.UseWeights(l.weightName())
	}
	for ; ; l.rows++ {
		cells, err := l.Next()
		if errors.Is(err, io.EOF) {
			return l, l.finish(d)
		} else if err != nil {
			return nil, err
		}
		if l.rows == 0 && l.counts != nil {
			continue
		}
		if err := l.addEdge(cells, d); err != nil {
			if err := l.refuse(err, cells); err != nil {
				return nil, err
			}
		}
	}
}

// refuse names the line of an error, and returns nil if the read may go on.
func (l *layout) refuse(err error, cells [][]byte) error {
	if errors.Is(err, errAmbiguousMark) {
		return fmt.Errorf("line %d: %w", l.Line(), err)
	}
	return l.feed.Refuse(err, "line %d (%.80q)", l.Line(), bytes.Join(cells, []byte{l.Delimiter}))
}

func (l *layout) addEdge(cells [][]byte, d *reader) (err error) {
	if len(cells) > l.width {
		d.ClearGroup()
		return feed.BadRow("it has %d cells where %d are expected; put one edge on each line, and quote an id that holds the delimiter", len(cells), l.width)
	}
	if d.sample != nil && feed.GoesOn(table.Cell(cells, l.endAt)) {
		d.sample.Add(func(i int) []byte { return table.Cell(cells, d.sample.Columns[i]) })
	}
	if l.groupAt >= 0 {
		d.useGroup(table.Cell(cells, l.groupAt))
	}
	u, v := table.Cell(cells, l.Source), table.Cell(cells, l.Target)
	if d.capitals.ids < judgedIDs {
		d.capitals.add(u, v)
	}
	edge := &d.row
	edge.Source = engine.TextID(u)
	edge.Target = engine.TextID(v)
	edge.Bad = nil
	_, sourceIsInt := edge.Source.Int()
	if !sourceIsInt || l.doubted != nil {
		edge.Bad = l.checkEnds(u, v)
	}
	if l.timeAt >= 0 && edge.Bad == nil {
		edge.Bad = l.read(d.Feed, edge, table.Cell(cells, l.timeAt), table.Cell(cells, l.endAt))
	}
	if admitted, err := d.Admit(edge); !admitted {
		return err
	}
	edge.Weight = l.plainWeight
	if l.Weight >= 0 {
		if edge.Weight, err = l.weight(table.Cell(cells, l.Weight)); err != nil {
			return err
		}
	}
	if d.byColumn {
		if err := d.useRow(l.set.kinds(), table.Cell(cells, l.kindsAt[0]), table.Cell(cells, l.kindsAt[1])); err != nil {
			return err
		}
	}
	bothWays := l.directionAt >= 0 && isUndirected(string(table.Cell(cells, l.directionAt)))
	_, targetIsInt := edge.Target.Int()
	if !bothWays && (sourceIsInt && targetIsInt && d.plainIntegers() || d.plainNames(u, v)) {
		return d.Put(edge)
	}
	return d.add(row{
		place: place{l.part, "line", int64(l.Line())}, ends: [2][]byte{u, v}, quoted: [2]bool{l.Quotes(u), l.Quotes(v)},
		weight: edge.Weight, bothWays: bothWays,
	})
}

func (l *layout) weight(text []byte) (weight float64, err error) {
	if l.dictionary && len(text) > 0 {
		if text, err = dictionaryValue(text, l.weightName()); err != nil {
			return 0, err
		}
		l.anyWeight = l.anyWeight || text != nil
	}
	if len(text) == 0 || (text[0]-'0' > 9 && isNoWeight(text)) {
		return l.feed.MissingWeight(), nil
	}
	weight, err = l.decimals.parse(text)
	return l.feed.GivenWeight(weight), err
}

// weightName returns the name of the weights' column, or their key in a dictionary.
func (l *layout) weightName() string {
	switch {
	case l.dictionary:
		return l.weightKey
	case l.Header != nil:
		return l.Header[l.Weight]
	}
	return fmt.Sprint("column ", l.Weight+1)
}

// isNoWeight reports whether a cell marks a missing weight. NaN is a failed sum, and so a bad weight.
func isNoWeight(text []byte) bool {
	return table.IsMissing(text) && !bytes.EqualFold(text, []byte("nan"))
}

// checkEnds looks at an edge whose source is not a plain number, or that follows a doubted first row.
func (l *layout) checkEnds(u, v []byte) error {
	if l.doubted != nil && !slices.Equal(l.doubtedEnds, []string{string(u), string(v)}) { // a header may be repeated
		if slices.Contains(l.doubtedEnds, string(u)) || slices.Contains(l.doubtedEnds, string(v)) {
			l.doubted = nil
		}
	}
	switch {
	case l.numbered && len(u) > 0 && u[0] == '#':
		return feed.BadRow("it looks like a comment, and those belong above the data")
	case l.Header != nil && string(bytes.TrimPrefix(u, []byte("\ufeff"))) == l.Header[l.Source] && string(v) == l.Header[l.Target]:
		return feed.BadRow("it repeats the header")
	}
	return nil
}

// finish settles what had to wait for the last row.
func (l *layout) finish(d *reader) error {
	switch {
	case l.doubted != nil:
		return l.errDoubted()
	case l.counts != nil:
		return l.settleCounts(d)
	case !l.dictionary:
		return nil
	}
	entries := entriesIn(l.Sample, anyEntry)
	for _, key := range slices.Sorted(maps.Keys(entries)) {
		d.Doubt(doubt.NoTies("the key", key, l.set.Path, entries[key])...)
	}
	switch {
	case l.Weight < 0:
		return nil
	case l.anyWeight:
		d.UseWeights(l.weightKey)
		return nil
	}
	numbers := entriesIn(l.Sample, numberEntry)
	for _, key := range slices.Sorted(maps.Keys(numbers)) {
		d.Doubt(doubt.Strength("the key", key, l.set.Path, numbers[key])...)
		d.NoteNumbers("key", key)
	}
	return d.NoWeights()
}

// table describes the edges for the doubts. Others are the positions of further columns that are read.
func (s *source) table(d *reader, header []string, c feed.Columns, others ...int) doubt.Table {
	kinds := s.kinds()
	kinds.Names = d.names
	t := kinds.Table(s.Path, header, c, others...)
	t.Name = ownName(s.Path)
	return t
}

// ownName returns a file's name without its folder and its extensions.
func ownName(path string) string {
	name, _, _ := strings.Cut(filepath.Base(path), ".")
	return name
}
