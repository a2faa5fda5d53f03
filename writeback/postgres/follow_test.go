package postgres

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"maba/engine"
	"maba/internal/fault"
	tg "maba/internal/testgraph"
	"maba/writeback"
)

// search makes a new run from the graph in memory, while a batch adds some edges.
func (f *follower) search(meanwhile string) error {
	ctx := f.t.Context()
	built, previous, err := f.live.Snapshot().Build(ctx, engine.BuilderOptions{Threads: 1})
	check(f.t, err)
	f.amend(meanwhile, 1)
	next := tg.Must(engine.NewLive(tg.Must(engine.Detect(ctx, built, engine.Options{Previous: previous, MaxChange: new(1.0), Threads: 1})), engine.Options{}))
	update := tg.Must(f.live.Rebase(next))
	f.graph = f.graph.Hold(built, previous)
	f.live = next
	if f.by == "" {
		check(f.t, f.Renew(ctx, writeback.Run{}))
		check(f.t, f.Renew(ctx, writeback.Run{})) // which starts no further run
	}
	check(f.t, f.Load(ctx, []*writeback.Graph{f.graph}))
	if f.graph.Err != nil {
		return f.graph.Err
	}
	check(f.t, f.Write(ctx, []*writeback.Change{writeback.Rebased(f.graph, next, update, f.summary())}))
	_, err = f.Finish(ctx, writeback.Totals{})
	return err
}

func outOfStep(t *testing.T, err error) {
	t.Helper()
	if !errors.Is(err, engine.ErrOutOfStep) {
		t.Fatalf("got the error %v, want one that is out of step", err)
	}
}

func TestSearchesInMemoryKeepNamesAndHistory(t *testing.T) {
	eachShape(t, func(j *job, _ *db, group string) {
		const kept = "SELECT count(DISTINCT run_id) FROM @.communities"
		j.config.KeepRuns = 2
		j.exec("CREATE TABLE @.seen ()")
		j.config.AfterSQL = []string{"INSERT INTO " + j.schema + ".seen DEFAULT VALUES"}
		j.run(group, triangles("ab"))
		f := j.follow(group, triangles("ab"))
		j.exec(rename(group, 0, "'Chess'"))
		for _, letter := range []string{"c", "d", "e"} {
			f.amend(triangles(letter), 1)
			check(t, f.search(letter+"x-"+letter+"y"))
			j.is(agrees, "t")
			check(t, f.Verify(t.Context(), f.graph))
		}
		j.is(kept, "5")
		j.is("SELECT count(*) FROM @.seen", "5")
		j.is("SELECT community, name FROM @.current_communities WHERE given_name IS NOT NULL", "0|Chess")
		f.Close(nil)
		j.run(group, triangles("abc"))
		j.is(kept, "5")
		j.run(group, triangles("ab"))
		j.is(kept, "2")
	})
}

func TestANameThatIsGivenDuringARunIsKept(t *testing.T) {
	eachShape(t, func(j *job, admin *db, group string) {
		const given = "SELECT node_id, community_name FROM @.j_members WHERE community_name !~ 'around|word' AND node_id ~ '0' ORDER BY 1"
		j.run(group, triangles("abc"))
		j.exec(rename(group, 2, "'Cleared'"))
		j.options.Fresh = true
		w := j.open(writeback.Run{})
		c := j.newRun(j.load(w, group, triangles("abc")+"b0-x b1-x"))
		j.exec(rename(group, 2, "NULL") + "; UPDATE @.communities SET name = 'Edited' WHERE community = 1")

		// The run waits for a name that is being given. Two more wait for the run, which is held up at its end.
		blocker, late, edit := connect(t, j.url, j.role, j.schema), connect(t, j.url, j.role, j.schema), connect(t, j.url, j.role, j.schema)
		blocker.exec("BEGIN; LOCK @.levels IN SHARE MODE")
		j.exec("BEGIN;" + rename(group, 0, "'Open'"))
		written, renamed, edited := make(chan error), make(chan error), make(chan error)
		go func() { written <- w.Write(t.Context(), []*writeback.Change{c}) }()
		admin.awaitLockWait(j.role)
		j.exec("COMMIT")
		admin.await("SELECT count(*) FROM pg_locks WHERE NOT granted AND relation = '@.levels'::regclass", "1")
		go func() { renamed <- late.attempt(rename(group, 2, "'Late'")) }()
		go func() { edited <- edit.attempt("UPDATE @.communities SET name = 'Lost' WHERE community = 0") }()
		admin.await("SELECT count(*) FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND usename = '"+j.role+"'", "3")
		blocker.exec("COMMIT")
		check(t, <-written)
		check(t, <-renamed)
		fails(t, <-edited, "try again")
		j.is(given, "a0|Open\nb0|Edited\nc0|Late")
	})
}

func TestABatchKeepsAGivenNameAndCannotEndIt(t *testing.T) {
	eachShape(t, func(j *job, _ *db, group string) {
		f := j.follow(group, triangles("ab"))
		j.exec(rename(group, 1, "'Go'"))
		f.amend("x-b0", 1)
		outOfStep(t, f.Write(t.Context(), f.amendment(triangles("b")+"x-b0", 0)))
		j.is("SELECT count(*) FROM @.j_members WHERE community_name = 'Go'", "4")
	})
}

func TestAFollowerServesManyGroupsInFewStatements(t *testing.T) {
	owner, _ := newDB(t)
	j, ctx := owner.job("by"), t.Context()
	w := j.open(writeback.Run{Follow: true})
	var all []*follower
	var graphs []*writeback.Graph
	for n := range 20 {
		all = append(all, j.join(w, fmt.Sprint("g", n), triangles("ab")))
		graphs = append(graphs, all[n].graph)
	}
	check(t, w.Write(ctx, []*writeback.Change{writeback.Fail(&writeback.Graph{Group: "bad"}, errors.New("bad row"))}))
	tg.Must(w.Finish(ctx, writeback.Totals{Groups: 21, Failed: 1, Nodes: 120, Edges: 120, Complete: true, Err: errors.New("bad failed")}))
	status := func() string {
		s := tg.Must(j.sink().Status(ctx))
		return fmt.Sprintln(s.State, s.Following, *s.Groups, s.FailedGroups, s.Updates, s.LagSeconds != nil, s.Current.Nodes)
	}

	j.exec(`CREATE TABLE @.statements (); CREATE FUNCTION @.count() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN INSERT INTO @.statements DEFAULT VALUES; RETURN NULL; END'`)
	for table := range strings.FieldsSeq("runs levels communities j_nodes j_moves") {
		j.exec("CREATE TRIGGER counted AFTER INSERT OR UPDATE OR DELETE ON @." + table + " EXECUTE FUNCTION @.count()")
	}
	amend := func(some []*follower) (statements string) {
		var batch []*writeback.Change
		for _, f := range some {
			batch = append(batch, f.amendment("x-a0", 1)...)
		}
		j.exec("DELETE FROM @.statements")
		check(t, w.Write(ctx, batch))
		return j.text("SELECT count(*) FROM @.statements")
	}
	equal(t, "the statements for 18 groups and for one", amend(all[2:]), amend(all[1:2]))
	j.is("SELECT group_id FROM @.runs WHERE updates = 0 AND is_current", "g0")
	equal(t, "after batches", status(), "failed true 21 1 2 true 0\n")

	j.join(w, "new", "a-b")
	j.join(w, "bad", "a-b")
	check(t, w.Write(ctx, []*writeback.Change{writeback.Remove("g0")}))
	equal(t, "with other groups", status(), "published true 21 0 5 true 137\n")
	j.is(agrees, "t")
	check(t, w.Write(ctx, []*writeback.Change{writeback.Fail(graphs[1], errors.New("bad row"))}))
	equal(t, "after a failure", status(), "failed true 21 1 6 true 137\n")

	check(t, w.Verify(ctx, graphs[1:]...))
	j.exec("DELETE FROM @.j_nodes WHERE group_id = 'g3' AND node_id = 'x'; UPDATE @.runs SET updates = 9 WHERE group_id = 'g5'")
	damage, _ := errors.AsType[writeback.Damage](w.Verify(ctx, graphs...))
	equal(t, "damaged", fmt.Sprint(slices.Sorted(maps.Keys(damage))), "[g0 g3 g5]")
	sound := all[4].amendment("y-a0", 1)
	outOfStep(t, w.Write(ctx, append(all[5].amendment("y-a0", 1), sound...)))
	check(t, w.Write(ctx, sound))
	j.is("SELECT group_id FROM @.j_nodes WHERE node_id = 'y'", "g4")
}

func TestAFollowerOfNoGroupMakesTheTablesForTheFirst(t *testing.T) {
	owner, _ := newDB(t)
	j := owner.job("by")
	w := j.open(writeback.Run{Follow: true})
	tg.Must(w.Finish(t.Context(), writeback.Totals{Complete: true}))
	j.join(w, "g", "a-b").amend("a-c", 1)
	j.is("SELECT count(community_name) FROM @.j_members", "3")
}

func TestOthersAreToldWhoFollowsAndThatNobodyDoes(t *testing.T) {
	owner, _ := newDB(t)
	j := owner.job("")
	f := j.follow("", "a-b")
	_, err := j.sink().Open(t.Context(), writeback.Run{})
	fails(t, err, fmt.Sprint("process ", os.Getpid()))
	equal(t, "its kind", errors.Is(err, writeback.ErrFollowed) && fault.IsPassing(err), true)
	fails(t, j.sink().Clean(t.Context(), nil), "SELECT maba.request('j')")
	following := func() string {
		s := tg.Must(j.sink().Status(t.Context()))
		return fmt.Sprint(s.Following, s.Unfollowed)
	}
	equal(t, "while it lives", following(), "true false")
	f.Writer.(*writer).held.Release()
	f.Writer.(*writer).held = nil
	equal(t, "after a kill", following(), "false true")
	j.run("", "a-b")
	equal(t, "after an ordinary run", following(), "false false")
}

// A listener keeps the labels as the manual says.
type listener struct {
	*db
	readAll, readMoves string
	labels             map[string]string
	seen               map[int64]string
}

// listen is for the job that has the name of the schema, since all tests share the channel.
func (d *db) listen() *listener {
	queries := queriesIn("## Listening", "@")
	l := &listener{connect(d.t, d.url, d.role, d.schema), queries[1], queries[2], nil, map[int64]string{}}
	l.exec(queries[0])
	l.take(notification{Reload: true})
	return l
}

func (l *listener) take(n notification) {
	query := l.readAll
	if n.Reload {
		l.labels = map[string]string{}
	} else {
		since := "'-infinity'"
		if at, known := l.seen[n.RunID]; known {
			since = "'" + at + "'"
		}
		query = strings.NewReplacer("$1", fmt.Sprint(n.RunID), "$2", since).Replace(l.readMoves)
	}
	for line := range strings.Lines(l.text(query)) {
		cells := strings.Split(strings.TrimSpace(line), "|")
		l.labels[cells[0]] = cells[1]
		if !n.Reload {
			l.seen[n.RunID] = cells[2]
		}
	}
	maps.DeleteFunc(l.labels, func(_, label string) bool { return label == "" })
}

// catchUp takes the notifications that have been sent, and returns the labels as labelsOfJ does.
func (l *listener) catchUp(group string) string {
	l.exec("NOTIFY maba, '@'")
	for {
		payload := tg.Must(l.conn.WaitForNotification(l.t.Context())).Payload
		if payload == l.schema {
			break
		}
		var n notification
		if json.Unmarshal([]byte(payload), &n) == nil && n.Job == l.schema && n.Group == group {
			l.take(n)
		}
	}
	var labels []string
	for _, node := range slices.Sorted(maps.Keys(l.labels)) {
		labels = append(labels, node+":"+l.labels[node])
	}
	return strings.Join(labels, " ")
}

func TestTheManualsListenerEndsWithTheTablesLabels(t *testing.T) {
	eachShape(t, func(j *job, _ *db, group string) {
		j.config.Job = j.schema
		f := j.follow(group, triangles("abc"))
		l := j.listen()
		random := rand.New(rand.NewPCG(1, 2))
		for step := range 120 {
			edge := fmt.Sprintf("x%d-%c0", random.IntN(3), 'a'+random.IntN(3))
			if step%50 == 49 {
				check(t, f.search(edge))
			} else {
				f.amend(edge, float64(max(0, random.IntN(6)-3)))
			}
			if random.IntN(3) > 0 {
				equal(t, fmt.Sprint("step ", step), l.catchUp(group), j.text(strings.ReplaceAll(labelsOfJ, "@.j", "@.@")))
			}
		}
		j.is("SELECT count(*) > 0 FROM @.@_moves WHERE old_community IS NOT DISTINCT FROM new_community", "t")
	})
}
