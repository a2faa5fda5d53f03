package integration

import (
	"encoding/csv"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
)

var awkwardNames = map[string]string{
	"quotes":       `O'Brien "x" '); --`,
	"line ends":    "a\nSELECT 42; --\rb",
	"escape codes": "\x1b[2J\x1b]0;x\a\u009b\u202e",
	"backticks":    "a`b`) RETURN 1 //",
	"HTML":         "</script><img src=x>&amp;",
	"formula":      "=1+cmd|' /C x'!A0",
	"flag":         "--fresh",
	"macros":       "$__timeFilter(x) $1 %s {{y}}",
	"backslashes":  `a\"b\`,
}

var controls = regexp.MustCompile(`[\x00-\x08\x0b-\x1f\x7f-\x{9f}\x{202e}]`)

// isText checks that a process printed nothing that a terminal would act on.
func (p *process) isText() *process {
	p.t.Helper()
	if said := p.stdout.String() + p.stderr.String(); controls.MatchString(said) {
		p.t.Errorf("%q printed %q", p.cmd.Args[1:], said)
	}
	return p
}

// TestUsersTextStaysText uses each awkward name for ids, groups, kinds, columns, tables and attributes.
func TestUsersTextStaysText(t *testing.T) {
	for title, name := range awkwardNames {
		t.Run(title+" in Postgres", func(t *testing.T) {
			t.Parallel()
			awkwardInPostgres(t, name)
		})
		t.Run(title+" in files", func(t *testing.T) {
			once(t)
			t.Parallel()
			awkwardInFiles(t, name)
		})
	}
	// A name there has room for them all, and each new label costs the server seconds of planning.
	t.Run("in Neo4j", func(t *testing.T) {
		all := strings.Join(slices.Sorted(maps.Values(awkwardNames)), " ")
		awkwardInNeo4j(t, all)
		awkwardInNeo4j(t, strings.ReplaceAll(all, `\`, ""))
	})
}

func numberedIDs(name string, count int) (ids []string) {
	for n := range count {
		ids = append(ids, fmt.Sprint(name, n))
	}
	return ids
}

func awkwardInPostgres(t *testing.T, name string) {
	db := newPostgres(t)
	quoted := func(suffix string) string { return pgx.Identifier{name + suffix}.Sanitize() }
	db.exec(fmt.Sprintf(`CREATE TABLE %[1]s (%[3]s text PRIMARY KEY, %[4]s text, %[5]s text);
		CREATE TABLE %[2]s (%[6]s text REFERENCES %[1]s, %[7]s text REFERENCES %[1]s, %[8]s real, %[4]s text)`,
		quoted("nodes"), quoted("edges"), quoted("id"), quoted("by"), quoted("town"), quoted("from"), quoted("to"), quoted("weight")))
	db.exec("INSERT INTO "+quoted("nodes")+" SELECT $1::text || n, $1, $1::text || n / 10 FROM generate_series(0, 19) n", name)
	db.exec("INSERT INTO "+quoted("edges")+" SELECT $1::text || a, $1::text || b, 1, $1 FROM generate_series(0, 19) a, generate_series(a + 1, a / 10 * 10 + 9) b", name)
	edges := []string{"--from", db.url, "--table", quoted("edges"), "--source-column", name + "from", "--target-column", name + "to", "--weight", name + "weight"}
	grouped := slices.Concat(edges, []string{"--to", db.url, "--by", name + "by", "--nodes", quoted("nodes"), "--node-column", name + "id", "--describe", name + "town"})

	start(t, "check", grouped).exits(0).isText()
	start(t, "run", grouped).exits(0).isText()
	equal(t, "ids", db.text("SELECT node_id FROM maba.default_nodes WHERE group_id = $1 ORDER BY length(node_id), right(node_id, 1)", name), strings.Join(numberedIDs(name, 20), "\n"))
	equal(t, "profiles", db.text("SELECT DISTINCT attribute, value FROM maba.community_profiles WHERE right(value, 1) = '1'"), name+"town|"+name+"1")

	t.Log("the dashboards")
	variable := readGrafana(t).Templating.List[1].Query
	value := db.text("SELECT __value FROM ("+strings.ReplaceAll(variable, "${job:sqlstring}", "'default'")+") AS choices WHERE __text = $1", name)
	panels := grafanaQueries(t, "default", value)
	for _, query := range slices.Concat(panels, supersetValues(t, "datasets/*/*.yaml", "sql")) {
		db.exec(query)
	}
	var nodes int
	check(t, db.pool.QueryRow(t.Context(), panels[slices.IndexFunc(panels, func(sql string) bool { return strings.HasPrefix(sql, "SELECT nodes ") })]).Scan(&nodes))
	equal(t, "nodes", nodes, 20)

	t.Log("kinds")
	kinds := start(t, "run", edges, "--to", db.url, "--job", "kinds", "--source-kind-column", name+"by", "--target-kind", "other")
	if controls.MatchString(name) {
		kinds.exits(1, "is not printable text").isText()
	} else {
		kinds.exits(0).isText()
		equal(t, "nodes of that kind", db.text("SELECT count(*) FROM "+pgx.Identifier{"maba", "kinds_" + name + "_nodes"}.Sanitize()), "18")
	}

	t.Log("errors, status, init and clean")
	start(t, "run", "--from", db.url, "--table", quoted("edges"), "--to", db.url, "--job", "wrong").exits(1, "has no column").isText()
	status := start(t, "status", "wrong", "--to", db.url)
	status.wait()
	equal(t, "the status has the error", strings.Contains(status.isText().stdout.String(), "has no column"), true)
	dir := t.TempDir()
	inFolder(t, dir, []string{"DATABASE_URL=" + db.url}, "init").exits(0).isText()
	inFolder(t, dir, []string{"DATABASE_URL=" + db.url}, "check").exits(0).isText()
	start(t, "clean", "kinds", "--to", db.url, "--yes").exits(0).isText()
	start(t, "clean", "default", "--to", db.url, "--yes").exits(0, "removed").isText()
	db.is("SELECT count(*) FROM "+quoted("edges"), "90")
}

func csvOf(t *testing.T, name string, rows [][]string) string {
	var text strings.Builder
	check(t, csv.NewWriter(&text).WriteAll(rows))
	return write(t, name, text.String())
}

func awkwardInFiles(t *testing.T, name string) {
	ids := numberedIDs(name, 6)
	edgeRows := [][]string{{"source", "target", name}}
	nodeRows := [][]string{{"id", "name", name}}
	for n, id := range ids {
		edgeRows = append(edgeRows, []string{id, ids[n/3*3+(n+1)%3], name})
		nodeRows = append(nodeRows, []string{id, id, ids[n/3]})
	}
	dir, edges := t.TempDir(), csvOf(t, "edges.csv", edgeRows)
	report := filepath.Join(dir, "report.html")
	for labels, flags := range map[string][]string{
		"named.csv":   {"--nodes", csvOf(t, "nodes.csv", nodeRows), "--name", "name", "--describe", name, "--report", report},
		"grouped.csv": {"--by", name},
		"kinds.csv":   {"--source-kind-column", name, "--target-kind-column", name},
	} {
		args := slices.Concat(flags, []string{"--from", edges, "--to", filepath.Join(dir, labels)})
		if labels == "kinds.csv" && controls.MatchString(name) {
			start(t, "run", args).exits(1, "is not printable text").isText()
			continue
		}
		start(t, "run", args).exits(0).isText()
		again := start(t, "run", "--json", args, "--previous", filepath.Join(dir, labels)).exits(0).isText().summary()
		equal(t, labels+": nodes, and those that changed", [2]int{again.Nodes, again.ChangedNodes}, [2]int{6, 0})

		rows, err := csv.NewReader(strings.NewReader(readText(filepath.Join(dir, labels)))).ReadAll()
		check(t, err)
		for i, row := range rows[1:] {
			equal(t, labels+": id", strings.TrimPrefix(row[0], "'"), ids[i])
			if at := slices.IndexFunc(row, func(cell string) bool { return strings.IndexAny(cell, "=+-@") == 0 }); at >= 0 {
				t.Errorf("%s: a spreadsheet would run %q", labels, row[at])
			}
		}
	}
	if page := readText(report); strings.Contains(page, "<img src=x") || strings.Count(page, "<script") != strings.Count(page, "</script") {
		t.Error("a name is markup in the report")
	}
	start(t, "run", "--from", edges, "--weight", "missing").exits(1, "has no column").isText()
}

func TestLabelsAreCleanedOnlyForATerminal(t *testing.T) {
	once(t)
	t.Parallel()
	python := os.Getenv("MABA_TEST_PYTHON")
	need(t, python != "", "MABA_TEST_PYTHON is not set")
	args := []string{"run", "--to", "-", "--from", write(t, "edges.csv", "source,target\n\x1b]0;title\a,b\n")}
	start(t, args).exits(0, "\x1b]0;title\a\",0")
	atTerminal := shell(t, ".", `python=$2; shift 2; "$python" -c 'import pty, sys; pty.spawn(sys.argv[1:])' "$@"`, python, binary, args)
	if shown := atTerminal.exits(0, `\u001b]0;title\u0007",0`).stdout.String(); strings.Contains(shown, "\x1b]") {
		t.Errorf("%q", shown)
	}
}

func awkwardInNeo4j(t *testing.T, name string) {
	g := newNeo4j(t)
	own := name + g.label
	args := []string{"--from", g.url, "--to", g.url, "--job", g.label, "--label", own, "--type", own, "--key", name + "id", "--by", name + "by",
		"--describe", name + "town", "--community-nodes"}
	if strings.Contains(name, `\`) {
		start(t, "run", args).exits(2, "backslash").isText()
		return
	}
	quoted := func(text string) string { return "`" + strings.ReplaceAll(text, "`", "``") + "`" }
	g.cypher(fmt.Sprintf(`UNWIND range(0, 5) AS i CREATE (n:%[1]s {test: '@', %[2]s: $p1 + i, %[3]s: $p1, %[4]s: $p1 + i / 3})
		WITH collect(n) AS nodes UNWIND range(0, 5) AS i WITH nodes[i] AS a, nodes[i / 3 * 3 + (i + 1) %% 3] AS b CREATE (a)-[:%[1]s]->(b)`,
		quoted(own), quoted(name+"id"), quoted(name+"by"), quoted(name+"town")), name)
	start(t, "run", args).exits(0).isText()
	g.is("MATCH (n:"+quoted(own)+")-[:IN_COMMUNITY]->(c) RETURN count(n.community), count(DISTINCT c)", "[[6 2]]")
	start(t, "clean", g.label, "--to", g.url, "--yes").exits(0, "removed").isText()
	g.is("MATCH (n:"+quoted(own)+") RETURN count(n), count(n.community)", "[[6 0]]")
}
