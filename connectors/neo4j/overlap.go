package neo4j

import (
	"fmt"
	"strings"

	"maba/connectors/internal/feed"
	"maba/internal/db/bolt"
	"maba/internal/doubt"
)

// An overlap watches a query whose ends have different labels, and no kinds, for ids that are at both ends.
type overlap struct {
	ends   [2]bolt.End
	labels [2]string     // of one node at each end
	seen   map[any]uint8 // a bit for each end; nil if there is nothing to watch
	both   []any         // the first such ids
}

func newOverlap(tx *bolt.Tx, query string, hasKinds bool) (*overlap, error) {
	ends, known := bolt.EndsOf(query)
	o := &overlap{ends: ends}
	if hasKinds || !known || ends[0].Pattern == ends[1].Pattern {
		return o, nil
	}
	for i, end := range ends {
		sample, err := tx.Row("MATCH "+end.Pattern+" RETURN labels(n) LIMIT 1", nil)
		if sample == nil {
			return o, err
		}
		o.labels[i] = fmt.Sprint(sample[0])
	}
	if o.labels[0] != o.labels[1] {
		o.seen = map[any]uint8{}
	}
	return o, nil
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

// judge raises a doubt if one of those ids stands for two nodes.
func (o *overlap) judge(tx *bolt.Tx, f *feed.Feed) error {
	if len(o.both) == 0 {
		return nil
	}
	a, b := o.ends[0], o.ends[1]
	found, err := tx.Row(fmt.Sprintf(`MATCH %s WHERE n.%s IN $ids WITH collect(DISTINCT n) AS sources
		MATCH %s WHERE n.%s IN $ids AND NOT n IN sources AND any(a IN sources WHERE a.%[2]s = n.%[4]s) RETURN n.%[4]s LIMIT 1`,
		a.Pattern, a.Property, b.Pattern, b.Property), bolt.Params{"ids": o.both})
	if found != nil {
		evidence := fmt.Sprintf("the query returns the id %s for a %s and for a %s, which would become one node",
			bolt.Show(found[0]), strings.Trim(o.labels[0], "[]"), strings.Trim(o.labels[1], "[]"))
		f.Doubt(doubt.MixedKinds.Because(evidence, "--source-kind and --target-kind to two names"))
	}
	return err
}
