package report

import (
	"math"

	"maba/engine"
)

const (
	mapCommunities = 30
	maxNeighbours  = 10
)

// An overview has the links among the largest communities of the best level, heaviest first. Links and Weight are those of the whole level.
type overview struct {
	Communities int `json:"communities"`
	// Heaviest are two ids and a weight.
	Heaviest [][3]float64 `json:"heaviest"`
	Links    int          `json:"links"`
	Weight   float64      `json:"weight"`
}

// neighbours are those of one community. Count and Weight are of all, listed or not.
type neighbours struct {
	// Heaviest are an id and a weight.
	Heaviest [][2]float64 `json:"heaviest"`
	Count    int          `json:"count"`
	Weight   float64      `json:"weight"`
}

// overviewOf takes the links heaviest first.
func overviewOf(best *engine.Level, links []engine.Link) overview {
	mapped := map[int32]bool{}
	for _, c := range largest(best, mapCommunities) {
		mapped[c.ID] = true
	}
	o := overview{Communities: len(mapped), Heaviest: [][3]float64{}, Links: len(links)}
	for _, l := range links {
		o.Weight = finite(o.Weight + l.Weight)
		if mapped[l.Source] && mapped[l.Target] {
			o.Heaviest = append(o.Heaviest, [3]float64{float64(l.Source), float64(l.Target), finite(l.Weight)})
		}
	}
	return o
}

// neighboursOf takes the links heaviest first, and returns the neighbours of each community that has any.
func neighboursOf(links []engine.Link) map[int32]*neighbours {
	all := map[int32]*neighbours{}
	add := func(id, other int32, weight float64) {
		n := all[id]
		if n == nil {
			n = new(neighbours)
			all[id] = n
		}
		n.Count++
		n.Weight = finite(n.Weight + weight)
		if n.Count <= maxNeighbours {
			n.Heaviest = append(n.Heaviest, [2]float64{float64(other), finite(weight)})
		}
	}
	for _, l := range links {
		add(l.Source, l.Target, l.Weight)
		add(l.Target, l.Source, l.Weight)
	}
	return all
}

// finite keeps a sum of huge weights within what JSON can hold.
func finite(weight float64) float64 { return min(weight, math.MaxFloat64) }
