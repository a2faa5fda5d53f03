package console

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/dustin/go-humanize"

	"maba/cmd/maba/internal/job/summary"
	"maba/engine"
	"maba/internal/score"
)

func count[T int | int32 | int64](n T) string { return humanize.Comma(int64(n)) }

func fraction(x *float64) string {
	if x == nil {
		return "-"
	}
	return fmt.Sprintf("%.4f", *x)
}

// Print writes one of a job's results as a line of JSON, or for people to read.
func Print(out io.Writer, asJSON bool, result any) error {
	if asJSON {
		return json.NewEncoder(out).Encode(result)
	}
	var text strings.Builder
	switch r := result.(type) {
	case *summary.Summary:
		run(&text, r)
	case *summary.Checked:
		fmt.Fprintf(&text, "job %q: ", r.Job)
		if r.Groups > 0 {
			fmt.Fprintf(&text, "%s groups, of which the largest has ", count(r.Groups))
		}
		fmt.Fprintf(&text, "%s nodes, %s edges as listed; a run needs about %s MiB of memory, and has %s MiB\n",
			count(r.Nodes), count(r.Edges), count(r.MemoryBytes>>20), count(r.MemoryLimit>>20))
		if r.ScratchMemoryBytes < r.MemoryBytes {
			fmt.Fprintf(&text, "with its edges in --scratch it needs about %s MiB of memory and %s MiB of disk\n", count(r.ScratchMemoryBytes>>20), count(r.DiskBytes>>20))
		}
		notes(&text, r.Notes)
	case *score.Score:
		scores(&text, r)
	}
	_, err := io.WriteString(out, text.String())
	return err
}

func scores(out io.Writer, s *score.Score) {
	fmt.Fprintf(out, "%s nodes, %s edges\n\n", count(s.Nodes), count(s.Edges))
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(table, "labels\tcommunities\tmodularity\tcoverage\tbelow limit\tnear limit\tweak\tdensity\tunlabelled\tNMI\t")
	row := func(name string, m engine.Measures, nmi *float64) {
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%s\t%s\t%.4f\t%s\t%s\t\n", name, count(m.Communities), fraction(m.Modularity), fraction(m.Coverage),
			count(m.BelowLimit), count(m.NearLimit), count(m.Weak), m.PartitionDensity, count(m.UnlabelledNodes), fraction(nmi))
	}
	row("community", s.Measures, s.NMI)
	for _, l := range s.Levels {
		row(fmt.Sprint("level_", l.Level), l.Measures, l.NMI)
	}
	_ = table.Flush() // into memory
	for _, warning := range s.Warnings {
		fmt.Fprintln(out, "warning:", warning)
	}
}

// PrintStatuses writes a line of JSON for each job, or one table of them all.
func PrintStatuses(out io.Writer, asJSON bool, all []summary.Status) error {
	if !asJSON {
		return statuses(out, all)
	}
	for _, s := range all {
		if err := Print(out, true, s); err != nil {
			return err
		}
	}
	return nil
}

func statuses(out io.Writer, all []summary.Status) error {
	hasLag := slices.ContainsFunc(all, func(s summary.Status) bool { return s.Following || s.Updates > 0 })
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	row := func(job, state, age, lag, failure string) {
		if hasLag {
			age += "\t" + lag
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", job, state, age, oneLine(failure))
	}
	row("job", "last run", "result age", "lag", "error")
	for _, s := range all {
		age := "no result"
		if s.AgeSeconds != nil {
			age = (time.Duration(*s.AgeSeconds) * time.Second).String()
		}
		if s.Stale {
			age += " (stale)"
		}
		state, lag := s.State, "-"
		if s.Following {
			state = "following"
		} else if s.Groups != nil {
			state += fmt.Sprintf(", %s groups", count(*s.Groups))
		}
		if s.Unfollowed {
			state += ", nobody follows"
		}
		if s.LagSeconds != nil {
			lag = fmt.Sprintf("%.3f s", *s.LagSeconds)
		}
		row(s.Job, state, age, lag, s.Error)
	}
	err := table.Flush()
	for _, s := range all {
		for _, warning := range s.Warnings {
			fmt.Fprintf(out, "warning: %s: %s\n", s.Job, oneLine(warning))
		}
	}
	return err
}

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }
