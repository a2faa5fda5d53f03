package neo4j

import (
	"maps"
	"slices"

	"maba/internal/db/bolt"
)

// fetchCommunities reads the community nodes with so many facts, also if the job no longer wants any. It returns the graph of each node.
func (w *writer) fetchCommunities(tx *bolt.Tx, all map[string]*fetched, facts int) (owners map[int64]*fetched, err error) {
	scan := w.communityScan(slices.Collect(maps.Keys(all)))
	scan.Columns = append([]string{"n.group_id"}, communityColumns(facts)...)
	owners = map[int64]*fetched{}
	err = tx.Scan(scan, func(values []any) error {
		f := all[""]
		if w.hasGroups() {
			f = all[values[0].(string)]
		}
		c := newCommunityNode(values[1:])
		f.communities = append(f.communities, c)
		owners[c.internal] = f
		return nil
	})
	if err != nil || len(owners) == 0 {
		return nil, err
	}
	return owners, scanAdjacencies(tx, scan, func(a adjacency) {
		if f := owners[a.from]; f != nil && f == owners[a.to] {
			f.adjacencies = append(f.adjacencies, a)
		}
	})
}

// communityScan returns one without columns, for the community nodes of some groups.
func (w *writer) communityScan(groups []string) bolt.Scan {
	scan := bolt.Scan{Where: jobsCommunity, Params: w.params(bolt.Params{"groups": groups})}
	if w.hasGroups() {
		scan.Where += " AND n.group_id IN $groups"
	}
	return scan
}
