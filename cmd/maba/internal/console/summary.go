package console

import (
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"maba/cmd/maba/internal/job/summary"
	"maba/cmd/maba/internal/report"
	"maba/internal/printable"
)

func oneGraph(out io.Writer, s *summary.Summary) {
	fmt.Fprintf(out, "job %q: %s nodes%s, %s edges\n\n", s.Job, count(s.Nodes), byKind(s.NodesByKind), count(s.Edges))
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(table, "level\tcommunities\t"+s.Objective+"\tcoverage\tmedian size\tlargest\t")
	for _, l := range s.Levels {
		mark := ""
		if l.Level == s.BestLevel {
			mark = "  best"
		}
		fmt.Fprintf(table, "%d\t%s\t%s\t%s\t%s\t%s\t%s\n",
			l.Level, count(l.Communities), fraction(l.Modularity), fraction(l.Coverage), count(l.Typical), count(l.SizeMax), mark)
	}
	_ = table.Flush() // into memory
	fmt.Fprintln(out)
	if s.ChanceModularity != nil {
		fmt.Fprintf(out, "a shuffle of the edges scores %.4f, so the graph shows %s\n\n", *s.ChanceModularity, report.Verdict(*s.Modularity, *s.ChanceModularity, s.Edges))
	}
	communities(out, s)
	verb := "changed"
	if s.DryRun {
		verb = "that would change (dry run)"
	}
	if s.Continued || s.DryRun {
		fmt.Fprintf(out, "nodes %s: %s, of which removed: %s\n", verb, count(s.ChangedNodes), count(s.RemovedNodes))
	}
	if s.Kept != nil {
		fmt.Fprintf(out, "kept their community: %.1f%% of the continuing nodes\n", math.Floor(*s.Kept*1000)/10)
	}
	for _, l := range s.Levels {
		if e := l.Events; e != (summary.Events{}) && (l.Level == 1 || l.Level == s.BestLevel) {
			fmt.Fprintf(out, "communities at level %d: %d born, %d split off, %d merged, %d ended\n", l.Level, e.Births, e.Splits, e.Merges, e.Ends)
		}
	}
	ending(out, s)
}

// groups is the summary of a job that has those.
func groups(out io.Writer, s *summary.Summary) {
	g := s.Groups
	fmt.Fprintf(out, "job %q: %s groups, %s nodes, %s edges\n\n", s.Job, count(g.Total), count(s.Nodes), count(s.Edges))
	if len(g.Largest) > 0 {
		table := tabwriter.NewWriter(out, 0, 0, 2, ' ', tabwriter.AlignRight)
		fmt.Fprintln(table, "group\tnodes\tedges\tcommunities\tmodularity\tkept\t")
		for _, l := range g.Largest {
			fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%s\t\n", cell(l.Group), count(l.Nodes), count(l.Edges), count(l.Communities), fraction(l.Modularity), fraction(l.Kept))
		}
		_ = table.Flush() // into memory
		if more := g.Changed - len(g.Largest); more > 0 {
			fmt.Fprintf(out, "and %s smaller\n", count(more))
		}
		fmt.Fprintln(out)
	}
	title := "groups"
	if s.DryRun {
		title = "groups (dry run)"
	}
	fmt.Fprintf(out, "%s: %s changed, %s unchanged, %s failed, %s removed\n",
		title, count(g.Changed), count(g.Unchanged), count(g.Failed), count(g.Removed))
	ending(out, s)
}

func ending(out io.Writer, s *summary.Summary) {
	notes(out, s.Notes)
	fmt.Fprintf(out, "read %.2f s, previous %.2f s, detect %.2f s, write %.2f s\n", s.Seconds.Read, s.Seconds.Previous, s.Seconds.Detect, s.Seconds.Write)
	if s.Report != "" {
		fmt.Fprintln(out, "report:", s.Report)
	}
}

func notes(out io.Writer, all []string) {
	for _, note := range all {
		fmt.Fprintln(out, note)
	}
}

// communities lists the largest of the best level.
func communities(out io.Writer, s *summary.Summary) {
	if len(s.Largest) == 0 {
		return
	}
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "community\tsize\tname\ttop members")
	for _, c := range s.Largest {
		var members []string
		ofKind := map[string]int{}
		for _, m := range c.TopMembers {
			ofKind[m.Kind]++
			if ofKind[m.Kind] <= max(1, 3/max(1, len(c.SizeByKind))) {
				members = append(members, cell(strings.TrimSpace(m.Kind+" "+m.Name)))
			}
		}
		fmt.Fprintf(table, "%d\t%s%s\t%s\t%s\n", c.Community, count(c.Size), byKind(c.SizeByKind), cell(c.Name), strings.Join(members, ", "))
		var traits []string
		for _, t := range c.Profile[:min(len(c.Profile), 3)] {
			traits = append(traits, fmt.Sprintf("%s %s %.0f%% (lift %.1f)", cell(t.Attribute), cell(t.Value), 100*t.Share, t.Lift))
		}
		if len(traits) > 0 {
			fmt.Fprintf(table, "\t\t\t  %s\n", strings.Join(traits, ", "))
		}
	}
	_ = table.Flush() // into memory
	if more := s.Levels[s.BestLevel-1].Communities - len(s.Largest); more > 0 {
		fmt.Fprintf(out, "and %s smaller\n", count(more))
	}
	fmt.Fprintln(out)
}

// byKind returns the counts in brackets, or nothing if there are no kinds.
func byKind[T int | int32](counts map[string]T) string {
	var parts []string
	for _, kind := range slices.Sorted(maps.Keys(counts)) {
		parts = append(parts, cell(kind)+" "+count(counts[kind]))
	}
	if parts == nil {
		return ""
	}
	return " (" + strings.Join(parts, ", ") + ")"
}

// cell returns a user's text as one short line of a table.
func cell(text string) string {
	const most = 60
	runes := []rune(oneLine(text))
	if len(runes) > most {
		runes = append(runes[:most-1], '…')
	}
	return printable.Text(string(runes)) // here too, so that the table can measure it
}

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
