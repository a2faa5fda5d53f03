package integration

import (
	"context"
	"crypto/rand"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
	"github.com/neo4j/neo4j-go-driver/v5/neo4j/config"

	"maba/engine"
	tg "maba/internal/testgraph"
)

// labels holds each node's community and then its levels, joined by commas. None is empty.
type labels map[string]string

func (l labels) community(id string) string { return strings.Split(l[id], ",")[0] }

// A store is a place that a test can put a graph in, and read labels from without maba's help.
type store interface {
	// source replaces the store's graph, and returns the flags that read it.
	source(edges rows, isolated ...string) []string
	// sink makes sure that the store has the nodes, and returns the flags that write to it.
	sink(nodes []string) []string
	labels() labels
	// damage gives a node a community that is not its own.
	damage(id string)
}

var stores = []struct {
	name string
	open func(*testing.T) store
}{
	{"file", func(t *testing.T) store { return &files{t, t.TempDir(), "labels.csv"} }},
	{"jsonl", func(t *testing.T) store { return &files{t, t.TempDir(), "labels.jsonl"} }},
	{"postgres", func(t *testing.T) store { return newPostgres(t) }},
	{"neo4j", func(t *testing.T) store { return newNeo4j(t) }},
	{"cypher25", func(t *testing.T) store {
		long(t) // the same tests once more
		return neo4jAt(t, serverURL(t, "MABA_TEST_NEO4J_2025"))
	}},
}

func eachStore(t *testing.T, test func(*testing.T, store), only ...string) {
	for _, s := range stores {
		if len(only) == 0 || slices.Contains(only, s.name) {
			t.Run(s.name, func(t *testing.T) {
				if !strings.Contains(t.Name(), "/postgres") {
					once(t)
				}
				test(t, s.open(t))
			})
		}
	}
}

func unique(prefix string) string { return prefix + strings.ToLower(rand.Text()[:10]) }

func allIntegers(ids []string) bool {
	return !slices.ContainsFunc(ids, func(id string) bool { _, ok := engine.TextID([]byte(id)).Int(); return !ok })
}

// typed returns a cell as a database would hold it.
func typed(cell string, integer bool) any {
	switch {
	case cell == "":
		return nil
	case integer:
		return tg.Must(strconv.ParseInt(cell, 10, 64))
	}
	return cell
}

func weightOf(cell string) any {
	if weight, err := strconv.ParseFloat(cell, 64); err == nil {
		return weight
	}
	return nil
}

type files struct {
	t         *testing.T
	dir, name string
}

func csvSource(t *testing.T, edges rows) []string {
	return (&files{t: t, dir: t.TempDir()}).source(edges)
}

func (f *files) source(edges rows, isolated ...string) []string {
	save := func(name string, records [][]string) string {
		var text strings.Builder
		for _, record := range records {
			for i, cell := range record {
				text.WriteString(`"` + strings.ReplaceAll(cell, `"`, `""`) + `"` + map[bool]string{false: ",", true: "\n"}[i == len(record)-1])
			}
		}
		check(f.t, os.WriteFile(filepath.Join(f.dir, name), []byte(text.String()), 0o644))
		return filepath.Join(f.dir, name)
	}
	edgeRecords, nodeRecords := [][]string{{"source", "target", "weight"}}, [][]string{{"id"}}
	for _, row := range edges {
		edgeRecords = append(edgeRecords, row[:])
	}
	for _, id := range isolated {
		nodeRecords = append(nodeRecords, []string{id})
	}
	return []string{"--from", save("edges.csv", edgeRecords), "--nodes", save("nodes.csv", nodeRecords)}
}

func (f *files) path() string { return filepath.Join(f.dir, f.name) }

func (f *files) sink([]string) []string {
	return []string{"--to", f.path(), "--previous", f.path(), "--raw-ids"}
}

func (f *files) labels() labels {
	all := labels{}
	text, err := os.ReadFile(f.path())
	if err != nil {
		return all
	}
	if strings.HasSuffix(f.name, ".csv") {
		records := tg.Must(csv.NewReader(strings.NewReader(string(text))).ReadAll())
		labels := len(slices.DeleteFunc(records[0], func(column string) bool { return column == "maba_state" || column == "given_name" }))
		for _, record := range records[1:] {
			all[record[0]] = strings.Join(record[1:labels], ",")
		}
		return all
	}
	for line := range strings.Lines(string(text)) {
		var row struct {
			Node, Community any
			Levels          []any
		}
		decoder := json.NewDecoder(strings.NewReader(line))
		decoder.UseNumber()
		check(f.t, decoder.Decode(&row))
		all[fmt.Sprint(row.Node)] = joinLabels(row.Community, row.Levels)
	}
	return all
}

func joinLabels(community any, levels []any) string {
	return strings.NewReplacer("<nil>", "", "-1", "").Replace(strings.Join(flat(append([]any{community}, levels...)), ","))
}

func (f *files) damage(id string) {
	text, was := string(tg.Must(os.ReadFile(f.path()))), f.labels().community(id)
	text = strings.NewReplacer("\n"+id+","+was+",", "\n"+id+",999,", id+`","community":`+was, id+`","community":999`).Replace(text)
	check(f.t, os.WriteFile(f.path(), []byte(text), 0o644))
}

// postgres is a database of a test's own.
type postgres struct {
	t    *testing.T
	url  string
	pool *pgxpool.Pool
}

func withPath(rawURL, path string) string {
	u := tg.Must(url.Parse(rawURL))
	u.Path = "/" + path
	return u.String()
}

func postgresAt(t *testing.T, url string) *postgres {
	p := &postgres{t, url, tg.Must(pgxpool.New(t.Context(), url))}
	t.Cleanup(p.pool.Close)
	return p
}

func newPostgres(t *testing.T) *postgres {
	admin, name := postgresAt(t, serverURL(t, "MABA_TEST_POSTGRES")), unique("maba_")
	admin.exec("CREATE DATABASE " + name)
	admin.exec("ALTER DATABASE " + name + " SET search_path = public") // the test role has the name of maba's schema
	t.Cleanup(func() {
		admin.becomes("SELECT count(*) FROM pg_replication_slots WHERE database = '"+name+"'", "0")
		admin.exec("DROP DATABASE " + name + " WITH (FORCE)")
	})
	return postgresAt(t, withPath(admin.url, name))
}

func (p *postgres) exec(sql string, args ...any) {
	p.t.Helper()
	_, err := p.pool.Exec(context.Background(), sql, args...)
	check(p.t, err)
}

// text returns a query's rows on lines, with | between the columns.
func (p *postgres) text(sql string, args ...any) string {
	p.t.Helper()
	result, err := p.pool.Query(context.Background(), sql, append([]any{pgx.QueryExecModeSimpleProtocol}, args...)...)
	check(p.t, err)
	var lines []string
	for result.Next() {
		var cells []string
		for _, raw := range result.RawValues() {
			cells = append(cells, string(raw))
		}
		lines = append(lines, strings.Join(cells, "|"))
	}
	check(p.t, result.Err())
	return strings.Join(lines, "\n")
}

func (p *postgres) is(sql, want string) {
	p.t.Helper()
	equal(p.t, sql, p.text(sql), want)
}

func (p *postgres) becomes(sql, want string) {
	p.t.Helper()
	eventually(p.t, sql+" gives "+want, func() bool { return p.text(sql) == want })
}

func (p *postgres) source(edges rows, isolated ...string) []string {
	integers := allIntegers(append(edges.nodes(), isolated...))
	idType := map[bool]string{true: "bigint", false: "text"}[integers]
	p.exec(fmt.Sprintf(`DROP TABLE IF EXISTS edges, nodes; CREATE TABLE edges (source %[1]s, target %[1]s, weight float8); CREATE TABLE nodes (id %[1]s)`, idType))
	p.pool.Reset() // the driver remembers the old types
	_, err := p.pool.CopyFrom(p.t.Context(), pgx.Identifier{"edges"}, []string{"source", "target", "weight"}, pgx.CopyFromSlice(len(edges), func(i int) ([]any, error) {
		return []any{typed(edges[i][0], integers), typed(edges[i][1], integers), weightOf(edges[i][2])}, nil
	}))
	check(p.t, err)
	p.exec("INSERT INTO nodes SELECT unnest($1::text[])::"+idType, isolated)
	return []string{"--from", p.url, "--table", "edges", "--nodes", "nodes"}
}

func (p *postgres) sink([]string) []string { return []string{"--to", p.url} }

func (p *postgres) labels() labels { return p.labelsOf("default") }

func (p *postgres) labelsOf(job string) labels {
	all, table := labels{}, pgx.Identifier{"maba", job + "_nodes"}.Sanitize()
	if p.text("SELECT to_regclass($1)", table) == "" {
		return all
	}
	result, _ := p.pool.Query(p.t.Context(), `SELECT node_id::text, concat(community, ',', array_to_string(levels, ',', '')) FROM `+table)
	var id, row string
	tg.Must(pgx.ForEachRow(result, []any{&id, &row}, func() error {
		all[id] = row
		return nil
	}))
	return all
}

func (p *postgres) damage(id string) {
	p.exec("UPDATE maba.default_nodes SET community = 999, levels = '{{1},{2}}' WHERE node_id::text = $1", id)
}

// graph is the part of a Neo4j database that has a test's own label. Its job has the same name.
type graph struct {
	t          *testing.T
	url, label string
	driver     neo4j.DriverWithContext
}

func newNeo4j(t *testing.T) *graph { return neo4jAt(t, serverURL(t, "MABA_TEST_NEO4J")) }

func neo4jAt(t *testing.T, rawURL string) *graph {
	u := tg.Must(url.Parse(rawURL))
	password, _ := u.User.Password()
	g := &graph{t, rawURL, unique("T"), tg.Must(neo4j.NewDriverWithContext(u.Scheme+"://"+u.Host, neo4j.BasicAuth(u.User.Username(), password, ""),
		func(c *config.Config) { c.TelemetryDisabled = true }))}
	t.Cleanup(func() {
		g.deleteAll("MATCH (n) WHERE n:@ OR coalesce(n.job, n.withdrawn_job) STARTS WITH '@' OR n.test = '@'")
		_ = g.driver.Close(context.Background())
	})
	return g
}

// cypher runs a query, in which @ stands for the label, and returns its rows.
func (g *graph) cypher(query string, params ...any) (all [][]any) {
	g.t.Helper()
	named := map[string]any{}
	for i, param := range params {
		named[fmt.Sprint("p", i+1)] = param
	}
	result, err := neo4j.ExecuteQuery(context.Background(), g.driver, strings.ReplaceAll(query, "@", g.label), named, neo4j.EagerResultTransformer)
	check(g.t, err)
	for _, record := range result.Records {
		all = append(all, record.Values)
	}
	return all
}

func (g *graph) is(query, want string) {
	g.t.Helper()
	equal(g.t, query, fmt.Sprint(g.cypher(query)), want)
}

func (g *graph) deleteAll(match string) {
	for deleted := true; deleted; {
		deleted = g.cypher(match + " WITH n LIMIT 500 DETACH DELETE n RETURN count(*) > 0")[0][0] == true
	}
}

// internal creates the nodes that are missing, and returns the internal id of each.
func (g *graph) internal(nodes []string) map[string]any {
	ids, integers := map[string]any{}, allIntegers(nodes)
	note := func(created [][]any) {
		for _, row := range created {
			ids[fmt.Sprint(row[0])] = row[1]
		}
	}
	note(g.cypher("MATCH (n:@) RETURN n.key, id(n)"))
	var missing []any
	for _, id := range nodes {
		if ids[id] == nil {
			missing = append(missing, typed(id, integers))
		}
	}
	for batch := range slices.Chunk(missing, 2000) {
		note(g.cypher("UNWIND $p1 AS key CREATE (n:@ {key: key}) RETURN key, id(n)", batch))
	}
	return ids
}

func (g *graph) source(edges rows, isolated ...string) []string {
	g.deleteAll("MATCH (n:@)")
	ids := g.internal(append(edges.nodes(), isolated...))
	g.cypher("CREATE (n:@)-[:LINK]->(n) DETACH DELETE n")
	for batch := range slices.Chunk(edges, 2000) {
		var list []any
		for _, row := range batch {
			list = append(list, []any{ids[row[0]], ids[row[1]], weightOf(row[2])})
		}
		g.cypher("UNWIND $p1 AS row MATCH (a), (b) WHERE id(a) = row[0] AND id(b) = row[1] CREATE (a)-[:LINK {weight: row[2]}]->(b)", list)
	}
	return []string{"--from", g.url, "--label", g.label, "--type", "LINK", "--key", "key"}
}

func (g *graph) sink(nodes []string) []string {
	g.internal(nodes)
	return []string{"--to", g.url, "--to-label", g.label, "--to-key", "key", "--job", g.label}
}

func (g *graph) labels() labels {
	all := labels{}
	for _, row := range g.cypher("MATCH (n:@) WHERE size(keys(n)) > 1 RETURN n.key, n.community, coalesce(n.community_levels, [])") {
		all[fmt.Sprint(row[0])] = joinLabels(row[1], row[2].([]any))
	}
	return all
}

func (g *graph) damage(id string) {
	g.cypher("MATCH (n:@ {key: $p1}) SET n.community = 'x', n.community_levels = [1.5]", id)
}

func (g *graph) begin() (neo4j.ExplicitTransaction, neo4j.SessionWithContext) {
	session := g.driver.NewSession(g.t.Context(), neo4j.SessionConfig{})
	g.t.Cleanup(func() { _ = session.Close(context.Background()) })
	return tg.Must(session.BeginTransaction(g.t.Context())), session
}

func (g *graph) in(tx neo4j.ExplicitTransaction, query string) {
	tg.Must(tg.Must(tx.Run(g.t.Context(), strings.ReplaceAll(query, "@", g.label), nil)).Consume(g.t.Context()))
}

// awaitBlocked returns once a transaction waits for a lock.
func (g *graph) awaitBlocked() {
	eventually(g.t, "a write is blocked", func() bool {
		return len(g.cypher("SHOW TRANSACTIONS YIELD status WHERE status STARTS WITH 'Blocked' RETURN status")) > 0
	})
}
