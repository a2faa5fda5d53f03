package labelfile

import (
	"bufio"
	"cmp"
	"context"
	"maps"
	"slices"

	"maba/engine"
	"maba/internal/format/parquetfile"
)

// WriteGroups is Write for all the groups of some sets, in the order of their ids. Where several sets have a group, the last prevails.
func WriteGroups(ctx context.Context, w *bufio.Writer, path string, sets []*Groups, opts Options, has Shape) (escaped int, err error) {
	last := map[string]*Part{}
	for _, set := range sets {
		maps.Copy(last, set.groups)
	}
	parts := slices.SortedFunc(maps.Values(last), func(a, b *Part) int { return compareIDs(a.Group, b.Group) })
	for _, part := range parts {
		has.Kinds = has.Kinds || part.owner != sets[len(sets)-1] && part.owner.hasKinds
	}
	opts.WithState = opts.WithState || extension(path) == ".parquet" // whose metadata has room for only one
	s := sheetOfParts(parts, nil)
	s.extras = extrasOf(opts, has)
	return s.write(ctx, w, path, opts.Raw)
}

// sheetOfParts returns one whose extras are yet to be set. Restate, if set, replaces each cell that has a state.
func sheetOfParts(parts []*Part, restate func(part *Part, cell []byte) []byte) *sheet {
	s := new(sheet)
	for i, part := range parts {
		if i == 0 {
			s.idType = part.idType
		}
		s.idType = parquetfile.CommonType(s.idType, part.idType)
		s.levels = max(s.levels, part.levels)
	}
	s.each = func(visit func(*row) error) error {
		toRow := s.rowsFromCells(visit)
		for _, part := range parts {
			err := part.each(func(cells [][]byte) error {
				if restate != nil && len(cells[stateCell]) > 0 {
					cells[stateCell] = restate(part, cells[stateCell])
				}
				return toRow(cells)
			})
			if err != nil {
				return err
			}
		}
		return nil
	}
	return s
}

// extraCells returns the position among a reader's picks of each of the extras.
func (s *sheet) extraCells() (places []int) {
	for _, column := range s.extras {
		places = append(places, slices.Index(cellNames, column.name))
	}
	return places
}

// rowsFromCells returns what turns a reader's picks into rows of the sheet.
func (s *sheet) rowsFromCells(visit func(*row) error) func(cells [][]byte) error {
	next := &row{extras: make([]string, len(s.extras)), isNumber: isInteger(s.idType)}
	places := s.extraCells()
	return func(cells [][]byte) error {
		next.id = engine.TextID(cells[nodeCell])
		next.labels = next.labels[:0]
		for _, cell := range cells[communityCell:] {
			next.labels = append(next.labels, parseLabel(cell))
		}
		for i, at := range places {
			if next.extras[i] != string(cells[at]) {
				next.extras[i] = string(cells[at])
			}
		}
		return visit(next)
	}
}

// compareIDs has the order of a graph's: integers by value, and then text by bytes.
func compareIDs(a, b string) int {
	m, aIsInt := engine.TextID([]byte(a)).Int()
	n, bIsInt := engine.TextID([]byte(b)).Int()
	switch {
	case aIsInt && !bIsInt:
		return -1
	case bIsInt && !aIsInt:
		return 1
	}
	return cmp.Or(cmp.Compare(m, n), cmp.Compare(a, b))
}
