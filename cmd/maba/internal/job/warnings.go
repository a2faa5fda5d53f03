package job

import (
	"fmt"
	"strings"

	"maba/cmd/maba/internal/job/summary"
	"maba/engine"
)

// changeWarnings says where a run went past its change budget, and why.
func (j *Job) changeWarnings(r *engine.Result, opts engine.Options) (warnings []string) {
	// To catch up is right, and has a line in the summary. A period is held to its loss, and moves as far as that takes.
	if r.CaughtUp || opts.Period && opts.MaxLoss != nil && !r.Restarted {
		return nil
	}
	if d := j.Detect; opts.Previous.State == "" && r.FreshModularity != nil && (d.Resolution != 1 || d.MinSize > 1 || j.From.Directed) {
		warnings = append(warnings, "the previous labels do not say which settings made them, so they continue within --max-change; "+
			"if --resolution, --min-size or --directed is new, add --fresh to give it full effect")
	}
	if r.Restarted {
		warnings = append(warnings, "the settings ask for other communities than the last run's, so the search started from nothing and only the ids carry over")
	}
	for i, level := range r.Levels {
		c := level.Change
		c.Budget += int((j.Detect.MaxChange - *opts.MaxChange) * float64(c.Continuing)) // which a follower has held back
		if c.Chosen+c.Disconnected+c.Regrouped <= c.Budget || r.Pins.Changed {          // a pin takes others along
			continue
		}
		var reasons []string
		if c.Disconnected > 0 {
			reasons = append(reasons, fmt.Sprintf("%d because their community is no longer connected", c.Disconnected))
			if j.Detect.MinSize > 1 {
				reasons[0] += " or is below --min-size"
			}
			if j.Detect.MaxSize > 0 && i >= r.BestLevel {
				reasons[0] += " or has outgrown --max-size"
			}
			if j.Detect.Communities > 0 && i < r.BestLevel {
				reasons[0] += " or to keep --communities"
			}
			if j.Detect.LeafSize > 0 && i == 0 {
				reasons[0] += " or has outgrown --leaf-size"
			}
		}
		if c.Regrouped > 0 {
			reasons = append(reasons, fmt.Sprintf("%d in a split or merge that the edges leave no doubt of", c.Regrouped))
		}
		warnings = append(warnings, fmt.Sprintf("level %d relabelled %d nodes, past the %d that --max-change allows: %s",
			i+1, c.Chosen+c.Disconnected+c.Regrouped, c.Budget, strings.Join(reasons, ", and ")))
	}
	return warnings
}

// A followed job keeps its labels within followedBehind. If it cannot, it advises a --max-loss that leaves room for what the batches lose.
const followedBehind, advisedLoss = 0.01, 0.005

// lossWarnings says so if the budget keeps the labels so far behind that somebody should act, and names the --max-loss that would help.
func (j *Job) lossWarnings(g *graph, r *engine.Result) []string {
	if r.FreshModularity == nil {
		return nil
	}
	lowest := *r.Best().Measures.Modularity
	if g.held != nil && g.held.SnapshotModularity != nil { // since the labels are furthest behind just before a search
		lowest = min(lowest, *g.held.SnapshotModularity)
	}
	advice := engine.DefaultMaxLoss
	isBehind := r.Behind()
	if j.Follow {
		advice = advisedLoss
		// Another --max-loss is the user's own bound. And two searches for a number of communities differ by nearly followedBehind.
		applies := j.Detect.MaxLoss == engine.DefaultMaxLoss && j.Detect.Communities == 0
		isBehind = isBehind || applies && r.Loss() > advisedLoss && *r.FreshModularity-lowest > followedBehind
	}
	if !isBehind {
		return nil
	}
	return []string{fmt.Sprintf("the labels have fallen behind: their modularity fell to %.3f, and a fresh search finds %.3f; "+
		"set --max-loss %v, which lets a run pass --max-change to catch up, and keeps the ids that can be kept", lowest, *r.FreshModularity, advice)}
}

// hubWarnings names the nodes that alone hold a big community together.
func (j *Job) hubWarnings(r *engine.Result, holding []engine.Hub) []string {
	if len(holding) == 0 || j.From.MaxDegree > 0 {
		return nil
	}
	return []string{"one node alone holds a large community together: " + listHubs(r, holding) +
		"; if such a node ties together what does not belong together, leave it out with --max-degree"}
}

// noteLeftOut names the nodes that are past --max-degree.
func (r *run) noteLeftOut(result *engine.Result) {
	if left := result.Graph.LeftOut(); len(left) > 0 {
		r.note(fmt.Sprintf("left out by --max-degree %d: %s", r.From.MaxDegree, listHubs(result, left)))
	}
}

// noteUnlabelled says what --communities has left over, in all the run's graphs.
func (r *run) noteUnlabelled() {
	if t := &r.tally; r.Detect.Communities > 0 && t.Unlabelled > 0 {
		r.note(fmt.Sprintf("nodes that --communities %d leaves with no label, such as those of small components: %d", r.Detect.Communities, t.Unlabelled))
	}
	if r.offCount > 0 {
		r.note(fmt.Sprintf("graphs that have too few nodes for --communities %d, or more pinned ids: %d", r.Detect.Communities, r.offCount))
	}
}

// noteRenames says which edited names have become given names.
func (r *run) noteRenames(g *graph) {
	if g.change == nil {
		return
	}
	for _, name := range g.start.Renamed() {
		r.note(fmt.Sprintf("somebody has changed the name of a community to %q, so that is now its given name", name))
	}
}

func listHubs(r *engine.Result, found []engine.Hub) string {
	var names []string
	for _, hub := range summary.Hubs(r, found[:min(len(found), 5)]) {
		names = append(names, fmt.Sprintf("%v with %d neighbours", hub.Member, hub.Neighbours))
	}
	if len(found) > len(names) {
		names = append(names, fmt.Sprintf("and %d more", len(found)-len(names)))
	}
	return strings.Join(names, ", ")
}
