package neo4j

import (
	"maba/engine"
	"maba/internal/db/bolt"
)

// updateCommunities brings the community nodes and their links in line with a batch, and returns those that it has created.
// A new one has no weights, members or name until the next run.
func (s *session) updateCommunities(tx *bolt.Tx, changed []engine.CommunityUpdate, nodes []locatedNode) (map[communityKey]int64, error) {
	if !s.config.CommunityNodes {
		return nil, nil
	}
	created, err := s.createCommunities(tx, changed)
	if err != nil {
		return nil, err
	}
	internal := func(level int, id int32) any {
		key := communityKey{int32(level), id}
		if at, isNew := created[key]; isNew {
			return at
		} else if at, known := s.live.communities[key]; known {
			return at
		}
		return nil
	}
	var lasting, ended, members []any
	for _, c := range changed {
		if c.Size == 0 {
			ended = append(ended, []any{internal(c.Level, c.ID)})
			continue
		}
		sizes := listOf(c.SizeByKind, func(size int32) any { return int64(size) })
		lasting = append(lasting, []any{internal(c.Level, c.ID), internal(c.Level+1, c.Parent), optionalLabel(c.Parent), c.Size, sizes, c.Moved})
	}
	for _, n := range nodes {
		if from, to := finest(n.Before, internal), finest(n.Labels, internal); from != to {
			members = append(members, []any{n.internal, to, from})
		}
	}
	const community = "MATCH (n) WHERE id(n) = row[0] AND " + ownCommunity + " "
	const resizing = community + `WITH n, row, round(n.turnover * n.size) - coalesce(n.live_moves, 0) + row[5] AS moved
		SET n.parent = row[2], n.size = row[3], n.kind_sizes = row[4], n.turnover = moved / row[3], n.live_moves = row[5],
			n.changed_run = CASE WHEN row[5] > 0 THEN $run ELSE n.changed_run END`
	return created, eachStep(tx, s.params(bolt.Params{"run": s.runID}), step{resizing, lasting}, step{leavingParent, lasting}, step{joiningParent, lasting},
		step{leavingCommunity, members}, step{joiningCommunity, members}, step{community + "DETACH DELETE n", ended})
}

// createCommunities makes an empty node for each that has members and no node.
func (s *session) createCommunities(tx *bolt.Tx, changed []engine.CommunityUpdate) (map[communityKey]int64, error) {
	var rows []any
	for _, c := range changed {
		if _, known := s.live.communities[communityKey{int32(c.Level), c.ID}]; !known && c.Size > 0 {
			rows = append(rows, []any{c.Level, c.ID, c.Level == s.live.best})
		}
	}
	if len(rows) == 0 {
		return nil, nil
	}
	var kinds any
	if g := s.loaded.graph; g.HasKinds() {
		kinds = listOf(g.Kinds(), func(kind *engine.Kind) any { return kind.Name })
	}
	created := map[communityKey]int64{}
	return created, tx.Each(`UNWIND $rows AS row `+s.creatingCommunity()+` SET n += {level: row[0], community: row[1], is_best: row[2], kinds: $kinds, name: '',
			size: 0, turnover: 0.0, inner_weight: 0.0, outer_weight: 0.0, conductance: 0.0, modularity: 0.0}
		RETURN n.level, n.community, id(n)`, s.params(bolt.Params{"rows": rows, "kinds": kinds}), func(values []any) error {
		created[communityKey{label(values[0]), label(values[1])}] = values[2].(int64)
		return nil
	})
}

// settleCommunities notes the nodes that a committed batch has created and deleted.
func (l *liveRun) settleCommunities(changed []engine.CommunityUpdate, created map[communityKey]int64) {
	for _, c := range changed {
		key := communityKey{int32(c.Level), c.ID}
		if internal, isNew := created[key]; isNew {
			l.communities[key] = internal
		} else if c.Size == 0 {
			delete(l.communities, key)
		}
	}
}
