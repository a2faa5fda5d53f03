package neo4j

import (
	"fmt"
	"math"
	"slices"

	"maba/engine"
	"maba/internal/db/bolt"
	"maba/writeback"
)

// The positions of the properties that a job can write on a node.
const (
	communityAt = iota
	levelsAt
	ownerAt // names the job that wrote the others
	modularityAt
	insideShareAt
	secondCommunityAt
	firstLevelAt
	propertyCount = firstLevelAt + engine.LevelLimit
	recordedAt    = propertyCount // is no property, but the owner by a record
)

// A propertySet has a bit for each position.
type propertySet uint16

const (
	coreProperties  propertySet = 1<<communityAt | 1<<levelsAt | 1<<ownerAt // which a run writes, unless it has CommunityOnly
	levelProperties propertySet = 1<<propertyCount - 1<<firstLevelAt
	allProperties   propertySet = 1<<propertyCount - 1
)

func (p propertySet) has(at int) bool { return p&(1<<at) != 0 }

func (p propertySet) positions() (all []int) {
	for at := range propertyCount {
		if p.has(at) {
			all = append(all, at)
		}
	}
	return all
}

func (p propertySet) names(stem string) (all []string) {
	for _, at := range p.positions() {
		all = append(all, propertyName(stem, at))
	}
	return all
}

// upToLevel returns p without the properties of higher levels.
func (p propertySet) upToLevel(level int) propertySet { return p & (1<<(firstLevelAt+level) - 1) }

func propertyName(stem string, at int) string {
	if at >= firstLevelAt {
		return fmt.Sprint(stem, "_", at-firstLevelAt+1)
	}
	return stem + [...]string{
		communityAt: "", levelsAt: "_levels", ownerAt: "_job", modularityAt: "_modularity",
		insideShareAt: "_inside_share", secondCommunityAt: "_second_community",
	}[at]
}

// propertyOf returns the Cypher for the property of n at a position.
func propertyOf(stem string, at int) string { return "n." + bolt.Quote(propertyName(stem, at)) }

// of returns the Cypher for each of the properties of n.
func (p propertySet) of(stem string) (all []string) {
	for _, at := range p.positions() {
		all = append(all, propertyOf(stem, at))
	}
	return all
}

// wanted returns the properties that the config asks for.
func (s *Sink) wanted() propertySet {
	if s.config.CommunityOnly {
		return 1 << communityAt
	}
	set := coreProperties
	if s.config.LevelProperties {
		set |= levelProperties
	}
	if s.config.NodeModularity {
		set |= 1 << modularityAt
	}
	if s.config.NodeMeasures {
		set |= 1<<insideShareAt | 1<<secondCommunityAt
	}
	return set
}

// shownBy returns the wanted properties that have a value on a node with the given labels and measures.
func (s *Sink) shownBy(community int32, labels []int32, measures engine.NodeMeasures, hasModularity bool) propertySet {
	set := propertySet(1 << ownerAt)
	add := func(at int, present bool) {
		if present {
			set |= 1 << at
		}
	}
	add(communityAt, community != engine.None)
	add(levelsAt, len(labels) > 0 && labels[len(labels)-1] != engine.None)
	add(modularityAt, hasModularity)
	add(insideShareAt, measures != writeback.NoMeasures)
	add(secondCommunityAt, measures.SecondCommunity != engine.None)
	for level, label := range labels {
		add(firstLevelAt+level, label != engine.None)
	}
	return set & s.wanted()
}

// appendValues appends what a node gets as the properties at some positions, which is nil for those that it is not to have.
func (s *Sink) appendValues(row []any, n *writeback.Node, modularities any, positions []int) []any {
	shown := s.shownBy(n.Community, n.Labels, n.Measures, modularities != nil)
	for _, at := range positions {
		var value any
		switch {
		case !shown.has(at):
		case at == communityAt:
			value = int64(n.Community)
		case at == ownerAt:
			value = s.config.Job
		case at == levelsAt:
			list := make([]int64, len(n.Labels))
			for i, label := range n.Labels {
				list[i] = int64(label)
			}
			value = list
		case at == modularityAt:
			value = modularities
		case at == insideShareAt:
			value = n.Measures.InsideShare
		case at == secondCommunityAt:
			value = int64(n.Measures.SecondCommunity)
		default:
			value = int64(n.Labels[at-firstLevelAt])
		}
		row = append(row, value)
	}
	return row
}

// label returns a stored value as a label.
func label(value any) int32 {
	if n, ok := value.(int64); ok && n >= 0 && n <= math.MaxInt32 {
		return int32(n)
	}
	return engine.None
}

func optionalLabel(label int32) any {
	if label == engine.None {
		return nil
	}
	return int64(label)
}

// nodeValues are the properties that a node has, by position.
type nodeValues [propertyCount + 1]any

func (v *nodeValues) owner() string {
	job, named := v[ownerAt].(string)
	if !named {
		job, _ = v[recordedAt].(string)
	}
	return job
}

// levels returns the node's list of labels, or nil if it has none or a damaged one.
func (v *nodeValues) levels() []any {
	list, _ := v[levelsAt].([]any)
	if len(list) == 0 || slices.ContainsFunc(list, func(item any) bool { _, ok := item.(int64); return !ok }) {
		return nil
	}
	return list
}

func (v *nodeValues) measures() engine.NodeMeasures {
	share, ok := v[insideShareAt].(float64)
	if !ok {
		return writeback.NoMeasures
	}
	return engine.NodeMeasures{InsideShare: share, SecondCommunity: label(v[secondCommunityAt])}
}

// authors sorts a node's properties into those that its owner, whose history
// is h, wrote and those that somebody else did. A job writes them all at once,
// so a label that disagrees with the node's list of labels is not the job's.
func (v *nodeValues) authors(h *history) (owners, foreign propertySet) {
	list := v.levels()
	for at, value := range v[:propertyCount] {
		if value == nil {
			continue
		}
		own := h != nil && h.claimed.has(at)
		switch level := at - firstLevelAt; {
		case !own:
		case at == communityAt:
			own = list == nil || slices.Contains(list, value)
		case at == modularityAt:
			_, own = value.([]any)
		case level >= 0 && list == nil:
			own = level < h.levels
		case level >= 0:
			own = level < len(list) && list[level] == value
		}
		if own {
			owners |= 1 << at
		} else {
			foreign |= 1 << at
		}
	}
	return owners, foreign
}
