package testgraph

import (
	"math"
	"math/rand/v2"
)

// Circles returns who follows whom among 7,000 users, and the circle of each. The
// circles have 25 users, and lie in 12 groups. A user follows five of their circle,
// three stars and one more member of their group, and often a stranger.
func Circles(seed uint64) (edges []Edge, circle []int32) {
	random, first := rand.New(rand.NewPCG(seed, 0)), 0
	for _, size := range []int{1400, 1100, 900, 750, 650, 550, 450, 400, 300, 250, 150, 100} {
		for user := first; user < first+size; user++ {
			circle = append(circle, int32(user/25))
			follow := func(other int) {
				if other != user {
					edges = append(edges, edge(user, other))
				}
			}
			for range 5 {
				follow(user/25*25 + random.IntN(25))
			}
			for range 3 {
				follow(first + int(float64(size)*math.Pow(random.Float64(), 4)))
			}
			follow(first + random.IntN(size))
			if random.Float64() < 0.7 {
				follow(random.IntN(7000))
			}
		}
		first += size
	}
	return edges, circle
}
