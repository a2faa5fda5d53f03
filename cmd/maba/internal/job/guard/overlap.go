package guard

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/cespare/xxhash/v2"

	"maba/engine"
	"maba/writeback"
)

// A sample has the hashes of so many edges, of so many bytes each. Where four in five of the
// edges have stayed, or gone, it says otherwise less than once in a thousand times.
const sampledEdges, hashBytes = 24, 5

// Sample returns the hashes of a few edges from all over a graph, by which a later run can tell it from another.
func Sample(g *engine.Graph) []byte {
	sample := make([]byte, 0, sampledEdges*hashBytes+8)
	for i := range sampledEdges {
		for node := i * g.Nodes() / sampledEdges; node < (i+1)*g.Nodes()/sampledEdges; node++ {
			if neighbour, found := firstNeighbour(g, node); found {
				hash := edgeHash(nodeHash(g, node), nodeHash(g, neighbour))
				sample = binary.LittleEndian.AppendUint64(sample, hash)[:len(sample)+hashBytes]
				break
			}
		}
	}
	return sample
}

// nodeHash ignores case, since a citext id may change its spelling.
func nodeHash(g *engine.Graph, node int) uint64 {
	var text [64]byte
	return xxhash.Sum64(bytes.ToLower(g.ID(node).Append(text[:0])))
}

// edgeHash is the same in both directions.
func edgeHash(a, b uint64) uint64 { return (a + b) & (1<<(8*hashBytes) - 1) }

// An Overlap adds up how much some graphs have in common with those of their last results.
type Overlap struct {
	// Disjoint says that none of today's graphs has a result.
	Disjoint bool
	// Each pair is what both have, and what the smaller has.
	sharedNodes, nodes float64
	sharedEdges, edges float64
}

// Add compares a graph with its last result, which was stored with the sample. It hashes every edge.
func (o *Overlap) Add(g *engine.Graph, last *writeback.Stored, sample []byte) {
	o.sharedNodes += float64(last.Previous.Nodes() - last.Previous.Gone())
	o.nodes += float64(min(last.Previous.Nodes(), g.Nodes()))
	var hashes []uint64
	for ; len(sample) >= hashBytes; sample = sample[hashBytes:] {
		var hash [8]byte
		copy(hash[:hashBytes], sample)
		hashes = append(hashes, binary.LittleEndian.Uint64(hash[:]))
	}
	if 3*len(hashes) < sampledEdges { // which says too little
		return
	}
	total := len(hashes)
	stayed := total - len(missingFrom(g, hashes))
	o.sharedEdges += float64(last.Edges) * float64(stayed) / float64(total)
	o.edges += float64(min(last.Edges, g.Edges()))
}

// missingFrom returns the hashes that no edge of g has.
func missingFrom(g *engine.Graph, hashes []uint64) []uint64 {
	nodes := make([]uint64, g.Nodes())
	for node := range nodes {
		nodes[node] = nodeHash(g, node)
	}
	slices.Sort(hashes)
	for node := 0; node < len(nodes) && len(hashes) > 0; node++ {
		for neighbour := range g.Neighbours(node) {
			hash := edgeHash(nodes[node], nodes[neighbour])
			if _, found := slices.BinarySearch(hashes, hash); found {
				hashes = slices.DeleteFunc(hashes, func(other uint64) bool { return other == hash })
			}
		}
	}
	return hashes
}

// OtherNodes reports whether most nodes of the smaller graph are not in the other.
func (o *Overlap) OtherNodes() bool { return o.Disjoint || 2*o.sharedNodes < o.nodes }

// OtherGraph reports that of the nodes or of the edges.
func (o *Overlap) OtherGraph() bool { return o.OtherNodes() || 2*o.sharedEdges < o.edges }
