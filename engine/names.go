package engine

import (
	"iter"
	"slices"
	"sync"

	"maba/engine/internal/array"
	"maba/engine/internal/graph"
	"maba/engine/internal/lasting"
	"maba/engine/internal/measure"
	"maba/engine/internal/profile"
)

// SetName records the name that a community had, so that it keeps it while it fits. Levels count from 1.
func (p *Previous) SetName(level int, community int32, name string) {
	if p.names == nil {
		p.names = map[[2]int32]string{}
	}
	p.names[[2]int32{int32(level), community}] = name
}

// SetNames records the generated names of all of a result's communities. Another goroutine may be setting their given names.
func (p *Previous) SetNames(r *Result) {
	for i := range r.Levels {
		communities := r.Levels[i].Communities
		for at := range communities {
			p.SetName(i+1, communities[at].ID, communities[at].GeneratedName)
		}
	}
}

// AddNames takes from another result of the same job the names that p does not have.
func (p *Previous) AddNames(other *Previous) {
	for key, name := range other.names {
		if _, found := p.names[key]; !found {
			p.SetName(int(key[0]), key[1], name)
		}
	}
}

// rememberedNames is how many of the best level's names a State holds, for sinks that store none.
const rememberedNames = 20

// nameCommunities names those of the level with the given number, which is p. It returns fingerprints of the names of the largest.
func (d *detection) nameCommunities(number int, p graph.Partition) (largest []lasting.Name) {
	r := d.result
	level := &d.result.Levels[number-1]
	sizes := make([]int32, len(level.Communities))
	for at := range sizes {
		sizes[at] = level.Communities[at].Size
	}
	hasText := d.Attributes != nil && slices.ContainsFunc(d.Attributes.attributes, func(a *profile.Attribute) bool { return a.IsWords })
	order := array.LargestFirst(sizes)
	groups := sync.OnceValue(p.Groups)
	name := func(positions []int32) {
		var namer profile.Namer
		subject := func(at int32) profile.Subject {
			c := &level.Communities[at]
			s := profile.Subject{HasText: hasText, Was: d.oldName(number, c.ID)}
			s.Top = func() string { return r.mention(int(c.top[0])) }
			s.Members = func(yield func(string) bool) {
				for v := range d.namesakes(c, p, groups) {
					if !yield(r.mention(int(v))) {
						return
					}
				}
			}
			if level.profiles != nil {
				s.Traits = level.profiles[at]
			}
			return s
		}
		for _, at := range positions {
			level.Communities[at].Name = namer.Keep(subject(at))
		}
		for _, at := range positions {
			c := &level.Communities[at]
			if c.Name == "" {
				c.Name = namer.Name(subject(at))
			}
			c.GeneratedName = c.Name
		}
	}
	if level.profiles != nil {
		name(order)
	} else { // only names from traits depend on each other
		d.pool.Ranges(len(order), func(_, lo, hi int) { name(order[lo:hi]) })
	}
	for _, at := range order[:min(len(order), rememberedNames)] {
		largest = append(largest, lasting.Name{Community: level.Communities[at].ID, Fingerprint: uint32(hash(level.Communities[at].Name))})
	}
	return largest
}

// namesakes yields the members of a community of p that an old name may go on mentioning: the top ones, and all that are there by more than chance.
// Most names mention a top member, so the others are listed only on demand.
func (d *detection) namesakes(c *Community, p graph.Partition, groups func() graph.Groups) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for _, v := range c.TopMembers() {
			if !yield(v) {
				return
			}
		}
		if int(c.Size) > len(c.top) {
			slices.Values(measure.Belonging(d.graph, p, groups().Of(int(p.Label[c.top[0]]))))(yield)
		}
	}
}

// oldName returns the test for the name that a community had, or nil if that is not known.
func (d *detection) oldName(level int, id int32) func(string) bool {
	if d.Previous == nil || d.Fresh {
		return nil
	}
	before := LevelBefore(level, d.result.BestLevel, d.old.BestLevel()+1)
	if old, found := d.Previous.names[[2]int32{int32(before), id}]; found {
		return func(name string) bool { return name == old }
	}
	if level == d.result.BestLevel {
		for _, old := range d.old.Names {
			if old.Community == id {
				return func(name string) bool { return uint32(hash(name)) == old.Fingerprint }
			}
		}
	}
	return nil
}

// mention returns a node's name. An id says little alone where there are kinds, so it gets its kind.
func (r *Result) mention(node int) string {
	name := r.Name(node)
	if r.Graph.HasKinds() && (r.names == nil || r.names[node] == "") {
		return r.Graph.KindOf(node).Name + " " + name
	}
	return name
}
