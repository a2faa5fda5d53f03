package bolt

import (
	"context"
	"time"
)

// Briefly is Once for a write that takes a moment. If this process freezes meanwhile, the server soon frees its locks.
func (db *DB) Briefly(ctx context.Context, limit time.Duration, work func(*Tx) error) error {
	return db.once(ctx, Writing, limit, work)
}

// EndTransactions ends those of the pools whose Owner is one of the owners, and so frees their locks.
// A user may end their own. If the server refuses, the locks last until the transactions time out.
func (db *DB) EndTransactions(ctx context.Context, owners []any) {
	_ = db.Once(ctx, Writing, func(tx *Tx) error {
		var ids []any
		err := tx.Each("SHOW TRANSACTIONS YIELD transactionId, metaData WHERE metaData.maba IN $owners RETURN transactionId",
			Params{"owners": owners}, func(values []any) error {
				ids = append(ids, values[0])
				return nil
			})
		if err == nil && len(ids) > 0 {
			_, err = tx.Row("TERMINATE TRANSACTIONS $ids", Params{"ids": ids})
		}
		return err
	})
}
