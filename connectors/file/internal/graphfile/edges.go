package graphfile

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"maba/connectors/internal/feed"
	"maba/engine"
)

// A node is an id on one of the two sides, 0 or 1. The side counts only if the file declares sides.
type node struct {
	id   engine.ID
	side int8
}

// noRole is the side of a node that no edge has named yet.
const noRole = -1

// declareSides notes that the file has two kinds of node. Kinds that were set rename them.
func (r *reader) declareSides(first, second string) {
	r.sides = [2]string{first, second}
	r.roles = nil
	if r.Kinds[0] == "" {
		r.Kinds = r.sides
	}
}

// kind is empty if there is only one.
func (r *reader) kind(side int8) string {
	if r.Kinds[0] == r.Kinds[1] {
		return ""
	}
	return r.Kinds[side]
}

func (r *reader) addNode(n node) error {
	if r.roles != nil {
		if _, known := r.roles[n.id.String()]; !known {
			r.roles[n.id.String()] = noRole
		}
		return nil
	}
	var row feed.Row
	row.SetNode(r.kind(n.side), n.id)
	return r.feed.Put(&row)
}

// maxCountedNodes is how many nodes a file may have only by their count, with no line and no edge.
const maxCountedNodes = 100_000_000

// checkCount refuses a count of nodes that is far more than a file's lines and edges can account for.
func checkCount(nodes, mentioned int64) error {
	if nodes-mentioned > maxCountedNodes {
		return fmt.Errorf("the file declares %d nodes and mentions at most %d, and the limit for the rest is %d; correct the count, or number the nodes from 1 with no gaps",
			nodes, mentioned, maxCountedNodes)
	}
	return nil
}

// addNumbered adds the nodes from first to last.
func (r *reader) addNumbered(first, last int64, side int8) error {
	for n := first; n <= last; n++ {
		if n%(1<<16) == 0 && r.ctx.Err() != nil {
			return context.Cause(r.ctx)
		}
		if err := r.addNode(node{engine.IntID(n), side}); err != nil {
			return err
		}
	}
	return nil
}

// addEdge adds the edge that stands on a line. In a directed graph, one that is no arc runs both ways.
func (r *reader) addEdge(line int, source, target node, weight []byte, arc bool) error {
	w, err := r.weight(weight)
	if err == nil && r.roles != nil {
		if !arc {
			source, target = r.orient(source, target)
		}
		source.side, target.side = 0, 1
		err = r.takeRoles(source, target)
	}
	if err == nil {
		err = r.addArc(source, target, w)
	}
	if err == nil && !arc && r.feed.Directed() {
		err = r.addArc(target, source, w)
	}
	return r.refuse(err, line)
}

func (r *reader) addArc(source, target node, weight float64) error {
	r.row.SourceKind, r.row.TargetKind = r.kind(source.side), r.kind(target.side)
	r.row.Source, r.row.Target = source.id, target.id
	r.row.Weight = weight
	return r.feed.Put(&r.row)
}

// isMark reports whether an attribute says which side a node is on: NetworkX's bipartite, or igraph's type.
func isMark(attribute string) bool { return attribute == "bipartite" || attribute == "type" }

// mark notes the side of a node, if the value names one.
func (r *reader) mark(id, value string) {
	value = strings.TrimSpace(value)
	if r.marks != nil && (isTrue(value) || value == "0" || strings.EqualFold(value, "false")) {
		r.marks[id] = isTrue(value)
	}
}

// orient turns an undirected edge round if its ends have the marks of the first edge's, but the other way.
func (r *reader) orient(source, target node) (_, _ node) {
	from, marked := r.marks[source.id.String()]
	if to, alsoMarked := r.marks[target.id.String()]; !marked || !alsoMarked || from == to {
		return source, target
	}
	r.first = cmp.Or(r.first, &from)
	if from == *r.first {
		return source, target
	}
	if *r.first && !r.turned {
		r.feed.Warn("the nodes of the second side, such as %.40q, were taken to be of the kind %s, since the first edge starts there; if not, swap --source-kind and --target-kind",
			target.id, r.Kinds[0])
	}
	r.turned = true
	return target, source
}

// takeRoles refuses a node at both ends of edges. The file says that it is one node, and the kinds would make it two.
func (r *reader) takeRoles(ends ...node) error {
	for _, n := range ends {
		id := n.id.String()
		if role, known := r.roles[id]; known && role != noRole && role != n.side {
			return fmt.Errorf("the node %.40q is both a source and a target, so it would be of two kinds (%s and %s); save each edge from its %[2]s to its %[3]s, or drop --source-kind and --target-kind",
				id, r.Kinds[0], r.Kinds[1])
		}
		r.roles[id] = n.side
	}
	return nil
}

// addLoneNodes gives the sources' kind to the nodes whose kind no edge has told.
func (r *reader) addLoneNodes() error {
	roles, count := r.roles, 0
	r.roles = nil
	for id, role := range roles {
		if role != noRole {
			continue
		}
		lone := node{id: engine.TextID([]byte(id))}
		if mark, marked := r.marks[id]; !marked || r.first == nil {
			count++
		} else if mark != *r.first {
			lone.side = 1
		}
		if err := r.feed.Refuse(r.addNode(lone), "the node %.40q", id); err != nil {
			return err
		}
	}
	if count > 0 {
		r.feed.Note("nodes with no edge were taken to be of the kind %s: %d", r.Kinds[0], count)
	}
	return nil
}
