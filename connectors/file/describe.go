package file

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"maba/connectors"
	"maba/connectors/file/internal/graphfile"
	"maba/connectors/internal/feed"
	"maba/engine"
	"maba/internal/fault"
	"maba/internal/format/parquetfile"
	"maba/internal/format/table"
)

// A description is one reading of the nodes' names and attributes.
type description struct {
	connectors.Description
	*engine.Attributes
	settings []string        // the name and the attributes, each once
	found    map[string]bool // the settings that some file has
	filled   map[string]bool // and those that some node has a value for
	offered  []string        // what each file has, for an error
	warnings []string
}

// Describe reads the lists of nodes again, or else the nodes of a graph file.
func (s *source) Describe(ctx context.Context, a *engine.Attributes, what connectors.Description) (connectors.Report, error) {
	a.Reset()
	d := &description{Description: what, Attributes: a, found: map[string]bool{}, filled: map[string]bool{}}
	d.settings = slices.DeleteFunc(distinct(append([]string{what.Name}, what.Attributes...)), func(setting string) bool { return setting == "" })
	if len(s.read) != len(s.Nodes) {
		return connectors.Report{}, errors.New("the graph must be read before it is described")
	} else if len(s.Nodes) == 0 {
		if err := s.describeGraph(ctx, d); err != nil {
			return connectors.Report{}, err
		}
	}
	for _, list := range s.read {
		if err := checkRereadable(list.Path); err != nil {
			return connectors.Report{}, err
		}
		if err := s.withNodes(ctx, list, func(t *nodeTable) error { return s.describeList(ctx, d, list, t) }); err != nil {
			return connectors.Report{}, err
		}
	}
	for _, setting := range d.settings {
		flag := "--describe"
		if setting == what.Name {
			flag = feed.NameFlag(what)
		}
		if !d.found[setting] {
			return connectors.Report{}, fmt.Errorf("the nodes have no column %q (%s); check %s", setting, strings.Join(d.offered, "; "), flag)
		} else if !d.filled[setting] && what.Groups == nil {
			d.warnings = append(d.warnings, fmt.Sprintf("no node has a value for %s %s", flag, setting))
		}
	}
	return connectors.Report{Warnings: d.warnings}, nil
}

func checkRereadable(path string) error {
	if info, err := os.Stat(path); path == table.Stdin || err == nil && !info.Mode().IsRegular() && !info.IsDir() {
		return fault.Usage(table.InFile(path, errors.New("--name and --describe read the nodes a second time, which a pipe does not allow; put the nodes in a file")))
	}
	return nil
}

// find returns the node with an id, among those of a kind unless that is "". The group is nil if there are none.
func (d *description) find(kind string, group, id []byte) (node int, found bool) {
	index := d.Graph().Index
	if k := d.Graph().Kind(kind); k != nil {
		index = k.Index
	}
	if group == nil {
		return table.FindID(index, id)
	}
	return table.FindID(func(id engine.ID) (int, bool) { return index(connectors.GroupedID(group, id)) }, id)
}

// attributeColumn also knows a column for Neo4j's import tool by its property, as in name:ID.
func attributeColumn(header []string, setting string) int {
	if at := column(header, setting); at >= 0 {
		return at
	}
	return slices.IndexFunc(header, func(name string) bool { return strings.EqualFold(strings.Split(name, ":")[0], setting) })
}

func (s *source) describeList(ctx context.Context, d *description, list NodeList, t *nodeTable) error {
	header := t.header
	if header == nil && len(t.text.Sample) > 0 {
		for i := range t.text.Sample[0].Cells {
			header = append(header, fmt.Sprint("column ", i+1))
		}
	}
	d.offered = append(d.offered, list.Path+" has "+cmp.Or(strings.Join(header, ", "), "none"))
	var positions []int
	var columns []*values
	for _, setting := range d.settings {
		at := attributeColumn(header, setting)
		if at < 0 {
			continue
		}
		v := d.newValues(setting)
		if position(setting) == at {
			v.attribute = header[at]
		}
		if t.text != nil {
			v.readHeading(header[at])
			v.decimals = findDecimals(t.text, at, s.DecimalMark)
		}
		positions = append(positions, at)
		columns = append(columns, v)
	}
	if len(columns) == 0 {
		return nil
	}
	byGroup := map[string][]*values{} // since what a cell means depends on the others of its group alone
	err := t.scan(ctx, positions, func(_ place, cells [][]byte) error {
		var group []byte
		if t.group >= 0 {
			group = groupOf(cells[len(cells)-1], isText(t.parquet, len(cells)-1))
		}
		node, found := d.find(list.Kind, group, cells[0])
		if !found {
			return nil
		} else if byGroup[string(group)] == nil {
			byGroup[string(group)] = emptyLike(columns)
		}
		for i, v := range byGroup[string(group)] {
			if t.parquet == nil {
				v.add(node, string(cells[i+1]))
				continue
			}
			for element := range bytes.SplitSeq(cells[i+1], []byte{parquetfile.Separator}) { // whose type leaves nothing to guess
				d.name(v, node, string(element))
				d.describe(v, node, string(element), t.parquet.IsNumber(i+1))
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	for _, group := range slices.Sorted(maps.Keys(byGroup)) {
		for _, v := range byGroup[group] {
			if err := d.take(ctx, v); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *source) describeGraph(ctx context.Context, d *description) error {
	errNoColumns := fault.Usagef("--name, --describe and --words take the columns of a file of nodes, and %s has only edges; set --nodes", s.Path)
	if parquetfile.Is(s.Path) {
		return errNoColumns
	} else if err := checkRereadable(s.Path); err != nil {
		return err
	}
	return s.withText(ctx, func(text io.Reader, format *graphfile.Format) error {
		if format == nil {
			return errNoColumns
		}
		all, names, err := format.Attributes(ctx, text, s.graphOptions(), d.settings)
		if err != nil {
			return table.InFile(s.Path, err)
		}
		d.offered = []string{s.Path + " has " + cmp.Or(strings.Join(names, ", "), "none, so set --nodes")}
		for _, setting := range d.settings {
			if feed.Column(names, setting) < 0 {
				continue
			}
			v := d.newValues(setting)
			for _, value := range all {
				if value.Attribute != setting {
					continue
				} else if node, found := d.find(value.Kind, nil, value.ID.Append(nil)); found {
					v.isString = v.isString || value.IsString && value.Text != ""
					v.add(node, value.Text)
				}
			}
			if err := d.take(ctx, v); err != nil {
				return err
			}
		}
		return nil
	})
}

func (d *description) newValues(setting string) *values {
	d.found[setting] = true
	return &values{setting: setting, attribute: setting, decimals: decimals{mark: '.'}, index: map[string]int32{}}
}

// take passes on a column of text, now that all of it is known.
func (d *description) take(ctx context.Context, v *values) error {
	elements, numbers, err := v.interpret()
	if err != nil && slices.Contains(d.Description.Attributes, v.setting) {
		d.warnings = append(d.warnings, fmt.Sprintf("the column %q %v", v.attribute, err))
	}
	for _, e := range v.entries {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if len(elements[e.cell]) > 0 {
			d.name(v, int(e.node), v.cells[e.cell])
		}
		for _, element := range elements[e.cell] {
			d.describe(v, int(e.node), element, numbers)
		}
	}
	return nil
}

func (d *description) name(v *values, node int, name string) {
	if v.setting == d.Name && name != "" {
		d.filled[v.setting] = true
		feed.AddName(d.Attributes, d.Description, node, name)
	}
}

func (d *description) describe(v *values, node int, value string, number bool) {
	if value != "" && slices.Contains(d.Description.Attributes, v.setting) {
		d.filled[v.setting] = true
		d.Add(node, v.attribute, value, number)
	}
}
