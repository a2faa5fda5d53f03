package postgres

import (
	"fmt"
	"slices"
	"strings"

	"maba/connectors/internal/pairs"
	"maba/engine"
	"maba/internal/db/pg"
)

// Pairs is a pairs.Reader.
func (v *view) Pairs(wanted []pairs.Row, visit func(pairs.Row) error) error {
	for _, u := range v.uses {
		if condition, ids := v.among(u, wanted); ids != nil {
			if err := v.each(u, visit, condition, ids...); err != nil {
				return err
			}
		}
	}
	return nil
}

// among returns the condition that a row of a use is one of some pairs, with its arguments. Those are nil if the use can have none of them.
func (v *view) among(u *use, wanted []pairs.Row) (condition string, args []any) {
	matches := v.matches(u)
	ids := make([][]string, len(matches))
	for _, row := range wanted {
		own := u.idsOf(&row)
		if !slices.EqualFunc(matches, own, func(m match, id engine.ID) bool { return m.IDType().Holds(id) }) {
			continue
		}
		for i, id := range own {
			ids[i] = append(ids[i], id.String())
		}
	}
	var columns, casts, lists, names []string
	for i, m := range matches {
		if ids[i] == nil {
			return "", nil
		}
		columns = append(columns, m.column)
		names = append(names, fmt.Sprint("id", i))
		casts = append(casts, names[i]+"::"+m.SQL())
		lists = append(lists, fmt.Sprintf("$%d::text[]", i+1))
		args = append(args, ids[i])
	}
	list := func(texts []string) string { return strings.Join(texts, ", ") }
	return fmt.Sprintf("(%s) IN (SELECT %s FROM unnest(%s) AS p (%s))", list(columns), list(casts), list(lists), list(names)), args
}

// matches returns one for each id that idsOf does.
func (v *view) matches(u *use) (all []match) {
	if u.list != nil {
		all = []match{v.spaces[u.list.kind].match(u.list.column)}
	} else {
		all = []match{v.spaces[u.set.SourceKind].match(u.set.source()), v.spaces[u.set.TargetKind].match(u.set.target())}
	}
	if v.groups != nil {
		all = append(all, v.groups.match(v.groups.of(u.relation)))
	}
	return all
}

// idsOf returns the ends of a row and then its group, or nil if the use has no rows of such kinds.
func (u *use) idsOf(row *pairs.Row) (ids []engine.ID) {
	switch set := u.set; {
	case set == nil && row.IsNode && row.SourceKind == u.list.kind:
		ids = []engine.ID{row.Source}
	case set == nil || row.IsNode:
		return nil
	case (set.SourceKindColumn != "" || row.SourceKind == set.SourceKind) && (set.TargetKindColumn != "" || row.TargetKind == set.TargetKind):
		ids = []engine.ID{row.Source, row.Target}
	default:
		return nil
	}
	if u.at[groupRole] >= 0 {
		ids = append(ids, row.Group)
	}
	return ids
}

// A match is how ids are compared with a column, so that an index on it can serve.
type match struct {
	pg.Type
	column string
}

func (s *idSpace) match(c column) match {
	switch own := pg.NewIDColumn(c.oid()).Type; {
	case s.Loose || !s.IsString():
		return match{s.Type, c.sql()}
	case own != engine.Text:
		return match{pg.Type{Name: string(own)}, c.sql()}
	}
	return match{pg.TextType, c.sql() + "::text"}
}
