package integration

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"maba/engine"
	tg "maba/internal/testgraph"
)

// A livePlace holds a source that changes, and the result that follows it.
type livePlace interface {
	// prepare loads the edges, and returns the flags of a job that follows them and writes back.
	prepare(edges rows) []string
	insert(edges rows)
	// remove deletes every row of the pairs, and reweigh adds 1 to their weights.
	remove(edges rows)
	reweigh(edges rows)
	// result returns what is stored, all as of one moment. It is nil while a run is writing.
	result() *liveResult
	// brokenRules lists what in a result at rest disagrees with the nodes' labels.
	brokenRules() string
}

type liveResult struct {
	communities    map[string]int32
	modularity     float64
	edges, updates int64
	runID          string
}

// The ways to follow.
const (
	byPublication = "publication"
	byAsking      = "asking"
	inNeo4j       = "neo4j"
)

func eachWay(t *testing.T, test func(*testing.T, livePlace), ways ...string) {
	if len(ways) == 0 {
		ways = []string{byPublication, byAsking, inNeo4j}
	}
	for _, way := range ways {
		t.Run(way, func(t *testing.T) {
			t.Parallel()
			test(t, newLivePlace(t, way))
		})
	}
}

func newLivePlace(t *testing.T, way string) livePlace {
	if way == inNeo4j {
		return liveGraph{newNeo4j(t)}
	}
	return liveTable{newPostgres(t), way == byPublication}
}

type liveTable struct {
	*postgres
	publishes bool
}

func (p liveTable) prepare(edges rows) []string {
	p.exec(`CREATE TABLE edges (source bigint, target bigint, weight float8, at timestamptz DEFAULT now());
		CREATE INDEX ON edges (at); CREATE INDEX ON edges (source, target)`)
	p.insert(edges)
	p.exec("UPDATE edges SET at = at - interval '1 day'")
	flags := []string{"--from", p.url, "--to", p.url, "--table", "edges", "--follow", "--json"}
	if !p.publishes {
		return append(flags, "--changed-at", "at")
	}
	p.exec("ALTER TABLE edges REPLICA IDENTITY FULL; CREATE PUBLICATION maba FOR TABLE edges")
	return append(flags, "--publication", "maba")
}

const fromRows = ` unnest($1::text[]::bigint[], $2::text[]::bigint[], $3::text[]::float8[]) AS e (a, b, w)`

func (p liveTable) with(statement string, edges rows) {
	var columns [3][]string
	for _, e := range edges {
		for i := range columns {
			columns[i] = append(columns[i], e[i])
		}
	}
	p.exec(statement, columns[0], columns[1], columns[2])
}

func (p liveTable) insert(edges rows) {
	p.with("INSERT INTO edges SELECT * FROM"+fromRows, edges)
}

func (p liveTable) remove(edges rows) {
	p.with("DELETE FROM edges USING"+fromRows+" WHERE (source, target) = (a, b)", edges)
}

func (p liveTable) reweigh(edges rows) {
	p.with("UPDATE edges SET weight = weight + 1, at = now() FROM"+fromRows+" WHERE (source, target) = (a, b)", edges)
}

func (p liveTable) result() *liveResult {
	cells := strings.Split(p.text(`SELECT run_id, modularity, edges, updates, (SELECT string_agg(node_id || '|' || community, '|') FROM maba.default_nodes)
		FROM maba.runs WHERE is_current`), "|")
	r := &liveResult{map[string]int32{}, tg.Must(strconv.ParseFloat(cells[1], 64)), int64(tg.Must(strconv.Atoi(cells[2]))), int64(tg.Must(strconv.Atoi(cells[3]))), cells[0]}
	for i := 4; i+1 < len(cells); i += 2 {
		r.communities[cells[i]] = int32(tg.Must(strconv.Atoi(cells[i+1])))
	}
	return r
}

func (p liveTable) brokenRules() string {
	return p.text(`WITH own AS (SELECT level, levels[level] AS community, levels[level + 1] AS parent, count(*) AS size FROM maba.default_nodes, maba.current_levels GROUP BY 1, 2, 3),
		listed AS (SELECT level, community, parent, size FROM maba.current_communities)
		SELECT 'unlisted', * FROM (TABLE own EXCEPT TABLE listed) AS a UNION ALL SELECT 'listed', * FROM (TABLE listed EXCEPT TABLE own) AS b
		UNION ALL SELECT 'count', level, communities, size_max, 0 FROM maba.current_levels l
			WHERE (communities, size_max) <> (SELECT count(*), max(size) FROM own WHERE own.level = l.level)`)
}

type liveGraph struct{ *graph }

func (g liveGraph) prepare(edges rows) []string {
	g.insert(edges)
	g.cypher("MATCH ()-[r:@]->() SET r.at = r.at - duration('P1D')")
	return []string{
		"--from", g.url, "--to", g.url, "--job", g.label, "--type", g.label, "--changed-at", "at", "--community-nodes",
		"--follow", "--json", "--label", g.label + "a", "--key", "key",
	}
}

func listOf(edges rows) (list []any) {
	for _, e := range edges {
		list = append(list, []any{typed(e[0], true), typed(e[1], true), weightOf(e[2])})
	}
	return list
}

func (g liveGraph) insert(edges rows) {
	g.cypher(`UNWIND $p1 AS e MERGE (a:@a {key: e[0], test: '@', name: 'a ' + e[0]}) MERGE (b:@a {key: e[1], test: '@', name: 'a ' + e[1]})
		CREATE (a)-[:@ {weight: e[2], at: datetime()}]->(b)`, listOf(edges))
}

const ofPairs = "MATCH (a)-[r:@]->(b) WHERE [a.key, b.key] IN [e IN $p1 | e[..2]] "

// remove also deletes the nodes that it leaves with no edge, as a table would.
func (g liveGraph) remove(edges rows) {
	g.cypher(ofPairs+"DELETE r WITH collect(a) + collect(b) AS ends UNWIND ends AS n WITH DISTINCT n WHERE NOT (n)-[:@]-() DETACH DELETE n", listOf(edges))
}

func (g liveGraph) reweigh(edges rows) {
	g.cypher(ofPairs+"SET r.weight = r.weight + 1, r.at = datetime()", listOf(edges))
}

func (g liveGraph) result() *liveResult {
	const last = "MATCH (r:MabaRun {job: '@'}) RETURN r.status, r.run_id, r.modularity, r.edges, r.updates ORDER BY r.run_id DESC LIMIT 1"
	run, communities := g.cypher(last)[0], map[string]int32{}
	for _, row := range g.cypher("MATCH (n:@a) WHERE n.community IS NOT NULL RETURN toString(n.key), n.community") {
		communities[row[0].(string)] = int32(row[1].(int64))
	}
	if run[0] != "published" || fmt.Sprint(run) != fmt.Sprint(g.cypher(last)[0]) {
		return nil
	}
	return &liveResult{communities, run[2].(float64), run[3].(int64), run[4].(int64), fmt.Sprint(run[1])}
}

func (g liveGraph) brokenRules() string {
	return strings.Trim(fmt.Sprint(g.cypher(`MATCH (n:@a) WITH n, COLLECT { MATCH (n)-[:IN_COMMUNITY]->()-[:PARENT*0..]->(c) RETURN c.community ORDER BY c.level } AS linked
		WHERE linked <> n.community_levels RETURN n.name AS broken
		UNION MATCH (c:MabaCommunity {job: '@'}) WHERE c.size <> COUNT { (c)<-[:PARENT*0..]-()<-[:IN_COMMUNITY]-() } OR c.size = 0
			OR [(c)-[:PARENT]->(p) | p.community] <> [x IN [c.parent] WHERE x IS NOT NULL] RETURN c.level + '/' + c.community AS broken`)), "[]")
}

// A followedJob is a place, with the rows that the test has put there.
type followedJob struct {
	livePlace
	t     *testing.T
	rows  rows
	flags []string
}

func newFollowed(t *testing.T, at livePlace, edges rows) *followedJob {
	return &followedJob{at, t, edges, at.prepare(edges)}
}

func (j *followedJob) start(more ...any) *process {
	return start(j.t, "run", j.flags, flat(more)).says("msg=following job")
}

func (j *followedJob) add(edges rows) {
	j.insert(edges)
	j.rows = append(j.rows[:len(j.rows):len(j.rows)], edges...)
}

// churn adds some edges, with newcomers among their ends, and reweighs some. With deletes, it also removes some.
func (j *followedJob) churn(random *rand.Rand, count int, deletes bool) {
	var added, kept rows
	for range count {
		e := j.rows[random.IntN(len(j.rows))]
		e[random.IntN(2)] = j.rows[random.IntN(len(j.rows))][1]
		if random.IntN(2) == 0 {
			e[0] = fmt.Sprint(100_000 + random.IntN(100_000))
		}
		added = append(added, e)
	}
	j.add(added)
	heavier, gone := j.rows[random.IntN(len(j.rows))], j.rows[random.IntN(len(j.rows))]
	j.reweigh(rows{heavier})
	if deletes {
		j.remove(rows{gone})
	}
	for _, e := range j.rows {
		if [2]string(e[:2]) == [2]string(heavier[:2]) {
			e[2] = fmt.Sprint(weightOf(e[2]).(float64) + 1)
		}
		if !deletes || [2]string(e[:2]) != [2]string(gone[:2]) {
			kept = append(kept, e)
		}
	}
	j.rows = kept
}

// caughtUp waits until the stored labels are those of exactly the rows' nodes, and the stored modularity is theirs on exactly those rows.
func (j *followedJob) caughtUp(p *process) (r *liveResult) {
	j.t.Helper()
	g := tg.Build(j.t, j.rows.edges())
	eventually(j.t, "the result matches the source", func() bool {
		if p.ended() {
			j.t.Fatalf("%v:\n%s", p.cmd.ProcessState, &p.stderr)
		}
		if r = j.result(); r == nil || len(r.communities) != g.Nodes() || r.edges != g.Edges() {
			return false
		}
		labels := make([]int32, g.Nodes())
		for node := range labels {
			label, found := r.communities[g.ID(node).String()]
			if !found {
				return false
			}
			labels[node] = label
		}
		if math.Abs(*tg.Must(engine.Measure(j.t.Context(), g, labels, 1)).Modularity-r.modularity) > 1e-7 {
			return false
		}
		broken := j.brokenRules()
		if again := j.result(); again == nil || again.runID != r.runID || again.updates != r.updates {
			return false
		}
		equal(j.t, "what disagrees with the labels", broken, "")
		return true
	})
	return r
}
