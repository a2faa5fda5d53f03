package neo4j

import (
	"cmp"
	"errors"
	"fmt"

	"maba/internal/db/bolt"
	"maba/internal/fault"
)

// People may name a community node at any time. So no statement trusts a name that was loaded: it locks the node, and reads it again.

// writtenName is the property that has the name as maba wrote it, which shows whether somebody has edited that since.
const writtenName = "maba_name"

const (
	// isRenamed is the condition that somebody has edited the name of n, and has not set a new given_name too.
	isRenamed = "coalesce(n.name <> n." + writtenName + " AND trim(toStringOrNull(n.name)) <> '' AND coalesce(n.given_name, '') IN ['', n." + writtenName + "], false)"
	// givenName is what a person has called n, or ''.
	givenName = "coalesce(trim(toStringOrNull(CASE WHEN " + isRenamed + " THEN n.name ELSE n.given_name END)), '')"
	// lockNamed matches and locks the community node of a row, and calls its givenName given.
	lockNamed = matchCommunity + "SET n.locked = true REMOVE n.locked WITH n, row, " + givenName + " AS given "
	// endNamed deletes the community node of a row, if its givenName is the row's second value.
	endNamed = lockNamed + "WHERE given = row[1] DETACH DELETE n"
)

// naming shows a given name on n, or the other name if that is empty. Both are Cypher.
func naming(given, other string) string {
	return fmt.Sprintf("WITH n, nullIf(%s, '') AS given, %s AS other SET n.given_name = given, n.name = coalesce(given, other), n.%s = coalesce(given, other) ",
		given, other, writtenName)
}

// settleNames moves the given names to the nodes that are to have them, and deletes the named nodes whose communities have ended.
// It commits together with the runs, so that a run that is killed leaves every name where it was.
func (w *writer) settleNames(tx *bolt.Tx, plans []*plan) error {
	plans = where(plans, func(p *plan) bool { return p.isNewRun() && len(p.communities)+len(p.communityNodes) > 0 })
	if len(plans) == 0 {
		return nil
	}
	present := map[int64]string{}
	scan := w.communityScan(groupsOf(plans))
	scan.Where += " AND " + givenName + " <> ''"
	scan.Columns = []string{"at", givenName}
	err := tx.Scan(scan, func(values []any) error {
		present[values[0].(int64)] = values[1].(string)
		return nil
	})
	if err != nil {
		return err
	}
	var renamed, ended []any
	for _, p := range plans {
		p.takeLateNames(present)
		for _, internal := range p.ended {
			if name := present[internal]; name != "" {
				ended = append(ended, []any{internal, name})
			}
		}
		p.nameChecksum = 0
		for c := range p.Communities.All {
			node, has := p.communityNodes[c.CommunityKey]
			if has && (c.GivenName != present[node.internal] || c.GivenName != node.GivenName) {
				renamed = append(renamed, []any{node.internal, present[node.internal], c.GivenName, c.Name})
			}
			p.nameChecksum += nameChecksum(node.internal, c.GivenName)
		}
	}
	run := w.inTransaction(tx)
	if err := run.all(forRows(lockNamed+"WHERE given = row[1] "+naming("row[2]", "row[3]"), renamed), errNamedMeanwhile); err != nil {
		return err
	}
	return run.all(forRows(endNamed, ended), errNamedMeanwhile)
}

var errNamedMeanwhile = fault.Passing(errors.New("somebody has named or deleted a community during the write"))

// takeLateNames passes on the given names again, if any has changed since the graph was loaded.
func (p *plan) takeLateNames(present map[int64]string) {
	given := map[communityKey]string{}
	for _, c := range p.communities {
		if c.key != nowhere && given[c.key] == "" {
			given[c.key] = present[c.internal]
		}
	}
	for key, name := range given {
		if name != p.Graph.Stored.Communities[key].GivenName {
			p.Rename(given)
			return
		}
	}
}

// checkKeepsNames fails if a run would lose given names because it keeps no community nodes, or writes another property.
func (l *loader) checkKeepsNames() error {
	var lost []string
	for _, c := range l.communities {
		if c.GivenName != "" && (c.key == nowhere || !l.config.CommunityNodes) {
			lost = append(lost, c.GivenName)
		}
	}
	switch {
	case len(lost) == 0:
	case l.config.Overwrite:
		l.warn("these given names are dropped with their community nodes: %q", lost)
	default:
		return fmt.Errorf("%d community nodes have a given name, such as %q, and this run would delete them; "+
			"add --community-nodes and keep the --property, or set --overwrite to delete them", len(lost), lost[0])
	}
	return nil
}

// nameChecksum is a community's part in the details_checksum of its run.
func nameChecksum(internal int64, given string) int64 {
	if given == "" {
		return 0
	}
	return hash48(fmt.Append(nil, internal, " ", given))
}

// showsName reports whether the node has a name, which is the given one if there is that.
func (c *communityNode) showsName() bool {
	return c.name == cmp.Or(c.GivenName, c.name) && (c.name != "" || c.amended)
}
