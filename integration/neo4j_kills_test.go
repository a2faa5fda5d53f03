package integration

import (
	"fmt"
	"syscall"
	"testing"
)

// halfWritten starts a run whose write waits at the node in the middle, and returns once some nodes have changed.
func (g *graph) halfWritten(args ...any) (p *process, release func()) {
	const state = "MATCH (n:@) RETURN n.community, n.community_levels ORDER BY id(n)"
	before := fmt.Sprint(g.cypher(state))
	release = g.lock("MATCH (n:@) WITH n ORDER BY id(n) SKIP 500 SET n.held = 1 REMOVE n.held")
	p = start(g.t, "run", flat(args), "--batch-size", 50)
	g.awaitBlocked()
	eventually(g.t, "a batch is written", func() bool { return fmt.Sprint(g.cypher(state)) != before })
	return p, release
}

// killWhileWriting leaves a run half-written, with its lease over.
func (g *graph) killWhileWriting(args ...any) {
	p, release := g.halfWritten(args...)
	p.kill()
	release()
	g.cypher("MATCH (r:MabaRun {job: '@', status: 'running'}) SET r.alive_at = 0")
}

func TestARunThatIsKilledInNeo4jIsAsIfItNeverStarted(t *testing.T) {
	edges := social(1000, 1)
	for name, c := range map[string]struct {
		before string // Cypher, or "run"
		flags  []string
	}{
		"a first run":        {"", nil},
		"another resolution": {"run", []string{"--resolution", "4"}},
		"a leaf size":        {"run", []string{"--leaf-size", "4", "--community-nodes"}},
		"an adoption":        {"MATCH (n:@) SET n.community = 'c' + n.key / 50", []string{"--adopt", "community"}},
	} {
		t.Run(name, func(t *testing.T) {
			outcome := func(killed bool) []any {
				g := newNeo4j(t)
				args := append(csvSource(t, edges), g.sink(edges.nodes())...)
				if c.before == "run" {
					run(t, args)
				} else if c.before != "" {
					g.cypher(c.before)
				}
				if killed {
					g.killWhileWriting(args, c.flags)
				}
				s := run(t, args, c.flags)
				return []any{g.labels(), *s.Modularity, s.Events, s.ChangedNodes, s.Continued}
			}
			equal(t, "the result", outcome(true), outcome(false))
		})
	}
}

func TestARunThatIsInterruptedInNeo4jLeavesTheLastResult(t *testing.T) {
	g, edges := newNeo4j(t), social(1000, 1)
	args := append(csvSource(t, edges), g.sink(edges.nodes())...)
	run(t, args)
	want := g.labels()
	p, release := g.halfWritten(args, "--fresh", "--resolution", 4)
	defer release()
	check(t, p.cmd.Process.Signal(syscall.SIGTERM))
	p.wait()
	equal(t, "labels", g.labels(), want)
	g.is(lastRun, "[[failed]]")
}

func TestAFrozenRunDoesNotKeepTheJobInNeo4j(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		edges := social(1000, 1)
		args := append(csvSource(t, edges), g.sink(edges.nodes())...)
		frozen, release := g.halfWritten(args)
		check(t, frozen.cmd.Process.Signal(syscall.SIGSTOP))
		release() // the frozen run's batches now get their locks, and keep them
		run(t, args)
		want := g.labels()
		check(t, frozen.cmd.Process.Signal(syscall.SIGCONT))
		frozen.exits(1)
		equal(t, "labels", g.labels(), want)
		equal(t, "labels", want, viaFile(t, csvSource(t, edges)))
	})
}

func TestNodesThatAreLoadedAgainInNeo4j(t *testing.T) {
	g, edges := newNeo4j(t), social(1000, 1)
	args := g.ownJob(edges)
	run(t, args, "--seed", 7)
	want := g.labels()
	g.source(edges)
	equal(t, "warnings", run(t, args).Warnings, []string{})
	equal(t, "labels", g.labels(), want)

	t.Log("with no key")
	g.source(edges)
	start(t, "run", g.inPlace("--label", "@", "--type", "LINK")).exits(0, "only 0 of the 1000 nodes", "MERGE")
	start(t, "status", g.label, "--to", g.url).exits(0, "only 0 of the 1000 nodes")

	t.Log("during the run")
	g.source(edges)
	tx, _ := g.begin()
	g.in(tx, "MATCH (n:@) DETACH DELETE n")
	p := start(t, "run", args)
	g.awaitBlocked()
	check(t, tx.Commit(t.Context()))
	p.exits(1, "deleted during the run")
}

func TestAJobWhoseRunsWereDeletedContinuesFromItsNodes(t *testing.T) {
	g := newNeo4j(t)
	args := append(g.ownJob(triangles("abc")), "--adopt", "old", "--level-properties")
	g.cypher("MATCH (n:@) SET n.old = CASE left(n.key, 1) WHEN 'a' THEN 10 WHEN 'b' THEN 20 ELSE 30 END")
	run(t, args)
	want := g.labels()
	g.cypher("MATCH (n:@) SET n.old = n.old + 1")
	g.deleteAll("MATCH (n:MabaRun {job: '@'})")
	start(t, "check", args).exits(0)
	start(t, "run", args).exits(0, "MabaRun nodes are gone")
	equal(t, "labels", g.labels(), want)
}

func TestManyRunsInNeo4jAreIndexedAndPrunedWhenAsked(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		t.Cleanup(func() {
			for _, name := range []string{"ticket", "status", "writer", "id", "followed", "group"} {
				g.cypher("DROP INDEX maba_run_" + name + " IF EXISTS")
			}
		})
		args := g.ownJob(triangles("abc"))
		run(t, args)
		g.cypher("UNWIND range(1, 1500) AS i CREATE (:MabaRun {job: '@', property: 'community', run_id: i, status: 'failed'})")
		const runs = "MATCH (r:MabaRun {job: '@'}) RETURN count(r)"
		equal(t, "changed", run(t, args).ChangedNodes, 0)
		g.is(runs, "[[1502]]")
		g.is("SHOW INDEXES YIELD name WHERE name STARTS WITH 'maba_run_' RETURN count(*)", "[[6]]")
		run(t, args, "--keep-runs", 2)
		g.is(runs, "[[2]]")
		equal(t, "continued", run(t, args).Continued, true)
	})
}

func TestAJobThatWasOverwrittenIsNotPublished(t *testing.T) {
	g := newNeo4j(t)
	args := g.ownJob(triangles("abc"))
	run(t, args)
	run(t, asJob(g.label+"2", args), "--overwrite")
	start(t, "status", g.label, "--to", g.url).exits(1, "failed", "wrote over this result")
}
