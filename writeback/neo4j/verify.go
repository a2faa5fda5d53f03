package neo4j

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"maba/engine"
	"maba/internal/db/bolt"
	"maba/writeback"
)

var (
	errRunChanged       = fmt.Errorf("%w: somebody has changed or deleted the current run", engine.ErrOutOfStep)
	errCommunityChanged = fmt.Errorf("%w: somebody has deleted or changed a community node", engine.ErrOutOfStep)
	errNodeChanged      = fmt.Errorf("%w: somebody has removed or changed the labels of a node", engine.ErrOutOfStep)
)

// suspects are the internal ids of nodes that differ from what the writer knows, each with its group.
type suspects map[int64]string

// An inspection looks at one part of some groups' results. If only is not nil, it looks at just those nodes.
type inspection func(tx *bolt.Tx, groups []string, only []int64) (suspects, error)

// Verify compares what Neo4j shows with what this writer has written. Neo4j has no snapshots, so a batch that commits meanwhile
// looks like damage. Whatever differs is therefore looked at again between two batches. A node that was deleted is no fault.
func (w *writer) Verify(ctx context.Context, graphs ...*writeback.Graph) error {
	var groups []string
	for _, g := range graphs {
		groups = append(groups, g.Group)
	}
	damage := writeback.Damage{}
	for cause, inspect := range map[error]inspection{errRunChanged: w.inspectRuns, errCommunityChanged: w.inspectCommunities, errNodeChanged: w.inspectNodes} {
		var found suspects
		err := w.db.Stream(ctx, bolt.Writing, func(tx *bolt.Tx) (err error) {
			if found, err = inspect(tx, groups, nil); err != nil || len(found) == 0 {
				return err
			}
			w.results.writing.Lock()
			defer w.results.writing.Unlock()
			found, err = inspect(tx, slices.Compact(slices.Sorted(maps.Values(found))), slices.Collect(maps.Keys(found)))
			return err
		})
		if err != nil {
			return err
		}
		for _, group := range found {
			damage[group] = cause
		}
	}
	if len(damage) > 0 {
		return damage
	}
	return w.showGivenNames(ctx)
}

// eachRun visits the current runs of those groups that have one.
func (r *results) eachRun(groups []string, visit func(group string, run *currentRun)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, group := range groups {
		if run := r.runs[group]; run != nil {
			visit(group, run)
		}
	}
}

func (w *writer) inspectRuns(tx *bolt.Tx, groups []string, _ []int64) (suspects, error) {
	var nodes []int64
	w.results.eachRun(groups, func(_ string, run *currentRun) { nodes = append(nodes, run.node) })
	versions, err := w.readVersions(tx, nodes, false)
	found := suspects{}
	w.results.eachRun(groups, func(group string, run *currentRun) {
		if versions[run.node] != run.version {
			found[run.node] = group
		}
	})
	return found, err
}

func (w *writer) inspectCommunities(tx *bolt.Tx, groups []string, only []int64) (suspects, error) {
	if !w.config.CommunityNodes {
		return nil, nil
	}
	type facts struct {
		key          communityKey
		size, parent int32
	}
	shown := map[int64]facts{}
	scan := narrowed(w.communityScan(groups), only)
	scan.Columns = []string{"at", "n.level", "n.community", "n.size", "n.parent"}
	err := tx.Scan(scan, func(values []any) error {
		shown[values[0].(int64)] = facts{communityKey{Level: label(values[1]), ID: label(values[2])}, label(values[3]), label(values[4])}
		return nil
	})
	found := suspects{}
	looked := newIDSet(only)
	w.results.eachRun(groups, func(group string, run *currentRun) {
		for key, c := range run.communities {
			if shown[c.internal] != (facts{key, c.Size, c.parent}) && (only == nil || looked.has(c.internal)) {
				found[c.internal] = group
			}
		}
	})
	return found, err
}

// narrowed returns a scan that seeks only some nodes, unless those are nil.
func narrowed(scan bolt.Scan, only []int64) bolt.Scan {
	if only != nil {
		scan.Where = "id(n) IN $only AND coalesce(" + scan.Where + ", false)"
		scan.Params["only"] = only
	}
	return scan
}

// inspectNodes reads keys only at the second look. They tell a node that has lost its labels from a new one that has got its internal id.
func (w *writer) inspectNodes(tx *bolt.Tx, groups []string, only []int64) (suspects, error) {
	scan := bolt.Scan{Where: w.scope.Has("n"), Columns: []string{"at", w.checksumOfNode(), w.groupOfNode()}, Params: w.params(nil)}
	if w.hasGroups() {
		scan.Where += " AND " + w.groupOfNode() + " IN $groups"
		scan.Params["groups"] = bolt.Spellings(groups)
	}
	if only != nil {
		scan.Columns = append(scan.Columns, w.scope.KeyOf("n"))
	}
	enough := max(10, 1000/max(1, len(groups))) // for each group
	found := suspects{}
	counts := map[string]int{}
	r := &w.results
	err := tx.Scan(narrowed(scan, only), func(values []any) error {
		internal := values[0].(int64)
		group := groupOf(values[2])
		r.mu.Lock()
		defer r.mu.Unlock()
		want := r.nodes.get(internal)
		if run := r.runs[group]; run == nil || run.serial != want.serial || values[1] == int64(want.labels) || counts[group] == enough {
			return nil
		}
		if key, _ := bolt.ID(values[len(values)-1]); only != nil && keyChecksum(key) != want.key {
			r.nodes.set(internal, shownNode{})
			return nil
		}
		found[internal] = group
		counts[group]++
		return nil
	})
	return found, err
}

// checksumModulus keeps the checksums from overflowing, which is an error in Cypher.
const checksumModulus = 1_000_000_007

// checksumOfNode returns the Cypher for the checksum of the labels of n, or null if it is not the job's.
func (w *writer) checksumOfNode() string {
	if w.config.CommunityOnly {
		return fmt.Sprintf("CASE WHEN %s IS NULL THEN coalesce(%s, -1) END", w.property(ownerAt), w.property(communityAt))
	}
	levels := "([] + coalesce(" + w.property(levelsAt) + ", []))"
	labels := "[" + w.property(communityAt) + "] + " + levels
	if w.config.LevelProperties {
		labels += fmt.Sprintf(" + [%s][..size(%s)]", strings.Join(levelProperties.of(w.config.Property), ", "), levels)
	}
	return fmt.Sprintf("CASE WHEN %s = $job THEN reduce(sum = 1, label IN toIntegerList(%s) | (sum * 1000003 + coalesce(label, -1) %% %d + 2) %% %[3]d) END",
		w.property(ownerAt), labels, checksumModulus)
}

// checksum returns what checksumOfNode should give for a node with the labels.
func (w *writer) checksum(labels []int32, best int) int32 {
	if w.config.CommunityOnly {
		return labels[best-1]
	}
	sum := int64(1)
	add := func(labels ...int32) {
		for _, label := range labels {
			sum = (sum*1000003 + int64(label)%checksumModulus + 2) % checksumModulus
		}
	}
	add(labels[best-1])
	if labels[len(labels)-1] == engine.None {
		return int32(sum)
	}
	add(labels...)
	if w.config.LevelProperties {
		add(labels...)
	}
	return int32(sum)
}

// showGivenNames makes a name that was given under a follower the community's name, which would otherwise wait for a full run.
func (w *writer) showGivenNames(ctx context.Context) error {
	if !w.config.CommunityNodes {
		return nil
	}
	const isWaiting = "given <> '' AND NOT coalesce([n.name, n.given_name, n." + writtenName + "] = [given, given, given], false)"
	found, err := w.findNodes(ctx, jobsCommunity+" AND any(given IN ["+givenName+"] WHERE "+isWaiting+")", w.params(nil))
	if err != nil || len(found) == 0 {
		return err
	}
	return w.db.Briefly(ctx, 2*time.Second, func(tx *bolt.Tx) error {
		return w.inTransaction(tx).each(forEach(lockNamed+naming("given", "n.name"), found, func(internal int64) any { return []any{internal} }))
	})
}
