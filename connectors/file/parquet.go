package file

import (
	"context"

	"maba/connectors/internal/feed"
	"maba/internal/parquetfile"
)

func placeIn(t *parquetfile.Table) place {
	part, row := t.Place()
	return place{part, "row", row}
}

func (s *source) readParquetEdges(ctx context.Context, d *ids) error {
	t, err := parquetfile.Open(s.Path)
	if err != nil {
		return err
	}
	c, err := s.findColumns("the table", t.Names, false)
	if err != nil {
		return err
	}
	if err := s.startEdges(d, declared("", t.Names[c.Source], t.Names[c.Target])); err != nil {
		return err
	}
	err = t.Scan(ctx, []int{c.Source, c.Target, c.Weight}, func(cells [][]byte) (err error) {
		r := row{place: placeIn(t), ends: [2][]byte{cells[0], cells[1]}, weight: 1}
		if len(cells[2]) > 0 {
			r.weight, err = feed.ParseWeight(cells[2])
		} else if c.Weight >= 0 {
			r.weight = d.MissingWeight()
		}
		if err == nil {
			err = d.add(r)
		}
		if err != nil {
			return d.Refuse(err, "%v", r.place)
		}
		return nil
	})
	if err == nil {
		d.ends[0].declare(t.IDType(0))
		d.ends[1].declare(t.IDType(1))
	}
	return err
}
