package labelfile

import (
	"bufio"
	"context"
	"maps"
	"slices"
	"strings"
)

// ReadOwn adds the rows of a file that Write or WriteGroups has made. Those of a file without groups are the group "".
func (g *Groups) ReadOwn(ctx context.Context, path string, raw bool) error {
	return g.Read(ctx, path, "", raw)
}

// IDs returns those of the groups, in the order in which they are written.
func (g *Groups) IDs() []string { return slices.SortedFunc(maps.Keys(g.groups), compareIDs) }

// Names returns those of a group's communities.
func (g *Groups) Names(id string) (Names, error) {
	var tally nameTally
	state := g.state
	err := g.each(id, func(cells [][]byte) error {
		if len(cells[stateCell]) > 0 {
			state = parseState(string(cells[stateCell]))
		}
		tally.add(0, parseLabel(cells[communityCell]), cells)
		return nil
	})
	return tally.resolve(state, func(code int32, _ int) int32 { return code }), err
}

// GivenNames returns those that people have set in some groups, sorted.
func (g *Groups) GivenNames(ids ...string) (given []string, err error) {
	for _, id := range ids {
		names, err := g.Names(id)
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

// Edit visits the rows of a group. It removes those for which keep returns false, and takes any change of CommunityName.
func (g *Groups) Edit(id string, keep func(*Row) bool) error {
	if g.groups[id] == nil {
		return nil
	}
	edited := &group{idType: g.groups[id].idType}
	var state []byte
	err := g.each(id, func(cells [][]byte) error {
		if len(cells[stateCell]) > 0 {
			state = slices.Clone(cells[stateCell])
		}
		return nil
	})
	if err != nil {
		return err
	}
	rows := 0
	err = g.each(id, func(cells [][]byte) error {
		row := Row{string(cells[kindCell]), string(cells[nodeCell]), string(cells[nameCell]), string(cells[communityNameCell]), parseLabel(cells[communityCell])}
		if !keep(&row) {
			return nil
		}
		rows++
		cells[communityNameCell] = []byte(row.CommunityName)
		cells[stateCell] = state // which is in the first row that stays
		state = nil
		return g.add(edited, cells)
	})
	g.groups[id] = edited
	if rows == 0 {
		g.Remove(id)
	}
	return err
}

// Rewrite writes what ReadOwn has read raw, with the columns that the file had.
func (g *Groups) Rewrite(ctx context.Context, w *bufio.Writer, path string) error {
	has := func(name string) bool { return slices.Contains(g.header, name) }
	s := sheetOfGroups([]*Groups{g})
	s.levels = max(s.levels, g.levelColumns)
	opts := Options{GivenNames: true, NodeNames: has("name"), CommunityNames: has("communityname"), WithState: has("mabastate") || isJSON(path)}
	s.extras = extrasOf(opts, has("insideshare"), has("kind"), has("groupid"))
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
