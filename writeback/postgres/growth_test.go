package postgres

import (
	"fmt"
	"strconv"
	"testing"
	"time"

	tg "maba/internal/testgraph"
)

func TestGrowthAddsUpTheRunsOfAPeriod(t *testing.T) {
	eachShape(t, func(j *job, _ *db, group string) {
		const ownRuns = "SELECT run_id FROM @.runs WHERE job = 'j' AND best_level > 0 AND coalesce(group_id, '') <> 'other' ORDER BY run_id"
		run := func(edges string) {
			graphs := map[string]string{group: edges}
			if group != "" {
				graphs["other"] = edges + "a0-z1 a1-z1"
			}
			j.runAll(graphs)
		}
		grew := func(want string) {
			j.t.Helper()
			last := tg.Must(strconv.ParseInt(j.text(ownRuns+" DESC LIMIT 1"), 10, 64))
			g := tg.Must(j.sink().Growth(j.t.Context(), last, 7*24*time.Hour))
			equal(j.t, "runs, nodes before, and flows", fmt.Sprint(g.Runs, g.Before, g.Flows), want)
		}
		run(triangles("abc"))
		grew("0 9 map[]")
		run(triangles("abc") + "x-a0 x-a1 y-c0 y-c1 ")
		run(triangles("abc") + "x-b0 x-b1 y-c0 y-c1 ")
		run(triangles("abc") + "x-b0 x-b1 ")
		grew("3 9 map[0:{1 0 0 1} 1:{0 0 1 0} 2:{1 1 0 0}]")

		j.exec("UPDATE @.runs SET published_at = now() - interval '8 days' WHERE run_id IN (" + ownRuns + " LIMIT 2)")
		grew("2 11 map[0:{0 0 0 1} 1:{0 0 1 0} 2:{0 1 0 0}]")

		// This is how an older release has left its runs.
		j.exec("UPDATE @.communities SET (nodes_joined, nodes_left, moved_in, moved_out) = (NULL, NULL, NULL, NULL) WHERE run_id IN (" + ownRuns + " LIMIT 3)")
		grew("1 11 map[0:{0 0 0 0} 1:{0 0 0 0} 2:{0 1 0 0}]")

		j.options.Fresh = true
		run(triangles("abc"))
		grew("0 9 map[]")
	})
}
