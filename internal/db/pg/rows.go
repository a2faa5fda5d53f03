package pg

import (
	"context"
	"strings"

	"github.com/jackc/pgx/v5"
)

// EachRow streams a query's rows as raw values, in the given wire formats.
// The values are valid during the call. After an error the transaction is unusable.
func EachRow(ctx context.Context, tx pgx.Tx, query string, formats []int16, row func(values [][]byte) error) error {
	// Ending the context spares us reading the rest of a result that is of no use.
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	result := tx.Conn().PgConn().ExecParams(ctx, query, nil, nil, nil, formats)
	for result.NextRow() {
		if err := row(result.Values()); err != nil {
			cancel()
			_, _ = result.Close()
			return err
		}
	}
	_, err := result.Close() // an error can come after any number of rows
	return err
}

var escaped = strings.NewReplacer(`\`, `\\`, `'`, `''`)

// Literal returns the SQL for a text.
func Literal(text string) string { return "E'" + escaped.Replace(text) + "'" }

// TextArray returns the SQL for an array of texts.
func TextArray(texts []string) string {
	literals := make([]string, len(texts))
	for i, text := range texts {
		literals[i] = Literal(text)
	}
	return "ARRAY[" + strings.Join(literals, ",") + "]::text[]"
}
