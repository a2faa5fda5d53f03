package report

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"maba/writeback"
)

const (
	maxBands   = 24
	maxColumns = 120
	maxRibbons = 20 // of each column
	// A move is drawn if it has a fifth of the nodes of the smaller of its two communities. A split or a merge has half or more.
	ribbonShare = 5
	dayLayout   = "2 Jan 2006"
)

// A Timeline is the periods of a job, oldest first. The zero value has none.
type Timeline struct {
	Periods []writeback.Period
	// HasEarlier is whether the job has periods before these.
	HasEarlier bool
}

// Add appends the period that a change publishes. It keeps a few kilobytes of it.
func (t *Timeline) Add(change *writeback.Change) {
	if len(t.Periods) == 0 {
		t.HasEarlier = !change.Graph.Stored.AsOf.IsZero()
	}
	t.Periods = append(t.Periods, change.Period())
}

// history is the picture of a Timeline. It has a column for each period, or for every Step of them if there are many.
type history struct {
	Periods    int      `json:"periods"`
	Step       int      `json:"step"`
	HasEarlier bool     `json:"has_earlier"`
	Columns    []column `json:"columns"`
	// Bands are the communities that were largest at their peak, in the order in which they are stacked.
	Bands   []band   `json:"bands"`
	Ribbons []ribbon `json:"ribbons"`
}

type column struct {
	Date        string `json:"date"`
	Nodes       int    `json:"nodes"`
	Communities int    `json:"communities"`
	// Least is the size up to which a community may be missing from the column, or 0 if none is.
	Least int32 `json:"least"`
}

// A band has the last name of its community, and a size for each column.
type band struct {
	reference
	Sizes []int32 `json:"sizes"`
}

// A ribbon is the nodes that left one community after the column before Column, for another.
type ribbon struct {
	Column int   `json:"column"`
	From   int32 `json:"from"`
	To     int32 `json:"to"`
	Nodes  int32 `json:"nodes"`
}

// historyOf dates the columns in a zone. It returns nil if there are no periods.
func historyOf(t Timeline, zone *time.Location) *history {
	if len(t.Periods) == 0 {
		return nil
	}
	h := &history{Periods: len(t.Periods), Step: 1 + (len(t.Periods)-1)/maxColumns, HasEarlier: t.HasEarlier, Ribbons: []ribbon{}}
	shown := thinned(t.Periods, h.Step)
	bands := largestBands(shown)
	for i, p := range shown {
		c := column{Date: p.AsOf.In(zone).Format(dayLayout), Nodes: p.Nodes, Communities: p.Communities}
		if len(p.Largest) < p.Communities {
			c.Least = p.Largest[len(p.Largest)-1].Size
		}
		h.Columns = append(h.Columns, c)
		if i > 0 {
			h.Ribbons = append(h.Ribbons, ribbonsOf(p.Moves, i, bands)...)
		}
	}
	h.Bands = stacked(bands, h.Ribbons)
	return h
}

// thinned returns every step-th period, counted back from the last. Each has the moves of those before it that are passed over.
func thinned(periods []writeback.Period, step int) (shown []writeback.Period) {
	var moves []writeback.Move
	for i, p := range periods {
		moves = append(moves, p.Moves...)
		if (len(periods)-1-i)%step == 0 {
			p.Moves = moves
			shown = append(shown, p)
			moves = nil
		}
	}
	return shown
}

func largestBands(periods []writeback.Period) map[int32]*band {
	bands, peaks := map[int32]*band{}, map[int32]int32{}
	for _, p := range periods {
		for _, c := range p.Largest {
			peaks[c.ID] = max(peaks[c.ID], c.Size)
		}
	}
	ids := byCount(peaks)
	for _, id := range ids[:min(len(ids), maxBands)] {
		bands[id] = &band{reference{ID: id}, make([]int32, len(periods))}
	}
	for i, p := range periods {
		for _, c := range p.Largest {
			if b := bands[c.ID]; b != nil {
				b.Name = cut(c.Name)
				b.Sizes[i] = c.Size
			}
		}
	}
	return bands
}

// ribbonsOf returns the large moves between bands that lead to a column, largest first.
func ribbonsOf(moves []writeback.Move, column int, bands map[int32]*band) (ribbons []ribbon) {
	nodes := map[ribbon]int32{}
	for _, m := range moves {
		nodes[ribbon{Column: column, From: m.From, To: m.To}] += m.Nodes
	}
	for r, count := range nodes {
		from, to := bands[r.From], bands[r.To]
		if from == nil || to == nil {
			continue
		}
		smaller := min(from.Sizes[column-1], to.Sizes[column])
		if smaller > 0 && ribbonShare*int(count) >= int(smaller) {
			r.Nodes = count
			ribbons = append(ribbons, r)
		}
	}
	slices.SortFunc(ribbons, func(a, b ribbon) int {
		return cmp.Or(cmp.Compare(b.Nodes, a.Nodes), cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To))
	})
	return ribbons[:min(len(ribbons), maxRibbons)]
}

// stacked orders the bands so that ribbons are short. It starts with a chain for each band, and joins chains along the ribbons, largest first.
func stacked(bands map[int32]*band, ribbons []ribbon) []band {
	var chains [][]int32
	for _, id := range slices.Sorted(maps.Keys(bands)) {
		chains = append(chains, []int32{id})
	}
	chainOf := func(id int32) int {
		return slices.IndexFunc(chains, func(chain []int32) bool { return slices.Contains(chain, id) })
	}
	for _, r := range slices.SortedStableFunc(slices.Values(ribbons), func(a, b ribbon) int { return cmp.Compare(b.Nodes, a.Nodes) }) {
		upper, lower := chainOf(r.From), chainOf(r.To)
		if upper == lower {
			continue
		}
		if 2*slices.Index(chains[upper], r.From) < len(chains[upper])-1 {
			slices.Reverse(chains[upper])
		}
		if 2*slices.Index(chains[lower], r.To) > len(chains[lower])-1 {
			slices.Reverse(chains[lower])
		}
		chains[upper] = append(chains[upper], chains[lower]...)
		chains = slices.Delete(chains, lower, lower+1)
	}
	ordered := []band{}
	for _, id := range slices.Concat(chains...) {
		ordered = append(ordered, *bands[id])
	}
	return ordered
}
