package integration

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// cliquesOfSix returns ten among the nodes 0 to 59. The stride says which nodes are together.
func cliquesOfSix(stride int) (all rows) {
	for a := range 60 {
		for b := a - a%6; b < a; b++ {
			all = append(all, [3]string{fmt.Sprint(a * stride % 60), fmt.Sprint(b * stride % 60), "1"})
		}
	}
	return all
}

func TestAnotherGraphDoesNotTakeAJobsPlace(t *testing.T) {
	t.Parallel()
	for name, by := range map[string][]string{"ordinary": nil, "grouped": {"--by", "shard"}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			db := newPostgres(t)
			from := func(table string, edges rows) []string {
				db.source(edges)
				db.exec("CREATE TABLE " + table + " AS SELECT *, 1 AS shard FROM edges")
				return append([]string{"--from", db.url, "--to", db.url, "--table", table}, by...)
			}
			run(t, from("follows_2026", cliquesOfSix(1)))
			equal(t, "changed by a copy under another name", run(t, from("copied", cliquesOfSix(1))).ChangedNodes, 0)
			before := db.labels()

			calls := from("calls_1", cliquesOfSix(11))
			start(t, "run", calls).exits(1, "--job", "--fresh", "--accept other-graph")
			start(t, "check", calls).exits(1, "--accept other-graph")
			equal(t, "labels", db.labels(), before)
			equal(t, "continued", run(t, calls, "--accept", "other-graph").Continued, true)
			equal(t, "a dated table is continued", run(t, from("calls_2", cliquesOfSix(1))).Continued, true)
			equal(t, "--fresh is continued", run(t, from("mails", cliquesOfSix(11)), "--fresh").Continued, false)
		})
	}
}

func TestLabelsDoNotContinueByInternalIDs(t *testing.T) {
	t.Parallel()
	db, g := newPostgres(t), newNeo4j(t)
	g.source(cliquesOfSix(1))
	from := []string{"--from", g.url, "--label", g.label, "--type", "LINK"}
	file := []string{"--to", filepath.Join(t.TempDir(), "labels.csv")}
	run(t, from, file)
	start(t, "run", from, file).exits(1, "--key", "--accept internal-ids")
	equal(t, "changed", run(t, from, file, "--accept", "internal-ids").ChangedNodes, 0)

	run(t, from, db.sink(nil))
	equal(t, "changed in a database", run(t, from, db.sink(nil)).ChangedNodes, 0)
	// Other edges between the same internal ids are what a reload leaves.
	g.cypher("MATCH (:@)-[r:LINK]->() DELETE r")
	g.cypher("MATCH (a:@), (b:@) WHERE a.key < b.key AND a.key % 10 = b.key % 10 CREATE (a)-[:LINK]->(b)")
	start(t, "run", from, db.sink(nil)).exits(1, "--key", "--accept internal-ids")
}

func TestCleanNeedsYesWithoutATerminal(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	run(t, db.source(triangles("ab")), db.sink(nil))
	for _, typed := range []string{"", "n\n", "y\n"} {
		cmd := exec.Command(binary, "clean", "default", "--to", db.url)
		cmd.Stdin = strings.NewReader(typed)
		launch(t, cmd).exits(2, "the table maba.default_nodes", "--yes")
	}
	equal(t, "labels", len(db.labels()), 6)
	start(t, "clean", "default", db.sink(nil), "--yes").exits(0, "removed")
	equal(t, "labels", len(db.labels()), 0)
}
