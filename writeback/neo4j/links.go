package neo4j

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"maba/engine"
	"maba/internal/db/bolt"
)

// A link is a stored relationship to a community, by internal ids.
type link struct {
	from, to, id int64
	toParent     bool // whether it is a PARENT, and not an IN_COMMUNITY
	bare         bool // whether it has no property, and leads from what maba's of that type lead from
}

// These change the link from the node with the internal id in row[0]. It is to lead to the community in row[1], and no longer to
// the one in row[2] or to another parent. Either may be null. A link that has properties is the users', and stays.
const (
	fromNode         = "MATCH (n) WHERE id(n) = row[0] WITH n, row SKIP 0 "
	toCommunity      = fromNode + "MATCH (c) WHERE id(c) = row[1] AND c:MabaCommunity "
	joiningCommunity = toCommunity + "MERGE (n)-[:IN_COMMUNITY]->(c)"
	joiningParent    = toCommunity + "MERGE (n)-[:PARENT]->(c)"
	leavingCommunity = fromNode + "MATCH (n)-[r:IN_COMMUNITY]->(c) WHERE id(c) + 0 = row[2] AND keys(r) = [] DELETE r"
	leavingParent    = fromNode + "MATCH (n)-[r:PARENT]->(c:MabaCommunity {job: $job}) WHERE id(c) <> coalesce(row[1], -1) AND keys(r) = [] DELETE r"
)

// findLinks returns the chosen ones among the links to a job's communities.
func (s *session) findLinks(ctx context.Context, job string, chosen func(link) bool) (found []link, err error) {
	scan := bolt.Scan{
		Where: jobsCommunity, Then: "MATCH (n)<-[r:IN_COMMUNITY|PARENT]-(m)",
		Columns: []string{"id(m)", "at", "id(r)", "r:PARENT", "keys(r) = [] AND CASE WHEN r:PARENT THEN m:MabaCommunity AND m.job = $job ELSE NOT m:MabaCommunity END"},
		Params:  bolt.Params{"job": job},
	}
	err = s.db.Stream(ctx, bolt.Writing, func(tx *bolt.Tx) error {
		found = found[:0]
		return tx.Scan(scan, func(values []any) error {
			if l := (link{values[0].(int64), values[1].(int64), values[2].(int64), values[3] == true, values[4] == true}); chosen(l) {
				found = append(found, l)
			}
			return nil
		})
	})
	return found, err
}

func (s *session) deleteLinks(ctx context.Context, links []link) error {
	_, err := s.inBatches(ctx, "MATCH ()-[r]->(n) WHERE id(r) = row[0] WITH r, n, row WHERE id(n) = row[1] AND n:MabaCommunity DELETE r RETURN count(*)",
		len(links), 1, func(i int) any { return []int64{links[i].id, links[i].to} })
	return err
}

// writeRelationships joins each node to its finest community, and each
// community to its parent. It returns the number of links that lacked an end.
func (s *session) writeRelationships(ctx context.Context, r *engine.Result, stored storedCommunities) (unlinked int, err error) {
	type target struct {
		to   int64
		node int // in the graph, or absent for a community
	}
	internal := stored.internal
	missing := map[int64]target{} // by the internal id at the near end
	reach := map[int64]int32{}    // the levels above the first at which a node's finest community is or was
	for i, level := range r.Levels {
		for _, c := range level.Communities {
			if c.Parent != engine.None {
				missing[internal[communityKey{int32(i + 1), c.ID}]] = target{internal[communityKey{int32(i + 2), c.Parent}], absent}
			}
		}
	}
	var labels []int32
	for node, n := range s.loaded.nodes {
		level := slices.IndexFunc(r.Levels, func(l engine.Level) bool { return l.Labels[node] != engine.None })
		labels = s.loaded.Previous.AppendLabels(labels[:0], node)
		before := slices.IndexFunc(labels[min(1, len(labels)):], func(label int32) bool { return label != engine.None })
		if above := max(level, before); above > 0 {
			reach[n.internal] = int32(above)
		}
		if n.internal != absent && level >= 0 {
			missing[n.internal] = target{internal[communityKey{int32(level + 1), r.Levels[level].Labels[node]}], node}
		}
	}

	// maba links only the nodes that it labels, and each only to its finest community. Other links are the users'.
	inGraph, labelled := s.loaded.inGraph(), s.loaded.labelled.union(s.loaded.history.labelled)
	found, err := s.findLinks(ctx, s.config.Job, func(l link) bool {
		level, kept := stored.finest[l.to]
		if want, ok := missing[l.from]; ok && want.to == l.to && l.toParent == (want.node == absent) {
			return true
		}
		return kept && l.bare && (l.toParent || labelled.has(l.from) && (!inGraph.has(l.from) || level <= reach[l.from]+1))
	})
	if err != nil {
		return 0, err
	}
	surplus := slices.DeleteFunc(found, func(l link) bool {
		want, ok := missing[l.from]
		if ok = ok && want.to == l.to; ok {
			delete(missing, l.from)
		}
		return ok || !l.bare
	})
	if err := s.deleteLinks(ctx, surplus); err != nil {
		return 0, err
	}

	var members, children []int64
	for _, from := range slices.Sorted(maps.Keys(missing)) {
		if missing[from].node == absent {
			children = append(children, from)
		} else {
			members = append(members, from)
		}
	}
	const join = "MATCH (c) WHERE id(c) = row[2] AND c:MabaCommunity MERGE (n)-[:%s]->(c) RETURN count(*)"
	joined, err := s.inBatches(ctx, s.stillThere()+fmt.Sprintf(join, "IN_COMMUNITY"), len(members), 1, func(i int) any {
		to := missing[members[i]]
		return []any{members[i], keyValue(r.Graph.ID(to.node)), to.to}
	})
	if err != nil {
		return 0, err
	}
	nested, err := s.inBatches(ctx, "MATCH (n) WHERE id(n) = row[0] AND "+ownCommunity+" "+fmt.Sprintf(join, "PARENT"), len(children), 1,
		func(i int) any { return []any{children[i], nil, missing[children[i]].to} })
	return len(missing) - int(joined+nested), err
}
