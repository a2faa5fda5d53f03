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

// fingerprint returns a number for a node's key, and its kind if the job has several. Whole numbers stay in order, so they take a byte each.
func fingerprint(kind string, id engine.ID) int64 {
	number, isNumber := id.Int()
	if !isNumber {
		var text [64]byte
		number = hash48(id.Append(text[:0]))
	}
	if kind != "" {
		number += int64(xxhash.Sum64String(kind) >> 16)
	}
	return number
}

func fingerprintOf(g *writeback.Graph, node int) int64 {
	if !g.JobHasKinds {
		return fingerprint("", g.ID(node))
	}
	return fingerprint(g.KindOf(node).Name, g.ID(node))
}

// encodeByKey returns nil if there is no node to keep. An internal id may be another node's by the next run, so it is kept only while no node has it.
func (s *Sink) encodeByKey(l *loaded, r *engine.Result) any {
	hasKey := s.hasKey()
	if !hasKey && l.missing == 0 {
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
	var last int64
	var labels []int32
	for node := range r.Graph.Nodes() {
		if !hasKey && l.nodes[node].internal != absent {
			continue
		}
		labels = r.AppendLabels(labels[:0], node)
		key := finest(labels)
		number := fingerprintOf(l.graph, node)
		e.put(number-last, int64(key.ID)*(engine.LevelLimit+1)+int64(key.Level))
		last = number
	}
	return e.bytes()
}

// A keyHeader is what labels_by_key has before the nodes.
type keyHeader struct {
	keys, best int64
	parents    map[communityKey]communityKey
	labels     []int32 // has room for those of one node
}

func readKeyHeader(d *decoder) keyHeader {
	keys, levels, best := d.int(), d.int(), d.int()
	if best < 1 || best > levels || levels > engine.LevelLimit {
		d.ok = false
		return keyHeader{}
	}
	h := keyHeader{keys, best, map[communityKey]communityKey{}, make([]int32, levels)}
	for level := int32(1); level < int32(levels); level++ {
		var id int64
		for left := d.int(); left > 0 && d.ok; left-- {
			id += d.int()
			h.parents[communityKey{Level: level, ID: label(id)}] = communityKey{Level: level + 1, ID: label(d.int())}
		}
	}
	return h
}

// labelsOf returns those of a node with an encoded finest community. They are valid until the next call.
func (h keyHeader) labelsOf(community int64) []int32 {
	key := communityKey{Level: int32(community % (engine.LevelLimit + 1)), ID: label(community / (engine.LevelLimit + 1))}
	for i := range h.labels {
		h.labels[i] = engine.None
		if key.Level == int32(i+1) {
			h.labels[i] = key.ID
			key = h.parents[key]
		}
	}
	return h.labels
}

// recallByKey adds to a previous result what the last run gave those nodes of the graph that it lacks.
func (l *loader) recallByKey(into *engine.Previous) {
	h := l.history
	sameNodes := covers(l.config.Labels, h.labels) || covers(h.labels, l.config.Labels)
	if h.byKey == nil || !sameNodes {
		return
	}
	hasKey := l.hasKey()
	wanted := map[int64]int{}
	for node, n := range l.nodes {
		if _, has := into.Community(node); !has && (hasKey || n.internal == absent) {
			wanted[fingerprintOf(l.graph, node)] = node
		}
	}
	if len(wanted) == 0 {
		return
	}
	d := newDecoder(h.byKey)
	header := readKeyHeader(d)
	if header.keys != hash48([]byte(l.scope.KeyNames())) {
		return
	}
	for number := int64(0); d.more(); {
		number += d.int()
		community := d.int()
		if node, isWanted := wanted[number]; isWanted && d.ok {
			labels := header.labelsOf(community)
			into.Add(node, labels[header.best-1], labels)
		}
	}
}

// isRecordedByKey reports whether a node that no record has shows the community that the last run gave its key, as a copy of the database does.
func (l *loader) isRecordedByKey(node int, community any) bool {
	if community == nil || !l.job.communityOnly || !l.hasKey() {
		return false
	}
	if l.byKey == nil {
		l.byKey = engine.NewPrevious(l.graph.Graph)
		l.recallByKey(l.byKey)
	}
	recorded, _ := l.byKey.Community(node)
	return community == optionalLabel(recorded)
}
