package file

import (
	"context"

	"maba/engine"
	"maba/internal/feed"
	"maba/internal/parquetfile"
)

func placeIn(t *parquetfile.Table) place {
	part, row := t.Place()
	return place{part, "row", row}
}

// readParquetEdges returns the type of the ids, or "" if only they can tell.
func (s *source) readParquetEdges(ctx context.Context, d *ids) (engine.IDType, error) {
	t, err := parquetfile.Open(s.Path)
	if err != nil {
		return "", err
	}
	c, err := s.findColumns("the table", t.Names, false)
	if err != nil {
		return "", err
	}
	d.sides = declared("", t.Names[c.Source], t.Names[c.Target]).guard()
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
	return parquetfile.CommonType(t.IDType(0), t.IDType(1)), err
}

func (s *source) readParquetNodes(ctx context.Context, d *ids) (engine.IDType, error) {
	t, err := parquetfile.Open(s.Nodes)
	if err != nil {
		return "", err
	}
	at, err := s.nodeColumn("the table", t.Names)
	if err != nil {
		return "", err
	}
	err = t.Scan(ctx, []int{at}, func(cells [][]byte) error { return d.addNode(placeIn(t), cells[0]) })
	return t.IDType(0), err
}
