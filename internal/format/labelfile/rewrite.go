package labelfile

import (
	"bufio"
	"context"
	"iter"
	"slices"
	"strings"

	"maba/internal/spool"
)

// Names returns those of the part's communities. A nil part has none.
func (p *Part) Names() (Names, error) {
	var tally nameTally
	var state State
	if p != nil {
		state = p.owner.state
	}
	err := p.each(func(cells [][]byte) error {
		if len(cells[stateCell]) > 0 {
			state = parseState(string(cells[stateCell]))
		}
		tally.add(0, parseLabel(cells[communityCell]), cells)
		return nil
	})
	return tally.resolve(state, func(code int32, _ int) int32 { return code }), err
}

// GivenNames returns those that people have set in some groups, sorted.
func (g *Groups) GivenNames(ids iter.Seq[string]) (given []string, err error) {
	for id := range ids {
		names, err := g.groups[id].Names()
		if err != nil {
			return nil, err
		}
		for _, name := range names.ByCommunity {
			if name.Given != "" {
				given = append(given, name.Given)
			}
		}
	}
	slices.Sort(given)
	return slices.Compact(given), nil
}

// A Row is what a file says of one node.
type Row struct {
	Kind, ID, Name, CommunityName string
	Community                     int32
}

// Edit visits the rows. It removes those for which keep returns false, and takes any change of CommunityName.
func (p *Part) Edit(keep func(*Row) bool) error {
	var state []byte
	err := p.each(func(cells [][]byte) error {
		if len(cells[stateCell]) > 0 {
			state = slices.Clone(cells[stateCell])
		}
		return nil
	})
	if err != nil {
		return err
	}
	was := *p
	p.rows = new(spool.Part)
	return was.each(func(cells [][]byte) error {
		row := Row{string(cells[kindCell]), string(cells[nodeCell]), string(cells[nameCell]), string(cells[communityNameCell]), parseLabel(cells[communityCell])}
		if !keep(&row) {
			return nil
		}
		cells[communityNameCell] = []byte(row.CommunityName)
		cells[stateCell] = state // which is in the first row that stays
		state = nil
		return p.add(cells)
	})
}

// Rewrite writes what Read has read raw, with the columns that the file had.
func (g *Groups) Rewrite(ctx context.Context, w *bufio.Writer, path string) error {
	has := func(name string) bool { return slices.Contains(g.header, name) }
	s := sheetOfParts(g.Parts(), nil)
	s.levels = max(s.levels, g.levelColumns)
	opts := Options{GivenNames: true, NodeNames: has("name"), CommunityNames: has("communityname"), WithState: has("mabastate") || isJSON(path)}
	s.extras = extrasOf(opts, Shape{Measures: has("insideshare"), Kinds: has("kind"), Groups: has("groupid"), Periods: has("asof")})
	s.state = g.state
	_, err := s.write(ctx, w, path, true)
	return err
}

// Unescaped returns a cell of a file that was read raw without the apostrophe that keeps it from being run as a formula.
func Unescaped(cell string) string {
	if isEscaped([]byte(cell)) {
		return strings.TrimPrefix(cell, "'")
	}
	return cell
}
