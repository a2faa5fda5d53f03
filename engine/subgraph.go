package engine

import (
	"cmp"
	"slices"
)

// A subgraph is one or more whole communities, copied out of the graph without
// the edges that leave them. Degrees stay those of the graph, so moves are priced
// as they would be there. Subgraphs are independent, and small enough to stay in cache.
type subgraph struct {
	layer
	nodes []int32 // the node behind each vertex
}

// withinCommunities cuts the graph along top and calls visit for each part, in
// parallel. What visit returns is a chain of partitions, the first of the
// subgraph's vertices and each later one of the communities before it.
// The chains are joined into one for the whole graph; a short one stays as it ended.
func (s *search) withinCommunities(top partition, visit func(*colony, *subgraph) []partition) []partition {
	groups := top.groups()
	cuts := groups.batches(256)
	nodesOf := func(i int) []int32 { return groups.members[groups.start[cuts[i]]:groups.start[cuts[i+1]]] }
	local := make([]int32, len(top.label))
	chains := make([][]partition, len(cuts)-1)
	largestFirst := singletons(len(chains)).label
	slices.SortFunc(largestFirst, func(a, b int32) int { return cmp.Compare(len(nodesOf(int(b))), len(nodesOf(int(a)))) })

	scratch := make([]subgraph, s.pool.threads)
	s.pool.each(len(chains), func(worker, task int) {
		i, d := int(largestFirst[task]), &scratch[worker]
		d.copyFrom(s.pool, &s.g.layer, nodesOf(i), top.label, local)
		chains[i] = visit(s.colony(worker, s.pool.share(len(chains)), random(d.nodes[0]).fork(int(s.seed))), d)
	})

	depth := 0
	for _, chain := range chains {
		depth = max(depth, len(chain))
	}
	joined := make([]partition, depth)
	joined[0].label = local
	for i, chain := range chains {
		for v, node := range nodesOf(i) {
			local[node] = int32(joined[0].count) + chain[0].label[v]
		}
		joined[0].count += chain[0].count
		for step := 1; step < depth; step++ {
			if step == len(chain) {
				chain = append(chain, singletons(chain[step-1].count))
			}
			for _, c := range chain[step].label {
				joined[step].label = append(joined[step].label, int32(joined[step].count)+c)
			}
			joined[step].count += chain[step].count
		}
	}
	return joined
}

// copyFrom fills d with the given nodes of l. It writes their vertex numbers to local.
func (d *subgraph) copyFrom(w *pool, l *layer, nodes, label, local []int32) {
	arcs := 0
	for v, node := range nodes {
		local[node] = int32(v)
		arcs += len(l.neighbours(node))
	}
	d.nodes = nodes
	d.start, d.degree, d.to = resized(d.start, len(nodes)+1), resized(d.degree, len(nodes)), resized(d.to, arcs)
	if l.weight != nil {
		d.weight = resized(d.weight, arcs)
	}
	at := 0
	for v, node := range nodes {
		if v%fetchBatch == 0 {
			l.fetchLabels(nodes[v:], label)
		}
		w.tick(v)
		own, from := label[node], l.start[node]
		d.start[v], d.degree[v] = at, l.degree[node]
		for i, u := range l.neighbours(node) {
			d.to[at] = u
			if l.weight != nil {
				d.weight[at] = l.weight[from+i]
			}
			at += oneIf(label[u] == own)
		}
	}
	d.start[len(nodes)], d.to = at, d.to[:at]
	for i, u := range d.to {
		d.to[i] = local[u]
	}
}
