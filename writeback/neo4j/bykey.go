package neo4j

import (
	"github.com/cespare/xxhash/v2"

	"maba/engine"
	"maba/writeback"
)

// The current run keeps every node's labels by its key, in labels_by_key. So the ids last if a loader deletes the nodes and
// creates them again, and the graph's nodes that Neo4j lacks are not placed anew by each run.
//
// It starts with a hash of the keys' names, the number of levels and the best level. For each level but the last follow the number of
// its communities, and the id and parent of each. Then each node has its fingerprint and its finest community.
// Ids of communities and fingerprints are given as the distance from the one before.

// hash48 is short enough for a varint of seven bytes. Two nodes with the same hash only start a search from each other's labels.
func hash48(text []byte) int64 { return int64(xxhash.Sum64(text) >> 16) }

// fingerprints returns what gives a number for a node's kind and key. Whole numbers stay in order, so they take a byte each.
func fingerprints(g *writeback.Graph) func(node int) int64 {
	var buf []byte
	return func(node int) int64 {
		id := g.ID(node)
		number, isNumber := id.Int()
		if !isNumber {
			buf = id.Append(buf[:0])
			number = hash48(buf)
		}
		if g.JobHasKinds {
			buf = append(buf[:0], g.KindOf(node).Name...)
			number += hash48(buf)
		}
		return number
	}
}

// encodeByKey returns nil if there is no node to keep. An internal id may be another node's by the next run, so it is kept only while no node has it.
func (s *Sink) encodeByKey(l *loaded, r *engine.Result) any {
	if !s.hasKey() && l.missing == 0 {
		return nil
	}
	var e encoder
	e.put(hash48([]byte(s.scope.KeyNames())), int64(len(r.Levels)), int64(r.BestLevel))
	for i := range len(r.Levels) - 1 {
		communities := r.Levels[i].Communities
		e.put(int64(len(communities)))
		var last int32
		for at := range communities {
			e.put(int64(communities[at].ID-last), int64(communities[at].Parent))
			last = communities[at].ID
		}
	}
	fingerprint := fingerprints(l.graph)
	var last int64
	var labels []int32
	for node := range r.Graph.Nodes() {
		if !s.hasKey() && l.nodes[node].internal != absent {
			continue
		}
		labels = r.AppendLabels(labels[:0], node)
		key := finest(labels)
		number := fingerprint(node)
		e.put(number-last, int64(key.ID)*(engine.LevelLimit+1)+int64(key.Level))
		last = number
	}
	return e.bytes()
}

// recallByKey adds to the previous result what the last run gave those nodes of the graph that show no labels.
func (l *loader) recallByKey() {
	h := l.history
	sameNodes := covers(l.config.Labels, h.labels) || covers(h.labels, l.config.Labels)
	if h.byKey == nil || !sameNodes {
		return
	}
	fingerprint := fingerprints(l.graph)
	wanted := map[int64]int{}
	for node, n := range l.nodes {
		if !l.has(node) && (l.hasKey() || n.internal == absent) {
			wanted[fingerprint(node)] = node
		}
	}
	if len(wanted) == 0 {
		return
	}
	d := newDecoder(h.byKey)
	keys, levels, best := d.int(), d.int(), d.int()
	if keys != hash48([]byte(l.scope.KeyNames())) || best < 1 || best > levels || levels > engine.LevelLimit {
		return
	}
	parents := decodeParents(d, int32(levels))
	labels := make([]int32, levels)
	for number := int64(0); d.more(); {
		number += d.int()
		community := d.int()
		node, isWanted := wanted[number]
		if !isWanted || !d.ok {
			continue
		}
		key := communityKey{Level: int32(community % (engine.LevelLimit + 1)), ID: label(community / (engine.LevelLimit + 1))}
		for i := range labels {
			labels[i] = engine.None
			if key.Level == int32(i+1) {
				labels[i] = key.ID
				key = parents[key]
			}
		}
		l.previous.Add(node, labels[best-1], labels)
	}
}

func decodeParents(d *decoder, levels int32) map[communityKey]communityKey {
	parents := map[communityKey]communityKey{}
	for level := int32(1); level < levels; level++ {
		var id int64
		for left := d.int(); left > 0 && d.ok; left-- {
			id += d.int()
			parents[communityKey{Level: level, ID: label(id)}] = communityKey{Level: level + 1, ID: label(d.int())}
		}
	}
	return parents
}
