package integration

import (
	"maps"
	"os"
	"regexp"
	"strings"
	"time"
)

// modelObstacles are what maba must refuse, warn of or get past, in the same way on every path.
var modelObstacles = []modelStep{
	{name: "an empty source", live: true, do: func(w *trial) {
		w.refusesEdit("--allow-shrink", func(all graphSet) { clear(all) })
	}},
	{name: "a source that shrinks", live: true, do: func(w *trial) {
		w.refusesEdit("shrank", func(all graphSet) { all[mainGroup].keepFirst(0.3) })
	}},
	{name: "a source that may shrink", do: func(w *trial) {
		undo := w.editMain(func(g arcs) { g.keepFirst(0.3) })
		w.publishes("--allow-shrink")
		undo()
		w.publishes()
	}},
	{name: "a table that shrinks", only: "two-tables", do: func(w *trial) {
		w.refusesEdit("--allow-shrink", func(all graphSet) {
			maps.DeleteFunc(all[mainGroup], func(a arc, _ int) bool { return a.inSecondTable() })
		})
	}},
	{name: "most groups are gone", only: "grouped", do: func(w *trial) {
		w.refusesEdit("lost 3 of its 4 groups", keepOnlyMain)
		w.refusesEdit("lost 2 of its 4 groups", func(all graphSet) { // which had most of the edges
			delete(all, mainGroup)
			delete(all, "b")
		})
		undo := w.edit(keepOnlyMain)
		w.publishes("--allow-shrink")
		undo()
		w.publishes()
	}},
	{name: "a shrunk source, with --previous and a new file", only: "file", do: func(w *trial) {
		f := w.file()
		previous := w.writeLabels(w.store.read().results, w.is("grouped"))
		check(w.t, os.Rename(f.path, f.path+".aside"))
		undo := w.edit(func(all graphSet) {
			keepOnlyMain(all)
			if !w.is("grouped") {
				all[mainGroup].keepFirst(0.2)
			}
		})
		f.withPrevious(previous, func() { w.isRefused("--allow-shrink") })
		undo()
		check(w.t, os.Rename(f.path+".aside", f.path))
	}},
	{name: "a bad row", only: "!unweighted", live: true, do: func(w *trial) {
		w.refusesEdit("--bad-edges skip", func(all graphSet) { all[mainGroup][w.arcOf(1, 50)] = -1 })
	}},
	{name: "a bad row in one of two groups that change", only: "grouped !unweighted", do: func(w *trial) {
		w.edit(func(all graphSet) { w.stir(all["b"], 2) })
		undo := w.editMain(func(g arcs) { g[w.arcOf(1, 50)] = -1 })
		next := w.predict([]string{"b", "c", "d"}, nil)
		p := w.start()
		s := w.finish(p)
		w.fails(p, "1 of 4 groups failed", "group", "the weight -1")
		w.compare(next, s)
		undo()
	}},
	{name: "ids that look alike", only: "text-ids", do: func(w *trial) {
		twin := w.arcOf(1, 2)
		twin.source.id = strings.ToUpper(twin.source.id)
		undo := w.editMain(func(g arcs) {
			g[w.arcOf(1, 2)]++
			g[twin] = 1
		})
		w.warns("differ only in case")
		undo()
		w.publishes()
	}},
	{name: "kinds that look alike", only: "kinds !neo4j", do: func(w *trial) {
		undo := w.editMain(func(g arcs) { g[arc{w.vertexOf("User", 1), w.vertexOf("user", 2)}] = 1 })
		w.warns("are two kinds")
		undo()
		w.isRefused("a kind that had 1 nodes has none")
		w.mayWarn = []string{"kinds of node have changed", "a kind that the graph lacks"}
		w.publishes("--allow-shrink")
	}},
	{name: "a result of the other grouping", do: func(w *trial) {
		undo := w.startAgain()
		all, other := w.graphs.clone(), w.store.sink(w.job)
		if w.is("file !grouped") {
			all["b"] = all[mainGroup] // the file of just one group is also that of its graph
		}
		if !w.is("grouped") {
			other = append(other, "--by", "tenant")
		}
		run(w.t, w.fileSource("other.csv", all), other)
		if w.is("file") {
			// A file has no key that would be in the way, so only a run that is to continue from it, or has no edges, is refused.
			w.file().withPrevious(w.file().path, func() { w.isRefused("--by") })
			w.file().withPrevious("", func() { w.refusesEdit("is empty", func(all graphSet) { clear(all) }) })
		} else {
			w.isRefused("--by")
		}
		w.store.erase(w.job)
		undo()
		w.publishes()
	}},
	{name: "another job's tables", only: "postgres", do: func(w *trial) {
		undo := w.startAgain()
		// The job shop has a kind whose tables are named as ours.
		ours := strings.TrimSuffix("main_"+w.vertexOf("User", 0).kind, "_")
		other := flat([]any{"--from", w.postgres().roleURL, "--table", "edges", "--source-kind", ours, "--target-kind", "other", w.store.sink("shop")})
		if w.is("grouped") {
			other = append(other, "--by", "tenant")
		}
		run(w.t, other)
		w.isRefused("belongs to another job")
		w.store.erase("shop")
		undo()
		w.publishes()
	}},
	{name: "another job's properties", only: "neo4j", do: func(w *trial) {
		undo := w.startAgain()
		run(w.t, w.fileSource("other.csv", w.graphs), w.store.sink(w.job+"other"), "--community-nodes")
		w.isRefused("wrote it")
		undo()
		w.publishes("--overwrite")
	}},
	{name: "another tool's property outside the graph", only: "from-file", do: func(w *trial) {
		g := w.neo4j()
		g.cypher("CREATE (:$($p1) {test: $p2, tenant: $p3, key: $p4, @: 7})", g.labelOf(w.vertexOf("User", 0).kind), g.label, mainGroup, g.key(w.vertexOf("User", 700)))
		w.editMain(func(g arcs) { w.stir(g, 1) })
		w.warns("that maba did not write")
		g.cypher("MATCH (n {test: $p1, @: 7}) WHERE NOT n:ModelNode DELETE n", g.label)
	}},
	{name: "a summary on a community, and --previous", only: "community-nodes", do: func(w *trial) {
		g := w.neo4j()
		const ofMember = "MATCH (n)-[:IN_COMMUNITY]->()-[:PARENT*0..]->(c {is_best: true}) WHERE id(n) = $p1 "
		member := g.idOf(w.labelledVertices()[0])
		g.cypher(ofMember+"SET c.summary = 'mine'", member)
		w.publishes("--previous", w.renumbered())
		equal(w.t, "the summary", g.cypher(ofMember+"WITH c, c.summary AS summary REMOVE c.summary RETURN summary", member), [][]any{{"mine"}})
	}},
	{name: "row security that hides rows", only: "postgres", do: func(w *trial) {
		undo := w.postgres().bind("@nodes", "FOR ALL USING (node_id::text NOT LIKE '%1') WITH CHECK (true)")
		w.refusesEdit("security", func(all graphSet) { w.stir(all[mainGroup], 1) })
		undo()
	}},
	// A follower that asks would store the new edges before it finds the deleted ones, and only then have a node to move.
	{name: "row security that allows no update", only: "postgres !asking", live: true, do: func(w *trial) {
		w.editMain(w.grow) // so that a followed group has the run that its batches amend
		w.publishes()
		undo := w.postgres().bind("@nodes", "FOR SELECT USING (true)", "FOR INSERT WITH CHECK (true)", "FOR DELETE USING (true)")
		w.refuses(func() { w.editMain(w.moveOne) }, "security")
		undo()
		w.publishes()
	}},
	{name: "row security that allows everything", only: "postgres", live: true, do: func(w *trial) {
		undoNodes := w.postgres().bind("@nodes", "USING (true)")
		undoMoves := w.postgres().bind("@moves", "USING (true)")
		w.editMain(func(g arcs) {
			w.moveOne(g)
			w.stir(g, 1)
		})
		w.publishes()
		undoNodes()
		undoMoves()
	}},
	{name: "a refusal in the schema of a release", only: "postgres", do: func(w *trial) {
		p := w.postgres()
		const version = "SELECT max(version_id) FROM older.maba_version"
		oldest := regexp.MustCompile(`(?m)^\w{40}`).FindString(readText("releases.txt"))
		buildRelease(w.t, oldest).run(w.t, csvSource(w.t, triangles("abc")), p.sink(w.job), "--schema", "older")
		before := p.text(version)
		undo := w.edit(func(all graphSet) { clear(all) })
		w.isRefused("", "--schema", "older")
		undo()
		equal(w.t, "the version of the schema", p.text(version), before)
	}},
	{name: "a kill", do: (*trial).kill},
}

func keepOnlyMain(all graphSet) {
	maps.DeleteFunc(all, func(group string, _ arcs) bool { return group != mainGroup })
}

// refusesEdit requires that a change of the source is refused, and then changes it back.
func (w *trial) refusesEdit(why string, change func(graphSet)) {
	w.t.Helper()
	var undo func()
	w.refuses(func() { undo = w.edit(change) }, why)
	undo()
}

// startAgain erases the result, and leaves only the main group in the source, so that any job can read it.
func (w *trial) startAgain() (undo func()) {
	w.t.Helper()
	w.store.erase(w.job)
	clear(w.model)
	equal(w.t, "the groups that are left after erasing the job", len(w.store.read().results), 0)
	return w.edit(keepOnlyMain)
}

// bind makes some policies on a table hold for its owner too.
func (p *modelPostgres) bind(table string, policies ...string) (undo func()) {
	var create, drop string
	for _, policy := range policies {
		name := unique("policy_")
		create += "CREATE POLICY " + name + " ON " + table + " " + policy + ";"
		drop += "DROP POLICY " + name + " ON " + table + ";"
	}
	p.onUsers(create + "ALTER TABLE " + table + " ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY")
	return func() {
		p.onUsers(drop + "ALTER TABLE " + table + " DISABLE ROW LEVEL SECURITY, NO FORCE ROW LEVEL SECURITY")
	}
}

// kill ends a run at about its write. Each group then has its old result or its new one, and the next run goes on from there.
// Neo4j may hold a mix until then.
func (w *trial) kill() {
	w.edit(func(all graphSet) {
		for _, group := range all.groups() {
			w.stir(all[group], 6)
		}
	})
	before, next := w.store.read(), w.predict(w.graphs.groups(), nil)
	phase := "writing"
	if w.is("grouped") {
		phase = "reading"
	}
	p := w.start().says(phase)
	time.Sleep(time.Duration(w.dice.IntN(60)) * time.Millisecond)
	p.kill()
	w.store.settle()

	stored := w.store.read()
	for group, e := range w.model {
		if now, was := stored.of(group), before.of(group); len(now.history) == len(was.history) && (now.run != nil || stored.rest == before.rest) {
			e.skipped = true
			next[group] = e
		}
	}
	w.adopt(next, stored)
	if !w.is("neo4j") {
		check(w.t, w.verify(stored))
	}
	w.publishes()
}
