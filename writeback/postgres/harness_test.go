package postgres

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"maps"
	"net/url"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"maba/engine"
	tg "maba/internal/testgraph"
	"maba/writeback"
)

// A db is a schema of a test's own, seen by one role. In its statements @ stands for the schema.
type db struct {
	t                 *testing.T
	url, role, schema string
	conn              *pgx.Conn
}

func unique(prefix string) string { return prefix + strings.ToLower(rand.Text()[:10]) }

// newDB returns one whose role owns the schema and is no superuser, and the superuser's view of it.
func newDB(t *testing.T) (owner, admin *db) {
	server := os.Getenv("MABA_TEST_POSTGRES")
	if server == "" && os.Getenv("CI") != "" {
		t.Fatal("MABA_TEST_POSTGRES is not set")
	}
	if server == "" {
		t.Skip("MABA_TEST_POSTGRES is not set")
	}
	t.Parallel()
	admin = connect(t, server, "", unique("sink_"))
	owner = admin.newRole()
	admin.exec("CREATE SCHEMA @ AUTHORIZATION " + owner.role)
	return owner, admin
}

func connect(t *testing.T, url, role, schema string) *db {
	d := &db{t, url, role, schema, tg.Must(pgx.Connect(t.Context(), url))}
	t.Cleanup(func() { _ = d.conn.Close(context.Background()) })
	return d
}

func (d *db) newRole() *db {
	role := unique("role_")
	d.exec("CREATE ROLE " + role + " LOGIN PASSWORD 'maba-test-secret'")
	d.t.Cleanup(func() { d.exec("DROP OWNED BY " + role + " CASCADE; DROP ROLE " + role) })
	u := tg.Must(url.Parse(d.url))
	u.User = url.UserPassword(role, "maba-test-secret")
	return connect(d.t, u.String(), role, d.schema)
}

func (d *db) exec(sql string) {
	d.t.Helper()
	check(d.t, d.attempt(sql))
}

func (d *db) attempt(sql string) error {
	_, err := d.conn.Exec(context.Background(), strings.ReplaceAll(sql, "@", d.schema))
	return err
}

// text returns the rows of a query on lines, with | between the columns.
func (d *db) text(sql string) string {
	d.t.Helper()
	rows, _ := d.conn.Query(d.t.Context(), strings.ReplaceAll(sql, "@", d.schema), pgx.QueryExecModeSimpleProtocol)
	lines, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (string, error) {
		var cells []string
		for _, raw := range row.RawValues() {
			cells = append(cells, string(raw))
		}
		return strings.Join(cells, "|"), nil
	})
	check(d.t, err)
	return strings.Join(lines, "\n")
}

func (d *db) is(sql, want string) {
	d.t.Helper()
	equal(d.t, sql, d.text(sql), want)
}

// awaitLockWait returns once a connection of the role waits for a lock.
func (d *db) awaitLockWait(role string) {
	d.await("SELECT count(*) > 0 FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND usename = '"+role+"'", "t")
}

func (d *db) await(sql, want string) {
	for d.text(sql) != want {
		time.Sleep(10 * time.Millisecond)
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s:\n got %v\nwant %v", what, got, want)
	}
}

func fails(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Fatalf("got the error %v, want one with %q", err, want)
	}
}

// A job is the job j, which has groups if by is set.
type job struct {
	*db
	config            Config
	by                string
	idType, groupType engine.IDType
	kinds             [2]string
	options           engine.Options
	private           bool
	names             map[string]string // by id
}

func (d *db) job(by string) *job { return &job{db: d, by: by, groupType: engine.Text} }

// eachShape runs a test on a job without groups, whose group is empty, and on one with groups.
func eachShape(t *testing.T, test func(j *job, admin *db, group string)) {
	t.Parallel()
	for name, group := range map[string]string{"ordinary": "", "grouped": "g"} {
		t.Run(name, func(t *testing.T) {
			owner, admin := newDB(t)
			test(owner.job(group), admin, group)
		})
	}
}

func (j *job) as(role *db) *job {
	other := *j
	other.db = role
	return &other
}

func (j *job) sink() *Sink {
	c := j.config
	c.URL = j.url
	c.Schema = j.schema
	c.Job = cmp.Or(c.Job, "j")
	return tg.Must(New(c))
}

func (j *job) open(run writeback.Run) writeback.Writer {
	j.t.Helper()
	run.By = j.by
	w, err := j.sink().Open(j.t.Context(), run)
	check(j.t, err)
	j.t.Cleanup(func() { w.Close(nil) })
	return w
}

// triangles returns the edges of one for each letter, such as a0-a1, a1-a2 and a2-a0.
func triangles(letters string) (edges string) {
	for _, letter := range letters {
		edges += fmt.Sprintf("%[1]c0-%[1]c1 %[1]c1-%[1]c2 %[1]c2-%[1]c0 ", letter)
	}
	return edges
}

func (j *job) graph(group, edges string) *writeback.Graph {
	b := engine.NewBuilder(engine.BuilderOptions{Threads: 1})
	if j.idType != "" {
		b.SetIDType(j.idType)
	}
	if j.kinds[0] != "" && edges != "" { // an empty graph has met no kinds
		check(j.t, b.SetKinds(j.kinds[0], j.kinds[1]))
	}
	for edge := range strings.SplitSeq(strings.Trim(edges, " "), " ") {
		if source, target, ok := strings.Cut(edge, "-"); ok {
			check(j.t, b.AddEdge(engine.TextID([]byte(source)), engine.TextID([]byte(target)), 1))
		}
	}
	g := tg.Must(b.Build(j.t.Context()))
	return &writeback.Graph{Graph: g, Group: group, GroupType: j.groupType, JobHasKinds: j.kinds[0] != "", Private: j.private}
}

func (j *job) load(w writeback.Writer, group, edges string) *writeback.Graph {
	j.t.Helper()
	g := j.graph(group, edges)
	check(j.t, w.Load(j.t.Context(), []*writeback.Graph{g}))
	return g
}

// stored returns what a dry run finds.
func (j *job) stored(group, edges string) *writeback.Graph {
	j.t.Helper()
	w := j.open(writeback.Run{DryRun: true})
	defer w.Close(nil)
	tg.Must(w.List(j.t.Context()))
	return j.load(w, group, edges)
}

// newRun searches a graph that was loaded. Each node's first letter describes it.
func (j *job) newRun(g *writeback.Graph) *writeback.Change {
	options := j.options
	options.Threads = 1
	options.Previous = g.Stored.Previous
	options.MaxChange = new(1.0)
	options.Attributes = engine.NewAttributes(g.Graph)
	for node := range g.Nodes() {
		options.Attributes.AddText(node, "word", "word"+g.ID(node).String()[:1])
		if name, named := j.names[g.ID(node).String()]; named {
			options.Attributes.SetName(node, name)
		}
	}
	return writeback.NewRun(g, tg.Must(engine.Detect(j.t.Context(), g.Graph, options)))
}

// try makes a whole run with the edges of each group, and removes the other groups. It returns the run's warnings.
func (j *job) try(edges map[string]string) (warnings []string, err error) {
	ctx := j.t.Context()
	w, err := j.sink().Open(ctx, writeback.Run{By: j.by})
	if err != nil {
		return nil, err
	}
	defer func() { w.Close(err) }()
	contents, err := w.List(ctx)
	if err != nil {
		return nil, err
	}
	var graphs []*writeback.Graph
	for _, group := range slices.Sorted(maps.Keys(edges)) {
		graphs = append(graphs, j.graph(group, edges[group]))
	}
	if err := w.Load(ctx, graphs); err != nil {
		return nil, err
	}
	var all []*writeback.Change
	for group := range contents.Edges {
		if _, present := edges[group]; !present {
			all = append(all, writeback.Remove(group))
		}
	}
	for _, g := range graphs {
		if g.Err != nil {
			return nil, g.Err
		}
		all = append(all, j.newRun(g))
		warnings = append(warnings, g.Stored.Warnings...)
	}
	if err := w.Write(ctx, all); err != nil {
		return nil, err
	}
	for _, c := range all {
		warnings = append(warnings, c.Warnings...)
	}
	receipt, err := w.Finish(ctx, writeback.Totals{Groups: len(graphs), Complete: true, State: "state"})
	return append(warnings, receipt.Warnings...), err
}

func (j *job) run(group, edges string) (warnings string) {
	j.t.Helper()
	all, err := j.try(map[string]string{group: edges})
	check(j.t, err)
	return strings.Join(all, "\n")
}

func (j *job) runAll(edges map[string]string) {
	j.t.Helper()
	_, err := j.try(edges)
	check(j.t, err)
}

func (j *job) refuses(group, edges, why string) {
	j.t.Helper()
	_, err := j.try(map[string]string{group: edges})
	fails(j.t, err, why)
}

// A follower has published a run, and amends it.
type follower struct {
	*job
	writeback.Writer
	graph *writeback.Graph
	live  *engine.Live
}

func (j *job) follow(group, edges string) *follower {
	j.t.Helper()
	f := j.join(j.open(writeback.Run{Follow: true}), group, edges)
	tg.Must(f.Finish(j.t.Context(), writeback.Totals{Complete: true}))
	return f
}

// join gives a graph a new run, in a job that is followed.
func (j *job) join(w writeback.Writer, group, edges string) *follower {
	j.t.Helper()
	g := j.load(w, group, edges)
	c := j.newRun(g)
	check(j.t, w.Write(j.t.Context(), []*writeback.Change{c}))
	return &follower{j, w, g, tg.Must(engine.NewLive(c.Result, engine.Options{}))}
}

func (f *follower) summary() writeback.Summary {
	s := writeback.Summary{NodeCount: f.live.Nodes(), EdgeCount: f.live.Edges(), State: f.live.State()}
	for level := range f.live.Result().Levels {
		s.Levels = append(s.Levels, f.live.Measures(level+1))
	}
	return s
}

// amendment returns the change that sets the weight of some edges. The weight 0 ends them.
func (f *follower) amendment(edges string, weight float64) []*writeback.Change {
	var batch []engine.EdgeChange
	for edge := range strings.FieldsSeq(edges) {
		source, target, _ := strings.Cut(edge, "-")
		batch = append(batch, engine.EdgeChange{Op: engine.SetWeight, Source: engine.TextID([]byte(source)), Target: engine.TextID([]byte(target)), Weight: weight})
	}
	update := tg.Must(f.live.Apply(batch))
	return []*writeback.Change{writeback.Amend(f.graph, update, nil, f.summary())}
}

func (f *follower) amend(edges string, weight float64) {
	f.t.Helper()
	check(f.t, f.Write(f.t.Context(), f.amendment(edges, weight)))
}

// These queries show the result of the job j.
const (
	labelsOfJ = `SELECT string_agg(node_id || ':' || community, ' ' ORDER BY node_id) FROM @.j_nodes`
	movesOfJ  = `SELECT string_agg(format('%s:%s>%s', node_id, old_community, new_community), ' ' ORDER BY run_id, node_id) FROM @.j_moves`
	// agrees is true if the nodes, the communities, the levels and the run tell the same.
	agrees = `SELECT NOT EXISTS (SELECT FROM (SELECT level, community, sum(size) AS n FROM @.current_communities WHERE job = 'j' GROUP BY 1, 2) c
			FULL JOIN (SELECT level, community, count(*) AS n FROM @.j_memberships GROUP BY 1, 2) m USING (level, community) WHERE c.n IS DISTINCT FROM m.n)
		AND (SELECT sum(communities) FROM @.current_levels WHERE job = 'j') = (SELECT count(*) FROM @.current_communities WHERE job = 'j')
		AND (SELECT sum(nodes) FROM @.runs WHERE job = 'j' AND is_current AND best_level IS NOT NULL) = (SELECT count(*) FROM @.j_nodes)`
)

// queriesIn returns the first statement of each example in the manual from a heading on, for another job.
func queriesIn(heading, job string) (queries []string) {
	_, section, _ := strings.Cut(string(tg.Must(os.ReadFile("../../docs/postgres.md"))), heading)
	for _, block := range strings.Split(strings.ReplaceAll(section, "maba.social", "@."+job), "```sql")[1:] {
		query, _, _ := strings.Cut(block, ";")
		queries = append(queries, query)
	}
	return queries
}
