package integration

import (
	"context"
	"testing"

	"github.com/jackc/pgx/v5"

	tg "maba/internal/testgraph"
)

// begin opens a transaction, and runs the statements in it.
func (p *postgres) begin(sql string) pgx.Tx {
	p.t.Helper()
	tx := tg.Must(p.pool.Begin(p.t.Context()))
	p.t.Cleanup(func() { _ = tx.Rollback(context.Background()) })
	_, err := tx.Exec(p.t.Context(), sql)
	check(p.t, err)
	return tx
}

func (p *postgres) awaitWaiting(event string) {
	p.t.Helper()
	p.becomes("SELECT count(*) > 0 FROM pg_stat_activity WHERE datname = current_database() AND wait_event = '"+event+"'", "t")
}

// reloads has ten edges among twenty nodes in each of several shapes. Half of the edges are in e1.
const reloads = `
	CREATE VIEW pairs AS SELECT n AS source, n + 10 AS target FROM generate_series(0, 9) n;
	CREATE VIEW half AS SELECT * FROM pairs WHERE source < 5;
	CREATE TABLE e1 AS TABLE half; CREATE TABLE e2 AS TABLE pairs EXCEPT TABLE half; CREATE TABLE staging (LIKE e1);
	CREATE TABLE parted (LIKE e1) PARTITION BY RANGE (source); CREATE TABLE parent (LIKE e1);
	CREATE VIEW both_halves AS TABLE e1 UNION ALL TABLE e2;
	CREATE FUNCTION behind(name text) RETURNS TABLE (source int, target int) LANGUAGE plpgsql AS $$ BEGIN
		PERFORM pg_advisory_xact_lock_shared(7); RETURN QUERY EXECUTE 'TABLE ' || name; END $$;`

const (
	partitions = "ALTER TABLE parted ATTACH PARTITION e1 FOR VALUES FROM (0) TO (5); ALTER TABLE parted ATTACH PARTITION e2 FOR VALUES FROM (5) TO (10)"
	children   = "ALTER TABLE e1 INHERIT parent; ALTER TABLE e2 INHERIT parent"
	refill     = "TRUNCATE e1; INSERT INTO e1 TABLE half"
	recreate   = "DROP TABLE e1 CASCADE; CREATE TABLE e1 AS TABLE pairs"
	swap       = "INSERT INTO staging TABLE pairs; ALTER TABLE e1 RENAME TO old; ALTER TABLE staging RENAME TO e1"
)

func TestPostgresWaitsForAReloadThatIsUnderWay(t *testing.T) {
	for name, c := range map[string]struct {
		setup, load string
		args        []string
	}{
		"partition":  {setup: partitions, load: refill, args: []string{"--table", "parted"}},
		"child":      {setup: children, load: refill, args: []string{"--table", "parent"}},
		"function":   {load: refill, args: []string{"--query", "SELECT * FROM behind('both_halves')"}},
		"nodes":      {load: "TRUNCATE e1; INSERT INTO e1 SELECT generate_series(0, 19)", args: []string{"--table", "e2", "--nodes", "e1", "--node-column", "source"}},
		"recreated":  {load: recreate, args: []string{"--table", "e1"}},
		"swapped":    {load: swap, args: []string{"--table", "e1"}},
		"swap, drop": {load: swap + "; DROP TABLE old CASCADE", args: []string{"--table", "e1"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			db := newPostgres(t)
			db.exec(reloads + c.setup)
			load := db.begin(c.load)
			p := start(t, "run", "--json", "--from", db.url, c.args)
			db.awaitWaiting("relation")
			check(t, load.Commit(t.Context()))
			equal(t, "nodes", p.summary().Nodes, 20)
		})
	}
}

func TestPostgresReadsAgainAfterAReloadThatOvertookItsSnapshot(t *testing.T) {
	for name, c := range map[string]struct{ setup, load, table string }{
		"truncated": {partitions, refill, "parted"},
		"rewritten": {"", "DROP VIEW both_halves; ALTER TABLE e1 ALTER target TYPE int USING target + 0; CREATE VIEW both_halves AS TABLE e1 UNION ALL TABLE e2", "both_halves"},
		"recreated": {"", recreate, "e1"},
		"swapped":   {"", swap, "e1"},
		"attached": {partitions, `INSERT INTO staging TABLE half; ALTER TABLE parted DETACH PARTITION e1;
			ALTER TABLE parted ATTACH PARTITION staging FOR VALUES FROM (0) TO (5)`, "parted"},
		"inherited": {children, "INSERT INTO staging TABLE half; ALTER TABLE e1 NO INHERIT parent; ALTER TABLE staging INHERIT parent", "parent"},
		"repointed": {"", "INSERT INTO staging TABLE pairs; CREATE OR REPLACE VIEW both_halves AS TABLE staging", "both_halves"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			db := newPostgres(t)
			db.exec(reloads + c.setup)
			open := db.shutGate()
			p := start(t, "run", "--json", "--from", db.url, "--query", "SELECT * FROM behind('"+c.table+"')")
			db.awaitWaiting("advisory")
			db.exec(c.load)
			open()
			equal(t, "nodes", p.exits(0, "was reloaded or replaced").summary().Nodes, 20)
		})
	}
}

func TestPostgresReadsAViewWhoseTablesAreReloadedInTurn(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.exec(reloads)
	first, second := db.begin("TRUNCATE e2; INSERT INTO e2 TABLE pairs EXCEPT TABLE half"), db.begin("")
	p := start(t, "run", "--json", "--from", db.url, "--table", "both_halves")
	db.awaitWaiting("relation")
	refilled := make(chan error, 1)
	go func() {
		_, err := second.Exec(t.Context(), refill)
		refilled <- err
	}()
	const lockOnE1 = "SELECT count(*) FROM pg_locks WHERE relation = 'e1'::regclass AND "
	db.becomes(lockOnE1+"mode = 'AccessExclusiveLock'", "1")
	check(t, first.Commit(t.Context()))
	check(t, <-refilled)
	db.becomes(lockOnE1+"NOT granted", "1")
	check(t, second.Commit(t.Context()))
	equal(t, "nodes", p.summary().Nodes, 20)
}

func TestPostgresDoesNotTakeUpkeepForAReload(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.exec(reloads + partitions)
	open := db.shutGate()
	p := start(t, "run", "--json", "--from", db.url, "--query", "SELECT * FROM behind('parted')", "--retries", 0)
	db.awaitWaiting("advisory")
	check(t, db.begin("ALTER TABLE parted DETACH PARTITION e1").Rollback(t.Context()))
	db.exec("GRANT SELECT ON parted, e1 TO PUBLIC; ANALYZE parted; CREATE INDEX ON e1 (source); DELETE FROM e2")
	open()
	equal(t, "nodes", p.summary().Nodes, 20)
}

func TestAWaitingRunHoldsNoLockThatALoadNeeds(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.exec(reloads)
	load := db.begin("TRUNCATE e2")
	p := start(t, "run", "--json", "--from", db.url, "--table", "both_halves", "--retries", 0).says("waiting for a load")
	_, err := load.Exec(t.Context(), "TRUNCATE e1; INSERT INTO e1 TABLE pairs")
	check(t, err)
	check(t, load.Commit(t.Context()))
	equal(t, "nodes", p.summary().Nodes, 20)

	db.begin("TRUNCATE e2")
	refused(t, "raise --timeout", "--from", db.url, "--table", "e2", "--timeout", "1s", "--retries", 0)
}
