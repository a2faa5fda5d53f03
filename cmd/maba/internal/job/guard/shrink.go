package job

import (
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
	"strings"
	"time"

	"maba/cmd/maba/internal/config"
	"maba/connectors"
	"maba/engine"
	"maba/writeback"
)

// A census counts the parts of a source that could each fail to load, while the whole still looks large enough.
type census []count

type count struct {
	key        uint32
	what, unit string
	number     int64
}

func keyOf(text string) uint32 { return crc32.ChecksumIEEE([]byte(text)) }

// allEdges counts those that --max-degree dropped too. The count of each kind has a key from firstKind up.
const allEdges, firstKind = 0, 1 << 31

func (j *Job) takeCensus(g *engine.Graph, sets []connectors.Set) (c census) {
	if dropped := droppedEdges(g); dropped > 0 {
		c = append(c, count{allEdges, "the source", "edges", g.Edges() + dropped})
	}
	c = append(c, countSets(sets)...)
	for _, kind := range g.Kinds() {
		if j.From.KindsByColumn() {
			c = append(c, count{keyOf(kind.Name) | firstKind, fmt.Sprintf("the kind %q", kind.Name), "nodes", linkedNodes(g, kind)})
		}
	}
	return c
}

func countSets(sets []connectors.Set) (c census) {
	several := len(edgeSets(sets)) > 1
	for _, set := range sets {
		if several || set.IsNodes {
			c = append(c, count{keyOf(fmt.Sprint(set.IsNodes, set.Key))%(firstKind-1) + 1, set.Name, "rows", set.Rows})
		}
	}
	return c
}

// linkedNodes counts those of a kind that have a neighbour, since a list of nodes keeps the others there.
func linkedNodes(g *engine.Graph, kind *engine.Kind) (nodes int64) {
	for node := kind.First; node < kind.First+kind.Nodes; node++ {
		for range g.Neighbours(node) {
			nodes++
			break
		}
	}
	return nodes
}

func edgeSets(sets []connectors.Set) []connectors.Set {
	return slices.DeleteFunc(slices.Clone(sets), func(set connectors.Set) bool { return set.IsNodes })
}

// droppedEdges counts an edge between two hubs twice.
func droppedEdges(g *engine.Graph) (edges int64) {
	for _, hub := range g.LeftOut() {
		edges += int64(hub.Neighbours)
	}
	return edges
}

// A census is stored at the end of the engine's state, which every sink keeps. The engine passes over parts that it does not know.
const countFormat = "rows-%x-%d"

func (c census) String() string {
	var text strings.Builder
	for _, each := range c {
		fmt.Fprintf(&text, "/"+countFormat, each.key, each.number)
	}
	return text.String()
}

// withCensus returns the state to store. A file that would otherwise be the same, as an earlier release wrote it, stays so.
func (j *Job) withCensus(state string, p *prepared) string {
	if config.KindOf(j.To.URL) == config.File && state == p.stored.Previous.State {
		return state
	}
	return state + p.census.String() + p.peaks.String()
}

func storedCensus(state string) map[uint32]int64 {
	counts := map[uint32]int64{}
	for part := range strings.SplitSeq(state, "/") {
		var each count
		if _, err := fmt.Sscanf(part, countFormat, &each.key, &each.number); err == nil {
			counts[each.key] = each.number
		}
	}
	return counts
}

const shrinkAdvice = "the result was left as it is; set --allow-shrink if this is right"

// guardSize compares the graph with the last, and for a followed job also with the largest of the last 24 hours.
func (j *Job) guardSize(p *prepared) error {
	if err := checkShrinking(p.stored, p.graph, p.census); err != nil || !j.Follow {
		return err
	}
	edges := p.graph.Edges() + droppedEdges(p.graph)
	p.peaks = storedPeaks(p.stored.Previous.State).with(time.Now(), max(p.stored.Edges, edges))
	return p.peaks.check(edges)
}

// checkShrinking refuses to replace a result with that of a source whose load has probably failed.
func checkShrinking(stored writeback.Stored, g *engine.Graph, now census) error {
	const advice = shrinkAdvice
	was, edges := storedCensus(stored.Previous.State), g.Edges()+droppedEdges(g)
	nodesBefore, edgesBefore := stored.Previous.Nodes(), max(stored.Edges, was[allEdges])
	switch {
	case edges == 0 && (edgesBefore > 0 || stored.Occupied) || g.Nodes() == 0 && nodesBefore > 0:
		return errors.New("the source is empty, so " + advice)
	case 2*edges < edgesBefore:
		return fmt.Errorf("the source shrank from %d edges to %d, so %s", edgesBefore, edges, advice)
	case edgesBefore == 0 && 2*g.Nodes() < nodesBefore:
		return fmt.Errorf("the source shrank from %d nodes to %d, so %s", nodesBefore, g.Nodes(), advice)
	}
	return now.check(was, edgesBefore, edges)
}

// check compares each part with what it was, which it empties, in a source that has gone from some edges to others.
func (c census) check(was map[uint32]int64, edgesBefore, edges int64) error {
	const advice = shrinkAdvice
	for _, each := range c {
		if 2*each.number < was[each.key] {
			return fmt.Errorf("%s shrank from %d %s to %d, so %s", each.what, was[each.key], each.unit, each.number, advice)
		}
		// An earlier release counted no parts, and a part may have been renamed.
		if _, counted := was[each.key]; !counted && each.number == 0 && 10*edges < 9*edgesBefore {
			return fmt.Errorf("%s is empty, and the source shrank from %d edges to %d, so %s", each.what, edgesBefore, edges, advice)
		}
		delete(was, each.key)
	}
	for key, nodes := range was {
		if key >= firstKind && nodes > 0 && slices.ContainsFunc(c, func(each count) bool { return each.key >= firstKind }) {
			return fmt.Errorf("the source shrank: a kind that had %d nodes has none, so %s", nodes, advice)
		}
	}
	return nil
}

// emptySets warns of each of several sets of edges that has none, since no earlier run may have counted it.
func emptySets(sets []connectors.Set) (warnings []string) {
	sets = edgeSets(sets)
	for _, set := range sets {
		if set.Rows == 0 && len(sets) > 1 {
			warnings = append(warnings, set.Name+" has no edge")
		}
	}
	return warnings
}
