package engine

// A layer is a graph in adjacency arrays. Each vertex of a higher layer stands
// for a group of nodes, and a partition of it has the modularity of the same
// partition of the nodes.
type layer struct {
	start  []int     // the arcs of v are start[v] to start[v+1]-1
	to     []int32   // an edge is an arc in each direction; a self-loop has none
	weight []float32 // nil means 1
	degree []float64 // k_v, with twice the weight inside v
	size   []int32   // the nodes in each vertex; nil means 1
	inner  float64   // the weight inside all vertices
}

func (l *layer) vertices() int { return len(l.degree) }

// heavy reports whether the layer is so large that memory and sweeps are spent on it sparingly.
func (l *layer) heavy() bool { return len(l.to) > heavyArcs }

// heavyArcs is a variable so that tests can make small layers heavy.
var heavyArcs = 1 << 22

func (l *layer) neighbours(v int32) []int32 { return l.to[l.start[v]:l.start[v+1]] }

func (l *layer) weightAt(arc int) float32 {
	if l.weight == nil {
		return 1
	}
	return l.weight[arc]
}

func (l *layer) sizeAt(v int32) int32 {
	if l.size == nil {
		return 1
	}
	return l.size[v]
}

// totals returns the sum of the degrees in each community.
func (l *layer) totals(p partition) []float64 {
	total := make([]float64, p.count)
	for v, c := range p.label {
		total[c] += l.degree[v]
	}
	return total
}

// connected splits each community of p into its connected pieces.
func (l *layer) connected(w *pool, p partition) partition {
	// Union-find in which the root of a set is its smallest vertex.
	parent := singletons(l.vertices()).label
	for v := range int32(len(parent)) {
		w.tick(int(v))
		own, root := p.label[v], v
		for _, u := range l.neighbours(v) {
			if u > v || p.label[u] != own {
				continue
			}
			for parent[u] != u {
				parent[u] = parent[parent[u]]
				u = parent[u]
			}
			parent[max(u, root)] = min(u, root)
			root = min(u, root)
		}
	}
	count := 0
	for v, up := range parent {
		if int(up) == v {
			parent[v] = int32(count)
			count++
		} else {
			parent[v] = parent[up]
		}
	}
	return partition{parent, count}
}
