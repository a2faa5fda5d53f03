package neo4j

import (
	"cmp"
	"fmt"

	"maba/engine"
	"maba/internal/db/bolt"
	"maba/writeback"
)

type communityKey = writeback.CommunityKey

// nowhere is the key of no community.
var nowhere = communityKey{}

// finest returns the community of the first of some labels that is one, or nowhere.
func finest(labels []int32) communityKey {
	for i, id := range labels {
		if id != engine.None {
			return communityKey{Level: int32(i + 1), ID: id}
		}
	}
	return nowhere
}

// jobsCommunity is the condition that n is a community node of the job, under any stem.
// Those of a withdrawn group name the job in another property, so that users' queries do not find them.
const jobsCommunity = "n:MabaCommunity AND (n.job = $job OR n.withdrawn_job = $job)"

// matchCommunity matches the community node n whose internal id is in row[0].
const matchCommunity = "MATCH (n) WHERE id(n) = row[0] WITH n, row WHERE coalesce(" + jobsCommunity + ", false) "

// A community node names its further label in this property, which tells that label from those that users add.
const labelProperty = "maba_label"

// A communityNode is a stored MabaCommunity.
type communityNode struct {
	writeback.StoredCommunity
	internal    int64
	key         communityKey // nowhere if it is under another stem
	parent      int32
	parentNode  int64 // where its PARENT link leads, or absent
	name, label string
	digest      uint64 // of the facts that were read
	isBest      bool
	withdrawn   bool
	amended     bool // whether a batch has touched it
	annotated   bool // whether users have added to it, if that was looked for
}

// writeCommunities brings the community nodes and their links in line with the changes.
func (w *writer) writeCommunities(run runner, plans []*plan) error {
	plans = where(plans, (*plan).hasNodes)
	edits := communityEdits{relabelled: map[relabelling][]any{}}
	for _, p := range plans {
		switch p.Op {
		case writeback.OpRemove:
			edits.withdraw(p)
		case writeback.OpAmend:
			w.editCommunities(&edits, p, p.current.communities)
		default:
			stored := p.keepCommunities()
			w.editCommunities(&edits, p, stored)
			for key, c := range stored {
				if _, goesOn := p.communityNodes[key]; !goesOn {
					p.ended = append(p.ended, c.internal)
				}
			}
		}
	}
	if err := w.createCommunities(run, edits.born); err != nil {
		return err
	}
	if err := w.updateCommunities(run, edits); err != nil {
		return err
	}
	if err := w.writeLinks(run, plans); err != nil {
		return err
	}
	if err := writeAdjacencies(run, plans); err != nil {
		return err
	}
	return endCommunities(run, plans) // whose links have gone first, since one can have millions
}

// endCommunities deletes the nodes of those that have ended. One with a given name is left to a new run's settleNames.
func endCommunities(run runner, plans []*plan) error {
	var byRuns, byBatches []any
	for _, p := range plans {
		for _, internal := range p.ended {
			if p.isNewRun() {
				byRuns = append(byRuns, []any{internal, ""})
			} else {
				byBatches = append(byBatches, []any{internal, ""})
			}
		}
	}
	if err := run.each(forRows(endNamed, byRuns)); err != nil {
		return err
	}
	return run.all(forRows(endNamed, byBatches), fmt.Errorf("%w: a community that ends has a given name, or somebody has deleted its node", engine.ErrOutOfStep))
}

// communityEdits are the rows of the statements on community nodes.
type communityEdits struct {
	born, changed, amended []pendingCommunity
	withdrawn              []any
	relabelled             map[relabelling][]any
}

type pendingCommunity struct {
	plan     *plan
	at       int // in the plan's Communities
	internal int64
}

// A relabelling replaces the further label of a community node. Either may be "".
type relabelling struct{ from, to string }

func (e *communityEdits) relabel(c communityNode, to string) {
	if how := (relabelling{c.label, to}); c.label != to {
		e.relabelled[how] = append(e.relabelled[how], []any{c.internal, to})
	}
}

func (e *communityEdits) withdraw(p *plan) {
	for _, c := range p.communities {
		e.withdrawn = append(e.withdrawn, []any{c.internal})
		e.relabel(c, "")
	}
}

// keepCommunities returns the stored nodes by the community that each stands for in a new run. Of two for the same it ends one.
func (p *plan) keepCommunities() map[communityKey]communityNode {
	kept := map[communityKey]communityNode{}
	for _, c := range p.communities {
		key, isPlaced := p.placed[c.internal]
		if !isPlaced {
			key = c.key
		}
		switch twin, isRepeated := kept[key]; {
		case p.former[c.internal]:
		case !isRepeated:
			kept[key] = c
		case isPlaced && !twin.annotated:
			p.ended = append(p.ended, twin.internal)
			kept[key] = c
		default:
			p.ended = append(p.ended, c.internal)
		}
	}
	return kept
}

// editCommunities plans what each community of a change needs, given the nodes that there are.
func (w *writer) editCommunities(edits *communityEdits, p *plan, nodes map[communityKey]communityNode) {
	p.communityNodes = map[communityKey]communityNode{}
	var row writeback.Community
	for at := 0; w.config.CommunityNodes && at < p.Communities.Len; at++ {
		p.Communities.At(at, &row)
		c, exists := nodes[row.CommunityKey]
		pending := pendingCommunity{p, at, c.internal}
		var facts uint64 // which an amendment leaves unknown
		if p.isNewRun() && (exists || w.follow) {
			facts = digest(p.appendFacts(nil, &row))
		}
		switch {
		case !exists && row.Size == 0:
			continue
		case !exists:
			c = communityNode{parentNode: absent, label: w.config.CommunityLabel}
			edits.born = append(edits.born, pending)
		case row.Size == 0:
			p.ended = append(p.ended, c.internal)
		case p.Op == writeback.OpAmend:
			edits.amended = append(edits.amended, pending)
		case c.digest != facts:
			edits.changed = append(edits.changed, pending)
		}
		edits.relabel(c, w.config.CommunityLabel)
		c.label = w.config.CommunityLabel
		c.Size = row.Size
		c.parent = row.Parent
		c.name = row.Name
		c.digest = facts
		p.communityNodes[row.CommunityKey] = c
	}
}

// settingFacts returns a statement whose rows have a first value, the facts of a community, and its generated name.
func settingFacts(query string, communities []pendingCommunity, first func(pendingCommunity) any) statement {
	return forEach(query, communities, func(c pendingCommunity) any {
		var row writeback.Community
		c.plan.Communities.At(c.at, &row)
		return append(c.plan.appendFacts([]any{first(c)}, &row), cmp.Or(row.GeneratedName, row.Name))
	})
}

func (w *writer) createCommunities(run runner, born []pendingCommunity) error {
	query := "CREATE (n:MabaCommunity {job: $job, property: $stem, group_id: row[0]}) SET " + assignFacts(1, len(communityFacts)) // see settleNames for the first
	if w.config.CommunityLabel != "" {
		query += fmt.Sprintf(", n:%s, n.%s = $label", bolt.Quote(w.config.CommunityLabel), labelProperty)
	}
	plans := map[any]*plan{}
	for _, c := range born {
		plans[w.groupID(c.plan)] = c.plan
	}
	query += " RETURN collect([row[0], n.level, n.community, id(n)])"
	records, err := run(settingFacts(query, born, func(c pendingCommunity) any { return w.groupID(c.plan) }))
	for _, made := range collected(records) {
		nodes := plans[made[0]].communityNodes
		key := communityKey{Level: label(made[1]), ID: label(made[2])}
		c := nodes[key]
		c.internal = made[3].(int64)
		nodes[key] = c
	}
	return err
}

// groupID returns the group_id of a plan's runs and community nodes.
func (w *writer) groupID(p *plan) any {
	if w.hasGroups() {
		return p.Graph.Group
	}
	return nil
}

func (w *writer) updateCommunities(run runner, edits communityEdits) error {
	internal := func(c pendingCommunity) any { return c.internal }
	changing := settingFacts(lockNamed+"SET n.job = $job, n.property = $stem, "+assignFacts(afterNames, len(communityFacts))+" "+naming("given", "row[-1]"), edits.changed, internal)
	changing.parallel = true
	statements := []statement{changing, forRows(matchCommunity+"SET n.withdrawn_job = $job REMOVE n.job, n.is_best", edits.withdrawn)}
	for how, rows := range edits.relabelled {
		query := matchCommunity + "REMOVE n." + labelProperty
		if bolt.CheckNames(how.from) == nil {
			query += ", n:" + bolt.Quote(how.from)
		}
		if how.to != "" {
			query += fmt.Sprintf(" SET n:%s, n.%s = row[1]", bolt.Quote(how.to), labelProperty)
		}
		statements = append(statements, forRows(query, rows))
	}
	if err := run.each(statements...); err != nil {
		return err
	}
	return run.all(settingFacts(matchCommunity+"SET "+assignFacts(firstAmended, afterAmended), edits.amended, internal), errCommunityChanged)
}
