package search

import (
	"maba/engine/internal/array"
	"maba/engine/internal/graph"
	"maba/engine/internal/parallel"
)

// A subgraph is one or more whole communities, copied out of the graph without
// the edges that leave them. Degrees stay those of the graph, so moves are priced
// as they would be there. Subgraphs are independent, and small enough to stay in cache.
type subgraph struct {
	graph.Layer
	nodes []int32 // the node behind each vertex
}

// withinCommunities cuts the graph along top and calls visit for each part, in
// parallel. What visit returns is a chain of partitions, the first of the
// subgraph's vertices and each later one of the communities before it.
// The chains are joined into one for the whole graph; a short one stays as it ended.
func (s *Search) withinCommunities(top graph.Partition, visit func(*colony, *subgraph) []graph.Partition) []graph.Partition {
	groups := top.Groups()
	cuts := groups.Batches(256)
	nodesOf := func(i int) []int32 { return groups.Between(cuts[i], cuts[i+1]) }
	local := make([]int32, len(top.Label))
	chains := make([][]graph.Partition, len(cuts)-1)

	copies := make([]subgraph, s.Pool.Threads)
	s.Graph.EachBatch(s.Pool, groups, cuts, func(l *graph.Layer, worker, i int) {
		d := &copies[worker]
		d.copyFrom(s.Pool, l, nodesOf(i), top.Label, local)
		chains[i] = visit(s.colony(worker, s.Pool.Share(len(chains)), random(d.nodes[0]).fork(int(s.seed))), d)
	})

	depth := 0
	for _, chain := range chains {
		depth = max(depth, len(chain))
	}
	joined := make([]graph.Partition, depth)
	joined[0].Label = local
	firsts := make([]int32, len(chains))
	for i, chain := range chains {
		firsts[i] = int32(joined[0].Count)
		joined[0].Count += chain[0].Count
		for step := 1; step < depth; step++ {
			if step == len(chain) {
				chain = append(chain, graph.Singletons(chain[step-1].Count))
			}
			for _, c := range chain[step].Label {
				joined[step].Label = append(joined[step].Label, int32(joined[step].Count)+c)
			}
			joined[step].Count += chain[step].Count
		}
	}
	s.Pool.Each(len(chains), func(_, i int) {
		for v, node := range nodesOf(i) {
			local[node] = firsts[i] + chains[i][0].Label[v]
		}
	})
	return joined
}

// copyFrom fills d with the given nodes of l. It writes their vertex numbers to local.
func (d *subgraph) copyFrom(w *parallel.Pool, l *graph.Layer, nodes, label, local []int32) {
	arcs := 0
	for v, node := range nodes {
		local[node] = int32(v)
		arcs += len(l.Neighbours(node))
	}
	d.nodes = nodes
	d.Start = array.Resized(d.Start, len(nodes)+1)
	d.Degree = array.Resized(d.Degree, len(nodes))
	d.To = array.Resized(d.To, arcs)
	if l.Weight != nil {
		d.Weight = array.Resized(d.Weight, arcs)
	}
	d.Skew = d.Skew[:0]
	at := 0
	for v, node := range nodes {
		l.Prepare(w, v, nodes, label)
		d.Start[v] = at
		d.Degree[v] = l.Degree[node]
		if l.Skew != nil {
			d.Skew = append(d.Skew, l.Skew[node])
		}
		at += l.ArcsTo(node, label, label[node], d.To[at:], d.Weight[min(at, len(d.Weight)):])
	}
	d.Start[len(nodes)] = at
	d.To = d.To[:at]
	array.LookUp(d.To, d.To, local)
}
