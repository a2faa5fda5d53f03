package neo4j

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strings"

	"maba/engine"
	"maba/internal/db/bolt"
)

// A leaver is a node that leaves the current run of a graph.
type leaver struct {
	id, kind string
	labels   []int32
}

// eraseFromRuns takes the nodes out of the records of the runs that count, and out of the totals of the current ones.
func (e *eraser) eraseFromRuns(w *writer, nodes map[int64]forgottenNode) error {
	const counting = `MATCH (r:MabaRun {job: $job, property: $stem}) WHERE r.labelled IS NOT NULL AND ($group = '' OR r.group_id = $group)
		WITH r ORDER BY id(r) SET r.locked = true REMOVE r.locked RETURN r {.*, node: id(r), settings: null}`
	var updates []runUpdate
	var runs []map[string]any
	var leavers [][]leaver
	err := e.tx.Each(counting, w.params(bolt.Params{"group": e.Group}), func(values []any) error {
		run := values[0].(map[string]any)
		if facts, leaving := e.withoutNodes(run, nodes); len(facts) > 0 {
			updates = append(updates, runUpdate{node: run["node"].(int64), facts: facts, updated: len(leaving) > 0})
			runs = append(runs, run)
			leavers = append(leavers, leaving)
		}
		return nil
	})
	if err != nil {
		return err
	}
	lasting, err := w.lastingCommunities(e.tx, runs, leavers)
	if err != nil {
		return err
	}
	var left int64
	for i, run := range runs {
		maps.Copy(updates[i].facts, e.totalsWithout(run, leavers[i], lasting))
		left += int64(len(leavers[i]))
	}
	if err := w.updateRuns(e.tx, updates); err != nil || !w.hasGroups() {
		return err
	}
	_, err = e.tx.Row(newestRuns+"WITH r WHERE r.nodes IS NOT NULL AND r.is_partial IS NULL WITH r LIMIT 1 SET r.nodes = r.nodes - $left", w.params(bolt.Params{"left": left}))
	return err
}

// withoutNodes returns those records of a run that had any of the nodes, and the nodes that its totals count.
func (e *eraser) withoutNodes(run map[string]any, nodes map[int64]forgottenNode) (facts bolt.Params, leavers []leaver) {
	facts = bolt.Params{}
	group := groupOf(run["group_id"])
	labelled := decodeIDSet(run["labelled"])
	for internal, n := range nodes {
		if !labelled.has(internal) {
			continue
		}
		labelled = labelled.without(internal)
		facts["labelled"] = labelled.encode()
		e.note(n.id, group)
		if n.labels != nil && n.group == group {
			leavers = append(leavers, leaver{n.id, n.label, n.labels})
		}
	}
	filter := func(name string, header func(*decoder), drops func(d *decoder, key int64) bool) {
		if kept, dropped := withoutEntries(run[name], header, drops); dropped {
			facts[name] = kept
		}
	}
	for _, name := range []string{"labels_by_id", "amended_labels"} {
		filter(name, func(*decoder) {}, func(d *decoder, internal int64) bool {
			d.int()
			return nodes[internal].id != ""
		})
	}
	filter("undo", func(d *decoder) { readUndoHeader(d) }, func(d *decoder, internal int64) bool {
		d.labels()
		return nodes[internal].id != ""
	})

	// A node that is deleted shows no labels. Those by its key are the run's, unless a batch has changed that since.
	var header keyHeader
	wanted := e.fingerprints(texts(run["kinds"]))
	filter("labels_by_key", func(d *decoder) { header = readKeyHeader(d) }, func(d *decoder, number int64) bool {
		community := d.int()
		n, isWanted := wanted[number]
		if !isWanted {
			return false
		}
		e.note(n.id, group)
		isCounted := func(other leaver) bool {
			return other.id == n.id && (len(wanted) == len(e.IDs) || strings.EqualFold(other.kind, n.kind))
		}
		if run["lag_seconds"] == nil && !slices.ContainsFunc(leavers, isCounted) {
			leavers = append(leavers, leaver{n.id, n.kind, slices.Clone(header.labelsOf(community))})
		}
		return true
	})
	for _, name := range oldRecords {
		if d := newDecoder(run[name]); slices.ContainsFunc(e.IDs, func(id string) bool { return bytes.Contains(d.Bytes(), []byte(id)) }) {
			facts[name] = nil
		}
	}
	if run["published_at"] == nil || run["absent_runs"] != nil {
		leavers = nil
	}
	return facts, leavers
}

// fingerprints returns those that the nodes may have in a run with the given kinds.
func (e *eraser) fingerprints(kinds []string) map[int64]leaver {
	if len(kinds) == 0 {
		kinds = []string{""}
	}
	all := map[int64]leaver{}
	for _, kind := range kinds {
		for i := 0; i < len(e.IDs) && (kind == "" || e.Kind == "" || strings.EqualFold(kind, e.Kind)); i++ {
			all[fingerprint(kind, engine.TextID([]byte(e.IDs[i])))] = leaver{id: e.IDs[i], kind: kind}
		}
	}
	return all
}

// communityText names a community of a run, in the same way as the query of lastingCommunities.
func communityText(run map[string]any, level int, id int32) string {
	return fmt.Sprint(level, " ", id, " ", groupOf(run["group_id"]))
}

// lastingCommunities returns those communities of the leavers that still have a member.
func (w *writer) lastingCommunities(tx *bolt.Tx, runs []map[string]any, leavers [][]leaver) ([]string, error) {
	var wanted []string
	for i, run := range runs {
		for _, n := range leavers[i] {
			for level, id := range n.labels {
				wanted = append(wanted, communityText(run, level+1, id))
			}
		}
	}
	if len(wanted) == 0 {
		return nil, nil
	}
	query := fmt.Sprintf(`MATCH (n) WHERE %s AND %s WITH toIntegerList([] + coalesce(%s, %s, [])) AS labels, toStringOrNull(%s) AS group
		UNWIND range(1, size(labels)) AS level WITH level + ' ' + labels[level - 1] + ' ' + group AS key WHERE key IN $wanted RETURN collect(DISTINCT key)`,
		w.scope.Has("n"), mayOwn(w.config.Property, w.config.CommunityOnly), w.property(levelsAt), w.property(communityAt), w.groupOfNode())
	found, err := tx.Row(query, w.params(bolt.Params{"wanted": wanted}))
	if err != nil {
		return nil, err
	}
	return texts(found[0]), nil
}

// totalsWithout returns the facts of a run that change as the nodes leave, and notes what its communities lose.
func (e *eraser) totalsWithout(run map[string]any, leavers []leaver, lasting []string) bolt.Params {
	if run["published_at"] == nil {
		return nil
	}
	plus := func(value any, more int) any {
		count, _ := value.(int64)
		return count + int64(more)
	}
	counts, _ := run["community_counts"].([]any)
	unlabelled, _ := run["unlabelled_nodes"].([]any)
	ended := map[string]bool{}
	for _, n := range leavers {
		for level := range min(len(counts), len(unlabelled)) {
			if level >= len(n.labels) || n.labels[level] == engine.None {
				unlabelled[level] = plus(unlabelled[level], -1)
				continue
			}
			e.losses = append(e.losses, []any{run["property"], groupOf(run["group_id"]), level + 1, n.labels[level], run["run_id"], n.kind})
			if key := communityText(run, level+1, n.labels[level]); !ended[key] && !slices.Contains(lasting, key) {
				ended[key] = true
				counts[level] = plus(counts[level], -1)
			}
		}
	}
	return bolt.Params{
		"updates": plus(run["updates"], 1), "nodes": plus(run["nodes"], -len(leavers)), "changed_nodes": plus(run["changed_nodes"], len(leavers)),
		"community_counts": run["community_counts"], "unlabelled_nodes": run["unlabelled_nodes"],
	}
}
