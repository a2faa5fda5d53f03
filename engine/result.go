package engine

import (
	"sort"

	"maba/engine/internal/lasting"
	"maba/engine/internal/profile"
)

// None is the label of a node or the id of a community where there is none.
const None int32 = -1

// A Result is the communities of a graph at each level.
type Result struct {
	Graph *Graph
	// Levels are finest first; each merges whole communities of the one before.
	Levels []Level
	// BestLevel is the number, from 1, of the level with the highest modularity, or of the one that keeps to the pins and the number of communities.
	// A continued result keeps the best level of the previous one, unless its other levels are built again.
	BestLevel int
	// Kept is the share of the nodes in both this result and the previous one that have
	// the same label at the best level.
	// It is nil if there are none. A node that has no label in either does not count.
	Kept *float64
	// Restarted is whether the options asked for other communities than the
	// previous result's, so that the search started from nothing.
	Restarted bool
	// CaughtUp is whether the continued labels were more than MaxLoss behind, so that the
	// run went past MaxChange to close the gap. Each community keeps the id of the old one that it overlaps most.
	CaughtUp bool
	// FreshModularity is what a search from nothing reached beside a continued one. It is nil if the run made none.
	FreshModularity *float64
	// Pins says which of Options.Pins hold.
	Pins PinReport
	// Events say what became of the previous result's communities.
	Events []Event
	// Trace is the course of the search. A continued result has one step.
	Trace []Step
	// State is a text of at most 4 KB to store with the labels and hand back in Previous.
	State string
	// ChanceModularity is what the same search finds on a shuffle of the graph. It is nil without Options.Chance or edges.
	ChanceModularity *float64
	// NodeMeasures are by node index, and nil without Options.NodeMeasures.
	NodeMeasures []NodeMeasures

	fresh   bool
	strict  bool // whether no MaxLoss applies
	threads int
	names   []string
	pins    *Pins
}

// Best returns the level that BestLevel names.
func (r *Result) Best() *Level { return &r.Levels[r.BestLevel-1] }

// Behind reports whether a strict MaxChange keeps the modularity more than DefaultMaxLoss below FreshModularity.
// Each later run then searches from nothing and catches up further, even on the same graph.
func (r *Result) Behind() bool { return r.strict && r.Loss() > DefaultMaxLoss }

// Loss returns how far the modularity is below FreshModularity, or 0 without that.
func (r *Result) Loss() float64 {
	if r.FreshModularity == nil {
		return 0
	}
	return *r.FreshModularity - *r.Best().Measures.Modularity
}

// NewIDs reports whether the ids do not go on from a previous result, so that a history of them starts here.
func (r *Result) NewIDs() bool { return r.fresh || r.Restarted || r.Kept == nil }

// AppendLabels appends a node's label at each level to buf, finest first.
func (r *Result) AppendLabels(buf []int32, node int) []int32 {
	for i := range r.Levels {
		buf = append(buf, r.Levels[i].Labels[node])
	}
	return buf
}

// LevelBefore returns the number of the previous result's level whose ids a level continues, or 0 if it continues none.
// It takes the numbers of the two results' best levels. The previous one may not have so many levels.
func LevelBefore(level, best, bestBefore int) int {
	return lasting.Counterpart(level-1, best-1, bestBefore-1) + 1
}

// A Level is one partition of the nodes.
type Level struct {
	Measures Measures
	// Labels holds the id of each node's community, or None, by node index.
	Labels []int32
	// Communities are in the order of their ids.
	Communities []Community
	// Change is zero unless the level was continued on a changed graph.
	Change Change

	shares   []Share           // for each community, one for each kind
	profiles [][]profile.Trait // for each community, if there are attributes
}

// ByKind returns the members of the community at a position in Communities, for
// each of the graph's Kinds. It returns nil if the graph has only one kind.
func (l *Level) ByKind(position int) []Share {
	kinds := len(l.shares) / len(l.Communities)
	return l.shares[position*kinds:][:kinds:kinds]
}

// A Share is the members of a community that are of one kind.
type Share struct {
	Size int32
	top  [5]int32
}

// TopMembers is that of Community, among these members.
func (s *Share) TopMembers() []int32 { return s.top[:min(int(s.Size), len(s.top))] }

// A Change counts the nodes that a continued run relabelled at one level, by the reason.
type Change struct {
	// Continuing nodes are in the graph and had a label. Budget of them may change by choice.
	Continuing, Budget int
	// Chosen nodes moved because that gained modularity. Disconnected ones were in a community
	// that fell apart or broke a limit on its size, and Regrouped ones in a split or merge that the
	// edges left no doubt of. Only those two kinds can go past the budget.
	Chosen, Disconnected, Regrouped int
}

// Community returns the position in Communities of the one with the given id.
func (l *Level) Community(id int32) (int, bool) {
	all := l.Communities
	if id < 0 || len(all) == 0 {
		return 0, false
	}
	// The ids are distinct, so each stands at its own number, or before that by at most the number of unused ids.
	unused := int(all[len(all)-1].ID) - (len(all) - 1)
	hi := min(int(id), len(all))
	lo := min(max(int(id)-unused, 0), hi)
	at := lo + sort.Search(hi-lo, func(i int) bool { return all[lo+i].ID >= id })
	return at, at < len(all) && all[at].ID == id
}

// Measures describe a partition. With L the edges of the graph, BelowLimit and
// NearLimit count the communities that modularity's resolution limit could hide.
type Measures struct {
	Communities int `json:"communities"`
	// Modularity and Coverage, the share of the weight that lies inside
	// communities, are nil if the graph has no edge.
	Modularity *float64 `json:"modularity"`
	Coverage   *float64 `json:"coverage"`
	// BelowLimit have fewer than sqrt(L/2) inner edges, NearLimit from there to sqrt(2L).
	BelowLimit int `json:"below_limit"`
	NearLimit  int `json:"near_limit"`
	// Weak have more degree inside than outside: Radicchi's weak definition.
	Weak int `json:"weak"`
	// PartitionDensity is equation 5 of the paper.
	PartitionDensity float64 `json:"partition_density"`
	UnlabelledNodes  int     `json:"unlabelled_nodes"`
	// The sizes are in nodes, and the percentiles by nearest rank.
	SizeMin int `json:"size_min"`
	SizeP50 int `json:"size_p50"`
	SizeP90 int `json:"size_p90"`
	SizeP99 int `json:"size_p99"`
	SizeMax int `json:"size_max"`
}

// A Community is a group of nodes at one level.
type Community struct {
	ID int32
	// Name is short, and comes from its profile or its top members. It stays while it fits.
	Name string
	// GivenName is what a person has called it. Detect leaves it empty, for whoever stores such names.
	GivenName string
	// GeneratedName is the Name that Detect gave it. It stays when a given name takes the place of that.
	GeneratedName string
	// Parent is its community at the next level, or None at the last.
	Parent int32
	Size   int32
	top    [5]int32
	// InnerWeight is that of the edges inside, OuterWeight of those that leave.
	InnerWeight, OuterWeight float64
	// Conductance is OuterWeight over the smaller of the degrees inside and
	// outside, or 0 if that is 0.
	Conductance float64
	// Modularity is its share; the shares of a level add up to the level's.
	Modularity float64
}

// TopMembers returns the indices of up to five nodes with the most weight
// inside the community, best first. In a directed graph, only the weight that they receive counts.
// A node that is there by little more than chance, such as a hub that touches everybody, comes after all others.
func (c *Community) TopMembers() []int32 { return c.top[:min(int(c.Size), len(c.top))] }

// NodeMeasures tell the core members of a community of the best level from the bridges.
type NodeMeasures struct {
	// InsideShare is the share of the node's weight that lies inside its community, 0 if it has no
	// community, and otherwise 1 if it has no edge. It is rounded to hundredths, so that it changes only when that matters.
	InsideShare float64
	// SecondCommunity is the other community to which it has the most weight, or None.
	SecondCommunity int32
}

// An EventKind is what happened to a community.
type EventKind string

// A Birth or a Split makes an id, and an End or a Merge retires one.
const (
	Birth EventKind = "birth"
	Split EventKind = "split"
	End   EventKind = "end"
	Merge EventKind = "merge"
)

// An Event is an id that appeared or went since the previous result.
type Event struct {
	Level     int
	Kind      EventKind
	Community int32
	// Other is the community that it split from or merged into, or None.
	Other int32
	// Size is its nodes now, or when it was last seen.
	Size int32
}

// A Step is the modularity after one iteration of the search, as in Figure 7
// of the paper. In the tuned modes the steps follow the first colony through
// its layers and back, and then the rounds in which colonies pool their work.
type Step struct {
	// Layer counts from 1, the graph itself. It is 0 for a round of colonies.
	Layer      int     `json:"layer"`
	Iteration  int     `json:"iteration"`
	Modularity float64 `json:"modularity"`
}
