package integration

import (
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	tg "maba/internal/testgraph"
)

// nights returns a graph on three nights. The community of x0 is there on the second only.
func nights() []rows {
	first := social(1000, 1)
	later := rowsOf(tg.Churn(first.edges(), 0.1, 1))
	return []rows{first[len(first)/10:], append(triangles("x"), later...), later}
}

// named gives the nodes text ids, so that the type of the ids is the same with and without triangles.
func named(edges rows) (all rows) {
	for _, e := range edges {
		all = append(all, [3]string{"n" + e[0], "n" + e[1], e[2]})
	}
	return all
}

func TestAJobGoesOnFromWhatAReleaseStored(t *testing.T) {
	eachRelease(t, func(t *testing.T, old program) {
		eachStore(t, func(t *testing.T, s store) {
			all := nights()
			last, next := named(all[2]), named(append(triangles("y"), all[2]...))
			sink := s.sink(append(named(append(all[0], all[1]...)), next...).nodes())
			used := map[string]bool{}
			for _, edges := range all {
				old.run(t, csvSource(t, named(edges)), sink)
				stored := s.labels()
				for id := range stored {
					used[stored.community(id)] = true
				}
			}
			was := s.labels()
			if maps.Equal(was, viaFile(t, csvSource(t, last))) {
				t.Fatal("a run that ignored the stored labels would pass this test")
			}
			for _, flags := range [][]string{{"--dry-run"}, nil, nil} {
				got := run(t, csvSource(t, last), sink, flags)
				equal(t, "continued, and changed nodes", []any{got.Continued, got.ChangedNodes}, []any{true, 0})
				equal(t, "labels", s.labels(), was)
			}
			run(t, csvSource(t, next), sink)
			if id := s.labels().community("ny0"); used[id] {
				t.Errorf("a new community got the id %s, which the release had used", id)
			}
		})
	})
}

func TestALabelsFileOfAReleaseStaysTheSameUnderAnySearch(t *testing.T) {
	once(t)
	t.Parallel()
	eachRelease(t, func(t *testing.T, old program) {
		for _, flags := range []string{
			"--mode fast", "--mode best", "--mode paper", "--zoom-out", "--max-levels 1", "--unweighted --seed 3",
			"--min-size 30", "--max-size 25", "--resolution 3",
		} {
			path := filepath.Join(t.TempDir(), "labels.tsv")
			args := append(strings.Fields(flags), "--to", path, "--previous", path)
			var source, warnings []string
			for _, edges := range nights() {
				source = csvSource(t, append(edges, ringOf([]string{"=1+1", "007", "東京", "a\tb"})...))
				warnings = old.start(t, "run", "--json", source, args).summary().Warnings
			}
			if strings.Contains(fmt.Sprint(warnings), "fallen behind") { // such labels catch up, unless the bound is strict
				args = append(args, "--max-change", "0.05")
			}
			was := withoutState(readText(path))
			if got := run(t, source, args); got.ChangedNodes != 0 || withoutState(readText(path)) != was {
				t.Errorf("%s: the file differs, in %d nodes; the run warns %q", flags, got.ChangedNodes, got.Warnings)
			}
		}
	})
}

// withoutState drops from a TSV file the state, which a run writes in today's format, and the empty column given_name after it.
func withoutState(text string) string {
	lastColumn := regexp.MustCompile(`\t[^\t\n]*\n`)
	for _, name := range []string{"given_name", "maba_state"} {
		if strings.Contains(text, "\t"+name+"\n") {
			text = lastColumn.ReplaceAllString(text, "\n")
		}
	}
	return text
}

// contents returns a function that lists rows, column types and grants.
// It reads the rows from the relations and columns that there are now, so that later ones do not count.
func (p *postgres) contents() func() []string { return p.contentsOf("relname NOT LIKE 'river%'") }

func (p *postgres) contentsOf(condition string) func() []string {
	relations := ` FROM pg_class c JOIN pg_attribute a ON attrelid = c.oid AND attnum > 0 AND NOT attisdropped
		WHERE relnamespace::regnamespace::text IN ('maba', 'public') AND relkind IN ('r', 'v') AND ` + condition
	queries := p.text(`SELECT format('SELECT %L, %s FROM %s', c.oid::regclass, string_agg(quote_ident(attname), ', '), c.oid::regclass)` +
		relations + ` AND attname <> 'seen_at' GROUP BY c.oid`)
	queries += "\n" + strings.ReplaceAll(`SELECT c.oid::regclass, attname, format_type(atttypid, atttypmod)`+relations, "\n", " ") + `
		SELECT oid::regclass, unnest(relacl) FROM pg_class WHERE relnamespace = 'maba'::regnamespace
		SELECT proname, unnest(proacl) FROM pg_proc WHERE pronamespace = 'maba'::regnamespace`
	return func() (all []string) {
		for query := range strings.Lines(queries) {
			all = append(all, strings.Split(p.text(query), "\n")...)
		}
		return all
	}
}

func TestThePostgresSchemaOfAReleaseOpensWhole(t *testing.T) {
	t.Parallel()
	eachRelease(t, func(t *testing.T, old program) {
		db := newPostgres(t)
		const job = ": {from: {url: '@', table: edges}, to: '@', detect: {zoom_out: true}}"
		config := workerConfig(t, db.url, "social"+job, "other"+job)
		w := old.start(t, "worker", "-c", config).says("worker started")
		db.fails("CALL maba.wait(maba.request('social'))", "there is no table")
		for _, edges := range nights() {
			db.source(named(edges))
			db.exec("CALL maba.wait(maba.request('social'))")
		}
		w.stop()
		waiting := db.text("SELECT maba.request('social')")

		db.addOwn()
		db.exec("GRANT EXECUTE ON FUNCTION maba.request TO pg_monitor")
		contents, labelled := db.contents(), db.labelsOf("social")
		was := contents()

		t.Log("before any migration")
		start(t, "status", "social", "-c", config, "--max-age", "1000h").exits(0, "published")
		start(t, "check", "social", "-c", config).exits(0)

		t.Log("another job migrates the results and the queue")
		w = startWorker(t, config, "other")
		db.exec("SET LOCAL ROLE pg_monitor; SELECT maba.request(job => 'other')")
		db.exec("CALL maba.wait(request_id => " + db.text("SELECT max(request_id) FROM maba.requests") + ", timeout => '1 day')")
		w.stop()
		keeps(t, "rows, columns and grants", contents(), was)

		t.Log("the waiting request is served")
		startWorker(t, config)
		db.becomes("SELECT finished_at IS NOT NULL FROM my_requests WHERE request_id = "+waiting, "t")
		db.is("SELECT q.state, is_current, changed_nodes FROM my_requests q JOIN my_runs USING (run_id) WHERE request_id = "+waiting, "published|t|0")
		equal(t, "labels", db.labelsOf("social"), labelled)
		db.is("SET LOCAL ROLE pg_monitor; SELECT FROM maba.social_memberships, maba.current_communities LIMIT 0", "")
		db.is(whole("social"), "t")
		db.is(uncommented, "")
	})
}

// contents lists the properties and relationships of the test's nodes, and of those that its job made.
func (g *graph) contents() (lines []string) {
	const ours = "MATCH (n) WHERE n:@ OR n.job = '@' OR n.test = '@' "
	// These follow the newest run.
	const moving = "(n:MabaCommunity AND key IN ['run_id', 'turnover'] OR n:MabaRun AND key IN ['properties', 'labelled'])"
	for _, row := range append(
		g.cypher(ours+"UNWIND keys(n) AS key WITH n, key WHERE NOT "+moving+" RETURN elementId(n), labels(n), key, n[key]"),
		g.cypher(ours+"MATCH (n)-[r]->(m) RETURN elementId(n), type(r), elementId(m)")...) {
		lines = append(lines, fmt.Sprint(row))
	}
	return lines
}

func TestTheNeo4jPropertiesOfAReleaseOpenWhole(t *testing.T) {
	eachRelease(t, func(t *testing.T, old program) {
		eachStore(t, func(t *testing.T, s store) {
			g, all := s.(*graph), nights()
			sink := append(g.sink(named(append(all[0], all[1]...)).nodes()), "--level-properties", "--node-modularity", "--community-nodes", "--zoom-out")
			for _, edges := range all {
				old.run(t, csvSource(t, named(edges)), sink)
			}
			was := g.contents()
			start(t, "status", g.label, "--to", g.url, "--max-age", "1000h").exits(0, "published")
			equal(t, "changed", run(t, csvSource(t, named(all[2])), sink).ChangedNodes, 0)
			keeps(t, "properties and relationships", g.contents(), was)

			start(t, "clean", g.label, "--to", g.url, "--yes").exits(0)
			g.is("MATCH (n) WHERE n:@ AND size(keys(n)) > 1 OR n.job = '@' RETURN count(n)", "[[0]]")
		}, "neo4j", "cypher25")
	})
}
