package integration

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

func TestANodeWhoseEdgesLieElsewhereMoves(t *testing.T) {
	eachWay(t, func(t *testing.T, at livePlace) {
		j := newFollowed(t, at, social(1000, 1))
		p := j.start()
		before, mover := j.caughtUp(p), "100000"
		j.add(rows{{mover, "1", "1"}})
		equal(t, "a newcomer's community", j.caughtUp(p).communities[mover], before.communities["1"])
		var other []string
		for node := 0; len(other) < 4; node++ {
			if c := before.communities[fmt.Sprint(node)]; c != before.communities["1"] && (other == nil || c == before.communities[other[0]]) {
				other = append(other, fmt.Sprint(node))
			}
		}
		for _, node := range other {
			j.add(rows{{mover, node, "1"}})
		}
		after := j.caughtUp(p)
		equal(t, "its community", after.communities[mover], before.communities[other[0]])
		equal(t, "the run", after.runID, before.runID)
	})
}

func TestASearchReadsNoEdgeAndIsAFullRun(t *testing.T) {
	eachWay(t, func(t *testing.T, at livePlace) {
		j, random := newFollowed(t, at, social(300, 1)), rand.New(rand.NewPCG(1, 2))
		table, inPostgres := at.(liveTable)
		if inPostgres {
			table.exec("CREATE TABLE published (at timestamptz)")
			j.flags = append(j.flags, "--after-sql", "INSERT INTO public.published VALUES (now())")
		}
		p := j.start("--node-measures")
		for runs := map[string]bool{}; len(runs) < 3; runs[j.caughtUp(p).runID] = true {
			j.churn(random, 40, false)
		}
		equal(t, "the reads", strings.Count(p.stderr.String(), "msg=read "), 1)
		if inPostgres {
			equal(t, "after_sql, for each run", table.text("SELECT count(*) = (SELECT count(*) FROM maba.runs WHERE status = 'published') FROM published"), "t")
		}
	})
}

func statusOf(t *testing.T, flags []string) (s jobStatus) {
	args := []string{"status", "--json"}
	for i, flag := range flags {
		if flag == "--to" || flag == "--job" {
			args = append(args, flag, flags[i+1])
		}
	}
	status := start(t, args)
	code := status.wait()
	check(t, json.Unmarshal([]byte(status.stdout.String()), &s))
	equal(t, "the exit code of status", code, map[string]int{"failed": 1}[s.State])
	return s
}

func TestASecondFollowerStandsByAndTakesOver(t *testing.T) {
	eachWay(t, func(t *testing.T, at livePlace) {
		j, random := newFollowed(t, at, social(300, 1)), rand.New(rand.NewPCG(1, 2))
		first := j.start()
		second := start(t, "run", j.flags).says("waiting for another run")
		j.churn(random, 3, false)
		before := j.caughtUp(first)
		s := statusOf(t, j.flags)
		equal(t, "following, updated and lagging", []bool{s.Following, s.Updates > 0, s.UpdatedAt.After(*s.PublishedAt), *s.LagSeconds > 0}, []bool{true, true, true, true})

		check(t, first.cmd.Process.Signal(syscall.SIGTERM))
		first.exits(0)
		j.churn(random, 3, true)
		after, same := j.caughtUp(second.says("msg=following job")), 0
		for node, c := range before.communities {
			if after.communities[node] == c {
				same++
			}
		}
		equal(t, "95% keep their community", same*100 >= 95*len(before.communities), true)
		second.kill()
		eventually(t, "status knows that nobody follows", func() bool { return !statusOf(t, j.flags).Following })
	})
}

func TestAFollowerOutlastsDroppedConnections(t *testing.T) {
	eachWay(t, func(t *testing.T, at livePlace) {
		j, random := newFollowed(t, at, social(300, 1)), rand.New(rand.NewPCG(1, 2))
		source, from := through(t, j.flags[:2])
		sink, to := through(t, j.flags[2:4])
		j.flags = flat([]any{from, to, j.flags[4:], "--retries", 1})
		p := j.start()
		for _, l := range []link{source, sink} {
			l.Stop()
			said := len(p.stderr.String())
			j.churn(random, 3, true)
			eventually(t, "it gives up for now", func() bool { return strings.Contains(p.stderr.String()[said:], "will start again") })
			j.churn(random, 3, false)
			check(t, l.Start())
			j.caughtUp(p)
			j.churn(random, 3, false)
			j.caughtUp(p)
		}
	})
}

func TestAFollowerOutlastsARestartOfTheServer(t *testing.T) {
	long(t)
	for _, way := range []string{byPublication, inNeo4j} {
		t.Run(way, func(t *testing.T) {
			s, server := newSet(t), map[string]string{byPublication: "postgres", inNeo4j: "neo4j"}[way]
			var at livePlace
			if way == inNeo4j {
				once(t)
				at = liveGraph{neo4jAt(t, s.do("up", server)[0])}
			} else {
				at = liveTable{postgresAt(t, s.do("up", server)[0]), true}
				at.(liveTable).exec("ALTER ROLE maba SET search_path = public; SET search_path = public")
			}
			j, random := newFollowed(t, at, social(300, 1)), rand.New(rand.NewPCG(1, 2))
			p := j.start()
			j.churn(random, 3, false)
			s.do("stop")
			s.do("up", server)
			if table, ok := at.(liveTable); ok {
				table.pool.Reset()
			}
			j.churn(random, 3, true)
			j.caughtUp(p)
		})
	}
}

// MABA_TEST_KILLS sets their number. CONTRIBUTING.md has the soak.
func TestKillsUnderLoadLoseNothing(t *testing.T) {
	kills, _ := strconv.Atoi(os.Getenv("MABA_TEST_KILLS"))
	eachWay(t, func(t *testing.T, at livePlace) {
		j, random := newFollowed(t, at, social(500, 1)), rand.New(rand.NewPCG(uint64(kills), 3))
		j.start().kill()
		for range max(kills, 3) {
			if g, ok := at.(liveGraph); ok { // to spare the wait for its lease
				g.cypher("MATCH (r:MabaRun) WHERE '@' IN [r.job, r.queue] SET r.alive_at = 0")
			}
			p := start(t, "run", j.flags)
			for end := time.Now().Add(time.Duration(random.IntN(1500)) * time.Millisecond); time.Now().Before(end); time.Sleep(30 * time.Millisecond) {
				j.churn(random, 1, true)
			}
			p.kill()
			if table, ok := at.(liveTable); ok {
				equal(t, "what disagrees with the labels", at.brokenRules(), "")
				table.becomes("SELECT count(*) FROM pg_replication_slots WHERE database = current_database()", "0")
			}
		}
		p := j.start()
		j.churn(random, 3, false)
		j.caughtUp(p)
	})
}

func TestATransactionThatCommitsLateIsNotMissed(t *testing.T) {
	long(t)
	eachWay(t, func(t *testing.T, at livePlace) {
		j := newFollowed(t, at, social(300, 1))
		p := j.start()
		var commit func() error
		switch at := at.(type) {
		case liveGraph:
			tx, _ := at.begin()
			at.in(tx, "CREATE (:@a {key: 7000, test: '@', name: 'a 7000'})-[:@ {weight: 1, at: datetime()}]->(:@a {key: 7001, test: '@', name: 'a 7001'})")
			commit = func() error { return tx.Commit(t.Context()) }
		case liveTable:
			tx, err := at.pool.Begin(t.Context())
			check(t, err)
			_, err = tx.Exec(t.Context(), "INSERT INTO edges VALUES (7000, 7001, 1)")
			check(t, err)
			commit = func() error { return tx.Commit(t.Context()) }
		}
		time.Sleep(13 * time.Second) // longer than maba looks back in any case
		before := j.caughtUp(p)
		check(t, commit())
		j.rows = append(j.rows, [3]string{"7000", "7001", "1"})
		equal(t, "the run", j.caughtUp(p).runID, before.runID)
	}, byAsking, inNeo4j)
}

func TestAFollowerGoesOnFromWhatAReleaseStored(t *testing.T) {
	eachRelease(t, func(t *testing.T, old program) {
		for _, way := range []string{byPublication, inNeo4j} {
			j := newFollowed(t, newLivePlace(t, way), social(300, 1))
			plain := strings.NewReplacer(" --follow", "", " --publication maba", "", " --changed-at at", "").Replace(strings.Join(j.flags, " "))
			old.run(t, strings.Fields(plain))
			p := j.start()
			eventually(t, "the summary has come through its pipe", func() bool { return strings.HasSuffix(p.stdout.String(), "\n") })
			equal(t, "all are kept", strings.Contains(p.stdout.String(), `"kept":1,`), true)
			j.churn(rand.New(rand.NewPCG(1, 2)), 5, false)
			j.caughtUp(p)
		}
	})
}

func TestSettingsThatCannotBeFollowed(t *testing.T) {
	const pg, neo = "postgres://127.0.0.1:1/db", "bolt://127.0.0.1:1"
	for flags, why := range map[string]string{
		"--from edges.csv --to " + pg + " --follow":                                     "a file has no changes",
		"--from " + pg + " --table e --to labels.csv --follow --publication p":          "only a database can be updated",
		"--from " + pg + " --table e --to " + pg + " --follow":                          "needs --publication NAME, or --changed-at",
		"--from " + pg + " --table e --publication p":                                   "add --follow",
		"--from " + pg + " --table e --changed-at at":                                   "add --follow or --window",
		"--from " + pg + " --table e --window 90d":                                      "needs --changed-at",
		"--from " + neo + " --to " + neo + " --follow":                                  "needs --changed-at",
		"--from " + neo + " --to " + neo + " --follow --changed-at t --mode paper":      "cannot be followed",
		"--from " + neo + " --to " + neo + " --follow --changed-at t --node-modularity": "cannot be followed",
		"--from " + neo + " --query q --changed-at t --window 1d":                       "which a --query does not return",
		"--from " + neo + " --to " + neo + " --community-label C":                       "--community-nodes",
	} {
		start(t, "run", strings.Fields(flags)).exits(2, why)
	}
}
