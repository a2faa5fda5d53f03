package neo4j

import (
	"fmt"
	"slices"

	"maba/engine"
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
)

// A propertySet has a bit for each position.
type propertySet uint32

const (
	coreProperties  propertySet = 1<<communityAt | 1<<levelsAt | 1<<ownerAt // which every run writes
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

// wanted returns the properties that the config asks for.
func (s *Sink) wanted() propertySet {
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

// value returns what a result gives a node as the property at a position, or nil.
func (s *Sink) value(r *engine.Result, node, at int) any {
	level := r.Best()
	switch {
	case at == ownerAt:
		return s.config.Job
	case at == modularityAt:
		return perLevel(r.Levels, func(l *engine.Level) any { return optional(l.Measures.Modularity) })
	case (at == insideShareAt || at == secondCommunityAt) && r.NodeMeasures == nil:
		return nil
	case at == insideShareAt:
		return r.NodeMeasures[node].InsideShare
	case at == secondCommunityAt:
		return optionalLabel(r.NodeMeasures[node].SecondCommunity)
	case at == levelsAt:
		if r.Levels[len(r.Levels)-1].Labels[node] == engine.None {
			return nil
		}
		list := make([]int64, len(r.Levels))
		for i := range list {
			list[i] = int64(r.Levels[i].Labels[node])
		}
		return list
	case at >= firstLevelAt:
		level = &r.Levels[at-firstLevelAt]
	}
	return optionalLabel(level.Labels[node])
}

func optionalLabel(label int32) any {
	if label == engine.None {
		return nil
	}
	return int64(label)
}

// nodeValues are the properties that a node has, by position.
type nodeValues [propertyCount]any

func (v *nodeValues) owner() string {
	job, _ := v[ownerAt].(string)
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

// authors sorts a node's properties into those that its owner, whose history
// is h, wrote and those that somebody else did. A job writes them all at once,
// so a label that disagrees with the node's list of labels is not the job's.
func (v *nodeValues) authors(h *history) (owners, foreign propertySet) {
	list := v.levels()
	for at, value := range v {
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

// perLevel returns a list with a value for each level, or nil if one is
// missing, since a stored list cannot hold null.
func perLevel[T any](levels []T, value func(*T) any) any {
	list := make([]any, len(levels))
	for i := range list {
		if list[i] = value(&levels[i]); list[i] == nil {
			return nil
		}
	}
	return list
}

func optional(x *float64) any {
	if x == nil {
		return nil
	}
	return *x
}
