package postgres

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	tg "maba/internal/testgraph"
)

func TestPeriodsAreOutlinedFromWhatIsStored(t *testing.T) {
	eachShape(t, func(j *job, _ *db, group string) {
		outline := func() string {
			last := tg.Must(strconv.ParseInt(j.text("SELECT max(run_id) FROM @.runs WHERE best_level > 0"), 10, 64))
			periods, hasEarlier, err := j.sink().Periods(j.t.Context(), last)
			check(j.t, err)
			lines := []string{fmt.Sprint(hasEarlier)}
			for _, p := range periods {
				lines = append(lines, fmt.Sprint(p.AsOf.UTC().Month(), p.Nodes, p.Communities, p.Largest, p.Moves))
			}
			return strings.Join(lines, "\n")
		}
		check(j.t, j.periods(group, 1, triangles("ab")+"x-a0 y-a1"))
		j.exec(rename(group, 0, "'A'"))
		j.exec(rename(group, 1, "'B'"))
		check(j.t, j.periods(group, 2, triangles("ab")+"x-b0", "", triangles("b")))
		equal(j.t, "the periods", outline(), `false
January 8 2 [{0 5 A} {1 3 B}] []
February 7 2 [{1 4 B} {0 3 A}] [{0 1 1}]
March 0 0 [] []
April 3 1 [{1 3 B}] []`)

		j.exec("UPDATE @.runs SET ids_since = run_id WHERE as_of = '2025-04-01Z'")
		equal(j.t, "after the ids have started over", outline(), "true\nApril 3 1 [{1 3 B}] []")
	})
}
