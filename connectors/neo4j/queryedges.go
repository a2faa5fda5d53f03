package neo4j

import (
	"cmp"

	"maba/connectors/internal/feed"
	"maba/internal/db/bolt"
)

// queryEdges turns the values of a user's query into rows. They are the source, the target,
// and then those that it has of these: the weight, the kinds, the groups of the ends, and the group.
type queryEdges struct {
	*reader
	set              EdgeSet
	own              map[any]bool // the ids of maba's own nodes
	shared           *overlap
	kindsAt          int
	endsAt           int // -1 if the query does not tell the groups of the ends
	sources, targets *spellings
	row              feed.Row
}

func (q *queryEdges) useKinds(names [2]string) {
	q.row.SourceKind, q.row.TargetKind = names[0], names[1]
	q.sources, q.targets = q.idsOf(names[0]), q.idsOf(names[1])
}

// add feeds one row. An error is for Refuse.
func (q *queryEdges) add(values []any) error {
	row := &q.row
	if err := q.takeGroup(values, row); err != nil {
		return err
	}
	if q.endsAt >= 0 && crosses(row.Group, values[q.endsAt]) {
		q.crossings++
		return nil
	}
	row.Bad = q.readEnds(values)
	if row.Bad != nil {
		return q.feed.Add(row)
	}
	if q.own[values[0]] || q.own[values[1]] {
		return nil
	}
	q.shared.add(values)
	row.Weight, row.Bad = weightOf(q.feed, values[2:q.kindsAt])
	row.Weight *= q.set.Scale
	return q.feed.Add(row)
}

func (q *queryEdges) readEnds(values []any) error {
	if kinds := q.set.kinds(); kinds.ByColumn() {
		names, err := q.kindsOf(kinds, values[q.kindsAt:])
		if err != nil {
			return err
		}
		q.useKinds(names)
	}
	source, sourceErr := q.sources.id(values[0])
	target, targetErr := q.targets.id(values[1])
	q.row.Source, q.row.Target = source, target
	return cmp.Or(sourceErr, targetErr)
}

// kindsOf returns the kinds of a row's ends, given its values in the columns that hold any. A list of one label will do.
func (r *reader) kindsOf(kinds feed.Kinds, values []any) (names [2]string, err error) {
	var cells [2][]byte
	for end, column := range kinds.Columns {
		if column == "" {
			continue
		}
		value := values[0]
		if list, ok := value.([]any); ok && len(list) == 1 {
			value = list[0]
		}
		if id, ok := bolt.ID(value); ok {
			cells[end] = []byte(r.spelling(id.String()))
		} else if value != nil {
			return names, feed.BadRow("the kind %s is neither a string nor a whole number", bolt.Show(value))
		}
		values = values[1:]
	}
	return r.feed.RowKinds(kinds, cells)
}
