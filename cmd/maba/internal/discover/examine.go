package discover

import (
	"slices"
	"strings"
)

// A node is an id at one end of the edges. Its side is 0 at both ends of a graph of one kind.
type node struct {
	side     int
	kind, id string
}

// nodeAt returns the node at one end of a sampled row, whose id is empty if the row has none.
func (c *candidate) nodeAt(side, row int) node {
	e := c.ends[side]
	n := node{id: c.edges.column(e.column).cells[row]}
	if e.kindColumn != "" {
		n.kind = c.edges.column(e.kindColumn).cells[row]
	}
	if !c.isOneKind() {
		n.side = side
	}
	return n
}

// sampledEdges are the ends of the sampled rows of a candidate.
type sampledEdges struct {
	ends [2][]node
	// apart is how many rows must lie between two rows of a node for it to count as seen twice.
	// The rows of one page were written together, and so are alike in all sorts of ways.
	apart int
}

// sampled returns nil unless the table's cells have both ends.
func (c *candidate) sampled() *sampledEdges {
	for _, e := range c.ends {
		if len(c.edges.column(e.column).cells) == 0 || e.kindColumn != "" && len(c.edges.column(e.kindColumn).cells) == 0 {
			return nil
		}
	}
	s := &sampledEdges{apart: 1}
	for side, e := range c.ends {
		for row := range c.edges.column(e.column).cells {
			s.ends[side] = append(s.ends[side], c.nodeAt(side, row))
		}
	}
	if !c.edges.isWhole {
		s.apart = 300
	}
	return s
}

// examine corrects by the rows what the catalogue has suggested of a candidate.
func (c *candidate) examine() {
	s := c.sampled()
	if s == nil {
		return
	}
	partners := [2]map[node]node{{}, {}}
	var complete int
	var several [2]int // the rows that give a node another partner than its first
	for row, source := range s.ends[0] {
		pair := [2]node{source, s.ends[1][row]}
		if pair[0].id == "" || pair[1].id == "" {
			continue
		}
		complete++
		for side, n := range pair {
			if first, seen := partners[side][n]; !seen {
				partners[side][n] = pair[1-side]
			} else if first != pair[1-side] {
				several[side]++
			}
		}
	}
	c.lacking = 1 - float64(complete)/float64(len(s.ends[0]))
	for side := range c.ends {
		c.ends[side].seen = len(partners[side])
		repeats := complete - len(partners[side])
		if c.edges.isWhole && 20*several[side] <= complete || 20*several[side] < repeats {
			c.isTree = true
		}
	}
}

// A partition says how the nodes of a graph lie among the values of a column.
type partition struct {
	values, nodes int
	// By side, the nodes that were seen twice, and those of them that stand under several values.
	// Neither counts those with only the commonest value, or a column that seldom varies would part every graph.
	judged, crossing [2]int
}

func (s *sampledEdges) partitionBy(cells []string) (p partition) {
	type sightings struct {
		firstRow        int
		twice, crossing bool
	}
	all, rows := map[node]*sightings{}, map[string]int{}
	var commonest string
	for row, value := range cells {
		if value == "" {
			continue
		}
		rows[value]++
		if rows[value] > rows[commonest] {
			commonest = value
		}
		for _, ends := range s.ends {
			if seen := all[ends[row]]; seen != nil {
				seen.twice = seen.twice || row-seen.firstRow >= s.apart
				seen.crossing = seen.crossing || value != cells[seen.firstRow]
			} else if ends[row].id != "" {
				all[ends[row]] = &sightings{firstRow: row}
			}
		}
	}
	for n, seen := range all {
		if seen.crossing {
			p.crossing[n.side]++
		}
		if seen.crossing || seen.twice && cells[seen.firstRow] != commonest {
			p.judged[n.side]++
		}
	}
	p.values = len(rows)
	p.nodes = len(all)
	return p
}

// keeps reports whether nine in ten of a side's nodes stay under one value. A few, such as a support account, may be everywhere.
func (p partition) keeps(side int) bool { return 10*p.crossing[side] <= p.judged[side] }

// fallsApart reports whether each value has a graph of its own.
func (p partition) fallsApart() bool {
	const enough = 5 // nodes to judge by, and for a value on average
	return p.keeps(0) && p.keeps(1) && p.judged[0]+p.judged[1] >= enough && p.nodes >= enough*p.values
}

// distinctCells returns those that are not empty, sorted.
func (c *column) distinctCells() []string {
	return slices.DeleteFunc(distinct(c.cells), func(cell string) bool { return cell == "" })
}

// mayBeTenant reports whether nearly all sampled rows have a value that a group could be named by.
func (c *column) mayBeTenant() bool {
	unfit := 0
	for _, cell := range c.cells {
		if cell == "" || c.class == numberClass && strings.Contains(cell, ".") {
			unfit++
		}
	}
	return c.class != timeClass && c.class != flagClass && c.class != listClass && 10*unfit <= len(c.cells)
}
