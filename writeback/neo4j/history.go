package neo4j

import (
	"encoding/json"
	"slices"

	"maba/internal/db/bolt"
)

// history is what a job's MabaRun nodes say of its writes under one stem.
type history struct {
	// Of the last published run:
	published     bool
	state         string
	nodes, edges  int64
	communities   int64 // of all levels; only a group has it
	levels, best  int
	missingLabels []byte
	grouped       bool // whether it was a job's own run, whose groups have theirs

	// Of that run, and of any that began to write after it:
	writes   int         // their number
	claimed  propertySet // the properties that they may have written
	labelled idSet       // the nodes that they may have written, or nil if one did not record them

	// Of the last that wrote:
	interrupted bool     // whether it did not publish
	undo        *undo    // what it replaced, if it was interrupted and recorded that
	labels      []string // the node labels that it wrote to
	labelsKnown bool
}

// writingRuns matches the last published run r of $job and $stem, and those that began to write after it.
const writingRuns = `MATCH (r:MabaRun {job: $job, property: $stem}) WHERE r.properties IS NOT NULL `

func readHistory(tx *bolt.Tx, job, stem string) (*history, error) {
	h, params := &history{claimed: coreProperties}, bolt.Params{"job": job, "stem": stem}
	const lastPublished = `WITH r WHERE r.published_at IS NOT NULL WITH r ORDER BY r.published_at DESC, r.run_id DESC LIMIT 1
		RETURN r.state, r.nodes, r.edges, size(r.community_counts), r.missing_labels, r.best_level, r.by`
	last, err := tx.Row(writingRuns+lastPublished, params)
	if err == nil && last == nil {
		last, err = tx.Row(newestRuns+"WITH r WHERE r.property = $stem "+lastPublished, params)
	}
	if err != nil {
		return nil, err
	}
	if h.published = last != nil; h.published {
		h.state, _ = last[0].(string)
		h.nodes, _ = last[1].(int64)
		h.edges, _ = last[2].(int64)
		h.levels, h.best = int(max(0, label(last[3]))), int(label(last[5]))
		h.missingLabels, _ = last[4].([]byte)
		h.grouped = last[6] != nil
	}
	recorded := true
	err = tx.Each(writingRuns+`WITH r ORDER BY r.run_id
		RETURN r.properties, r.labelled, r.node_labels, r.settings, r.published_at IS NULL, r.undo, r.by`, params, func(run []any) error {
		h.writes++
		h.grouped = h.grouped || run[6] != nil
		replaced, _ := run[5].([]byte)
		h.interrupted, h.undo = run[4] == true, decodeUndo(replaced)
		names := texts(run[0])
		for at := range propertyCount {
			if slices.Contains(names, propertyName(stem, at)) {
				h.claimed |= 1 << at
			}
		}
		encoded, _ := run[1].([]byte)
		nodes := decodeIDSet(encoded)
		h.labelled, recorded = h.labelled.union(nodes), recorded && nodes != nil
		if h.labels, h.labelsKnown = texts(run[2]), run[2] != nil; !h.labelsKnown {
			h.labels, h.labelsKnown = labelsInSettings(run[3])
		}
		return nil
	})
	if !recorded {
		h.labelled = nil
	}
	return h, err
}

// lost reports whether no run says that it wrote anything. A node that names the job shows otherwise.
func (h *history) lost() bool { return !h.published && h.writes == 0 }

// mayHaveLabelled is false for a node that the job surely did not write.
func (h *history) mayHaveLabelled(internal int64) bool {
	return h.labelled == nil || h.labelled.has(internal)
}

// labelsInSettings finds the node labels of a run that has no node_labels, in the settings that the command recorded.
func labelsInSettings(value any) (labels []string, known bool) {
	var settings struct {
		Detect   map[string]any
		From, To struct{ Label []string }
	}
	text, _ := value.(string)
	if json.Unmarshal([]byte(text), &settings) != nil || settings.Detect == nil {
		return nil, false
	}
	if len(settings.To.Label) > 0 {
		return settings.To.Label, true
	}
	return settings.From.Label, true
}

// covers reports whether every node with one of the other labels has one of the first. No labels means all nodes.
func covers(labels, other []string) bool {
	return len(labels) == 0 || len(other) > 0 && !slices.ContainsFunc(other, func(name string) bool { return !slices.Contains(labels, name) })
}

// texts returns the strings of a stored list.
func texts(value any) (all []string) {
	list, _ := value.([]any)
	for _, item := range list {
		if text, ok := item.(string); ok {
			all = append(all, text)
		}
	}
	return all
}
