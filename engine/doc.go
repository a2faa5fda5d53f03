// Package engine finds the communities of a weighted graph, directed or not, at
// several nested levels.
//
// Feed a [Builder] with edges, build the [Graph], and pass it to [Detect].
// The same edges, options and previous result give the same labels, whatever
// the order of the edges and the number of threads.
//
// The search is MABA, the multi-layer ant-based algorithm of He, Liu, Yang,
// Huang, Liu and Jin: ants carry labels between vertices under a falling
// temperature, and each community found becomes one vertex of the next layer.
package engine
