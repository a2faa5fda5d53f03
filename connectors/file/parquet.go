package file

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"maba/connectors"
	"maba/connectors/internal/feed"
	"maba/engine"
	"maba/internal/doubt"
	"maba/internal/format/parquetfile"
	"maba/internal/format/table"
)

func placeIn(t *parquetfile.Table) place {
	part, row := t.Place()
	return place{part, "row", row}
}

// nameAt returns "" for the column -1.
func nameAt(names []string, at int) string {
	if at < 0 {
		return ""
	}
	return names[at]
}

// withOnlyEnds returns the source with its ends set to the only two columns, unless an end is set already.
// They are taken in their order, or reversed if the first is named as a target or the second as a source.
func (s source) withOnlyEnds(names []string) *source {
	if len(names) != 2 || s.endsSet() || spelt(names, cmp.Or(s.Weight, "weight")) != "" {
		return &s
	}
	s.SourceColumn, s.TargetColumn = names[0], names[1]
	for _, usual := range table.EndNames {
		if column(names, usual[0]) == 1 || column(names, usual[1]) == 0 {
			s.SourceColumn, s.TargetColumn = names[1], names[0]
		}
	}
	return &s
}

func (s *source) readParquetEdges(ctx context.Context, d *reader) error {
	t, err := parquetfile.Open(s.Path)
	if err != nil {
		return err
	}
	c, err := s.withOnlyEnds(t.Names).findColumns("the table", t.Names, false)
	if err != nil {
		return err
	}
	kindsAt, err := s.kinds().Find("the table", t.Names, column)
	if err != nil {
		return err
	}
	if err := s.startEdges(d, declared("", t.Names[c.Source], t.Names[c.Target])); err != nil {
		return err
	}
	times, err := s.findTimes(d.Feed, "the table", t.Names, 0)
	if err != nil {
		return err
	}
	groupAt, err := s.findGroupColumn(d.Feed, "the table", t.Names, 0)
	if err != nil {
		return err
	}
	d.endNames = [2]string{t.Names[c.Source], t.Names[c.Target]}
	d.sample = sampleOf(ctx, t, d.Feed, s.table(d, t.Names, c, kindsAt[0], kindsAt[1], times.timeAt, times.endAt))
	columns, sampledAt := d.sample.AppendColumns([]int{c.Source, c.Target, c.Weight, kindsAt[0], kindsAt[1], groupAt})
	columns = append(columns, times.endAt, times.timeAt)
	d.columns = connectors.Columns{Source: t.Names[c.Source], Target: t.Names[c.Target], Weight: nameAt(t.Names, c.Weight), By: nameAt(t.Names, groupAt)}
	if c.Weight < 0 {
		isRead := func(name string) bool {
			return slices.ContainsFunc(columns, func(at int) bool { return at >= 0 && t.Names[at] == name })
		}
		d.NoteNumbers("column", slices.DeleteFunc(t.Numbers, isRead)...)
	} else {
		d.UseWeights(d.columns.Weight)
	}
	checked := false
	err = t.ScanTimed(ctx, columns, func(cells [][]byte) (err error) {
		r := row{place: placeIn(t), ends: [2][]byte{cells[0], cells[1]}, weight: d.PlainWeight()}
		if !checked {
			checked = true
			d.exact = exactness{ends: [2]bool{isText(t, 0), isText(t, 1)}, group: isText(t, 5)}
			if t.SpeltType(len(cells)-1) != "" {
				d.WarnOfUnusedFormat()
				times.parser.Format = ""
			}
			if err := checkTypes(t, d); err != nil {
				return err
			}
		}
		if d.capitals.ids < judgedIDs {
			d.capitals.add(cells[0], cells[1])
		}
		end := cells[len(cells)-2]
		if feed.GoesOn(end) {
			d.sample.Add(func(i int) []byte { return cells[sampledAt[i]] })
		}
		if groupAt >= 0 {
			d.useGroup(cells[5])
		}
		if times.timeAt >= 0 {
			d.row.Bad = times.read(d.Feed, &d.row, cells[len(cells)-1], end)
		}
		if admitted, err := d.Admit(&d.row); !admitted {
			return d.Refuse(err, "%v", r.place)
		}
		if len(cells[2]) > 0 {
			r.weight, err = feed.ParseWeight(cells[2])
			d.GivenWeight(r.weight)
		} else if c.Weight >= 0 {
			r.weight = d.MissingWeight()
		}
		if err == nil && d.byColumn {
			err = d.useRow(s.kinds(), cells[3], cells[4])
		}
		if err == nil {
			err = d.add(r)
		}
		if err != nil {
			return d.Refuse(err, "%v", r.place)
		}
		return nil
	})
	if err != nil {
		return err
	}
	d.declareEnds(t.IDType(0), t.IDType(1))
	if d.Grouped() {
		d.SetGroupType(t.IDType(5))
	}
	return nil
}

// sampleOf returns an empty sample, which passes over the columns whose type a scan cannot read.
func sampleOf(ctx context.Context, t *parquetfile.Table, f *feed.Feed, about doubt.Table) *doubt.Sample {
	sample := f.NewSample(about)
	if sample == nil {
		return nil
	}
	for _, at := range sample.Columns[len(about.Ends):] {
		if !t.IsPlain(ctx, at) {
			about.Used = append(about.Used, at)
			return sampleOf(ctx, t, f, about)
		}
	}
	return sample
}

// isText reports whether the i-th cell of a scan has the type of a string. The table is nil for a file of text, whose cells have no type.
func isText(t *parquetfile.Table, i int) bool { return t != nil && t.IDType(i) == engine.Text }

// checkTypes refuses the types that no row can make right. The first three cells of the scan are the ends and the weight.
func checkTypes(t *parquetfile.Table, d *reader) error {
	if weights := t.SpeltType(2); weights != "" {
		return fmt.Errorf("the column %q holds %s, which cannot be weights; cast it to a number, or set --unweighted", d.columns.Weight, weights)
	}
	sources, targets := t.SpeltType(0), t.SpeltType(1)
	if sources != targets && !d.hasKinds() {
		const others = "numbers or strings"
		return fmt.Errorf("the column %q holds %s and %q holds %s, so one value could be two nodes; cast them to one type, or set --source-kind and --target-kind",
			d.columns.Source, cmp.Or(sources, others), d.columns.Target, cmp.Or(targets, others))
	}
	return nil
}
