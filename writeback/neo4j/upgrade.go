package neo4j

import (
	"bytes"
	"cmp"
	"encoding/json"
	"strings"

	"maba/engine"
	"maba/internal/db/bolt"
)

// This file has all that is known of what older releases stored. It is converted as it is read, and the next result replaces it.

// readOldResult finds a published run that has not recorded which properties it wrote.
func (h *history) readOldResult(tx *bolt.Tx, params bolt.Params) error {
	found, err := tx.Row(newestRuns+"WITH r WHERE r.property = $stem AND r.published_at IS NOT NULL WITH r LIMIT 1 RETURN "+runFields, params)
	if found != nil {
		run := found[0].(map[string]any)
		h.setResult(run)
		h.namesOwner = true
		if by, has := run["by"].(string); has {
			h.by = by
		}
	}
	return err
}

// setNodes notes the labels and the keys of the nodes that a run wrote to. Older releases have the keys, and
// the first also the labels, only in the settings that the command recorded.
func (h *history) setNodes(run map[string]any) {
	h.labels = texts(run["node_labels"])
	h.labelsKnown = run["node_labels"] != nil
	h.keys = texts(run["node_keys"])
	var settings struct {
		Detect map[string]any
		From   struct {
			Label []string
			Key   any // one, or a list
		}
		To struct {
			Label []string
			Key   string
		}
	}
	text, _ := run["settings"].(string)
	if json.Unmarshal([]byte(text), &settings) != nil || settings.Detect == nil {
		return
	}
	if !h.labelsKnown {
		h.labels = settings.From.Label
		if len(settings.To.Label) > 0 {
			h.labels = settings.To.Label
		}
		h.labelsKnown = true
	}
	keys := texts(settings.From.Key)
	plain, _ := settings.From.Key.(string)
	if len(keys) == 1 {
		plain = keys[0]
	}
	for at := range max(1, len(h.labels)) {
		key := plain
		for _, item := range keys {
			if label, property, _ := strings.Cut(item, "="); at < len(h.labels) && label == h.labels[at] {
				key = cmp.Or(property, key)
			}
		}
		h.keys = append(h.keys, cmp.Or(settings.To.Key, key))
	}
}

// oldRecords are the properties of a MabaRun that are no longer written, and go when the run is replaced.
var oldRecords = []string{"missing_labels"}

// recallOldMissing reads missing_labels, which came before labels_by_key and has only the nodes that Neo4j lacked.
// After the number of levels and the best level, each node is the length of its id, the id as text, and its label
// at each level. In a graph with kinds, the id begins with its kind and a zero byte.
func (l *loaded) recallOldMissing() {
	if l.history.oldMissing == nil {
		return
	}
	d := newDecoder(l.history.oldMissing)
	count, best := d.int(), d.int()
	if best < 1 || best > count || count > engine.LevelLimit {
		return
	}
	levels := make([]int32, count)
	for d.more() {
		kind := l.graph.Kinds()[0]
		id := d.Next(int(max(0, d.int())))
		if l.graph.HasKinds() {
			name, rest, _ := bytes.Cut(id, []byte{0})
			kind = l.graph.Kind(string(name))
			id = rest
		}
		for i := range levels {
			levels[i] = label(d.int())
		}
		if kind == nil {
			continue
		}
		if node, ok := kind.Index(engine.TextID(id)); ok && d.ok && !l.has(node) {
			l.previous.Add(node, levels[best-1], levels)
		}
	}
}
