package search

import (
	"slices"

	"maba/engine/internal/array"
	"maba/engine/internal/graph"
	"maba/engine/internal/objective"
)

// refine divides each community of p into small connected pieces, which the next layer can move on their
// own: in one sweep, each vertex that is still alone joins the best piece beside it in its community.
// The communities are independent, so the threads share them.
func (c *colony) refine(l *graph.Layer, p graph.Partition) graph.Partition {
	// A piece is named after a vertex that never leaves it.
	piece := graph.Singletons(l.Vertices()).Label
	joined := make([]bool, l.Vertices())
	total, skew := slices.Clone(l.Degree), slices.Clone(l.Skew)
	groups := p.Groups()
	seed := random(c.random.next())
	cuts := groups.Batches(int32(16 + l.Vertices()/64))
	l.EachBatch(c.pool, groups, cuts, func(l *graph.Layer, worker, batch int) {
		t := &c.tallies[worker]
		order := seed.fork(batch)
		members := groups.Between(cuts[batch], cuts[batch+1])
		for stretch := range slices.Chunk(members, 1<<10) {
			order.shuffle(stretch) // only so far, since distant vertices are far apart in memory
		}
		for i, v := range members {
			c.pool.Tick(i)
			if joined[v] {
				continue
			}
			degree := len(l.Neighbours(v))
			t.around = array.Resized(t.around, degree)
			t.inside = array.Resized(t.inside, degree)
			around := t.around[:l.ArcsTo(v, p.Label, p.Label[v], t.around, t.inside)]
			weights := t.inside
			if l.Weight == nil {
				weights = nil
			}
			array.LookUp(around, around, piece)
			m := c.Mover(objective.MassAt(l, v), l.SizeAt(v))
			pick := v
			best := 0.0
			pieces, slots := t.sum(around, weights, len(piece))
			for j, d := range pieces {
				worth := m.Worth(float64(t.link[slots[j]]), total[d])
				t.link[slots[j]] = 0
				if skew != nil {
					worth += m.Credit(skew[d])
				}
				if worth > best {
					pick, best = d, worth
				}
			}
			if pick != v {
				piece[v] = pick
				joined[pick] = true
				total[pick] = total[pick] + l.Degree[v]
				if skew != nil {
					skew[pick] += l.Skew[v]
				}
			}
		}
	})
	return graph.Compacted(piece)
}
