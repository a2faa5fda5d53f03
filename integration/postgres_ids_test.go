package integration

import (
	"fmt"
	"testing"
)

const idTypes = `CREATE SCHEMA "Ext"; CREATE EXTENSION citext; CREATE DOMAIN email AS citext;
	CREATE COLLATION "Ext".blind (provider = icu, locale = '@colStrength=secondary', deterministic = false);
	CREATE TYPE "Ext"."a ""role""" AS ENUM ('x', 'y', 'z', 'w');`

func TestIDsThatPostgresHoldsEqualAreOneNode(t *testing.T) {
	const names, renamed = "('Ann', 'bob'), ('BOB', 'cy'), ('cy', 'ann')", "('ann', 'Bob'), ('Bob', 'CY'), ('CY', 'ann')"
	for _, c := range []struct{ idType, first, chosen, second, respelt string }{
		{"citext", names, "Ann BOB cy", renamed, "Bob CY ann"},
		{"email", names, "Ann BOB cy", renamed, "Bob CY ann"},
		{`text COLLATE "Ext".blind`, names, "Ann BOB cy", renamed, "Bob CY ann"},
		{`char(9) COLLATE "Ext".blind`, names, "Ann BOB cy", renamed, "Bob CY ann"},
		{"numeric", "(1, 2.0), (2, 3.50), (3.5, 1.00)", "1 2 3.5", "(1.0, 2.0), (2.0, 3.50), (3.50, 1.0)", "1.0 2.0 3.50"},
		{"float8", "('-0', 1), (1, 2), (2, 0)", "0 1 2", "('-0', 1), (1, 2), (2, '-0')", "-0 1 2"},
	} {
		t.Run(c.idType, func(t *testing.T) {
			t.Parallel()
			db := newPostgres(t)
			db.exec(idTypes + fmt.Sprintf("CREATE TABLE e (source %[1]s, target %[1]s); INSERT INTO e VALUES %s", c.idType, c.first))
			const stored = `SELECT string_agg(concat(node_id), ' ' ORDER BY concat(node_id) COLLATE "C") FROM maba.default_nodes`
			args := []string{"--from", db.url, "--to", db.url}
			equal(t, "nodes", run(t, args, "--table", "e", "--nodes", "SELECT target FROM e").Nodes, 3)
			db.is(stored, c.chosen)
			db.is("SELECT count(*) FROM e JOIN maba.default_nodes a ON a.node_id = source JOIN maba.default_nodes b ON b.node_id = target", "3")
			equal(t, "changed by row order", run(t, args, "--query", "SELECT target AS source, source AS target FROM e ORDER BY ctid DESC").ChangedNodes, 0)
			db.is(stored, c.chosen)

			db.exec("TRUNCATE e; INSERT INTO e VALUES " + c.second)
			equal(t, "changed by spelling", run(t, args, "--table", "e").ChangedNodes, 0)
			db.is(stored, c.respelt)
			db.is("SELECT DISTINCT community FROM maba.default_nodes", "0")
		})
	}
}

func TestNodeIDsJoinToAnyKeyTypeWithoutACast(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.exec(idTypes)
	for i, c := range [][5]string{
		{`"Ext"."a ""role"""`, "x", "y", "z", "w"}, {"bytea", `\x00`, `\xff`, `a\\`, "b"}, {"inet", "10.0.0.1", "10.0.0.1/8", "::1", "10.0.0.2"},
		{"numeric(30, 2)", "1", "1.5", "1e25", "2"}, {"date", "2020-01-02", "2020-02-01", "infinity", "2021-01-01"}, {"bit(2)", "00", "01", "10", "11"},
		{"timestamptz", "2020-01-02", "2020-02-01", "2020-03-01", "2021-01-01"}, {"cidr", "10.0.0.0/8", "10.0.0.0/9", "::1", "10.0.0.2"},
	} {
		db.exec(fmt.Sprintf("CREATE TABLE e%d (source %[2]s, target %[2]s); INSERT INTO e%[1]d VALUES ('%[3]s', '%[4]s'), ('%[4]s', '%[5]s')", i, c[0], c[1], c[2], c[3]))
		args := []string{"--from", db.url, "--table", fmt.Sprint("e", i), "--to", db.url + "&timezone=Asia/Tokyo", "--job", fmt.Sprint("j", i)}
		run(t, args)
		db.exec(fmt.Sprintf("UPDATE e%d SET target = '%s' WHERE target = '%s'", i, c[4], c[3]))
		equal(t, c[0]+" changed", run(t, args).ChangedNodes, 2)
		db.is(fmt.Sprintf("SELECT count(*), (SELECT count(*) FROM maba.j%d_nodes) FROM maba.j%[1]d_nodes JOIN e%[1]d ON node_id IN (source, target)", i), "4|3")
	}
	from := []string{"--from", db.url, "--query"}
	equal(t, "integer beside numeric", run(t, from, "SELECT 2 AS source, 3.0 AS target UNION SELECT 3, 2.0").Nodes, 2)
	run(t, from, `SELECT '{}'::json AS source, '[]'::json AS target`, db.sink(nil))
	db.is("SELECT DISTINCT pg_typeof(node_id) FROM maba.default_nodes", "text")
	start(t, "run", from, "SELECT 'a'::citext AS source, 'A' AS target").exits(0, "compared as text and not as public.citext")
	refused(t, "holds ids of type inet", csvSource(t, triangles("a")), db.sink(nil), "--job", "j2")
}

func TestIDTypesThatTheRoleMayNotName(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	role, url := db.newRole("")
	db.exec(idTypes + `ALTER EXTENSION citext SET SCHEMA "Ext";
		CREATE TABLE a (source "Ext".citext, target "Ext".citext); CREATE TABLE b (source text COLLATE "Ext".blind, target varchar);
		INSERT INTO a VALUES ('Ann', 'bob'), ('BOB', 'ann'); INSERT INTO b TABLE a; GRANT SELECT ON a, b TO ` + role)
	for _, table := range []string{"a", "b"} {
		p := start(t, "run", "--json", "--from", url, "--table", table, "--to", url, "--job", table)
		equal(t, "nodes", p.exits(0, "holds them as text").summary().Nodes, 2)
	}
}

func TestLooseIDsInATableOfText(t *testing.T) {
	t.Parallel()
	db, other := newPostgres(t), newPostgres(t)
	db.exec(idTypes + "CREATE TABLE e (source citext, target citext); INSERT INTO e VALUES ('Ann', 'bob'), ('BOB', 'cy'), ('cy', 'ann')")
	from := []string{"--from", db.url, "--table", "e"}
	const stored = "SELECT string_agg(node_id, ' ' ORDER BY node_id), pg_typeof(min(node_id)) FROM maba.default_nodes"

	t.Log("a sink that lacks the type")
	start(t, "run", from, other.sink(nil)).exits(0, "lacks the ids' type public.citext")
	other.is(stored, "Ann BOB cy|text")
	equal(t, "changed", run(t, from, other.sink(nil)).ChangedNodes, 0)

	t.Log("a table that has a row for each spelling")
	run(t, "--from", db.url, "--query", "SELECT source::text, target::text FROM e", db.sink(nil))
	db.is(stored, "Ann BOB ann bob cy|text")
	start(t, "run", from, db.sink(nil)).exits(0, "join on node_id::public.citext")
	db.is(stored, "Ann BOB cy|text")
	db.exec("UPDATE e SET source = lower(source)")
	equal(t, "changed", run(t, from, db.sink(nil)).ChangedNodes, 0)
	db.is(stored, "ann bob cy|text")
	run(t, "--from", db.url, "--query", "SELECT 1.5 AS source, 2.0 AS target", db.sink(nil), "--allow-shrink", "--accept", "other-graph")
	db.is(stored, "1.5 2.0|text")
}
