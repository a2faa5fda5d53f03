package neo4j

import (
	"slices"

	"maba/engine"
	"maba/internal/db/bolt"
)

// With CommunityOnly, a node does not say which job has labelled it. Instead the run records each node's community by its
// internal id, in labels_by_id, and those that batches have written in amended_labels. A node is a job's while it agrees with the job's record.
// Both list for each node the distance of its internal id from the last, and its community.

// A record has one community for each of some nodes. A job has several if its runs disagree, as after one that was killed.
type record struct {
	job         string
	communities idTable[uint32] // see recordedValue
}

type records []record

// recordedValue is never 0.
func recordedValue(community int32) uint32 { return uint32(community) + 2 }

// readRecords returns those of all jobs that write a stem, the newest first.
func readRecords(tx *bolt.Tx, stem string) (all records, err error) {
	match := "MATCH (r:MabaRun {property: $stem}) WHERE r.labels_by_id IS NOT NULL WITH r ORDER BY r.run_id DESC"
	err = tx.Select(match, []string{"r.job", "r.amended_labels", "r.labels_by_id"}, bolt.Params{"stem": stem}, func(values []any) error {
		job, _ := values[0].(string)
		for _, value := range values[1:] {
			d := newDecoder(value)
			for internal := int64(0); d.more() && internal >= 0; {
				internal += d.int()
				all.add(job, max(0, internal), label(d.int()))
			}
		}
		return nil
	})
	return all, err
}

func (all *records) add(job string, internal int64, community int32) {
	value := recordedValue(community)
	at := slices.IndexFunc(*all, func(r record) bool {
		taken := r.communities.get(internal)
		return r.job == job && (taken == 0 || taken == value)
	})
	if at < 0 {
		at = len(*all)
		*all = append(*all, record{job, idTable[uint32]{}})
	}
	(*all)[at].communities.set(internal, value)
}

func (all records) has(job string) bool {
	return slices.ContainsFunc(all, func(r record) bool { return r.job == job })
}

// recordedOwner returns the job whose record has a node with a stored value as its community, or nil. No other job owns one that has none.
func (w *writer) recordedOwner(all records, internal int64, value any) any {
	community := label(value)
	if value != nil && community == engine.None {
		return nil
	}
	if w.follow && w.config.CommunityOnly && w.results.shows(internal, community) {
		return w.config.Job
	}
	for _, r := range all {
		if r.communities.get(internal) == recordedValue(community) && (value != nil || r.job == w.config.Job) {
			return r.job
		}
	}
	return nil
}

// storedValues returns the properties of a node, given those at some positions, with its owner by a record if it names none.
func (w *writer) storedValues(all records, internal int64, positions []int, columns []any) (values nodeValues) {
	for i, at := range positions {
		values[at] = columns[i]
	}
	if values[ownerAt] == nil {
		values[recordedAt] = w.recordedOwner(all, internal, values[communityAt])
	}
	return values
}

// shows reports whether a follower has written a node with a checksum of labels.
func (r *results) shows(internal int64, labels int32) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	shown := r.nodes.get(internal)
	return shown.serial != 0 && shown.labels == labels
}

// encodeRecord returns the communities that some nodes have after a change, or nil if the job keeps no record.
func (w *writer) encodeRecord(p *plan, nodes idSet) any {
	if !w.config.CommunityOnly {
		return nil
	}
	written := idTable[uint32]{}
	for node := 0; node < len(p.nodes) && !p.isLive(); node++ {
		if internal := p.nodes[node].internal; internal != absent {
			written.set(internal, recordedValue(p.Result.Best().Labels[node]))
		}
	}
	for _, n := range p.located {
		written.set(n.internal, recordedValue(n.Community))
	}
	w.results.mu.Lock()
	defer w.results.mu.Unlock()
	var e encoder
	var last int64
	for internal := range nodes.all {
		value := written.get(internal)
		if shown := w.results.nodes.get(internal); value == 0 && p.isLive() && shown.serial == p.current.serial {
			value = recordedValue(shown.labels)
		}
		if value != 0 {
			e.put(internal-last, int64(value)-2)
			last = internal
		}
	}
	return e.bytes()
}

// mayOwn returns the condition that n names the job as its owner, or names none where a record may speak for it.
func mayOwn(stem string, hasRecord bool) string {
	owner := propertyOf(stem, ownerAt)
	if hasRecord {
		return "coalesce(" + owner + ", $job) = $job"
	}
	return owner + " = $job"
}
