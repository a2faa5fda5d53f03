package file

import (
	"fmt"
	"slices"
	"strconv"

	"maba/internal/doubt"
)

// counts are a first row that could count the nodes and the edges, as in a Matrix Market file with no banner.
type counts struct {
	cells        []string
	nodes, edges int
}

// holdCounts keeps such a row back, since only the end of the file can tell. No id of the other rows may be above its count of nodes.
func holdCounts(l *layout) error {
	if !l.bare() || l.feed.Rows() > 0 || l.feed.Grouped() || l.timeAt >= 0 || len(l.Sample) < fewRows || len(l.Sample[0].Cells) < 2 {
		return nil
	}
	first := l.Sample[0].Cells
	nodes, nodesErr := strconv.Atoi(first[0])
	edges, edgesErr := strconv.Atoi(first[len(first)-1])
	isNode := func(cell string) bool {
		n, err := strconv.Atoi(cell)
		return err == nil && n <= nodes
	}
	if nodesErr == nil && edgesErr == nil && all(slices.Concat(l.SampleColumn(l.Source)[1:], l.SampleColumn(l.Target)[1:]), isNode) {
		l.counts = &counts{first, nodes, edges}
	}
	return nil
}

// settleCounts skips the first row if its counts are true, and otherwise adds it as an edge.
// Some nodes may have no edge, and each edge may be listed in both directions.
func (l *layout) settleCounts(d *reader) error {
	c, line := l.counts, l.Sample[0].Line
	edges := l.rows - 1
	nodes := d.NodesOf(d.using[0])
	trueEdges := edges == c.edges || edges == 2*c.edges
	// As an edge, the row would have a node beyond all others, or a weight that they lack.
	unlike := c.edges > c.nodes && (len(c.cells) == 2 || len(l.Sample[1].Cells) == 2)
	switch {
	case trueEdges && (nodes == c.nodes || nodes < c.nodes && unlike):
		d.Note("line %d counts the nodes and the edges, and was skipped", line)
		if len(l.Sample[1].Cells) == 2 && l.set.Weight == "" {
			d.UseWeights("")
			return d.NoWeights()
		}
		return nil
	case trueEdges && nodes < c.nodes || nodes == c.nodes && unlike && c.edges > c.nodes+1:
		evidence := fmt.Sprintf("line %d seems to count %d nodes and %d edges, but the other lines have %d and %d", line, c.nodes, c.edges, nodes, edges)
		d.Doubt(doubt.FirstRow.Because(evidence, "if it is no edge, check that the file is whole, and remove that line"))
	}
	var cells [][]byte
	for _, cell := range c.cells {
		cells = append(cells, []byte(cell))
	}
	return d.Refuse(l.addEdge(cells, d), "line %d", line)
}
