package postgres

import (
	"context"
	"errors"
	"slices"

	"github.com/jackc/pgx/v5"

	"maba/engine"
	"maba/internal/db/pg"
)

// A speller gives an id that arrives later the spelling that its node already has, as Ann for ANN in a citext column.
// Equal ids have equal hashes, so only the few that share one need to be compared.
type speller struct {
	pg.Type
	byHash map[int64][]string // the spellings of the nodes
	known  map[string]string  // for each spelling that has arrived
}

const hashOfID = "hash_array_extended(ARRAY[id], 0)"

// newSpellers returns one for each space that needs it.
func newSpellers(ctx context.Context, tx pgx.Tx, spaces map[string]*idSpace) (map[*idSpace]*speller, error) {
	all := map[*idSpace]*speller{}
	for _, space := range spaces {
		if space.spellings == "" {
			continue
		} else if !space.Loose {
			return nil, errors.New("ids that are arrays of such a type cannot be followed, as equal ones can be spelt differently")
		}
		s := &speller{space.Type, map[int64][]string{}, map[string]string{}}
		query := `SELECT DISTINCT ` + hashOfID + `, format('%s', id) COLLATE "C" FROM (` + space.spellings + `) AS ids (id) WHERE id IS NOT NULL`
		err := pg.EachRow(ctx, tx, query, []int16{pgx.BinaryFormatCode}, func(values [][]byte) error {
			if hash, spelling := pg.Int(values[0]), string(values[1]); space.chosen[spelling] == nil {
				s.byHash[hash] = append(s.byHash[hash], spelling)
			}
			return nil
		})
		if all[space] = s; err != nil {
			return nil, err
		}
	}
	return all, nil
}

// respell gives the ends of the changes the spellings of their nodes.
func (f *follower) respell(ctx context.Context, tx pgx.Tx, changes []*engine.EdgeChange) error {
	ids := map[*speller][]*engine.ID{}
	note := func(kind string, id *engine.ID) {
		space, named := f.spaces[kind]
		if !named {
			space = f.spaces[""]
		}
		if s := f.spellers[space]; s != nil && id.String() != "" {
			ids[s] = append(ids[s], id)
		}
	}
	for i := 0; i < len(changes) && len(f.spellers) > 0; i++ {
		note(changes[i].SourceKind, &changes[i].Source)
		note(changes[i].TargetKind, &changes[i].Target)
	}
	for s, ids := range ids {
		if err := s.learn(ctx, tx, ids); err != nil {
			return err
		}
		for _, id := range ids {
			*id = engine.TextID([]byte(s.known[id.String()]))
		}
	}
	return nil
}

func (s *speller) learn(ctx context.Context, tx pgx.Tx, ids []*engine.ID) error {
	var unknown []string
	for _, id := range ids {
		if s.known[id.String()] == "" {
			unknown = append(unknown, id.String())
		}
	}
	if len(unknown) == 0 {
		return nil
	}
	rows, _ := tx.Query(ctx, `SELECT `+hashOfID+` FROM unnest($1::text[]) WITH ORDINALITY AS u (text, n), LATERAL (SELECT text::`+s.SQL()+`) AS i (id) ORDER BY n`, unknown)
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
		if s.known[spelling] = chosen; !slices.Contains(alike, chosen) {
			s.byHash[hashes[i]] = append(alike, chosen)
		}
	}
	return nil
}
