package postgres

import (
	"context"
	"slices"

	"github.com/jackc/pgx/v5"

	"maba/connectors/internal/feed"
	"maba/internal/doubt"
)

// findEnd sets the column that says when an edge ended, if the read looks back and the set has one. It returns the other marks.
func (s *openSet) findEnd(f *feed.Feed, named string, marks []mark) ([]mark, error) {
	at := -1
	if named != "" && f.LooksBack() {
		if at = feed.Column(s.columns, named); at < 0 {
			return nil, feed.NoColumn(s.name, named, s.columns, "--ended-at")
		}
	}
	if first := slices.IndexFunc(marks, func(m mark) bool { return m.IsTime || m.isDate() }); first >= 0 && f.TakesAsEnd(s.name, marks[first].Name, s.Where) {
		at = marks[first].at
	}
	if at >= 0 {
		s.end = &mark{doubt.Mark{Name: s.columns[at]}, column{s.relation, at}}
	}
	return slices.DeleteFunc(marks, func(m mark) bool { return m.at == at }), nil
}

// withoutEnded returns the set's relation with only the rows that have not ended.
func (s openSet) withoutEnded() *relation {
	r := *s.relation
	if s.end != nil {
		r.where += " AND " + s.end.keeps()
	}
	return &r
}

// countAll counts the rows of all times for the report, where the read will not meet them.
func (s openSet) countAll(ctx context.Context, tx pgx.Tx, f *feed.Feed) error {
	if !f.LooksBack() || s.time.isParsed() {
		return nil
	}
	var rows int64
	err := tx.QueryRow(ctx, "SELECT count(*) FROM "+s.counted(), pgx.QueryExecModeExec).Scan(&rows)
	f.CountAll(rows)
	return err
}
