package report

import "encoding/json"

// These are fewer bytes than any node or community takes, and so bound how many of them are tried.
const (
	leastNodeBytes      = 12
	leastCommunityBytes = 100
)

// fit lists as many communities and members as there is room for, and encodes the data.
// If not all of both fit, the members get at least half of the room, or all that they need if that is less.
func (d *data) fit(named *nodeTable) ([]byte, error) {
	limit := maxCommunities
	var members []int32
	if d.Members {
		limit = maxDataBytes / leastCommunityBytes
		ranking := named.newRanking(maxDataBytes / leastNodeBytes)
		for node := range d.Nodes {
			ranking.offer(node)
		}
		members = ranking.best()
	}
	for ; ; limit = limit * 2 / 3 {
		table := named.clone()
		d.list(limit, table)
		d.Named = table.rows
		// Marshal escapes <, so no text can end the script element.
		encoded, err := json.Marshal(d)
		if err != nil {
			return nil, err
		}
		room := maxDataBytes - len(encoded)
		complete := room >= 0 && table.fill(members, room)
		if complete || room >= maxDataBytes/2 || limit == 0 {
			d.Named = table.rows
			return json.Marshal(d)
		}
	}
}

// fill adds the nodes in order, for as long as their rows fit in some bytes. It reports whether all did.
func (t *nodeTable) fill(nodes []int32, room int) bool {
	for _, node := range nodes {
		if _, known := t.positions[int(node)]; known {
			continue
		}
		room -= len(t.row(int(node))) + len(",")
		if room < 0 {
			return false
		}
		t.add(int(node))
	}
	return true
}
