package worker

import (
	"context"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"maba/cmd/maba/internal/config"
	"maba/internal/db/bolt"
	"maba/internal/db/pg"
	"maba/internal/fault"
	"maba/writeback"
)

const erasedError = "its error quoted a node that has been forgotten"

// Forget erases those errors of a job's requests that quote one of some ids. It does nothing where there is no queue.
func Forget(ctx context.Context, settings config.Worker, job string, ids []string) error {
	policy := fault.Policy{Timeout: time.Minute, Retries: 2}
	quotes := func(text string) bool { return writeback.Mentions(text, ids...) }
	switch config.KindOf(settings.URL) {
	case config.Postgres:
		server, err := pg.NewServer(settings.URL, policy)
		if err != nil {
			return err
		}
		sql := pg.Migrations{Schema: settings.Schema}.SQL
		return server.Transact(ctx, pg.Writing, func(tx pgx.Tx) error { return forgetInPostgres(ctx, tx, sql, job, quotes) })
	case config.Neo4j:
		server, err := bolt.NewServer(settings.URL, "", policy)
		if err != nil {
			return err
		}
		db, err := server.Open()
		if err != nil {
			return err
		}
		defer db.Close()
		return db.Transact(ctx, bolt.Writing, func(tx *bolt.Tx) error { return forgetInNeo4j(tx, job, quotes) })
	}
	return nil
}

func forgetInPostgres(ctx context.Context, tx pgx.Tx, sql func(string) string, job string, quotes func(string) bool) error {
	var exists bool
	if err := tx.QueryRow(ctx, `SELECT to_regclass($1) IS NOT NULL`, sql("@schema@.worker_requests")).Scan(&exists); err != nil || !exists {
		return err
	}
	rows, _ := tx.Query(ctx, sql(`SELECT DISTINCT error FROM @schema@.worker_requests WHERE job = $1 AND error IS NOT NULL`), job)
	texts, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil {
		return err
	}
	quoting := slices.DeleteFunc(texts, func(text string) bool { return !quotes(text) })
	if _, err := tx.Exec(ctx, sql(`UPDATE @schema@.worker_requests SET error = $3 WHERE job = $1 AND error = ANY ($2)`), job, quoting, erasedError); err != nil {
		return err
	}
	// What River keeps of the work that has ended has those errors too, and is of no further use.
	_, err = tx.Exec(ctx, sql(`DELETE FROM @schema@.river_job WHERE args->>'job' = $1 AND finalized_at IS NOT NULL
		AND NOT EXISTS (SELECT FROM @schema@.worker_requests WHERE job = $1 AND state = 'running')`), job)
	return err
}

func forgetInNeo4j(tx *bolt.Tx, job string, quotes func(string) bool) error {
	var quoting []string
	err := tx.Each(`MATCH (n:MabaRequest {job: $job}) RETURN DISTINCT n.error`, bolt.Params{"job": job}, func(values []any) error {
		if text, _ := values[0].(string); quotes(text) {
			quoting = append(quoting, text)
		}
		return nil
	})
	if err != nil || len(quoting) == 0 {
		return err
	}
	_, err = tx.Row(`MATCH (n:MabaRequest {job: $job}) WHERE n.error IN $quoting SET n.error = $erased`, bolt.Params{"job": job, "quoting": quoting, "erased": erasedError})
	return err
}
