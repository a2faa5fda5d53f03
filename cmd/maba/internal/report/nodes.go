package report

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"

	"maba/engine"
)

// A nodeTable has a row for each node that the page names, so that the search finds them all.
type nodeTable struct {
	result    *engine.Result
	withIDs   bool
	hubs      map[int]int // the neighbours of the nodes whose edges were left out
	rows      []json.RawMessage
	positions map[int]int
}

func newNodeTable(r *engine.Result, withIDs bool) *nodeTable {
	t := &nodeTable{result: r, withIDs: withIDs, hubs: map[int]int{}, rows: []json.RawMessage{}, positions: map[int]int{}}
	for _, hub := range r.Graph.LeftOut() {
		t.hubs[hub.Node] = hub.Neighbours
	}
	return t
}

func (t *nodeTable) clone() *nodeTable {
	c := *t
	c.rows = slices.Clone(t.rows)
	c.positions = maps.Clone(t.positions)
	return &c
}

// add returns the position of a node's row, which it makes if need be.
func (t *nodeTable) add(node int) int {
	at, known := t.positions[node]
	if !known {
		at = len(t.rows)
		t.positions[node] = at
		t.rows = append(t.rows, t.row(node))
	}
	return at
}

func (t *nodeTable) addAll(nodes []int32) (positions []int) {
	for _, node := range nodes {
		positions = append(positions, t.add(int(node)))
	}
	return positions
}

// row returns a node's name, its id if that is wanted and differs, the index of its kind, its number of neighbours, and its labels.
func (t *nodeTable) row(node int) json.RawMessage {
	g := t.result.Graph
	name, id := t.result.Name(node), g.ID(node).String()
	if !t.withIDs || id == name {
		id = ""
	}
	row := []any{cut(name), cut(id), slices.Index(g.Kinds(), g.KindOf(node)), t.neighbours(node)}
	for _, label := range t.result.AppendLabels(nil, node) {
		row = append(row, label)
	}
	encoded, _ := json.Marshal(row) // only texts and integers
	return encoded
}

func (t *nodeTable) neighbours(node int) (count int) {
	for range t.result.Graph.Neighbours(node) {
		count++
	}
	return max(count, t.hubs[node])
}

// A ranking keeps the best-connected of the nodes that it is offered.
type ranking struct {
	table *nodeTable
	limit int
	nodes []rankedNode
}

type rankedNode struct{ node, neighbours int }

func (t *nodeTable) newRanking(limit int) *ranking { return &ranking{table: t, limit: limit} }

func (r *ranking) offer(node int) {
	r.nodes = append(r.nodes, rankedNode{node, r.table.neighbours(node)})
	if len(r.nodes) > 2*r.limit {
		r.trim()
	}
}

func (r *ranking) trim() {
	slices.SortFunc(r.nodes, func(a, b rankedNode) int { return cmp.Or(b.neighbours-a.neighbours, a.node-b.node) })
	r.nodes = r.nodes[:min(len(r.nodes), r.limit)]
}

// best returns the nodes, those with the most neighbours first.
func (r *ranking) best() (nodes []int32) {
	r.trim()
	for _, n := range r.nodes {
		nodes = append(nodes, int32(n.node))
	}
	return nodes
}
