package postgres

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/jackc/pgx/v5"

	"maba/connectors/internal/feed"
	"maba/connectors/internal/pairs"
	"maba/engine"
	"maba/internal/db/pg"
)

// spellers give the ids and the groups that arrive later the spellings that they already have, as Ann for ANN in a citext column.
// They are safe for concurrent use.
type spellers struct {
	*reading
	mu      sync.Mutex
	bySpace map[*idSpace]*speller // for those that need one
}

// A speller is for one space. Equal ids have equal hashes, so only the few that share one need to be compared.
type speller struct {
	pg.Type
	fixed  string             // the SQL for the one spelling of an id, if there is such a rule
	byHash map[int64][]string // otherwise the spellings in use
	known  map[string]string  // for each spelling that has arrived
}

const hashOfID = "hash_array_extended(ARRAY[id], 0)"

func newSpellers(ctx context.Context, tx pgx.Tx, r *reading) (*spellers, error) {
	all := &spellers{reading: r, bySpace: map[*idSpace]*speller{}}
	spaces := slices.Collect(maps.Values(r.spaces))
	if r.groups != nil {
		spaces = append(spaces, r.groups.idSpace)
	}
	for _, space := range spaces {
		if space.spellings == "" {
			continue
		} else if !space.Loose {
			return nil, errors.New("ids that are arrays of such a type cannot be followed, as equal ones can be spelt differently")
		}
		s := &speller{Type: space.Type, byHash: map[int64][]string{}, known: map[string]string{}}
		all.bySpace[space] = s
		if r.groups != nil && space == r.groups.idSpace && r.groups.fixed != "" {
			s.fixed = r.groups.fixed
			continue
		}
		query := `SELECT DISTINCT ` + hashOfID + `, format('%s', id) COLLATE "C" FROM (` + space.spellings + `) AS ids (id) WHERE id IS NOT NULL`
		err := pg.EachRow(ctx, tx, query, []int16{pgx.BinaryFormatCode}, func(values [][]byte) error {
			if hash, spelling := pg.Int(values[0]), string(values[1]); space.chosen[spelling] == nil {
				s.byHash[hash] = append(s.byHash[hash], spelling)
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}

// each visits those ids of a row that need a speller.
func (s *spellers) each(row *feed.Row, visit func(*speller, *engine.ID)) {
	offer := func(space *idSpace, id *engine.ID) {
		if own := s.bySpace[space]; own != nil && id.String() != "" {
			visit(own, id)
		}
	}
	offer(s.spaceOf(row.SourceKind), &row.Source)
	offer(s.spaceOf(row.TargetKind), &row.Target)
	if s.groups != nil {
		offer(s.groups.idSpace, &row.Group)
	}
}

func (r *reading) spaceOf(kind string) *idSpace {
	if space, named := r.spaces[kind]; named {
		return space
	}
	return r.spaces[""]
}

// respellIfKnown respells a row if that takes no query, and reports whether it has.
func (s *spellers) respellIfKnown(row *feed.Row) bool {
	if len(s.bySpace) == 0 {
		return true
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	known := true
	s.each(row, func(own *speller, id *engine.ID) { known = known && own.known[id.String()] != "" })
	if known {
		s.each(row, (*speller).respell)
	}
	return known
}

func (s *speller) respell(id *engine.ID) { *id = engine.TextID([]byte(s.known[id.String()])) }

// respell gives some rows the spellings that are in use.
func (s *spellers) respell(ctx context.Context, tx pgx.Tx, rows []pairs.Row) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	arrived := map[*speller][]string{}
	for i := range rows {
		s.each(&rows[i].Row, func(own *speller, id *engine.ID) { arrived[own] = append(arrived[own], id.String()) })
	}
	for own, spellings := range arrived {
		if err := own.learn(ctx, tx, spellings); err != nil {
			return err
		}
	}
	for i := range rows {
		s.each(&rows[i].Row, (*speller).respell)
	}
	return nil
}

func (s *speller) learn(ctx context.Context, tx pgx.Tx, spellings []string) error {
	unknown := slices.DeleteFunc(slices.Clone(spellings), func(spelling string) bool { return s.known[spelling] != "" })
	if len(unknown) == 0 {
		return nil
	}
	each := ` FROM unnest($1::text[]) WITH ORDINALITY AS u (text, n), LATERAL (SELECT text::` + s.SQL() + `) AS i (id) ORDER BY n`
	if s.fixed != "" {
		rows, _ := tx.Query(ctx, "SELECT "+s.fixed+each, unknown)
		fixed, err := pgx.CollectRows(rows, pgx.RowTo[string])
		for i := range fixed {
			s.known[unknown[i]] = fixed[i]
		}
		return err
	}
	rows, _ := tx.Query(ctx, "SELECT "+hashOfID+each, unknown)
	hashes, err := pgx.CollectRows(rows, pgx.RowTo[int64])
	if err != nil {
		return err
	}
	for i, spelling := range unknown {
		alike, chosen := s.byHash[hashes[i]], spelling
		if len(alike) > 0 && !slices.Contains(alike, spelling) {
			err := tx.QueryRow(ctx, `SELECT coalesce(min(text), $2) FROM unnest($1::text[]) AS text WHERE text::`+s.SQL()+` = $2::text::`+s.Name, alike, spelling).Scan(&chosen)
			if err != nil {
				return err
			}
		}
		s.known[spelling] = chosen
		if !slices.Contains(alike, chosen) {
			s.byHash[hashes[i]] = append(alike, chosen)
		}
	}
	return nil
}

// narrowed returns a reading of some groups, which spells their ids as the stream does.
func (fo *follower) narrowed(ctx context.Context, tx pgx.Tx, only []string) (*reading, error) {
	groups := *fo.groups
	groups.only = only
	part := &reading{spaces: map[string]*idSpace{}, sets: fo.sets, lists: fo.lists, groups: &groups}
	columns, _ := columnsByKind(fo.sets, fo.lists)
	var err error
	for kind, space := range fo.spaces {
		if part.spaces[kind], err = fo.spellers.update(ctx, tx, space, columns[kind], &groups); err != nil {
			return nil, err
		}
	}
	groups.idSpace, err = fo.spellers.update(ctx, tx, groups.idSpace, groups.columns, &groups)
	return part, err
}

// update returns a space that also knows the spellings which some columns now have in some groups.
func (s *spellers) update(ctx context.Context, tx pgx.Tx, space *idSpace, columns []column, groups *grouping) (*idSpace, error) {
	own := s.bySpace[space]
	if own == nil {
		return space, nil
	}
	var spellings []string
	for _, c := range columns {
		query := fmt.Sprintf(`SELECT DISTINCT %s::text COLLATE "C" FROM %s AND %[1]s::text <> '' AND %[3]s`, c.sql(), c.counted(), groups.condition(c.relation))
		err := pg.EachRow(ctx, tx, query, nil, func(values [][]byte) error {
			spellings = append(spellings, string(values[0]))
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if err := own.learn(ctx, tx, spellings); err != nil {
		return nil, err
	}
	updated := *space
	updated.chosen = map[string][]byte{}
	maps.Copy(updated.chosen, space.chosen)
	for spelling, chosen := range own.known {
		if chosen != spelling {
			updated.chosen[spelling] = []byte(chosen)
		}
	}
	return &updated, nil
}
