package generate

import (
	"context"
	"fmt"
	"math"
	"slices"

	"maba/connectors"
	"maba/engine"
)

// Social is a source of made-up friendships, always the same: circles of
// friends in neighbourhoods, in towns. Its people have numbers, not names.
type Social struct{}

// Read streams the friendships into b.
func (Social) Read(_ context.Context, b *engine.Builder) (connectors.Report, error) {
	random := newRandom(1, 0)
	type span struct{ lo, hi int }
	var homes [][3]*span // each person's circle, neighbourhood and town
	grow := func(s *span, parts int, part func()) {
		s.lo = len(homes)
		for range parts {
			part()
		}
		s.hi = len(homes)
	}
	for _, neighbourhoods := range []int{7, 6, 6, 5, 4, 4, 3, 3, 2} {
		town := new(span)
		grow(town, neighbourhoods, func() {
			neighbourhood := new(span)
			grow(neighbourhood, 3+random.IntN(3), func() {
				circle := new(span)
				grow(circle, 12+random.IntN(30), func() { homes = append(homes, [3]*span{circle, neighbourhood, town}) })
			})
		})
	}
	b.Reset()
	everyone := &span{0, len(homes)}
	for u, home := range homes {
		// A few people know many, and most friends are near.
		for range int(5 / math.Sqrt(max(random.Float64(), 0.01))) {
			among := everyone
			if ring, _ := slices.BinarySearch([]float64{0.56, 0.72, 0.95}, random.Float64()); ring < len(home) {
				among = home[ring]
			}
			v := among.lo + random.IntN(among.hi-among.lo)
			if among == everyone { // towns know their neighbours best
				v = (u + len(homes) + int(random.NormFloat64()*900)%len(homes)) % len(homes)
			}
			if u == v {
				continue
			}
			if err := b.AddEdge(person(u), person(v), 1); err != nil {
				return connectors.Report{}, err
			}
		}
	}
	return connectors.Report{}, nil
}

func person(n int) engine.ID { return engine.TextID(fmt.Appendf(nil, "user%04d", n)) }
