package pg

import (
	"context"
	"fmt"
	"strings"
	"unicode"

	"github.com/jackc/pgx/v5"
)

// Storable returns the text as it is if the database's encoding can hold it,
// and otherwise with all but ASCII spelt out, as <U+20AC>.
func Storable(ctx context.Context, tx pgx.Tx, text string) (string, error) {
	if tx.Conn().PgConn().ParameterStatus("server_encoding") == "UTF8" {
		return text, nil
	}
	err := pgx.BeginFunc(ctx, tx, func(tx pgx.Tx) error {
		_, err := tx.Exec(ctx, "SELECT $1::text", text)
		return err
	})
	if !IsDataError(err) {
		return text, err
	}
	var ascii strings.Builder
	for _, r := range text {
		if r > unicode.MaxASCII {
			fmt.Fprintf(&ascii, "<%U>", r)
		} else {
			ascii.WriteRune(r)
		}
	}
	return ascii.String(), nil
}
