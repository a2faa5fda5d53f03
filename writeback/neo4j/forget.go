package neo4j

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"maba/engine"
	"maba/internal/db/bolt"
	"maba/writeback"
)

// An eraser is one attempt at Forget.
type eraser struct {
	*writer
	writeback.Erasure
	tx *bolt.Tx

	known      map[string]bool // the ids that something had
	groups     map[string]bool // those that had one
	names      []string        // that were stored with the ids
	givenNames []string
	losses     []any // for each community that loses a member: its stem, group, level and id, the run, and the member's kind
}

// A forgottenNode is one that Neo4j has.
type forgottenNode struct {
	id, label, group string
	labels           []int32 // nil unless it showed the job's
}

// Forget takes some nodes out of all that the job has written, in one transaction. It waits for a run,
// but not for a follower, which then finds that the version of its result has changed.
func (s *Sink) Forget(ctx context.Context, what writeback.Erasure) (erased writeback.Erased, err error) {
	w, err := s.newWriter(writeback.Run{Settings: `{"forget": true}`})
	if err != nil {
		return erased, err
	}
	defer func() { w.Close(err) }()
	if err := w.acquire(ctx); err != nil && !errors.Is(err, writeback.ErrFollowed) {
		return erased, err
	}
	var e *eraser
	err = w.db.Transact(ctx, bolt.Writing, func(tx *bolt.Tx) error {
		e = &eraser{writer: w, Erasure: what, tx: tx, known: map[string]bool{}, groups: map[string]bool{}}
		return e.erase()
	})
	if err != nil {
		return erased, err
	}
	w.published = true // so that Close records no run
	erased.IDs = where(what.IDs, func(id string) bool { return e.known[id] })
	erased.GivenNames = slices.Compact(slices.Sorted(slices.Values(e.givenNames)))
	return erased, nil
}

func (e *eraser) erase() error {
	stems, err := e.tx.Row("MATCH (r:MabaRun {job: $job}) WHERE coalesce(r.properties, r.published_at) IS NOT NULL RETURN collect(DISTINCT r.property)", e.params(nil))
	if err != nil {
		return err
	}
	for _, stem := range texts(stems[0]) {
		if err := e.eraseStem(stem); err != nil {
			return err
		}
	}
	if err := e.eraseMentions(); err != nil {
		return err
	}
	if err := e.shrinkCommunities(); err != nil {
		return err
	}
	_, err = e.tx.Row("MATCH (r:MabaRun {ticket: $ticket}) DELETE r", e.params(nil))
	return err
}

// eraseStem identifies the nodes as the runs of a stem did, whatever the sink's config says.
func (e *eraser) eraseStem(stem string) error {
	h, err := readHistory(e.tx, e.config.Job, stem)
	if err != nil {
		return err
	}
	scope, err := h.scope(e.scope)
	if err := errors.Join(err, bolt.CheckNames(stem)); err != nil {
		return err
	}
	if h.by == "" && e.Group != "" {
		return nil
	}
	config := e.config
	config.Property = stem
	config.CommunityOnly = h.communityOnly
	w := &writer{Sink: &Sink{config, e.server, scope}, by: h.by, runState: &runState{job: h}}
	if w.records, err = readRecords(e.tx, stem); err != nil {
		return err
	}
	nodes, err := e.eraseNodes(w)
	if err != nil {
		return err
	}
	return e.eraseFromRuns(w, nodes)
}

// eraseNodes takes the properties and the links from the nodes, and returns them by their internal ids.
func (e *eraser) eraseNodes(w *writer) (map[int64]forgottenNode, error) {
	labelled, err := e.labelledNodes(w)
	if err != nil {
		return nil, err
	}
	nodes := map[int64]forgottenNode{}
	var removals []removal
	var linked []any
	for _, scan := range e.nodeScans(w) {
		err := e.tx.Scan(scan, func(columns []any) error {
			internal := columns[0].(int64)
			hasLabel := columns[4] == true
			if _, isKnown := nodes[internal]; isKnown || !hasLabel && !labelled.has(internal) { // as a copy of the node is not
				return nil
			}
			id, _ := bolt.ID(columns[1])
			n := forgottenNode{id: id.String(), label: columns[2].(string), group: groupOf(columns[3])}
			values := w.storedValues(w.records, internal, allProperties.positions(), columns[5:])
			if values.owner() == w.config.Job {
				own, _ := values.authors(w.job)
				removals = append(removals, removal{internal, w.config.Job, own})
				e.note(n.id, n.group)
				if hasLabel || !w.scope.NeedsLabels(len(w.scope.Labels)) { // or its kind is unknown, and it is counted by its key, as a deleted one is
					_, levels := w.job.labelsOf(&values, own)
					n.labels = append([]int32{}, levels...)
				}
			}
			nodes[internal] = n
			linked = append(linked, []any{internal})
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	for _, id := range e.IDs {
		internal, isNumber := engine.TextID([]byte(id)).Int()
		if _, isThere := nodes[internal]; isNumber && !isThere && w.scope.KeyNames() == bolt.InternalID {
			nodes[internal] = forgottenNode{id: id} // which was deleted, and may still be in the records
		}
	}
	run := w.inTransaction(e.tx)
	if err := removeProperties(run, w.config.Property, removals); err != nil {
		return nil, err
	}
	const unlinking = fromNode + "MATCH (n)-[r:IN_COMMUNITY]->(c) WHERE c:MabaCommunity AND c.job + '' = $job AND keys(r) = [] DELETE r"
	return nodes, run.each(forRows(unlinking, linked))
}

func (e *eraser) note(id, group string) {
	e.known[id] = true
	e.groups[group] = true
}

// labelledNodes returns those that the job's runs have labelled, or those of the group's runs.
func (e *eraser) labelledNodes(w *writer) (idSet, error) {
	if !w.hasGroups() {
		return w.job.labelled, nil
	}
	return labelledBy(e.tx, "$group IN ['', r.group_id]", w.params(bolt.Params{"group": e.Group}))
}

// nodeScans has two for each label: one for the nodes that have it, and one for those that may have lost it since they were written.
// The columns are the internal id, the key, the label, the group, whether the node is in the job's scope, and the properties.
func (e *eraser) nodeScans(w *writer) (scans []bolt.Scan) {
	hasKinds := e.Kind != "" && w.scope.NeedsLabels(len(w.scope.Labels))
	chosen, unknownKind := w.scope.LabelFor(e.Kind)
	for at := range max(1, len(w.scope.Labels)) {
		if hasKinds && (unknownKind != nil || at != chosen) {
			continue
		}
		labels := w.scope.Labels[at:min(at+1, len(w.scope.Labels))]
		key := bolt.KeyOf("n", w.scope.Key(at))
		columns := append([]string{"at", key, "coalesce($labels[0], '')", w.groupOfNode(), w.scope.Has("n")}, allProperties.of(w.config.Property)...)
		for _, labelling := range []string{bolt.InScope("n", labels), "NOT " + w.scope.Has("n")} {
			scans = append(scans, bolt.Scan{
				Where:   fmt.Sprintf("%s AND %s IN $keys AND ($group = '' OR toStringOrNull(%s) = $group)", labelling, key, w.groupOfNode()),
				Columns: columns,
				Params:  bolt.Params{"keys": keyValues(w.scope.Key(at), e.IDs), "labels": labels, "group": e.Group},
			})
		}
	}
	return scans
}

// shrinkCommunities counts the members that the communities have lost, as a batch does. One that ends with a given name is left to the next run.
func (e *eraser) shrinkCommunities() error {
	const query = `MATCH (n:MabaCommunity {job: $job, level: row[2], community: row[3]}) WHERE n.property = row[0] AND coalesce(n.group_id, '') = row[1]
		CALL { WITH n, row
			SET n.size = n.size - 1, n.nodes_left = coalesce(n.nodes_left, 0) + 1, n.live_moves = coalesce(n.live_moves, 0) + 1, n.changed_run = row[4]
			WITH n, row, CASE WHEN n.size > 0 THEN toFloat(n.size) ELSE 1.0 END AS size
			SET n.turnover = (n.turnover * (n.size + 1) + 1) / size, n.total_turnover = coalesce(n.total_turnover, 0) + 1 / size,
				n.kind_sizes = CASE WHEN n.kind_sizes IS NOT NULL
					THEN [i IN range(0, size(n.kind_sizes) - 1) | n.kind_sizes[i] - CASE WHEN toLower(n.kinds[i]) = toLower(row[5]) THEN 1 ELSE 0 END] END }
		WITH DISTINCT n WHERE n.size <= 0 AND ` + givenName + ` = '' DETACH DELETE n`
	return e.inTransaction(e.tx).each(forRows(query, e.losses))
}
