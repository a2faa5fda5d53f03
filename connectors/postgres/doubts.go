package postgres

import (
	"context"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"maba/connectors"
	"maba/connectors/internal/feed"
	"maba/internal/doubt"
)

// Judge reports the doubts that the catalog and a sample show, and reads no more than that.
func Judge(ctx context.Context, c Config) (connectors.Report, error) {
	s, err := newSource(c)
	if err != nil {
		return connectors.Report{}, err
	}
	f := feed.WithoutTarget(s.Rules)
	err = s.withReading(ctx, f, nil, func(tx pgx.Tx, r *reading) error {
		if err := s.judge(ctx, tx, f, r); err != nil {
			return err
		}
		return s.judgePolicies(ctx, tx, f)
	})
	return f.Report(), err
}

// judge raises the doubts about what the columns mean. It goes by the catalog and by samples of whole tables, whichever groups are read.
func (s *source) judge(ctx context.Context, tx pgx.Tx, f *feed.Feed, r *reading) (err error) {
	var keysSettleKinds bool
	if !s.hasKinds() {
		if keysSettleKinds, err = judgeMixing(ctx, tx, f, r.sets, r.spaces[""]); err != nil {
			return err
		}
	}
	for _, set := range r.sets {
		roles := set.roles()
		t := set.kinds().Table(set.name, set.columns, set.at, roles[:]...)
		t.Name = set.table
		t.RowsSettled = set.Where != "" || set.Query != ""
		t.Example = set.example
		if keysSettleKinds {
			t.Kinds = [2]string{"node", "node"}
		}
		var unused []int
		for at := range set.columns {
			if !slices.Contains(roles[:], at) {
				unused = append(unused, at)
			}
		}
		if s.By == "" && len(unused) > 0 {
			if t.InKey, err = set.besideEnds(ctx, tx); err != nil {
				return fmt.Errorf("%s: %w", set.name, err)
			}
		}
		if err := set.withoutEnded().judgeSample(ctx, tx, f, t); err != nil {
			return fmt.Errorf("%s: %w", set.name, err)
		}
		for _, at := range unused {
			if set.at.Weight < 0 && isNumber(set.fields[at].DataTypeOID) && at != feed.Column(set.columns, s.By) {
				f.NoteNumbers("column", set.columns[at])
			}
		}
	}
	for _, list := range r.lists {
		if err := s.judgeList(ctx, tx, f, list, r.sets); err != nil {
			return fmt.Errorf("%s: %w", list.name, err)
		}
	}
	return nil
}

// otherKeyColumns returns the other columns of those keys of a type that have a column. There are none if the column is such a key by itself.
func otherKeyColumns(ctx context.Context, tx pgx.Tx, c column, types string) (names []string, err error) {
	field, err := origin(ctx, tx, c.fields[c.at])
	if err != nil || field.TableOID == 0 {
		return nil, err
	}
	rows, _ := tx.Query(ctx, `WITH keys AS (
			SELECT conkey FROM pg_constraint WHERE conrelid = $1 AND $2 = ANY (conkey) AND strpos($3, contype::text) > 0)
		SELECT DISTINCT attname::text FROM keys JOIN pg_attribute ON attrelid = $1 AND attnum = ANY (conkey) AND attnum <> $2
		WHERE NOT EXISTS (SELECT FROM keys WHERE cardinality(conkey) = 1)`, field.TableOID, int16(field.TableAttributeNumber), types)
	return pgx.CollectRows(rows, pgx.RowTo[string])
}

// besideEnds returns the columns that the foreign keys of both ends have too, or that one has and that are named like a tenant's.
func (s openSet) besideEnds(ctx context.Context, tx pgx.Tx) ([]string, error) {
	source, err := otherKeyColumns(ctx, tx, s.source(), "f")
	if err != nil {
		return nil, err
	}
	target, err := otherKeyColumns(ctx, tx, s.target(), "f")
	return slices.DeleteFunc(slices.Concat(source, target), func(name string) bool {
		return !doubt.IsTenant(name) && (!slices.Contains(source, name) || !slices.Contains(target, name))
	}), err
}

// judgeList looks for tenants in a list of nodes. Its key may have other columns too, such as the time by which it is partitioned.
func (s *source) judgeList(ctx context.Context, tx pgx.Tx, f *feed.Feed, list openList, sets []openSet) error {
	if s.By != "" || !slices.ContainsFunc(list.columns, doubt.IsTenant) {
		return nil
	}
	others, err := otherKeyColumns(ctx, tx, list.column, "pu")
	if err != nil {
		return err
	}
	t := doubt.Table{Where: list.name, Columns: list.columns, Ends: [2]int{list.at, list.at}}
	for _, name := range others {
		inEdges := slices.ContainsFunc(sets, func(set openSet) bool { return slices.Contains(set.columns, name) })
		if doubt.IsSurelyTenant(name) || doubt.IsTenant(name) && inEdges {
			t.InKey = append(t.InKey, name)
		}
	}
	return list.judgeSample(ctx, tx, f, t)
}

// judgeDefault asks the server about the weights of all groups, for a run that does not read them all itself.
func (s openSet) judgeDefault(ctx context.Context, tx pgx.Tx, f *feed.Feed) error {
	if s.at.Weight < 0 || !isNumber(s.fields[s.at.Weight].DataTypeOID) {
		return nil
	}
	var missing int64
	var largest float64
	query := fmt.Sprintf("SELECT count(*) - count(%[1]s), least(coalesce(max(%[1]s), 0), 1)::float8 FROM %s AND %s", s.quoted(s.at.Weight), s.counted(), s.time.inSpan())
	err := tx.QueryRow(ctx, query, pgx.QueryExecModeExec).Scan(&missing, &largest)
	f.Doubt(f.HeavyDefault(s.name, missing, largest)...)
	return err
}

// judgeLinks asks the server whether any id of each kind's first list has an edge, for such a run too.
// The first rows nearly always settle it, so that no more are read.
func (r *reading) judgeLinks(ctx context.Context, tx pgx.Tx, f *feed.Feed) error {
	for i, list := range r.lists {
		ends := endsOf(r.sets, list.kind)
		if len(ends) == 0 || slices.ContainsFunc(r.lists[:i], func(other openList) bool { return other.kind == list.kind }) {
			continue
		}
		first := fmt.Sprint(doubt.SampleRows / 8)
		listed, linked, shared, err := sharedIDs(ctx, tx, list.column, ends, first)
		if err == nil && shared == 0 {
			listed, linked, shared, err = sharedIDs(ctx, tx, list.column, ends, "ALL")
		}
		if err != nil {
			return fmt.Errorf("%s: %w", list.name, err)
		}
		if shared == 0 && listed > 0 && linked > 0 {
			f.Doubt(doubt.NoneLinked(list.name, len(list.columns)-1, listed, linked)...) // one column has the groups
		}
	}
	return nil
}

// sharedIDs counts the ids in the first rows of a list, in those of some ends, and in both.
// It passes over case and a number's scale, so that ids which the server holds equal are never told apart.
func sharedIDs(ctx context.Context, tx pgx.Tx, list column, ends []column, limit string) (listed, linked, shared int, err error) {
	idsOf := func(c column, inList bool) string {
		id := c.sql()
		if c.oid() == pgtype.NumericOID {
			id += "::float8"
		}
		return fmt.Sprintf(`(SELECT lower(%s::text) COLLATE "C", %t FROM %s LIMIT %s)`, id, inList, c.counted(), limit)
	}
	all := idsOf(list, true)
	for _, end := range ends {
		all += " UNION ALL " + idsOf(end, false)
	}
	err = tx.QueryRow(ctx, `SELECT count(*) FILTER (WHERE listed), count(*) FILTER (WHERE linked), count(*) FILTER (WHERE listed AND linked)
		FROM (SELECT bool_or(in_list), bool_or(NOT in_list) FROM (`+all+`) AS ids (id, in_list) WHERE id IS NOT NULL GROUP BY id) AS found (listed, linked)`,
		pgx.QueryExecModeExec).Scan(&listed, &linked, &shared)
	return listed, linked, shared, err
}
