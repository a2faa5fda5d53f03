package postgres

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"maba/internal/db/pg"
	"maba/internal/fault"
)

// A catalog has fingerprints of what a stream depends on. A table that is swapped in, or a
// partition that is attached or truncated, changes the graph and sends nothing.
type catalog struct {
	tables string
	// publication is apart, since a slot cannot be trusted with the transactions that were open when that changed.
	publication string
}

// A row of the catalogue gets another xmin with each change. VACUUM and ANALYZE leave that alone.
// That of a table is left out, since a GRANT changes it, and after_sql may have one.
const fingerprints = `
	WITH RECURSIVE tree (oid) AS (SELECT to_regclass(name)::oid FROM unnest($1::text[]) AS name UNION SELECT inhrelid FROM pg_inherits JOIN tree ON inhparent = oid),
	publication AS (SELECT oid, xmin FROM pg_publication WHERE pubname = $2::text)
	SELECT (SELECT md5(string_agg(fact, ',' ORDER BY fact)) FROM (
		SELECT concat_ws(' ', oid, relnamespace, relname, relfilenode, relreplident, relowner, relrowsecurity, relforcerowsecurity) FROM pg_class WHERE oid = ANY (array(TABLE tree))
		UNION ALL SELECT concat_ws(' ', inhrelid, inhparent, xmin) FROM pg_inherits WHERE inhrelid = ANY (array(TABLE tree))
		UNION ALL SELECT concat_ws(' ', indexrelid, indisreplident) FROM pg_index WHERE indrelid = ANY (array(TABLE tree)) AND (indisprimary OR indisreplident)
		UNION ALL SELECT concat_ws(' ', oid, xmin) FROM pg_enum WHERE enumtypid IN (
			SELECT unnest(ARRAY[t.oid, typbasetype, typelem]) FROM pg_attribute JOIN pg_type t ON t.oid = atttypid WHERE attrelid = ANY (array(TABLE tree)))
		UNION ALL SELECT concat_ws(' ', attrelid, attnum, xmin) FROM pg_attribute WHERE attrelid = ANY (array(TABLE tree))
		UNION ALL SELECT current_setting('synchronous_standby_names')) AS facts (fact)),
	(SELECT md5(coalesce(string_agg(fact, ',' ORDER BY fact), '')) FROM (
		SELECT concat_ws(' ', oid, xmin) FROM publication
		UNION ALL SELECT concat_ws(' ', oid, xmin) FROM pg_publication_rel WHERE prpubid IN (SELECT oid FROM publication) %s) AS facts (fact))`

func (s *source) readCatalog(ctx context.Context, tx pgx.Tx, p *plan) (c catalog, err error) {
	schemas := ""
	if pg.MajorVersion(tx) >= 15 {
		schemas = "UNION ALL SELECT oid::text FROM pg_publication_namespace WHERE pnpubid IN (SELECT oid FROM publication)"
	}
	err = tx.QueryRow(ctx, fmt.Sprintf(fingerprints, schemas), p.roots, s.Publication).Scan(&c.tables, &c.publication)
	return c, err
}

// watch tells a receiver of the catalogue once a second, until an error.
func (s *source) watch(r *receiver) error {
	ctx := r.alive
	link := s.server.Link()
	defer link.Close()
	for fault.Sleep(ctx, time.Second) == nil {
		err := link.Transact(ctx, pg.Reading, func(tx pgx.Tx) error {
			now, err := takeSnapshot(ctx, tx)
			if err != nil {
				return err
			}
			c, err := s.readCatalog(ctx, tx, r.plan)
			if err == nil {
				r.observe(now, c)
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	return context.Cause(ctx)
}
