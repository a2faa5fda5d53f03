package integration

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"

	tg "maba/internal/testgraph"
)

// modelPostgres is a database in which maba is no superuser, so that row security can bind it. The test itself is one.
type modelPostgres struct {
	*postgres
	w       *trial
	roleURL string
}

func openModelPostgres(w *trial) modelStore {
	p := &modelPostgres{postgres: newPostgres(w.t), w: w}
	role, roleURL := p.newRole("REPLICATION IN ROLE pg_read_all_stats")
	p.roleURL = roleURL
	idType := "bigint"
	if w.is("text-ids") {
		idType = "text"
	}
	p.exec(fmt.Sprintf(`CREATE TABLE edges (source %[1]s, target %[1]s, weight float8, tenant text, sort text, at timestamptz);
		CREATE INDEX ON edges (at); CREATE INDEX ON edges (source, target); CREATE TABLE more (LIKE edges INCLUDING ALL);
		ALTER TABLE edges REPLICA IDENTITY FULL; ALTER TABLE more REPLICA IDENTITY FULL;
		CREATE PUBLICATION maba FOR TABLE edges, more; GRANT SELECT ON edges, more TO %[2]s`, idType, role))
	return p
}

func (w *trial) postgres() *modelPostgres { return w.store.(*modelPostgres) }

func (p *modelPostgres) load(_, to graphSet) {
	tables := map[string][]any{p.w.names.edges: {}, "more": {}}
	for group, g := range to {
		for a, weight := range g {
			table := p.w.names.edges
			if p.w.is("two-tables") && a.inSecondTable() {
				table = "more"
			}
			tables[table] = append(tables[table], map[string]any{"source": a.source.id, "target": a.target.id, "weight": weight, "tenant": p.w.tenantOf(group, a), "sort": a.target.kind})
		}
	}
	check(p.t, pgx.BeginFunc(p.t.Context(), p.pool, func(tx pgx.Tx) error {
		for table, all := range tables {
			_, err := tx.Exec(p.t.Context(), strings.ReplaceAll(`WITH new AS (SELECT * FROM json_populate_recordset(NULL::@, $1)),
				gone AS (DELETE FROM @ WHERE (source, target, tenant, sort) NOT IN (SELECT source, target, tenant, sort FROM new)),
				reweighed AS (UPDATE @ old SET weight = new.weight, at = now() FROM new
					WHERE (old.source, old.target, old.tenant, old.sort) = (new.source, new.target, new.tenant, new.sort) AND old.weight <> new.weight)
				INSERT INTO @ SELECT source, target, weight, tenant, sort, now() FROM new
					WHERE (source, target, tenant, sort) NOT IN (SELECT source, target, tenant, sort FROM @)`, "@", table), string(tg.Must(json.Marshal(all))))
			if err != nil {
				return err
			}
		}
		return nil
	}))
}

func (p *modelPostgres) rename(from, to sourceNames) {
	if from.edges != to.edges {
		p.exec("ALTER TABLE " + from.edges + " RENAME TO " + to.edges)
	}
	if from.weight != to.weight {
		p.exec(fmt.Sprintf("ALTER TABLE %s RENAME %s TO %s; ALTER TABLE more RENAME %[2]s TO %[3]s", to.edges, from.weight, to.weight))
	}
}

func (p *modelPostgres) source() []string {
	flags := append(p.w.kindFlags(), "--from", p.roleURL, "--table", p.w.names.edges)
	if p.w.is("two-tables") {
		flags = append(flags, "--table", "more")
	}
	switch {
	case p.w.is("asking"):
		return append(flags, "--changed-at", "at")
	case p.w.is("followed"):
		return append(flags, "--publication", "maba")
	}
	return flags
}

func (p *modelPostgres) sink(job string) []string { return []string{"--to", p.roleURL, "--job", job} }

func (p *modelPostgres) erase(job string, flags ...any) {
	start(p.t, "clean", job, "--to", p.roleURL, "--yes", flat(flags)).exits(0)
}

func (p *modelPostgres) settle() {
	p.becomes("SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND usename <> current_user", "0")
}

// table returns the name of one of the job's relations.
func (p *modelPostgres) table(kind, suffix string) string {
	if kind != "" {
		suffix = kind + "_" + suffix
	}
	return pgx.Identifier{"maba", p.w.job + "_" + suffix}.Sanitize()
}

// onUsers runs statements in which @nodes, @moves and @memberships stand for the relations of the edges' sources,
// and @main for the condition that a row is of the main group.
func (p *modelPostgres) onUsers(statements string) {
	p.t.Helper()
	kind, main := p.w.vertexOf("User", 0).kind, "true"
	if p.w.is("grouped") {
		main = "group_id = '" + mainGroup + "'"
	}
	p.exec(strings.NewReplacer("@nodes", p.table(kind, "nodes"), "@moves", p.table(kind, "moves"), "@memberships", p.table(kind, "memberships"), "@main", main).Replace(statements))
}

func (p *modelPostgres) read() (s snapshot) {
	ctx := p.t.Context()
	tx := tg.Must(p.pool.BeginTx(ctx, pgx.TxOptions{IsoLevel: pgx.RepeatableRead}))
	defer tx.Rollback(context.Background())
	text := func(query string, args ...any) (text string) {
		check(p.t, tx.QueryRow(ctx, "SELECT coalesce(("+query+")::text, '')", args...).Scan(&text))
		return text
	}
	exists := func(relation string) bool { return text("SELECT to_regclass($1)", relation) != "" }
	rowsOf := func(query string, args ...any) (all []resultRow) {
		check(p.t, json.Unmarshal([]byte(cmp.Or(text("SELECT json_agg(r) FROM ("+query+") r", args...), "[]")), &all))
		return all
	}
	if !exists("maba.runs") {
		return s
	}
	s.rest = text(`SELECT (SELECT max(version_id) FROM maba.maba_version) || ' ' || string_agg(relname, ' ' ORDER BY relname) FROM pg_class WHERE relnamespace = 'maba'::regnamespace`)
	for _, r := range rowsOf(`SELECT *, array(SELECT modularity FROM maba.levels WHERE run_id = r.run_id ORDER BY level) AS modularities,
			array(SELECT communities FROM maba.levels WHERE run_id = r.run_id ORDER BY level) AS community_counts
		FROM maba.runs r WHERE job = $1 AND status = 'published' ORDER BY run_id`, p.w.job) {
		s.addRun(r, p.w.is("grouped"))
	}
	for _, r := range rowsOf("SELECT group_id, level, community, parent, size FROM maba.current_communities WHERE job = $1", p.w.job) {
		s.addCommunity(r)
	}
	for _, kind := range []string{"", "User", "user", "Item"} {
		nodes := p.table(kind, "nodes")
		if !exists(nodes) {
			continue
		}
		levels := 0
		for _, r := range rowsOf("TABLE " + nodes) {
			s.of(r.Group).nodes[r.vertex(kind)] = r.node()
			levels = max(levels, len(r.Levels))
		}
		if view := p.table(kind, "memberships"); !exists(view) {
			s.flaws = append(s.flaws, view+" is missing")
		}
		for _, r := range rowsOf("SELECT * FROM " + p.table(kind, "moves") + " WHERE old_community IS DISTINCT FROM new_community ORDER BY run_id, node_id") {
			result := s.of(r.Group)
			result.moves = append(result.moves, storedMove{r.RunID, r.vertex(kind), orNoLabel(r.OldCommunity), orNoLabel(r.NewCommunity)})
		}
		indexes := text("SELECT string_agg(pg_get_indexdef(indexrelid), ' ') FROM pg_index WHERE indrelid = $1::text::regclass", nodes)
		for level := 1; level <= levels; level++ {
			if !strings.Contains(indexes, fmt.Sprintf("levels[%d]", level)) {
				s.flaws = append(s.flaws, fmt.Sprintf("level %d of %s has no index", level, nodes))
			}
		}
	}
	return s
}
