package pg

import (
	"context"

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
