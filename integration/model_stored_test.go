package integration

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
)

const noLabel = -1

// A snapshot is all that a store holds of a job. Failed runs are not in it.
type snapshot struct {
	results map[string]*storedResult // by group
	flaws   []string                 // what only one store can lack, such as a view or an index
	rest    string                   // whatever else a refused run must leave alone
}

// A storedResult is that of one graph. A store leaves empty what it does not keep.
type storedResult struct {
	nodes       storedNodes
	state       string // as a file has it
	run         *storedRun
	history     []int64 // the published runs, oldest first
	communities map[communityKey]storedCommunity
	moves       []storedMove // each node's oldest first
}

type storedNodes map[vertex]storedNode

type storedNode struct {
	community   int
	levels      []int // empty for a node with no label
	insideShare *float64
	second      int
	links       []string // the community nodes that it leads to, finest first, as "group level community"
}

type storedRun struct {
	id, idsSince       int64
	nodes, edges, best int
	modularity         float64
	modularities       []float64
	counts             []int // of each level's communities
	warnings           []string
}

type communityKey struct{ level, id int }

type storedCommunity struct{ parent, size int }

type storedMove struct {
	run      int64
	node     vertex
	from, to int
}

func (s *snapshot) of(group string) *storedResult {
	group = cmp.Or(group, mainGroup)
	if s.results == nil {
		s.results = map[string]*storedResult{}
	}
	if s.results[group] == nil {
		s.results[group] = &storedResult{nodes: storedNodes{}, communities: map[communityKey]storedCommunity{}}
	}
	return s.results[group]
}

// trimmed drops the last levels while they have no label, which some stores spell out and others do not.
func trimmed(levels []int) []int {
	for len(levels) > 0 && levels[len(levels)-1] == noLabel {
		levels = levels[:len(levels)-1]
	}
	return levels
}

// at returns the label at a level, counted from 1.
func (n storedNode) at(level int) int {
	if level > len(n.levels) {
		return noLabel
	}
	return n.levels[level-1]
}

func (n storedNode) sameLabels(other storedNode) bool {
	return n.community == other.community && slices.Equal(n.levels, other.levels)
}

func (l storedNodes) sorted() []vertex { return slices.SortedFunc(maps.Keys(l), vertex.compare) }

func (l storedNodes) depth() (levels int) {
	for _, n := range l {
		levels = max(levels, len(n.levels))
	}
	return levels
}

// differing returns the nodes that only one has, or that have other labels.
func (l storedNodes) differing(other storedNodes) (found []vertex) {
	both := storedNodes{}
	maps.Copy(both, l)
	maps.Copy(both, other)
	return slices.DeleteFunc(both.sorted(), func(v vertex) bool { return l[v].sameLabels(other[v]) })
}

// communities returns the label of each node that has one at the best level.
func (l storedNodes) communities() map[vertex]int {
	found := map[vertex]int{}
	for v, n := range l {
		if n.community != noLabel {
			found[v] = n.community
		}
	}
	return found
}

// A resultRow has the columns of any of the result's tables, and the properties of the same names in Neo4j.
type resultRow struct {
	Group           string          `json:"group_id"`
	Node            json.RawMessage `json:"node_id"`
	Community       *int
	Levels          []*int
	InsideShare     *float64 `json:"inside_share"`
	SecondCommunity *int     `json:"second_community"`
	OldCommunity    *int     `json:"old_community"`
	NewCommunity    *int     `json:"new_community"`

	Level, Size int
	Parent      *int

	RunID           int64 `json:"run_id"`
	IDsSince        int64 `json:"ids_since"`
	IsCurrent       bool  `json:"is_current"`
	Nodes, Edges    int
	BestLevel       int `json:"best_level"`
	Modularity      float64
	Modularities    []float64
	CommunityCounts []int `json:"community_counts"`
	Warnings        []string
	State           string
}

func (r resultRow) vertex(kind string) vertex { return vertex{kind, strings.Trim(string(r.Node), `"`)} }

func (r resultRow) node() storedNode {
	n := storedNode{community: orNoLabel(r.Community), insideShare: r.InsideShare, second: orNoLabel(r.SecondCommunity)}
	for _, id := range r.Levels {
		n.levels = append(n.levels, orNoLabel(id))
	}
	n.levels = trimmed(n.levels)
	return n
}

// addRun takes the published runs, oldest first. It leaves out the run that a job with groups has of its own.
func (s *snapshot) addRun(r resultRow, grouped bool) {
	if grouped && r.Group == "" {
		return
	}
	result := s.of(r.Group)
	result.history = append(result.history, r.RunID)
	if r.IsCurrent {
		result.state = fmt.Sprint(r.Edges, "/", r.State)
		result.run = &storedRun{r.RunID, r.IDsSince, r.Nodes, r.Edges, r.BestLevel, r.Modularity, r.Modularities, r.CommunityCounts, r.Warnings}
	}
}

func (s *snapshot) addCommunity(r resultRow) {
	all, key := s.of(r.Group).communities, communityKey{r.Level, orNoLabel(r.Community)}
	if _, twice := all[key]; twice {
		s.flaws = append(s.flaws, fmt.Sprint("the community ", key, " is there twice"))
	}
	all[key] = storedCommunity{orNoLabel(r.Parent), r.Size}
}

func orNoLabel(id *int) int { return *cmp.Or(id, new(noLabel)) }
