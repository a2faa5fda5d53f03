package neo4j

import (
	"context"
	"fmt"
	"maps"
	"strings"

	"maba/engine"
	"maba/internal/db/bolt"
	"maba/writeback"
)

// Verify compares what Neo4j shows with what this writer has written. Neo4j has no snapshots, so it passes over whatever
// an amendment has touched since it began. A node that was deleted is not found, and so is no fault.
func (w *writer) Verify(ctx context.Context, graphs ...*writeback.Graph) error {
	g := graphs[0]
	l, _ := g.Detail.(*loaded)
	if l == nil || l.current == nil {
		return nil
	}
	run := l.current
	run.mu.Lock()
	settled := run.updates
	run.mu.Unlock()
	return w.db.Stream(ctx, bolt.Writing, func(tx *bolt.Tx) error {
		if err := w.verifyCommunities(tx, l, settled); err != nil {
			return err
		}
		return w.verifyNodes(tx, l, settled)
	})
}

// checksumModulus keeps the checksums from overflowing, which is an error in Cypher.
const checksumModulus = 1_000_000_007

// checksumOfNode returns the Cypher for the checksum of the labels of n, or null if it does not name the job.
func (w *writer) checksumOfNode(levels int) string {
	labels := []string{w.property(communityAt)}
	for _, at := range (w.wanted().upToLevel(levels) & levelProperties).positions() {
		labels = append(labels, w.property(at))
	}
	return fmt.Sprintf("CASE WHEN %s = $job THEN reduce(sum = 1, label IN toIntegerList([%s] + coalesce(%s, [])) | (sum * 1000003 + coalesce(label, -1) %% %d + 2) %% %[4]d) END",
		w.property(ownerAt), strings.Join(labels, ", "), w.property(levelsAt), checksumModulus)
}

// checksum returns what checksumOfNode should give for a node with the labels.
func (w *writer) checksum(labels []int32, best int) any {
	if len(labels) == 0 {
		return nil
	}
	sum := int64(1)
	add := func(labels ...int32) {
		for _, label := range labels {
			sum = (sum*1000003 + int64(label)%checksumModulus + 2) % checksumModulus
		}
	}
	add(labels[best-1])
	if w.config.LevelProperties {
		add(labels...)
	}
	if labels[len(labels)-1] != engine.None {
		add(labels...)
	}
	return sum
}

func (w *writer) verifyNodes(tx *bolt.Tx, l *loaded, settled int64) error {
	run := l.current
	checksum := w.checksumOfNode(len(run.result.Levels))
	scan := bolt.Scan{Where: w.scope.Has("n"), Columns: []string{"at", checksum}, Params: w.params(bolt.Params{"group": bolt.Spellings([]string{l.graph.Group})})}
	if w.hasGroups() {
		scan.Where += " AND " + w.groupOfNode() + " IN $group"
	}
	run.mu.Lock()
	amended := maps.Clone(run.amendedNodes)
	run.mu.Unlock()
	nodes := l.nodesByInternalID()
	const enough = 1000
	var suspects []any
	var labels []int32
	err := tx.Scan(scan, func(values []any) error {
		internal := values[0].(int64)
		want, known := amended[internal]
		if node, inGraph := nodes[internal]; inGraph && !known {
			labels = run.result.AppendLabels(labels[:0], int(node))
			want = amendedNode{id: l.graph.ID(int(node)), labels: labels}
		}
		if len(want.labels) == 0 || len(suspects) == enough {
			return nil
		}
		if sum := w.checksum(want.labels, run.result.BestLevel); sum != values[1] {
			suspects = append(suspects, append(w.nodeRow(l, internal, want.id, 1), sum))
		}
		return nil
	})
	if err != nil {
		return err
	}
	// The second look tells a node that has lost its labels from a new one that has got its internal id.
	wrong, err := w.send(tx, w.matchNode()+"AND NOT coalesce("+checksum+" = row[-1], false) RETURN row[0]", suspects)
	run.mu.Lock()
	defer run.mu.Unlock()
	for _, record := range wrong {
		if run.amendedNodes[record[0].(int64)].update <= settled {
			return fmt.Errorf("%w: somebody has removed or changed the labels of a node", engine.ErrOutOfStep)
		}
	}
	return err
}

func (w *writer) verifyCommunities(tx *bolt.Tx, l *loaded, settled int64) error {
	if !w.config.CommunityNodes {
		return nil
	}
	type facts struct {
		key          communityKey
		size, parent int32
	}
	found := map[int64]facts{}
	scan := w.communityScan([]string{l.graph.Group})
	scan.Columns = []string{"at", "n.level", "n.community", "n.size", "n.parent"}
	err := tx.Scan(scan, func(values []any) error {
		found[values[0].(int64)] = facts{communityKey{Level: label(values[1]), ID: label(values[2])}, label(values[3]), label(values[4])}
		return nil
	})
	if err != nil {
		return err
	}
	run := l.current
	run.mu.Lock()
	defer run.mu.Unlock()
	for key, c := range run.communities {
		if found[c.internal] != (facts{key, c.Size, c.parent}) && run.amendedCommunities[key] <= settled {
			return fmt.Errorf("%w: somebody has deleted or changed a community node", engine.ErrOutOfStep)
		}
	}
	return nil
}
