package neo4j

import (
	"maba/engine"
	"maba/internal/db/bolt"
	"maba/writeback"
)

// A link is a relationship to a community node, by the internal ids of its ends.
type link struct {
	from, to int64
	toParent bool // whether it is a PARENT, and not an IN_COMMUNITY
	bare     bool // whether it has no property. One that has is the users', and stays.
}

// scanLinks reads the links to the community nodes of a scan, as rows for newLink.
func scanLinks(tx *bolt.Tx, scan bolt.Scan, row func(values []any) error) error {
	scan.Then = "MATCH (n)<-[r:IN_COMMUNITY|PARENT]-(m)"
	scan.Columns = []string{"id(m)", "at", "CASE WHEN r:PARENT THEN 1 ELSE 0 END + CASE WHEN keys(r) = [] THEN 0 ELSE 2 END"}
	return tx.Scan(scan, row)
}

func newLink(values []any) link {
	kind := values[2].(int64)
	return link{from: values[0].(int64), to: values[1].(int64), toParent: kind&1 != 0, bare: kind&2 == 0}
}

// sortLinks notes which nodes have the link that the previous result calls for, and keeps the other bare links as odd.
func (l *loaded) sortLinks() {
	if len(l.communities) == 0 {
		return
	}
	communities := make(map[int64]*communityNode, len(l.communities))
	for i := range l.communities {
		c := &l.communities[i]
		communities[c.internal] = c
		if l.history.undo == nil {
			continue
		}
		if key, known := l.history.undo.communities[c.internal]; known {
			c.key = key
			c.annotated = true
		}
	}
	nodes := l.nodesByInternalID()
	var labels []int32
	_ = l.fetched.links.Play(func(values []any) error { // which cannot fail
		found := newLink(values)
		to := communities[found.to]
		child := communities[found.from]
		node, inGraph := nodes[found.from]
		if inGraph {
			labels = l.previousLabels(labels, int(node))
		}
		switch {
		case found.toParent && child != nil && child.parentNode == absent && to.key == communityKey{Level: child.key.Level + 1, ID: child.parent}:
			child.parentNode = found.to
		case !found.toParent && inGraph && !l.nodes[node].is(linked) && to.key != nowhere && to.key == finest(labels):
			l.nodes[node].flags |= linked
		case found.bare && found.toParent == (child != nil):
			l.oddLinks = append(l.oddLinks, found)
		}
		return nil
	})
	l.fetched.links = bolt.Tape{}
}

func (l *loaded) nodesByInternalID() map[int64]int32 {
	nodes := make(map[int64]int32, len(l.nodes))
	for node, n := range l.nodes {
		nodes[n.internal] = int32(node)
	}
	return nodes
}

// surplusLinks returns the odd links that look like maba's. It links only the nodes that it labels, and each only to its
// finest community. So a link to a coarser level than that, in the previous result and in r, is the users'. The result may be nil.
func (l *loaded) surplusLinks(r *engine.Result) (surplus []link) {
	if len(l.oddLinks) == 0 {
		return nil
	}
	levels := map[int64]int32{}
	for _, c := range l.communities {
		levels[c.internal] = c.key.Level
	}
	nodes := l.nodesByInternalID()
	for _, odd := range l.oddLinks {
		isOurs := odd.toParent || l.labelled.has(odd.from) || l.history.labelled.has(odd.from)
		if node, inGraph := nodes[odd.from]; inGraph {
			reach := max(1, finest(l.previousLabels(nil, int(node))).Level)
			if r != nil {
				reach = max(reach, finest(r.AppendLabels(nil, int(node))).Level)
			}
			isOurs = levels[odd.to] <= reach
		}
		if isOurs {
			surplus = append(surplus, odd)
		}
	}
	return surplus
}

// linkEdits are the rows of the statements on links.
type linkEdits struct {
	removed []link
	members []newMember
	parents []link
	arrived []any // the nodes that may have links to the communities of another job or group, each with its own group
}

type newMember struct {
	plan     *plan
	internal int64
	id       engine.ID
	to       int64
}

// These take the internal id of a link's start in row[0]. The SKIP keeps the planner from starting at the community, which has many more.
const (
	fromNode  = "MATCH (n) WHERE id(n) = row[0] WITH n, row SKIP 0 "
	unlinking = fromNode + "MATCH (n)-[r:IN_COMMUNITY|PARENT]->(c) WHERE id(c) + 0 = row[1] AND r:PARENT = row[2] AND keys(r) = [] AND c:MabaCommunity DELETE r"
	// leaving removes the links to all communities of the stem but those of the job's group in row[1].
	leaving = fromNode + `MATCH (n)-[r:IN_COMMUNITY]->(c) WHERE c:MabaCommunity AND c.property + '' = $stem AND keys(r) = []
		AND NOT coalesce(c.job = $job AND coalesce(c.group_id, '') = row[1], false) DELETE r`
	// joining needs the community's internal id at the end of the row.
	joining = "WITH n, row SKIP 0 MATCH (c) WHERE id(c) = row[-1] AND c:MabaCommunity "
)

func unlink(links []link) statement {
	return forEach(unlinking, links, func(l link) any { return []any{l.from, l.to, l.toParent} })
}

// writeLinks joins each node to its finest community, and each community to its parent.
func (w *writer) writeLinks(run runner, plans []*plan) error {
	var edits linkEdits
	for _, p := range plans {
		if p.isLive() {
			edits.moveLocated(p)
		} else {
			edits.moveMembers(p)
		}
		edits.moveParents(p)
	}
	nesting := forEach(matchCommunity+joining+"MERGE (n)-[:PARENT]->(c)", edits.parents, func(l link) any { return []any{l.from, l.to} })
	if err := run.each(unlink(edits.removed), forRows(leaving, edits.arrived), nesting); err != nil {
		return err
	}
	records, err := run(forEach(w.matchNode()+joining+"MERGE (n)-[:IN_COMMUNITY]->(c)"+w.countByGroup(), edits.members, func(m newMember) any {
		return append(w.nodeRow(m.plan.loaded, m.internal, m.id, 1), m.to)
	}))
	for _, m := range edits.members {
		m.plan.unlinked++
	}
	joined := tally(records)
	for _, p := range plans {
		p.unlinked -= joined[p.Graph.Group]
	}
	return err
}

// nodeOf returns the internal id of a community's node after the change, or absent.
func (p *plan) nodeOf(key communityKey) int64 {
	c, has := p.communityNodes[key]
	if !has && p.Op == writeback.OpAmend {
		c, has = p.current.communities[key]
	}
	if !has || c.Size == 0 {
		return absent
	}
	return c.internal
}

// move replaces the link of a member. Either community may be absent.
func (e *linkEdits) move(m newMember, from int64) {
	if from != absent && from != m.to {
		e.removed = append(e.removed, link{from: m.internal, to: from})
	}
	if m.to != absent && from != m.to {
		e.members = append(e.members, m)
	}
}

func (e *linkEdits) moveMembers(p *plan) {
	surplus := p.surplusLinks(p.Result)
	e.removed = append(e.removed, surplus...)
	// Removing one of two links between the same nodes removes both. And of two nodes for one community, either may have the link.
	var doubtful []int64
	for _, l := range surplus {
		doubtful = append(doubtful, l.from)
	}
	relinked := newIDSet(doubtful)
	before := map[communityKey][]int64{}
	for _, c := range p.communities {
		before[c.key] = append(before[c.key], c.internal)
	}
	for key, c := range p.communityNodes {
		if c.parentNode != absent && relinked.has(c.internal) {
			e.removed = append(e.removed, link{from: c.internal, to: c.parentNode, toParent: true})
			c.parentNode = absent
			p.communityNodes[key] = c
		}
	}
	var labels []int32
	for node, n := range p.nodes {
		if n.is(inherited) || n.own != 0 && !n.is(linked) && len(p.communities) > 0 {
			e.arrived = append(e.arrived, []any{n.internal, p.Graph.Group})
		}
		if n.internal == absent || len(p.communityNodes)+len(before) == 0 {
			continue
		}
		labels = p.Result.AppendLabels(labels[:0], node)
		m := newMember{p, n.internal, p.Graph.ID(node), p.nodeOf(finest(labels))}
		from := int64(absent)
		if n.is(linked) {
			labels = p.previousLabels(labels, node)
			was := before[finest(labels)]
			if len(was) == 1 && !relinked.has(n.internal) {
				from = was[0]
			} else {
				for _, to := range was {
					e.removed = append(e.removed, link{from: n.internal, to: to})
				}
			}
		}
		e.move(m, from)
	}
	for _, r := range where(p.stale, func(r removal) bool { return r.owner != "" }) {
		e.arrived = append(e.arrived, []any{r.internal, p.Graph.Group})
	}
}

func (e *linkEdits) moveLocated(p *plan) {
	for _, n := range p.located {
		m := newMember{p, n.internal, n.ID, p.nodeOf(finest(n.Labels))}
		from := int64(absent)
		if was, has := p.current.communities[finest(n.Before)]; has && (n.labelled || was.internal != m.to) { // or it was made again, and has lost its link
			from = was.internal
		}
		if n.IsNew && n.labelled && m.to != absent {
			e.arrived = append(e.arrived, []any{n.internal, p.Graph.Group})
		}
		e.move(m, from)
	}
}

func (e *linkEdits) moveParents(p *plan) {
	for key, c := range p.communityNodes {
		to := p.nodeOf(communityKey{Level: key.Level + 1, ID: c.parent})
		if c.Size == 0 || to == c.parentNode {
			continue
		}
		if c.parentNode != absent {
			e.removed = append(e.removed, link{from: c.internal, to: c.parentNode, toParent: true})
		}
		if to != absent {
			e.parents = append(e.parents, link{from: c.internal, to: to, toParent: true})
		}
		c.parentNode = to
		p.communityNodes[key] = c
	}
}
