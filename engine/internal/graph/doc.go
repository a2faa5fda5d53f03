// Package graph owns the edges: it assembles them into adjacency arrays, and has
// the layers, partitions and contraction on which the other packages work.
package graph
