// Package guard has the checks that come before a write. Each stands once, and serves every store and every kind of job.
package guard

import (
	"errors"
	"fmt"
	"hash/crc32"
	"maps"
	"slices"

	"maba/connectors"
	"maba/engine"
	"maba/writeback"
)

const shrinkAdvice = "the result was left as it is; set --allow-shrink if this is right"

var errEmpty = errors.New("the source is empty, so " + shrinkAdvice)

// Parts count those parts of a source that could each fail to load, while the whole still looks large enough.
type Parts []part

type part struct {
	key        uint32
	what, unit string
	count      int64
	// elsewhere is whether the part has rows for other groups.
	elsewhere bool
}

// The keys are stored. allEdges counts those that --max-degree dropped too, and each kind has a key from firstKind up.
const allEdges, firstKind = 0, 1 << 31

func checksum(text string) uint32 { return crc32.ChecksumIEEE([]byte(text)) }

// CountSets counts the lists of nodes, and the sets of edges if there are several.
// The sets of one group are in the order of those of the whole source.
func CountSets(sets, whole []connectors.Set) (parts Parts) {
	several := len(edgeSets(sets)) > 1
	for i, set := range sets {
		if several || set.IsNodes {
			key := checksum(fmt.Sprint(set.IsNodes, set.Key))%(firstKind-1) + 1
			parts = append(parts, part{key, set.Name, "rows", set.Rows, whole[i].Rows > set.Rows})
		}
	}
	return parts
}

// CountGraph counts what only the graph shows: the edges of its hubs, and with byKind the nodes of each kind.
func CountGraph(g *engine.Graph, byKind bool) (parts Parts) {
	if DroppedEdges(g) > 0 {
		parts = append(parts, part{key: allEdges, what: "the source", unit: "edges", count: g.Edges() + DroppedEdges(g)})
	}
	for _, kind := range g.Kinds() {
		if byKind {
			parts = append(parts, part{key: checksum(kind.Name) | firstKind, what: fmt.Sprintf("the kind %q", kind.Name), unit: "nodes", count: linkedNodes(g, kind)})
		}
	}
	return parts
}

// Counts returns what to store for the next run.
func (p Parts) Counts() map[uint32]int64 {
	counts := map[uint32]int64{}
	for _, each := range p {
		counts[each.key] = each.count
	}
	return counts
}

// linkedNodes counts those of a kind that have a neighbour, since a list of nodes keeps the others there.
func linkedNodes(g *engine.Graph, kind *engine.Kind) (nodes int64) {
	for node := kind.First; node < kind.First+kind.Nodes; node++ {
		if _, found := firstNeighbour(g, node); found {
			nodes++
		}
	}
	return nodes
}

func firstNeighbour(g *engine.Graph, node int) (int, bool) {
	for neighbour := range g.Neighbours(node) {
		return neighbour, true
	}
	return 0, false
}

func edgeSets(sets []connectors.Set) []connectors.Set {
	return slices.DeleteFunc(slices.Clone(sets), func(set connectors.Set) bool { return set.IsNodes })
}

// DroppedEdges counts those of the nodes that --max-degree left out. An edge between two of them counts twice.
func DroppedEdges(g *engine.Graph) (edges int64) {
	for _, hub := range g.LeftOut() {
		edges += int64(hub.Neighbours)
	}
	return edges
}

// Shrinking refuses to replace a graph's last result with that of a source whose load has probably failed.
// The counts are those that were stored with it.
func Shrinking(last *writeback.Stored, counts map[uint32]int64, g *engine.Graph, now Parts) error {
	edges, edgesBefore := g.Edges()+DroppedEdges(g), max(last.Edges, counts[allEdges])
	nodesBefore := last.Previous.Nodes()
	switch {
	case edges == 0 && (edgesBefore > 0 || last.Occupied) || g.Nodes() == 0 && nodesBefore > 0:
		return errEmpty
	case 2*edges < edgesBefore:
		return fmt.Errorf("the source shrank from %d edges to %d, so %s", edgesBefore, edges, shrinkAdvice)
	case edgesBefore == 0 && 2*g.Nodes() < nodesBefore:
		return fmt.Errorf("the source shrank from %d nodes to %d, so %s", nodesBefore, g.Nodes(), shrinkAdvice)
	}
	for _, each := range now {
		// An earlier release counted no parts, and a part may have been renamed.
		if _, counted := counts[each.key]; !counted && each.count == 0 && !each.elsewhere && 10*edges < 9*edgesBefore {
			return fmt.Errorf("%s is empty, and the source shrank from %d edges to %d, so %s", each.what, edgesBefore, edges, shrinkAdvice)
		}
	}
	return now.Shrinking(counts)
}

// Shrinking fails if a table or a kind has lost over half of what it had.
func (p Parts) Shrinking(before map[uint32]int64) error {
	for _, each := range p {
		if 2*each.count < before[each.key] {
			return fmt.Errorf("%s shrank from %d %s to %d, so %s", each.what, before[each.key], each.unit, each.count, shrinkAdvice)
		}
	}
	if !slices.ContainsFunc(p, func(each part) bool { return each.key >= firstKind }) {
		return nil
	}
	now := p.Counts()
	for key, nodes := range before {
		if _, present := now[key]; key >= firstKind && nodes > 0 && !present {
			return fmt.Errorf("the source shrank: a kind that had %d nodes has none, so %s", nodes, shrinkAdvice)
		}
	}
	return nil
}

// GoneGroups returns those that have a result and no rows. If the run is for only some, it looks at no others.
func GoneGroups(last writeback.Contents, present []connectors.Group, only []string) []string {
	gone := maps.Clone(last.Edges)
	if len(only) > 0 {
		maps.DeleteFunc(gone, func(id string, _ int64) bool { return !slices.Contains(only, id) })
	}
	for _, g := range present {
		delete(gone, g.ID)
	}
	return slices.Sorted(maps.Keys(gone))
}

// LosingGroups is Shrinking for the set of a job's groups, of which so many are present.
func LosingGroups(last writeback.Contents, gone []string, present int) error {
	var lost, all int64
	for _, group := range gone {
		lost += last.Edges[group]
	}
	for _, edges := range last.Edges {
		all += edges
	}
	switch {
	case present == 0 && len(gone) == len(last.Edges) && (last.Occupied || len(gone) > 0):
		return errEmpty
	case 2*len(gone) > len(last.Edges) || 2*lost > all:
		return fmt.Errorf("the source has lost %d of its %d groups, such as %q, which had %d of its %d edges, so %s", len(gone), len(last.Edges), gone[0], lost, all, shrinkAdvice)
	}
	return nil
}

// EmptySets warns of each of several sets of edges that has none, since no earlier run may have counted it.
func EmptySets(sets []connectors.Set) (warnings []string) {
	sets = edgeSets(sets)
	for _, set := range sets {
		if set.Rows == 0 && len(sets) > 1 {
			warnings = append(warnings, set.Name+" has no edge")
		}
	}
	return warnings
}

// LosingRows is Shrinking for the rows of all times, in a job with periods.
func LosingRows(before, now int64) error {
	switch {
	case now == 0:
		return errEmpty
	case 2*now < before:
		return fmt.Errorf("the source shrank from %d rows to %d, so %s", before, now, shrinkAdvice)
	}
	return nil
}
