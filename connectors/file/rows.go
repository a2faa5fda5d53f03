package file

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"maba/connectors/internal/feed"
	"maba/engine"
	"maba/internal/format/table"
)

// readEdges reads an edge list, which may be a part of a folder.
func (s *source) readEdges(text io.Reader, part string, d *ids) (*layout, error) {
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
	for ; ; l.rows++ {
		cells, err := l.Next()
		if err != nil {
			if errors.Is(err, io.EOF) {
				return l, l.finish()
			}
			return nil, err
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

func (l *layout) addEdge(cells [][]byte, d *ids) (err error) {
	if len(cells) > l.width {
		d.ClearGroup()
		return feed.BadRow("it has %d cells where %d are expected; put one edge on each line, and quote an id that holds the delimiter", len(cells), l.width)
	}
	if l.group.at >= 0 {
		l.group.take(d, table.Cell(cells, l.group.at))
	}
	u, v := table.Cell(cells, l.Source), table.Cell(cells, l.Target)
	edge := &d.row
	edge.Source = engine.TextID(u)
	edge.Target = engine.TextID(v)
	edge.Bad = nil
	_, sourceIsInt := edge.Source.Int()
	if !sourceIsInt || l.doubted != nil {
		edge.Bad = l.vet(u, v)
	}
	if l.timeAt >= 0 && edge.Bad == nil {
		edge.Time, edge.Bad = l.set.parseTime(table.Cell(cells, l.timeAt))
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
	return d.add(row{place: place{l.part, "line", int64(l.Line())}, ends: [2][]byte{u, v}, weight: edge.Weight, bothWays: bothWays})
}

func (l *layout) weight(text []byte) (weight float64, err error) {
	if l.dictionary && len(text) > 0 {
		if text, err = dictionaryValue(text, cmp.Or(l.set.Weight, "weight")); err != nil {
			return 0, err
		}
		l.anyWeight = l.anyWeight || text != nil
	}
	if len(text) == 0 || (text[0]-'0' > 9 && isNoWeight(text)) {
		return l.feed.MissingWeight(), nil
	}
	return l.decimals.parse(text)
}

// isNoWeight reports whether a cell marks a missing weight. NaN is a failed sum, and so a bad weight.
func isNoWeight(text []byte) bool {
	return table.IsMissing(text) && !bytes.EqualFold(text, []byte("nan"))
}

// vet looks at an edge whose source is not a plain number, or that follows a doubted first row.
func (l *layout) vet(u, v []byte) error {
	if ends := l.doubtedEnds; l.doubted != nil && (string(u) != ends[0] || string(v) != ends[1]) { // a header may be repeated
		if slices.Contains(ends, string(u)) || slices.Contains(ends, string(v)) {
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

// finish fails if the first row is still in doubt.
func (l *layout) finish() error {
	if l.doubted != nil {
		return l.errDoubted()
	} else if l.dictionary && l.Weight >= 0 && !l.anyWeight {
		l.feed.WarnOfNumbers("key", numbersIn(l.Sample))
		return l.feed.NoWeights()
	}
	if l.counted > 0 && (l.rows-1 == l.counted || l.rows-1 == 2*l.counted) {
		l.feed.Warn("line %d was read as an edge, but seems to count the nodes and the edges; if it does, remove it", l.Sample[0].Line)
	}
	return nil
}
