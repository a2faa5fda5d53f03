package integration

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	tg "maba/internal/testgraph"
)

// tenants are graphs by their group. Their ids overlap. Each node is named after its group and id.
type tenants map[string]rows

func someTenants(night int) tenants {
	all := tenants{"=x": rows{{"1", "2", "1"}}}
	for i, size := range []int{400, 140, 110} {
		edges := social(size, uint64(i))
		all[fmt.Sprint(i+1)] = edges[night*i*len(edges)/40:][:len(edges)*9/10] // of which the first never changes
	}
	return all
}

// A groupStore is a source and a sink of groups.
type groupStore interface {
	groupSource(tenants) []string
	groupSink(tenants) []string
	groupLabels() map[string]labels
}

func (f *files) groupSource(all tenants) []string {
	edges, nodes := "source,tenant_id,target,weight\n", "id,tenant_id,name\n"
	for group, some := range all {
		for _, e := range some {
			edges += fmt.Sprintf("%s,%s,%s,%s\n", e[0], group, e[1], e[2])
		}
		for _, id := range some.nodes() {
			nodes += fmt.Sprintf("%s,%s,%[2]s/%[1]s\n", id, group)
		}
	}
	return []string{"--from", write(f.t, "edges.csv", edges), "--nodes", write(f.t, "nodes.csv", nodes)}
}

func (f *files) groupSink(tenants) []string {
	return []string{"--to", f.path(), "--previous", f.path()}
}

func (f *files) groupLabels() map[string]labels {
	all := map[string]labels{}
	for line := range strings.Lines(readText(f.path())) {
		var row struct {
			Node, Community json.RawMessage
			Levels          json.RawMessage
			Group           string `json:"group_id"`
		}
		check(f.t, json.Unmarshal([]byte(line), &row))
		addLabel(all, row.Group, strings.Trim(string(row.Node), `"`), string(row.Community)+","+strings.Trim(string(row.Levels), "[]"))
	}
	return all
}

func addLabel(all map[string]labels, group, node, text string) {
	if all[group] == nil {
		all[group] = labels{}
	}
	all[group][node] = text
}

func (p *postgres) groupSource(all tenants) []string {
	p.exec(`CREATE TABLE IF NOT EXISTS edges (source bigint, target bigint, weight float8, tenant_id text); TRUNCATE edges;
		CREATE OR REPLACE VIEW users AS SELECT DISTINCT tenant_id, id, tenant_id || '/' || id AS name FROM edges, unnest(ARRAY[source, target]) AS id`)
	for group, some := range all {
		liveTable{postgres: p}.with("INSERT INTO edges SELECT *, '"+group+"' FROM"+fromRows, some)
	}
	return []string{"--from", p.url, "--table", "edges", "--nodes", "users"}
}

func (p *postgres) groupSink(tenants) []string { return p.sink(nil) }

func (p *postgres) groupLabels() map[string]labels {
	all := map[string]labels{}
	for line := range strings.SplitSeq(p.text(`SELECT group_id, node_id, concat(community, ',', array_to_string(levels, ',', '')) FROM maba.default_nodes`), "\n") {
		cells := strings.Split(line, "|")
		addLabel(all, cells[0], cells[1], cells[2])
	}
	p.is(`SELECT group_id, level, community, size FROM maba.current_communities
		EXCEPT SELECT group_id::text, level, community, count(*) FROM maba.default_memberships GROUP BY 1, 2, 3`, "")
	return all
}

func (g *graph) groupSource(all tenants) []string {
	g.cypher("MATCH (:@)-[r:LINK]->() DELETE r")
	g.groupSink(all)
	for group, some := range all {
		g.cypher(`MATCH (n:@ {tenant_id: $p2}) WITH collect(n) AS nodes UNWIND $p1 AS e
			WITH e, [n IN nodes WHERE n.key = e[0]][0] AS a, [n IN nodes WHERE n.key = e[1]][0] AS b CREATE (a)-[:LINK {weight: e[2]}]->(b)`, listOf(some), typed(group, group[0] != '='))
	}
	g.cypher("MATCH (n:@) WHERE NOT (n)-[:LINK]-() DETACH DELETE n")
	return []string{"--from", g.url, "--label", g.label, "--type", "LINK", "--key", "key"}
}

func (g *graph) groupSink(all tenants) []string {
	for group, some := range all {
		g.cypher(`OPTIONAL MATCH (n:@ {tenant_id: $p2}) WITH collect(n.key) AS have UNWIND $p1 AS id WITH id WHERE NOT toInteger(id) IN have
			CREATE (:@ {key: toInteger(id), tenant_id: $p2, name: $p2 + '/' + id})`, some.nodes(), typed(group, group[0] != '='))
	}
	return []string{"--to", g.url, "--to-label", g.label, "--to-key", "key", "--job", g.label, "--community-nodes"}
}

func (g *graph) groupLabels() map[string]labels {
	all := map[string]labels{}
	for _, row := range g.cypher("MATCH (n:@) WHERE n.community_job IS NOT NULL RETURN toString(n.tenant_id), n.key, n.community, n.community_levels") {
		addLabel(all, row[0].(string), fmt.Sprint(row[1]), joinLabels(row[2], row[3].([]any)))
	}
	g.is(`MATCH (n:@) WITH n, COLLECT { MATCH (n)-[:IN_COMMUNITY]->()-[:PARENT*0..]->(c) RETURN c.group_id + ' ' + c.community ORDER BY c.level } AS linked
		WHERE linked <> [c IN coalesce(n.community_levels, []) | n.tenant_id + ' ' + c] RETURN n.name
		UNION MATCH (n:MabaCommunity {job: '@'}) WHERE n.size <> COUNT { (n)<-[:PARENT*0..]-()<-[:IN_COMMUNITY]-() } RETURN n.name`, "[]")
	return all
}

func newGroupStore(t *testing.T, name string) groupStore {
	switch name {
	case "postgres":
		return newPostgres(t)
	case "neo4j":
		return newNeo4j(t)
	}
	return &files{t: t, dir: t.TempDir(), name: "labels.jsonl"}
}

var byTenant = []string{"--by", "tenant_id", "--name", "name"}

// alone runs each graph as a job of its own, which goes on from its last run in the folder.
func alone(t *testing.T, folder string, all tenants, flags ...string) map[string]labels {
	found := map[string]labels{}
	for group, edges := range all {
		f := &files{t: t, dir: folder, name: fmt.Sprintf("%x.csv", group)}
		run(t, csvSource(t, edges), "--to", f.path(), "--previous", f.path(), flags)
		found[group] = f.labels()
	}
	return found
}

func counts(s summary) [4]int {
	return [4]int{s.Groups.Changed, s.Groups.Unchanged, s.Groups.Failed, s.Groups.Removed}
}

func eachGroupStore(t *testing.T, test func(t *testing.T, s groupStore)) {
	for _, name := range []string{"postgres", "neo4j", "file"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, newGroupStore(t, name))
		})
	}
}

// The model test has the other pairs of a source and a sink.
func TestGroupsGoFromOneStoreToAnother(t *testing.T) {
	for _, pair := range [][2]string{{"postgres", "neo4j"}, {"postgres", "file"}, {"neo4j", "postgres"}, {"neo4j", "file"}, {"file", "postgres"}} {
		t.Run(pair[0]+" to "+pair[1], func(t *testing.T) {
			t.Parallel()
			source, sink, folder := newGroupStore(t, pair[0]), newGroupStore(t, pair[1]), t.TempDir()
			for night, want := range [][4]int{{4, 0, 0, 0}, {2, 1, 0, 1}} {
				all := someTenants(night)
				if night == 1 {
					delete(all, "=x")
				}
				args := flat([]any{source.groupSource(all), sink.groupSink(all), byTenant})
				equal(t, "changed, unchanged, failed and removed", counts(run(t, args)), want)
				equal(t, "labels", sink.groupLabels(), alone(t, folder, all))
			}
		})
	}
}

func TestOneGroupRunsOrFailsAlone(t *testing.T) {
	eachGroupStore(t, func(t *testing.T, s groupStore) {
		first, second, folder := someTenants(0), someTenants(1), t.TempDir()
		run(t, s.groupSource(first), s.groupSink(first), byTenant)
		want := alone(t, folder, first)

		second["2"] = append(slices.Clone(second["2"]), [3]string{"1", "2", "-1"})
		args := flat([]any{s.groupSource(second), s.groupSink(second), byTenant})
		kept := s.groupLabels()
		equal(t, "changed", counts(run(t, args, "--group", "1", "--group", "=x")), [4]int{0, 2, 0, 0})
		start(t, "run", args, "--group", "9").exits(1, `group "9": no row of the source has that tenant_id`)
		equal(t, "labels", s.groupLabels(), kept)

		report := filepath.Join(t.TempDir(), "report.html")
		p := start(t, "run", "--json", "--report", report, args).exits(1, "1 of 4 groups failed", `group "2"`, "the weight -1")
		equal(t, "the summary", strings.Contains(p.stdout.String(), `"changed":1,"unchanged":2,"failed":1`), true)
		equal(t, "the report", strings.Contains(readText(report), "<b>1</b> failed"), true)
		want["2"], want["3"] = kept["2"], alone(t, folder, tenants{"3": second["3"]})["3"]
		equal(t, "labels", s.groupLabels(), want)
		equal(t, "status", strings.Contains(statusOf(t, args).Error, `group "2"`), true)

		equal(t, "changed", counts(run(t, args, "--group", "2", "--bad-edges", "skip", "--report", report)), [4]int{1, 0, 0, 0})
		equal(t, "its own report", strings.Contains(readText(report), "2/"), true)
	})
}

func TestARowWithNoGroupIsBad(t *testing.T) {
	eachGroupStore(t, func(t *testing.T, s groupStore) {
		from := s.groupSource(someTenants(0))
		switch s := s.(type) {
		case *postgres:
			s.exec("INSERT INTO edges VALUES (1, 2, 1, NULL)")
		case *graph:
			s.cypher("MATCH (a:@ {key: 1, tenant_id: 1}), (b:@ {key: 1, tenant_id: 2}) CREATE (a)-[:LINK {weight: 1}]->(b), (:@ {key: 1})")
			start(t, "run", from, byTenant, "--bad-edges", "skip").exits(0, "relationships left out because their ends differ in tenant_id: 1")
		default:
			check(t, os.WriteFile(from[1], []byte(readText(from[1])+"1,,2,1\n"), 0o644))
		}
		refused(t, `no value in "tenant_id"`, from, byTenant)
		equal(t, "groups", run(t, from, byTenant, "--bad-edges", "skip").Groups.Total, 4)
	})
}

func TestGroupsThatLookAlikeGetAWarning(t *testing.T) {
	edges := write(t, "edges.csv", "source,target,tenant_id\n1,2,acme\n2,3,Acme\n")
	start(t, "run", "--from", edges, "--by", "tenant_id", "--json").exits(0, `are different graphs, as \"Acme\" and \"acme\" are`)
}

func TestAUserWhoNeedsGroupsIsTold(t *testing.T) {
	eachGroupStore(t, func(t *testing.T, s groupStore) {
		apart := tenants{}
		for group := range 3 {
			for _, e := range social(110, 1) {
				apart[fmt.Sprint(group+1)] = append(apart[fmt.Sprint(group+1)], [3]string{fmt.Sprint(group+1) + "00" + e[0], fmt.Sprint(group+1) + "00" + e[1], "1"})
			}
		}
		start(t, "run", s.groupSource(apart)).exits(0, "set --by tenant_id")
		equal(t, "warnings for one tenant", run(t, s.groupSource(tenants{"1": apart["1"]})).Warnings, []string{})
		start(t, "run", csvSource(t, slices.Concat(slices.Collect(maps.Values(apart))...)), "--resolution", "0.1").exits(0, "3 separate components", "--by")
	})
}

func TestEveryFormatOfLabelsKeepsGroups(t *testing.T) {
	t.Parallel()
	from := newGroupStore(t, "file")
	for _, name := range []string{"labels.csv", "labels.tsv.gz", "labels.parquet"} {
		path, copied, folder := filepath.Join(t.TempDir(), name), newGroupStore(t, "file").(*files), t.TempDir()
		for night, changed := range []int{4, 2} {
			args := flat([]any{from.groupSource(someTenants(night)), byTenant, "--node-measures", "--min-size", 3, "--previous", path})
			equal(t, "changed in "+name, run(t, args, "--to", path).Groups.Changed, changed)
			before := tg.Must(os.ReadFile(path))
			equal(t, "changed again", run(t, args, "--to", path).Groups.Changed, 0)
			equal(t, "the file", tg.Must(os.ReadFile(path)), before)
			run(t, args, "--to", copied.path())
			want := alone(t, folder, someTenants(night), "--min-size", "3")
			equal(t, "labels", strings.ReplaceAll(fmt.Sprint(copied.groupLabels()["2"]), "null", ""), fmt.Sprint(want["2"]))
		}
	}
}

func TestANodeThatChangesItsGroupInNeo4j(t *testing.T) {
	g := newNeo4j(t)
	args := flat([]any{g.groupSource(someTenants(0)), g.groupSink(nil), byTenant, "--community-label", g.label + "c"})
	run(t, args)
	g.cypher("MATCH (n:@ {tenant_id: 1, key: 399})-[r:LINK]-() DELETE r SET n.tenant_id = 3")
	g.cypher("MATCH (c:@c {group_id: '3'}) SET c.summary = 'kept'")
	equal(t, "changed", counts(run(t, args)), [4]int{2, 2, 0, 0})
	g.groupLabels()
	g.is("MATCH (:@ {tenant_id: 3, key: 399})-[:IN_COMMUNITY]->(c:@c) RETURN c.group_id, c.size, c.summary, c.turnover", "[[3 1 <nil> 1]]")
	equal(t, "the warning", mentions(run(t, args, "--fresh", "--max-size", 3).Warnings, `"3": community nodes that you have added to`), true)
	g.is("MATCH (c:MabaFormerCommunity {job: '@'}) RETURN DISTINCT c.group_id, c.summary", "[[3 kept]]")
	refused(t, "result with --by", "--from", g.url, "--label", g.label, "--type", "LINK", "--key", "name", "--to", g.url, "--job", g.label)
	start(t, "clean", g.label, "--to", g.url, "--yes").exits(0)
	g.is("MATCH (n) WHERE n.job = '@' OR n.community_job = '@' RETURN count(n)", "[[0]]")
}
