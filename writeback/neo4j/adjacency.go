package neo4j

import (
	"encoding/binary"
	"math"

	"maba/internal/db/bolt"
)

// An adjacency is a LINKED relationship between two communities of the best level, by internal ids.
type adjacency struct {
	internal, from, to int64
	weight             float64
}

// scanAdjacencies reads those that start at the community nodes of a scan.
func scanAdjacencies(tx *bolt.Tx, scan bolt.Scan, visit func(adjacency)) error {
	scan.Then = "MATCH (n)-[r:LINKED]->(m)"
	scan.Columns = []string{"id(r)", "at", "id(m)", "r.weight"}
	return tx.Scan(scan, func(values []any) error {
		weight, _ := values[3].(float64)
		visit(adjacency{values[0].(int64), values[1].(int64), values[2].(int64), weight})
		return nil
	})
}

// checksum is its part in the details_checksum of its run.
func (a adjacency) checksum() int64 {
	var data [24]byte
	for i, part := range []uint64{uint64(a.from), uint64(a.to), math.Float64bits(a.weight)} {
		binary.LittleEndian.PutUint64(data[8*i:], part)
	}
	return hash48(data[:])
}

// matchAdjacency matches the relationship r of a row that has its internal id and that of its start.
const matchAdjacency = "MATCH (n)-[r]->() WHERE id(r) = row[0] WITH n, r, row WHERE coalesce(r:LINKED AND id(n) = row[1], false) "

// writeAdjacencies writes those of the new runs that differ from the stored ones.
func writeAdjacencies(run runner, plans []*plan) error {
	var removed, reweighed, added []adjacency
	for _, p := range plans {
		if !p.isNewRun() {
			continue
		}
		wanted := make(map[[2]int64]float64, len(p.links))
		best := int32(p.Result.BestLevel)
		for _, l := range p.links {
			a := adjacency{from: p.nodeOf(communityKey{Level: best, ID: l.Source}), to: p.nodeOf(communityKey{Level: best, ID: l.Target}), weight: l.Weight}
			if a.from != absent && a.to != absent {
				wanted[[2]int64{a.from, a.to}] = a.weight
				p.linkChecksum += a.checksum()
			}
		}
		for _, a := range p.adjacencies {
			weight, stays := wanted[[2]int64{a.from, a.to}]
			delete(wanted, [2]int64{a.from, a.to})
			if !stays {
				removed = append(removed, a)
			} else if weight != a.weight {
				a.weight = weight
				reweighed = append(reweighed, a)
			}
		}
		for ends, weight := range wanted {
			added = append(added, adjacency{from: ends[0], to: ends[1], weight: weight})
		}
	}
	stored := func(a adjacency) any { return []any{a.internal, a.from, a.weight} }
	return run.each(
		forEach(matchAdjacency+"DELETE r", removed, stored),
		forEach(matchAdjacency+"SET r.weight = row[2]", reweighed, stored),
		forEach(matchCommunity+joining+"CREATE (n)-[:LINKED {weight: row[1]}]->(c)", added, func(a adjacency) any { return []any{a.from, a.weight, a.to} }),
	)
}
