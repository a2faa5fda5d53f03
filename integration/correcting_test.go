package integration

import (
	"fmt"
	"strings"
	"testing"
)

// The console blocks of the page run with those of the tutorial.
func TestTheRecipesForCorrectingADatabase(t *testing.T) {
	// Eight cliques of falling size, so that their ids are 0 to 7. The first has user0000.
	var edges rows
	member := func(clique, n int) string { return fmt.Sprintf("user%d%03d", clique, n) }
	for clique := range 8 {
		for a := range 11 - clique {
			for b := range a {
				edges = append(edges, [3]string{member(clique, a), member(clique, b), "1"})
			}
		}
	}
	corrected := func(t *testing.T, job []any, labelled func() labels) {
		for range 2 {
			printed := start(t, "run", flat(job)).exits(0, "The cycling club")
			got := labelled()
			equal(t, "the moved member, and one of each merged community in "+printed.stdout.String(),
				[]string{got.community("user0000"), got.community(member(6, 0)), got.community(member(7, 0))}, []string{"1", "6", "6"})
		}
	}
	t.Run("postgres", func(t *testing.T) {
		t.Parallel()
		db := newPostgres(t)
		job := []any{db.source(edges), db.sink(nil), "--job", "social"}
		run(t, job...)
		for _, sql := range blocks(t, "correcting.md", "sql") {
			db.exec(sql)
		}
		corrected(t, append(job, "--pins", "pins"), func() labels { return db.labelsOf("social") })
	})
	t.Run("neo4j", func(t *testing.T) {
		t.Parallel()
		g := newNeo4j(t)
		job := []any{g.source(edges), g.sink(edges.nodes()), "--community-nodes"}
		run(t, job...)
		for _, cypher := range blocks(t, "correcting.md", "cypher") {
			g.cypher(strings.NewReplacer("'social'", "'@'", ":User", ":@", "{id:", "{key:").Replace(cypher))
		}
		corrected(t, append(job, "--pins", "pinned"), g.labels)
	})
}
