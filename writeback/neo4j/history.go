package neo4j

import (
	"slices"
	"time"

	"maba/internal/db/bolt"
	"maba/writeback"
)

// history is what MabaRun nodes say of the writes under one stem: those of a job's own runs, or of a group's.
// The runs that count are the last that was published, and any that began to write after it.
type history struct {
	runs []storedRun // oldest first

	// Of the last published run:
	published    bool
	version      writeback.Version
	state        string
	asOf         time.Time
	nodes, edges int64
	levels, best int
	modularities uint64 // their digest
	byKey        any    // see encodeByKey
	oldMissing   any    // see recallOldMissing
	isCurrent    bool   // whether a group's run is marked so
	details      any    // a checksum of its given names and LINKED relationships

	// Of all:
	by        string      // the property that holds the job's groups, if it has any
	claimed   propertySet // the properties that they may have written
	labelled  idSet       // the nodes that they may have written, or nil if one did not record them
	withdrawn bool        // whether a group's labels were taken away
	// Whether some wrote with CommunityOnly, and whether some wrote without:
	communityOnly, namesOwner bool

	// Of the last:
	interrupted bool     // whether it did not publish
	undo        *undo    // what it replaced, if it was interrupted or withdrawn and recorded that
	labels      []string // the node labels that it wrote to
	labelsKnown bool
	keys        []string // that of each label, or one for all; nil if that is not known
}

type storedRun struct {
	node               int64 // its internal id
	published, partial bool
}

// graphRuns are the runs that count for a graph.
type graphRuns struct {
	nodes      []int64 // their internal ids, oldest first
	current    int64   // that of the published one, or absent
	withdrawn  bool
	absentRuns int64 // the complete runs of the job that have not had a withdrawn group
}

func (h *history) graphRuns() graphRuns {
	runs := graphRuns{current: absent}
	for _, run := range h.runs {
		runs.nodes = append(runs.nodes, run.node)
		if run.published {
			runs.current = run.node
		}
	}
	return runs
}

// runsOf returns those of a group, or of "" in a job without groups.
func (w *writer) runsOf(group string) graphRuns {
	w.mu.Lock()
	defer w.mu.Unlock()
	if runs, has := w.runs[group]; has {
		return runs
	}
	return graphRuns{current: absent}
}

func (w *writer) setRuns(group string, runs graphRuns) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.runs[group] = runs
}

// These match the runs r of $job and $stem that count: its own, and those of its groups.
const (
	ownRunsThatCount   = `MATCH (r:MabaRun {job: $job, property: $stem}) WHERE r.properties IS NOT NULL `
	groupRunsThatCount = `MATCH (r:MabaRun {job: $job, property: $stem}) WHERE r.group_id IS NOT NULL AND r.labelled IS NOT NULL `
)

// runFields is a map of what history.add needs of the run r.
const runFields = `r {.run_id, .group_id, .updates, .state, .as_of, .nodes, .edges, .best_level, .community_counts, .modularities,
	.labels_by_key, .missing_labels, .is_current, .is_partial, .absent_runs, .by, .properties, .labelled, .undo, .node_labels, .node_keys, .details_checksum, .community_only,
	settings: CASE WHEN r.node_keys IS NULL THEN r.settings END, node: id(r), published: r.published_at IS NOT NULL}`

// readHistory returns that of a job's own runs.
func readHistory(tx *bolt.Tx, job, stem string) (*history, error) {
	h := &history{claimed: coreProperties, labelled: idSet{}}
	params := bolt.Params{"job": job, "stem": stem}
	err := tx.Each(ownRunsThatCount+"RETURN "+runFields+" ORDER BY r.run_id", params, func(values []any) error {
		h.add(values[0].(map[string]any), stem)
		return nil
	})
	if len(h.runs) == 0 {
		h.labelled = nil
	}
	if err == nil && !h.published {
		err = h.readOldResult(tx, params)
	}
	return h, err
}

// add takes in a run that is newer than those before.
func (h *history) add(run map[string]any, stem string) {
	published := run["published"] == true
	h.runs = append(h.runs, storedRun{run["node"].(int64), published, run["is_partial"] == true})
	if published {
		h.setResult(run)
		h.version.Run, _ = run["run_id"].(int64)
		h.version.Updates, _ = run["updates"].(int64)
	}
	if by, has := run["by"].(string); has {
		h.by = by
	}
	names := texts(run["properties"])
	for at := 0; at < propertyCount && len(names) > 0; at++ {
		if slices.Contains(names, propertyName(stem, at)) {
			h.claimed |= 1 << at
		}
	}
	if nodes := decodeIDSet(run["labelled"]); nodes != nil && h.labelled != nil {
		h.labelled = union(h.labelled, nodes)
	} else {
		h.labelled = nil
	}
	h.withdrawn = h.withdrawn || run["absent_runs"] != nil
	h.communityOnly = h.communityOnly || run["community_only"] == true
	h.namesOwner = h.namesOwner || run["community_only"] == nil || run["by"] != nil
	h.interrupted = !published
	h.undo = decodeUndo(run["undo"])
	if run["group_id"] == nil {
		h.setNodes(run)
	}
}

func (h *history) setResult(run map[string]any) {
	h.published = true
	h.state, _ = run["state"].(string)
	h.asOf, _ = run["as_of"].(time.Time)
	h.nodes, _ = run["nodes"].(int64)
	h.edges, _ = run["edges"].(int64)
	h.best = int(label(run["best_level"]))
	counts, _ := run["community_counts"].([]any)
	h.levels = len(counts)
	h.modularities = digest([]any{run["modularities"]})
	h.byKey = run["labels_by_key"]
	h.oldMissing = run["missing_labels"]
	h.isCurrent = run["is_current"] == true
	h.details = run["details_checksum"]
}

// scope returns the one in which the last run found its nodes, or another if that is not known.
func (h *history) scope(other bolt.Scope) (bolt.Scope, error) {
	if h.keys == nil {
		return other, nil
	}
	if len(h.keys) == 1 {
		return bolt.NewScope(h.labels, h.keys[0], nil)
	}
	byLabel := map[string]string{}
	for at := range min(len(h.labels), len(h.keys)) {
		byLabel[h.labels[at]] = h.keys[at]
	}
	return bolt.NewScope(nil, "", byLabel)
}

// lost reports whether no run says that it wrote anything. A node that names the job shows otherwise.
func (h *history) lost() bool { return !h.published && len(h.runs) == 0 }

// mayHaveLabelled is false for a node that the runs surely did not write.
func (h *history) mayHaveLabelled(internal int64) bool {
	return h.labelled == nil || h.labelled.has(internal)
}

// covers reports whether every node with one of the other labels has one of the first. No labels means all nodes.
func covers(labels, other []string) bool {
	return len(labels) == 0 || len(other) > 0 && !slices.ContainsFunc(other, func(name string) bool { return !slices.Contains(labels, name) })
}
