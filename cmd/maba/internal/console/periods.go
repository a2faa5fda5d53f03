package console

import (
	"fmt"
	"io"
	"text/tabwriter"
	"time"

	"maba/cmd/maba/internal/job/summary"
)

// listedPeriods is how many of the latest are shown.
const listedPeriods = 36

// run prints the summary of any job.
func run(out io.Writer, s *summary.Summary) {
	periods(out, s.Periods)
	switch {
	case s.UpToDate:
		fmt.Fprintf(out, "job %q: no period has ended since its last run\n", s.Job)
	case s.Groups != nil:
		groups(out, s)
	default:
		oneGraph(out, s)
	}
}

func periods(out io.Writer, all []summary.Period) {
	if len(all) == 0 {
		return
	}
	earlier := max(0, len(all)-listedPeriods)
	if earlier > 0 {
		fmt.Fprintf(out, "%s earlier periods, and:\n", count(earlier))
	}
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(table, "as of\tnodes\tedges\tcommunities\tmodularity\tkept\t")
	for _, p := range all[earlier:] {
		communities := "-"
		if p.Communities != nil {
			communities = count(*p.Communities)
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%s\t\n", p.AsOf.Format(time.DateOnly), count(p.Nodes), count(p.Edges), communities, fraction(p.Modularity), fraction(p.Kept))
	}
	_ = table.Flush() // into memory
	fmt.Fprintln(out)
}
