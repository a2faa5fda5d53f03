package integration

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
)

// linkCliques gives the first node of one of cliquesOfFive an edge to each of the next. Among sixty, to merge the two then gains 0.007.
func linkCliques(first int) (edges rows) {
	for v := range 5 {
		edges = append(edges, [3]string{fmt.Sprint(5 * first), fmt.Sprint(5*first + 5 + v), "1"})
	}
	return edges
}

// searcher returns a function that adds edges to sixty cliquesOfFive, with enough others to bring a search about, and returns its warnings.
func searcher(t *testing.T, j *followedJob, db liveTable) func(p *process, edges rows) string {
	return func(p *process, edges rows) string {
		last := j.caughtUp(p).runID
		j.add(append(edges, cliquesOfFive(60)[560:]...))
		eventually(t, "the search is published", func() bool { return j.caughtUp(p).runID != last })
		return db.text("SELECT array_to_string(warnings, ' ') FROM maba.runs WHERE is_current")
	}
}

const countCommunities = "SELECT count(DISTINCT community) FROM maba.default_nodes"

func TestAFollowerSpendsAllItsBudgetAtOnceAndWarnsOfTheLossBeforeASearch(t *testing.T) {
	j, db := newPublished(t, cliquesOfFive(60))
	search := searcher(t, j, db)
	p := j.start("--max-change", 0.025) // which pays for one merge, and half of it for none
	equal(t, "the warnings after one link", search(p, linkCliques(0)), "")
	equal(t, "the communities after one link", db.text(countCommunities), "59")

	warnings := search(p, append(linkCliques(2), linkCliques(4)...))
	equal(t, "the communities after two more", db.text(countCommunities), "58")
	equal(t, "it warns: "+warnings, strings.Contains(warnings, "fallen behind"), true)
}

func TestAFollowerWarnsOnlyIfFarBehindAndItsAdviceHelps(t *testing.T) {
	j, db := newPublished(t, cliquesOfFive(60))
	search := searcher(t, j, db)
	p := j.start("--max-change", 0)
	equal(t, "the warnings at a small gap", search(p, linkCliques(0)), "")
	warning := search(p, linkCliques(2))
	advice := regexp.MustCompile(`fallen behind.* set (--max-loss [\d.]*\d)`).FindStringSubmatch(warning)
	if advice == nil {
		t.Fatalf("the warnings at a large gap are %q", warning)
	}
	p.stop()

	p = j.start("--max-change", 0, strings.Fields(advice[1]))
	equal(t, "the warnings after the advice", search(p, nil), "")
	equal(t, "the communities", db.text(countCommunities), "58")
}

func TestWritesDuringAFollowersReadAreNoCauseForAWarning(t *testing.T) {
	t.Parallel()
	j := newFollowed(t, liveGraph{newNeo4j(t)}, social(300, 1))
	p := start(t, "run", j.flags)
	for node := 5000; !p.ended() && !strings.Contains(p.stderr.String(), "msg=read "); node++ {
		j.add(rows{{fmt.Sprint(node), "1", "1"}})
	}
	j.caughtUp(p.says("msg=following job"))
	equal(t, "it warns: "+p.stderr.String(), strings.Contains(p.stderr.String(), "edges left out"), false)
}
