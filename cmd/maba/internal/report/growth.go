package report

import (
	"cmp"
	"slices"

	"maba/engine"
	"maba/writeback"
)

const maxGrowing = 25 // and as many shrinking

// flows are the nodes that joined, left, moved in and moved out.
type flows [4]int

const (
	joinedAt = iota
	leftAt
	movedInAt
	movedOutAt
)

func flowsOf(f writeback.Flows) flows {
	return flows{int(f.Joined), int(f.Left), int(f.MovedIn), int(f.MovedOut)}
}

func (f flows) net() int { return f[joinedAt] - f[leftAt] + f[movedInAt] - f[movedOutAt] }

func (f *flows) add(more flows) {
	for i := range f {
		f[i] += more[i]
	}
}

// growth says how the best level's communities have changed in size over a period.
type growth struct {
	Runs  int    `json:"runs,omitzero"`
	Since string `json:"since,omitzero"`
	// Grew and Shrank are the first of the Growing and Shrinking ones, by the size of their change.
	Grew      []growthRow `json:"grew"`
	Shrank    []growthRow `json:"shrank"`
	Growing   int         `json:"growing"`
	Shrinking int         `json:"shrinking"`
	// Ended is for all the communities that are no more, and Total includes them.
	Ended growthRow `json:"ended"`
	Total growthRow `json:"total"`
}

type growthRow struct {
	reference
	Size  int   `json:"size"`
	Flows flows `json:"counts"`
}

func (d *data) addGrowth() {
	lastRun := writeback.Growth{Flows: map[int32]writeback.Flows{}}
	d.flows = map[writeback.CommunityKey]flows{}
	for c := range d.Communities.All {
		if c.Flows != (writeback.Flows{}) {
			d.flows[c.CommunityKey] = flowsOf(c.Flows)
		}
		if int(c.Level) == d.Best {
			lastRun.Flows[c.ID] = c.Flows
			lastRun.Before += int(c.Size) - flowsOf(c.Flows).net()
		}
	}
	for _, e := range d.result.Events {
		if e.Level == d.Best && (e.Kind == engine.End || e.Kind == engine.Merge) {
			lastRun.Before += int(e.Size)
		}
	}
	d.LastRun = growthOf(d.result.Best(), lastRun)
	if d.Week.Runs > 1 {
		d.LastWeek = growthOf(d.result.Best(), d.Week)
		d.LastWeek.Runs = d.Week.Runs
		d.LastWeek.Since = d.Week.Since.In(d.Time.Location()).Format(dateLayout)
	}
}

func growthOf(best *engine.Level, period writeback.Growth) *growth {
	g := &growth{Grew: []growthRow{}, Shrank: []growthRow{}}
	for _, c := range largest(best, len(best.Communities)) {
		row := growthRow{reference{ID: c.ID, Name: cut(c.Name)}, int(c.Size), flowsOf(period.Flows[c.ID])}
		g.Total.Size += row.Size
		g.Total.Flows.add(row.Flows)
		if row.Flows.net() > 0 {
			g.Grew = append(g.Grew, row)
		} else if row.Flows.net() < 0 {
			g.Shrank = append(g.Shrank, row)
		}
	}
	g.Growing = len(g.Grew)
	g.Shrinking = len(g.Shrank)
	slices.SortStableFunc(g.Grew, func(a, b growthRow) int { return cmp.Compare(b.Flows.net(), a.Flows.net()) })
	slices.SortStableFunc(g.Shrank, func(a, b growthRow) int { return cmp.Compare(a.Flows.net(), b.Flows.net()) })
	g.Grew = g.Grew[:min(g.Growing, maxGrowing)]
	g.Shrank = g.Shrank[:min(g.Shrinking, maxGrowing)]

	g.Ended.Flows = endedFlows(best, period, g.Total)
	g.Total.Flows.add(g.Ended.Flows)
	return g
}

// endedFlows returns those of all communities that have ended, given the sum of the others. Nothing records the run in
// which one ends, but two things must hold: as many nodes move in as out, and joining and leaving account for the rest.
func endedFlows(best *engine.Level, period writeback.Growth, others growthRow) (ended flows) {
	for id, f := range period.Flows {
		if _, lasts := best.Community(id); !lasts {
			ended.add(flowsOf(f))
		}
	}
	all := others.Flows
	all.add(ended)
	moves := all[movedInAt] - all[movedOutAt]
	ended[movedOutAt] += max(0, moves)
	ended[movedInAt] += max(0, -moves)
	departures := period.Before + all[joinedAt] - all[leftAt] - others.Size
	ended[leftAt] += max(0, departures)
	ended[joinedAt] += max(0, -departures)
	return ended
}
