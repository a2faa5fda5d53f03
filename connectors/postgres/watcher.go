package postgres

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"maba/internal/db/pg"
)

// A watcher ends a stream when its tables or its publication change in the catalogue. A table that
// is swapped in, or a partition that is attached or truncated, changes the graph and sends nothing.
type watcher struct {
	link        *pg.Link
	roots       []string
	publication string
	was         string // the fingerprint in the snapshot of the read
	ending      <-chan struct{}
	log         *slog.Logger
}

// A row of the catalogue gets another xmin with each change. VACUUM and ANALYZE leave that alone.
// That of a table is left out, since a GRANT changes it, and after_sql may have one.
const fingerprint = `
	WITH RECURSIVE tree (oid) AS (SELECT to_regclass(name)::oid FROM unnest($1::text[]) AS name UNION SELECT inhrelid FROM pg_inherits JOIN tree ON inhparent = oid),
	publication AS (SELECT oid, xmin FROM pg_publication WHERE pubname = $2::text)
	SELECT md5(string_agg(fact, ',' ORDER BY fact)) FROM (
		SELECT concat_ws(' ', oid, relnamespace, relname, relfilenode, relreplident, relowner, relrowsecurity, relforcerowsecurity) FROM pg_class WHERE oid = ANY (array(TABLE tree))
		UNION ALL SELECT concat_ws(' ', inhrelid, inhparent, xmin) FROM pg_inherits WHERE inhrelid = ANY (array(TABLE tree))
		UNION ALL SELECT concat_ws(' ', indexrelid, indisreplident) FROM pg_index WHERE indrelid = ANY (array(TABLE tree)) AND (indisprimary OR indisreplident)
		UNION ALL SELECT concat_ws(' ', oid, xmin) FROM pg_enum WHERE enumtypid IN (
			SELECT unnest(ARRAY[t.oid, typbasetype, typelem]) FROM pg_attribute JOIN pg_type t ON t.oid = atttypid WHERE attrelid = ANY (array(TABLE tree)))
		UNION ALL SELECT concat_ws(' ', attrelid, attnum, xmin) FROM pg_attribute WHERE attrelid = ANY (array(TABLE tree))
		UNION ALL SELECT concat_ws(' ', oid, xmin) FROM publication
		UNION ALL SELECT concat_ws(' ', oid, xmin) FROM pg_publication_rel WHERE prpubid IN (SELECT oid FROM publication)
		UNION ALL SELECT current_setting('synchronous_standby_names') %s) AS facts (fact)`

func (w *watcher) fingerprint(ctx context.Context, tx pgx.Tx) (text string, err error) {
	schemas := ""
	if pg.MajorVersion(tx) >= 15 {
		schemas = "UNION ALL SELECT oid::text FROM pg_publication_namespace WHERE pnpubid IN (SELECT oid FROM publication)"
	}
	err = tx.QueryRow(ctx, fmt.Sprintf(fingerprint, schemas), w.roots, w.publication).Scan(&text)
	return text, err
}

// watch returns why the stream must end.
func (w *watcher) watch(ctx context.Context) error {
	defer w.link.Close()
	var asked time.Time // when the end was
	var writers []string
	for pause, told := time.Second, false; ; {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-w.ending:
			asked, w.ending = time.Now(), nil
		case <-time.After(pause):
		}
		var now string
		var processes []string
		err := w.link.Transact(ctx, pg.Reading, func(tx pgx.Tx) (err error) {
			if now, err = w.fingerprint(ctx, tx); err != nil || asked.IsZero() {
				return err
			}
			writers, processes, err = openWriters(ctx, tx, writers)
			return err
		})
		switch {
		case err != nil:
			return err
		case now != w.was:
			return outOfStep("a table or the publication was altered")
		case asked.IsZero():
			continue
		case len(writers) == 0:
			return io.EOF
		case !told && time.Since(asked) > 5*time.Second:
			w.log.Warn("a full run is due, and waits for open transactions to end, so the labels may fall behind", "pids", strings.Join(processes, ", "))
			told = true
		}
		pause = min(10*time.Millisecond+time.Since(asked)/4, time.Second)
	}
}
