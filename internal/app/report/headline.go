package report

import (
	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"maba/engine"
)

// headline says in plain words how many communities there are, how strong they are, and which level to use.
func headline(r *engine.Result) (h struct{ Finding, Advice string }) {
	say := message.NewPrinter(language.English).Sprintf
	best, finest := r.Best().Measures, r.Levels[0].Measures
	if best.Modularity == nil {
		h.Finding = say("The graph has %d nodes and no edge, so it has no communities to speak of.", r.Graph.Nodes())
		return h
	}
	strength := "very strong"
	switch q := *best.Modularity; {
	case q < 0.3:
		strength = "weak"
	case q < 0.5:
		strength = "moderate"
	case q < 0.7:
		strength = "strong"
	}
	noun := "communities"
	if best.Communities == 1 {
		noun = "community"
	}
	h.Finding = say("%d %s among %d nodes, with %s structure (modularity %.2f).", best.Communities, noun, r.Graph.Nodes(), strength, *best.Modularity)
	h.Advice = say("Use level %d for segments and overviews: %.0f%% of the edge weight stays inside its communities.", r.BestLevel, 100**best.Coverage)
	if r.BestLevel > 1 && finest.Communities > 0 {
		h.Advice += say(" Use level 1 for close-knit groups: it has %d, typically of %d nodes.", finest.Communities, finest.SizeP50)
	}
	if last := len(r.Levels); last > r.BestLevel {
		h.Advice += say(" Level %d is the broadest view, with %d.", last, r.Levels[last-1].Measures.Communities)
	}
	return h
}
