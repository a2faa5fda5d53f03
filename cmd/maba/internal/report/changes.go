package report

import (
	"cmp"
	"maps"
	"slices"

	"maba/engine"
	"maba/writeback"
)

const (
	maxRoutes       = 20
	maxRouteMembers = 30
	maxFlowRows     = 8 // on each side
)

// changes compares the best level with that of the previous result.
type changes struct {
	Kept      *float64 `json:"kept"`
	Restarted bool     `json:"restarted"`
	Moved     routes   `json:"moved"`
	Joined    routes   `json:"joined"`
	Left      int      `json:"left"`
	Flow      chart    `json:"flow"`
}

// routes counts some nodes and the ways that they took, and lists the busiest.
type routes struct {
	Nodes   int     `json:"nodes"`
	Count   int     `json:"count"`
	Largest []route `json:"largest"`
}

// A route is the nodes that went from one community, or from none, to another.
type route struct {
	From  *reference `json:"from"`
	To    *reference `json:"to"`
	Nodes int        `json:"nodes"`
	// Members are those with the most neighbours.
	Members []int `json:"members"`
}

// A chart has all moves. Nodes are those from each row of From to each row of To.
type chart struct {
	From  []chartRow                            `json:"from"`
	To    []chartRow                            `json:"to"`
	Nodes [maxFlowRows + 1][maxFlowRows + 1]int `json:"nodes"`
}

// A chartRow is one community, or else the sum of several.
type chartRow struct {
	*reference
	Communities int `json:"communities,omitzero"`
	Nodes       int `json:"nodes"`
}

type way struct{ from, to int32 }

// A comparison holds a result against the one before.
type comparison struct {
	result   *engine.Result
	previous *engine.Previous
	table    *nodeTable
	ended    map[writeback.CommunityKey]*reference // those that the page mentions
}

func (d *data) addChanges(table *nodeTable) {
	c := comparison{d.result, d.Previous, table, map[writeback.CommunityKey]*reference{}}
	moves, joins := map[way]int{}, map[way]int{}
	for node := range d.Nodes {
		switch w := c.wayOf(node); {
		case w.from == w.to || w.to == engine.None:
		case w.from == engine.None:
			joins[w]++
		default:
			moves[w]++
		}
	}
	d.Changes = &changes{
		Kept: d.result.Kept, Restarted: d.result.Restarted, Left: d.LastRun.Total.Flows[leftAt],
		Moved: c.routesOf(moves), Joined: c.routesOf(joins), Flow: c.chartOf(moves),
	}
	for i := range d.Levels {
		d.Levels[i].Events = c.eventsOf(i + 1)
	}
	c.nameEnded()
}

func (c comparison) wayOf(node int) way {
	was, _ := c.previous.Community(node)
	return way{max(was, engine.None), c.result.Best().Labels[node]}
}

func (c comparison) routesOf(counts map[way]int) routes {
	all := routes{Count: len(counts), Largest: []route{}}
	for _, nodes := range counts {
		all.Nodes += nodes
	}
	busiest := slices.SortedFunc(maps.Keys(counts), func(a, b way) int {
		return cmp.Or(cmp.Compare(counts[b], counts[a]), cmp.Compare(a.from, b.from), cmp.Compare(a.to, b.to))
	})[:min(len(counts), maxRoutes)]

	members := map[way]*ranking{}
	for _, w := range busiest {
		members[w] = c.table.newRanking(maxRouteMembers)
	}
	for node := range c.result.Graph.Nodes() {
		if ranking := members[c.wayOf(node)]; ranking != nil {
			ranking.offer(node)
		}
	}
	best := c.result.BestLevel
	for _, w := range busiest {
		all.Largest = append(all.Largest, route{c.refer(best, w.from), c.refer(best, w.to), counts[w], c.table.addAll(members[w].best())})
	}
	return all
}

func (c comparison) chartOf(moves map[way]int) (flow chart) {
	lost, gained := map[int32]int{}, map[int32]int{}
	for w, nodes := range moves {
		lost[w.from] += nodes
		gained[w.to] += nodes
	}
	var fromRow, toRow map[int32]int
	flow.From, fromRow = c.chartSide(lost)
	flow.To, toRow = c.chartSide(gained)
	for w, nodes := range moves {
		flow.Nodes[fromRow[w.from]][toRow[w.to]] += nodes
	}
	return flow
}

// chartSide gives a row each to the communities with the most moves, and one to all the others. It also returns the row of each.
func (c comparison) chartSide(moves map[int32]int) (rows []chartRow, rowOf map[int32]int) {
	ids := byCount(moves)
	rows = make([]chartRow, min(len(ids), maxFlowRows+1))
	rowOf = map[int32]int{}
	for rank, id := range ids {
		rowOf[id] = min(rank, maxFlowRows)
		row := &rows[rowOf[id]]
		row.Nodes += moves[id]
		if rank < maxFlowRows || len(ids) == len(rows) {
			row.reference = c.refer(c.result.BestLevel, id)
		} else {
			row.Communities++
		}
	}
	return rows, rowOf
}
