package neo4j

import (
	"fmt"

	"maba/internal/bolt"
)

// An overlap watches a query whose ends have different labels, and no kinds, for ids that are at both ends.
type overlap struct {
	ends [2]bolt.End
	seen map[any]uint8 // a bit for each end; nil if there is nothing to watch
	both []any         // the first such ids
}

func newOverlap(query string, hasKinds bool) *overlap {
	ends, known := bolt.EndsOf(query)
	if hasKinds || !known || ends[0].Label == ends[1].Label {
		return &overlap{}
	}
	return &overlap{ends: ends, seen: map[any]uint8{}}
}

// add takes the ids of a row that was accepted.
func (o *overlap) add(ids []any) {
	const enough, bothEnds = 100, 3
	for end := 0; end < 2 && o.seen != nil && len(o.both) < enough; end++ {
		before := o.seen[ids[end]]
		o.seen[ids[end]] = before | 1<<end
		if before != bothEnds && before|1<<end == bothEnds {
			o.both = append(o.both, ids[end])
		}
	}
}

// check fails if one of those ids stands for two nodes.
func (o *overlap) check(tx *bolt.Tx) error {
	if len(o.both) == 0 {
		return nil
	}
	a, b := o.ends[0], o.ends[1]
	found, err := tx.Row(fmt.Sprintf(`MATCH (a:%s) WHERE a.%s IN $ids WITH collect(a) AS sources
		MATCH (b:%s) WHERE b.%s IN $ids AND NOT b IN sources AND any(a IN sources WHERE a.%[2]s = b.%[4]s) RETURN b.%[4]s LIMIT 1`,
		a.Label, a.Property, b.Label, b.Property), bolt.Params{"ids": o.both})
	if found != nil {
		return fmt.Errorf("the query returns the id %s for a %s and for a %s, which would become one node; set --source-kind %[2]s --target-kind %[3]s",
			bolt.Show(found[0]), a.Label, b.Label)
	}
	return err
}
