package neo4j_test

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"maba/engine"
	"maba/internal/db/bolt"
	"maba/internal/fault"
	tg "maba/internal/testgraph"
	"maba/writeback"
	"maba/writeback/neo4j"
)

// A job has a name of its own, which is also the label of its nodes. In Cypher, @ stands for it.
// Each node has a key and a group, which is its property g.
type job struct {
	t       *testing.T
	db      *bolt.DB
	config  neo4j.Config
	by      string
	options engine.Options
}

func newJob(t *testing.T) *job {
	if os.Getenv("MABA_TEST_ONLY") == "postgres" {
		t.Skip("only the Postgres tests are repeated")
	}
	url := os.Getenv("MABA_TEST_NEO4J")
	if url == "" && os.Getenv("CI") != "" {
		t.Fatal("MABA_TEST_NEO4J is not set")
	}
	if url == "" {
		t.Skip("MABA_TEST_NEO4J is not set")
	}
	// Every test has the same label, so that the server compiles each query once. So they run one at a time.
	j := &job{t: t, db: tg.Must(tg.Must(bolt.NewServer(url, "", fault.Policy{})).Open())}
	j.config = neo4j.Config{URL: url, Job: name, Labels: []string{name}, Key: "key", Property: "c", CommunityNodes: true}
	t.Cleanup(func() {
		j.cypher("MATCH (n) WHERE n:@ OR n:@Other OR coalesce(n.job, n.withdrawn_job) STARTS WITH '@' DETACH DELETE n")
		j.db.Close()
	})
	return j
}

var name = "Sink" + rand.Text()[:8]

// eachPath runs a test for a job without groups and for one with the group 1, each in one transaction and in chunks.
// To name values of by leaves out the others.
func eachPath(t *testing.T, test func(t *testing.T, j *job), only ...string) {
	if only == nil {
		only = []string{"", "g"}
	}
	for _, by := range only {
		for _, size := range []int{0, 4} {
			t.Run(fmt.Sprintf("by=%s,batch=%d", by, size), func(t *testing.T) {
				j := newJob(t)
				j.by = by
				j.config.BatchSize = size
				test(t, j)
			})
		}
	}
}

func newGroupedJob(t *testing.T) *job {
	j := newJob(t)
	j.by = "g"
	return j
}

func (j *job) cypher(query string) string {
	j.t.Helper()
	var rows [][]any
	j.ok(j.db.Transact(context.Background(), bolt.Writing, func(tx *bolt.Tx) error {
		rows = nil
		return tx.Each(strings.ReplaceAll(query, "@", name), nil, func(values []any) error {
			rows = append(rows, values)
			return nil
		})
	}))
	return fmt.Sprint(rows)
}

func (j *job) is(query, want string) {
	j.t.Helper()
	j.equal(query, j.cypher(query), want)
}

func (j *job) equal(what string, got, want any) {
	j.t.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		j.t.Fatalf("%s:\n got %v\nwant %v", what, got, want)
	}
}

func (j *job) ok(err error) {
	j.t.Helper()
	if err != nil {
		j.t.Fatal(err)
	}
}

func (j *job) says(got any, want string) {
	j.t.Helper()
	if !strings.Contains(fmt.Sprint(got), want) {
		j.t.Fatalf("got %v, which does not say %q", got, want)
	}
}

func (j *job) eventually(what string, holds func() bool) {
	j.t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			j.t.Fatal("never happened: " + what)
		}
	}
}

// lock holds the locks of a write until release is called, and then rolls it back.
func (j *job) lock(query string) (release func()) {
	ctx, cancel := context.WithCancel(j.t.Context())
	locked, ended := make(chan error, 1), make(chan struct{})
	go func() {
		defer close(ended)
		_ = j.db.Once(context.Background(), bolt.Writing, func(tx *bolt.Tx) error {
			_, err := tx.Row(strings.ReplaceAll(query, "@", name), nil)
			locked <- err
			<-ctx.Done()
			return ctx.Err()
		})
	}()
	j.ok(<-locked)
	return func() {
		cancel()
		<-ended
	}
}

func (j *job) awaitBlocked() {
	j.eventually("a write is blocked", func() bool {
		return j.cypher("SHOW TRANSACTIONS YIELD status WHERE status STARTS WITH 'Blocked' RETURN status") != "[]"
	})
}

// create makes the nodes of a group with the keys from 0.
func (j *job) create(group, count int) {
	j.cypher(fmt.Sprintf("UNWIND range(0, %d) AS key CREATE (:@ {key: key, g: %d})", count-1, group))
}

// triangles returns a graph of separate ones, each given by its first key.
func (j *job) triangles(group int, firsts ...int) *writeback.Graph {
	return j.graph(group, triangleEdges(firsts...))
}

func triangleEdges(firsts ...int) (edges []tg.Edge) {
	for _, first := range firsts {
		for i := range 3 {
			edges = append(edges, tg.Edge{Source: fmt.Sprint(first + i), Target: fmt.Sprint(first + (i+1)%3), Weight: 1})
		}
	}
	return edges
}

func (j *job) graph(group int, edges []tg.Edge) *writeback.Graph {
	g := &writeback.Graph{Graph: tg.Build(j.t, edges)}
	if j.by != "" {
		g.Group = fmt.Sprint(group)
	}
	return g
}

func (j *job) sink() *neo4j.Sink { return tg.Must(neo4j.New(j.config)) }

// A run is a Writer that has listed.
type run struct {
	*job
	writeback.Writer
	contents writeback.Contents
}

func (j *job) start(how writeback.Run) (*run, error) {
	how.By = j.by
	r := &run{job: j, Writer: tg.Must(j.sink().Open(j.t.Context(), how))}
	j.t.Cleanup(func() { r.Close(nil) })
	var err error
	r.contents, err = r.List(j.t.Context())
	return r, err
}

func (j *job) open() *run { return tg.Must(j.start(writeback.Run{})) }

func (r *run) load(graphs ...*writeback.Graph) error {
	err := r.Load(r.t.Context(), graphs)
	for _, g := range graphs {
		err = cmp.Or(err, g.Err)
	}
	return err
}

// change loads a graph, and returns its new run.
func (r *run) change(g *writeback.Graph) *writeback.Change {
	r.t.Helper()
	r.ok(r.load(g))
	return r.search(g)
}

func (r *run) search(g *writeback.Graph) *writeback.Change {
	options := r.options
	options.Previous = cmp.Or(options.Previous, g.Stored.Previous)
	options.NodeMeasures = r.config.NodeMeasures
	return writeback.NewRun(g, tg.Detect(r.t, g.Graph, options))
}

func (r *run) write(changes ...*writeback.Change) error { return r.Write(r.t.Context(), changes) }

func (r *run) finish(changed int) {
	r.t.Helper()
	_, err := r.Finish(r.t.Context(), writeback.Totals{Complete: true, Changed: changed})
	r.ok(err)
}

// try is a whole run. It returns the changes.
func (j *job) try(graphs ...*writeback.Graph) (changes []*writeback.Change, err error) {
	r, err := j.start(writeback.Run{})
	defer func() { r.Close(err) }()
	if err != nil {
		return nil, err
	}
	if err := r.load(graphs...); err != nil {
		return nil, err
	}
	for _, g := range graphs {
		changes = append(changes, r.search(g))
	}
	if err := r.write(changes...); err != nil {
		return nil, err
	}
	r.finish(len(changes))
	return changes, nil
}

// publish returns the change of the first graph.
func (j *job) publish(graphs ...*writeback.Graph) *writeback.Change {
	j.t.Helper()
	changes, err := j.try(graphs...)
	j.ok(err)
	return append(changes, nil)[0]
}

func (j *job) refuses(want string, graphs ...*writeback.Graph) {
	j.t.Helper()
	before := j.result()
	_, err := j.try(graphs...)
	j.says(err, want)
	j.equal("the result after a refusal", j.result(), before)
}

func (j *job) stored(g *writeback.Graph) writeback.Stored {
	j.t.Helper()
	r := tg.Must(j.start(writeback.Run{DryRun: true}))
	defer r.Close(nil)
	j.ok(r.load(g))
	return g.Stored
}

// labels returns the community of each node, in the order of groups and keys, with - for none.
func (j *job) labels() string {
	return strings.Trim(j.cypher("MATCH (n:@) WITH n ORDER BY n.g, n.key RETURN collect(coalesce(n.c, '-'))"), "[]")
}

// result returns all that users see of the labels and the communities.
func (j *job) result() string {
	return j.cypher(`MATCH (n) WHERE n:@ OR n:MabaCommunity AND n.job = '@' WITH n ORDER BY n.g, n.key, n.group_id, n.level, n.community
		RETURN n {.*, changed_run: null, turnover: null, total_turnover: null, nodes_joined: null, nodes_left: null, moved_in: null, moved_out: null},
			COLLECT { MATCH (n)-[r]->(c) RETURN [type(r), c.group_id, c.level, c.community, round(r.weight, 6)] AS link ORDER BY link }`)
}

// isWhole checks that the community nodes and their links agree with the labels.
func (j *job) isWhole() {
	j.t.Helper()
	j.is(`MATCH (n:@) WHERE COLLECT { MATCH (n)-[:IN_COMMUNITY]->()-[:PARENT*0..]->(c) RETURN [coalesce(c.group_id, toString(n.g)), c.community] ORDER BY c.level }
			<> [c IN coalesce(n.c_levels, [] + n.c, []) | [toString(n.g), c]] RETURN n.key AS wrong
		UNION MATCH (n:MabaCommunity {job: '@'}) WHERE n.size <> COUNT { (n)<-[:PARENT*0..]-()<-[:IN_COMMUNITY]-() } RETURN n.name AS wrong`, "[]")
}
