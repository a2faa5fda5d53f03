package postgres

import (
	"context"
	"iter"
	"strings"
	"unicode"

	"github.com/jackc/pgx/v5"

	"maba/internal/db/pg"
)

// storable is pg.Storable for several texts. Its result is never nil.
func storable(ctx context.Context, tx pgx.Tx, texts ...string) (stored []string, err error) {
	stored = make([]string, len(texts))
	for i, text := range texts {
		if stored[i], err = pg.Storable(ctx, tx, valid(text)); err != nil {
			return nil, err
		}
	}
	return stored, nil
}

// valid returns text that a database in UTF-8 can hold.
func valid(text string) string {
	return strings.ToValidUTF8(strings.ReplaceAll(text, "\x00", " "), "\uFFFD")
}

// newSpeller returns a function that makes the given texts fit the database's encoding, and needs no connection for that.
func (w *writer) newSpeller(ctx context.Context, tx pgx.Tx, texts iter.Seq[string]) (func(string) string, error) {
	if tx.Conn().PgConn().ParameterStatus("server_encoding") == "UTF8" {
		return valid, nil
	}
	for text := range texts {
		for _, letter := range text {
			if letter <= unicode.MaxASCII || w.spellings[letter] != "" {
				continue
			}
			spelling, err := pg.Storable(ctx, tx, string(letter))
			if err != nil {
				return nil, err
			}
			w.spellings[letter] = spelling
		}
	}
	var pairs []string
	for letter, spelling := range w.spellings {
		pairs = append(pairs, string(letter), spelling)
	}
	replacer := strings.NewReplacer(pairs...)
	return func(text string) string { return replacer.Replace(valid(text)) }, nil
}

// textsOf yields a text for each community, with the letters of all its names and values.
func textsOf(all changes) iter.Seq[string] {
	return func(yield func(string) bool) {
		for c, row := range each(all, communitiesOf) {
			texts := []string{row.Name, row.GeneratedName}
			for _, nodes := range append([][]int32{row.TopMembers}, row.TopMembersByKind...) {
				for _, node := range nodes {
					texts = append(texts, c.Result.Name(int(node)))
				}
			}
			for _, t := range row.Profile {
				texts = append(texts, t.Attribute, t.Value)
			}
			if !yield(strings.Join(texts, " ")) {
				return
			}
		}
	}
}
