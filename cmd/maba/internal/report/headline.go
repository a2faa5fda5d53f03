package report

import (
	"cmp"
	"slices"
	"strings"

	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"maba/engine"
)

// A headline is the top of the page, which needs no script.
type headline struct {
	Finding, Spread, Evidence, Advice string
	// Doubtful is whether chance explains the result.
	Doubtful bool
}

var say = message.NewPrinter(language.English).Sprintf

func counted(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return say("%d %s", n, many)
}

// TypicalSize returns the median size of a level's communities. Nodes with no edge do not count, unless all are such.
func TypicalSize(level *engine.Level) int {
	var sizes []int32
	for _, c := range level.Communities {
		if c.InnerWeight+c.OuterWeight > 0 {
			sizes = append(sizes, c.Size)
		}
	}
	if len(sizes) == 0 {
		return level.Measures.SizeP50
	}
	slices.Sort(sizes)
	return int(sizes[(len(sizes)-1)/2])
}

// spreadOf says how many communities hold nine tenths of the nodes, and how many are tiny. It is empty if there is no such tail.
func spreadOf(r *engine.Result) string {
	best := r.Best()
	labelled := r.Graph.Nodes() - best.Measures.UnlabelledNodes
	var needed, held, tiny int
	for _, c := range largest(best, len(best.Communities)) {
		if 10*held < 9*labelled {
			needed++
			held += int(c.Size)
		}
		if c.Size <= 3 {
			tiny++
		}
	}
	if needed == len(best.Communities) {
		return ""
	}
	text := say("The %d largest hold nine tenths of the nodes", needed)
	if needed == 1 {
		text = "The largest holds nine tenths of the nodes"
	}
	if best.Measures.UnlabelledNodes > 0 {
		text += " that have a community"
	}
	if tiny > 0 {
		text += ", and " + counted(tiny, "community has", "communities have") + " three nodes or fewer"
	}
	return text + "."
}

// headlineOf says how many communities there are, whether they are more than chance, and which level to use.
func headlineOf(r *engine.Result, run Run) (h headline) {
	best, finest := r.Best().Measures, r.Levels[0].Measures
	nodes := counted(r.Graph.Nodes(), "node", "nodes")
	if best.Modularity == nil {
		return headline{Finding: say("The graph has %s and no edge, so it has no communities to speak of.", nodes)}
	}
	found := say("%s among %s", counted(best.Communities, "community", "communities"), nodes)
	h.Finding = found + "."
	h.Evidence = say("The %s is %.2f.", cmp.Or(run.Objective, "modularity"), *best.Modularity)
	if chance := r.ChanceModularity; chance != nil {
		strength := Verdict(*best.Modularity, *chance, r.Graph.Edges())
		h.Evidence = strings.TrimSuffix(h.Evidence, ".") + say(", against %.2f when the same edges are shuffled.", *chance)
		if strength == Chance {
			h.Doubtful = true
			h.Finding = say("This result shows %s.", strength)
			h.Advice = say("The search found %s, but it finds such groups in random graphs too. Do not base decisions on them.", found)
			return h
		}
		h.Finding = say("%s: %s.", found, strength)
		if strength == Modest {
			h.Evidence += " The lead is small, so treat the boundaries as rough."
		}
	}
	h.Spread = spreadOf(r)
	h.Advice = say("Use level %d for segments and overviews: %.0f%% of the edge weight stays inside its communities.", r.BestLevel, 100**best.Coverage)
	if r.BestLevel > 1 && finest.Communities > 0 {
		h.Advice += say(" Use level 1 for close-knit groups: it has %d, typically of %d nodes.", finest.Communities, TypicalSize(&r.Levels[0]))
	}
	if last := len(r.Levels); last > r.BestLevel {
		h.Advice += say(" Level %d is the broadest view, with %d.", last, r.Levels[last-1].Measures.Communities)
	}
	return h
}
