package neo4j

import (
	"fmt"
	"slices"
	"strings"

	"maba/internal/db/bolt"
)

// fetched is what Neo4j holds of one graph. None of it depends on the graph's edges, so it can be read at the same time.
type fetched struct {
	*common
	history *history
	nodes   bolt.Tape
	// Of a group's nodes that name the job, known counts those that its runs have labelled, and unknown lists the others.
	known   int
	unknown []int64

	communities []communityNode
	adjacencies []adjacency
	links       bolt.Tape // see scanLinks
}

// common is what the graphs that were fetched together share.
type common struct {
	layout        layout
	owners        map[string]*history // with Overwrite, of the other jobs that have used the stem
	missingLabel  error               // which matters only if a graph has nodes
	recordedOwner func(internal int64, community any) any
	hadTurn       bool // whether no other job could write from then on
}

// A layout says which columns the rows of nodes have after the internal id.
type layout struct {
	identity   int // the number of the scope's Columns
	hasLabels  bool
	hasAdopted bool
	properties propertySet
}

// A nodeRow is a node as it was fetched. It is valid during the call that is given it.
type nodeRow struct {
	columns  []any // as they are on the tape
	internal int64
	identity []any // the values of the scope's Columns, of which the first is the key
	outside  bool  // whether it has none of the job's labels, or is in another group
	labels   []string
	adopted  any
	values   nodeValues
}

// fetch reads some groups, or the group "" of a job without groups.
func (w *writer) fetch(tx *bolt.Tx, groups []string) (map[string]*fetched, error) {
	shared := &common{hadTurn: w.hasTurn.Load(), owners: map[string]*history{}}
	records := w.records
	shared.recordedOwner = func(internal int64, community any) any { return w.recordedOwner(records, internal, community) }
	all := map[string]*fetched{}
	for _, group := range groups {
		all[group] = &fetched{common: shared, history: w.job}
	}
	if w.hasGroups() {
		if err := w.fetchGroupRuns(tx, all); err != nil {
			return nil, err
		}
	} else {
		shared.missingLabel = tx.CheckExist("db.labels()", "label", w.config.Labels)
	}
	if err := w.fetchOwners(tx, shared); err != nil {
		return nil, err
	}
	if err := w.chooseLayout(tx, shared, all); err != nil {
		return nil, err
	}
	if err := w.fetchNodes(tx, shared.layout, groups, all); err != nil {
		return nil, err
	}
	// Most groups do not change, so their facts are not read. One that does change gets all of them written.
	facts := len(communityFacts)
	if w.hasGroups() {
		facts = afterChecked
	}
	owners, err := w.fetchCommunities(tx, all, facts)
	if err != nil || len(owners) == 0 {
		return all, err
	}
	return all, scanLinks(tx, w.communityScan(groups), func(values []any) error {
		if f := owners[values[1].(int64)]; f != nil {
			return f.links.Add(values)
		}
		return nil
	})
}

func (w *writer) fetchOwners(tx *bolt.Tx, shared *common) error {
	if !w.config.Overwrite {
		return nil
	}
	others, err := tx.Row("MATCH (r:MabaRun {property: $stem}) WHERE r.properties IS NOT NULL AND r.job <> $job RETURN collect(DISTINCT r.job)", w.params(nil))
	if err != nil {
		return err
	}
	for _, job := range texts(others[0]) {
		if shared.owners[job], err = readHistory(tx, job, w.config.Property); err != nil {
			return err
		}
	}
	return nil
}

func (w *writer) chooseLayout(tx *bolt.Tx, shared *common, all map[string]*fetched) error {
	l := &shared.layout
	*l = layout{identity: len(w.scope.Columns()), hasLabels: w.config.Overwrite && len(w.config.Labels) == 0, properties: w.wanted() | w.job.claimed}
	if w.config.CommunityOnly && !w.hasGroups() && !w.job.namesOwner {
		l.properties = 1 << communityAt
		if w.othersDone != int64(0) || !w.job.published || shared.hadTurn { // or no other job can have named itself
			l.properties |= 1 << ownerAt
		}
	}
	for _, h := range shared.owners {
		l.properties |= h.claimed
	}
	for _, f := range all {
		l.hasAdopted = l.hasAdopted || w.config.Adopt != "" && !f.history.published
	}
	if w.hasGroups() || w.job.published {
		return nil
	}
	// Before a first run no node may have the properties, and the keys alone are read in half the time.
	some, err := tx.Row("MATCH (n) WHERE coalesce("+strings.Join(l.properties.of(w.config.Property), ", ")+") IS NOT NULL RETURN 1 LIMIT 1", nil)
	if some == nil {
		l.properties = 0
	}
	return err
}

// nodeColumns returns those of a layout.
func (w *writer) nodeColumns(l layout) []string {
	columns := append([]string{"id(n)"}, w.scope.Columns()...)
	if l.hasLabels {
		columns = append(columns, "labels(n)")
	}
	if l.hasAdopted {
		columns = append(columns, "n."+bolt.Quote(w.config.Adopt))
	}
	return append(columns, l.properties.of(w.config.Property)...)
}

// outsideColumns returns those for nodes that have none of the job's labels, or are in another group. Their keys are wrapped in a map.
func (w *writer) outsideColumns(l layout) []string {
	columns := w.nodeColumns(l)
	columns[1] = "{outside: " + columns[1] + "}"
	return columns
}

func (f *fetched) eachNode(visit func(*nodeRow) error) error {
	positions := f.layout.properties.positions()
	var row nodeRow
	return f.nodes.Play(func(columns []any) error {
		row.columns = columns
		row.internal = columns[0].(int64)
		row.identity = append(row.identity[:0], columns[1:1+f.layout.identity]...)
		wrapped, outside := row.identity[0].(map[string]any)
		row.outside = outside
		if outside {
			row.identity[0] = wrapped["outside"]
		}
		rest := columns[1+f.layout.identity:]
		if f.layout.hasLabels {
			row.labels = texts(rest[0])
			rest = rest[1:]
		}
		if f.layout.hasAdopted {
			row.adopted = rest[0]
			rest = rest[1:]
		}
		for i, at := range positions {
			row.values[at] = rest[i]
		}
		row.values[recordedAt] = nil
		if row.values[ownerAt] == nil {
			row.values[recordedAt] = f.recordedOwner(row.internal, row.values[communityAt])
		}
		return visit(&row)
	})
}

// fetchNodes reads those that may be in the graphs, and those that have left with the job's properties.
func (w *writer) fetchNodes(tx *bolt.Tx, l layout, groups []string, all map[string]*fetched) error {
	if w.hasGroups() {
		return w.fetchGroupNodes(tx, l, groups, all)
	}
	nodes := &all[""].nodes
	seen := idTable[bool]{}
	err := tx.Select("MATCH (n) WHERE "+w.scope.Has("n"), w.nodeColumns(l), nil, func(values []any) error {
		seen.set(values[0].(int64), true)
		return nodes.Add(values)
	})
	switch {
	case err != nil || l.properties == 0:
		return err
	case w.job.communityOnly:
		return w.fetchLeft(tx, l, all, func(_ *fetched, internal int64) bool { return seen.get(internal) })
	}
	outside := fmt.Sprintf("MATCH (n) WHERE NOT %s WITH n SKIP 0 WHERE %s = $job", w.scope.Has("n"), w.property(ownerAt))
	return tx.Select(outside, w.outsideColumns(l), w.params(nil), func(values []any) error {
		if seen.get(values[0].(int64)) { // before it lost its label
			return nil
		}
		return nodes.Add(values)
	})
}

func (w *writer) fetchGroupNodes(tx *bolt.Tx, l layout, groups []string, all map[string]*fetched) error {
	columns := append(w.nodeColumns(l), w.groupOfNode())
	last := len(columns) - 1
	owner := slices.Index(columns, w.property(ownerAt))
	community := slices.Index(columns, w.property(communityAt))
	seen := idTable[*fetched]{}
	match := fmt.Sprintf("MATCH (n) WHERE %s AND %s IN $groups", w.scope.Has("n"), w.groupOfNode())
	err := tx.Select(match, columns, bolt.Params{"groups": bolt.Spellings(groups)}, func(values []any) error {
		f := all[groupOf(values[last])]
		internal := values[0].(int64)
		seen.set(internal, f)
		switch {
		case values[owner] != w.config.Job && (values[owner] != nil || f.recordedOwner(internal, values[community]) != w.config.Job):
		case f.history.mayHaveLabelled(internal):
			f.known++
		default:
			f.unknown = append(f.unknown, internal)
		}
		return f.nodes.Add(values[:last])
	})
	if err != nil {
		return err
	}
	return w.fetchLeft(tx, l, all, func(f *fetched, internal int64) bool { return seen.get(internal) == f })
}

// fetchLeft reads the nodes that the graphs' runs have labelled, and that were not seen among their nodes.
func (w *writer) fetchLeft(tx *bolt.Tx, l layout, all map[string]*fetched, seen func(f *fetched, internal int64) bool) error {
	left := map[int64]string{}
	for group, f := range all {
		for internal := range f.history.labelled.all {
			if !seen(f, internal) {
				left[internal] = group
			}
		}
	}
	nodes, err := w.stillLabelledBy(tx, left)
	if err != nil || len(nodes) == 0 {
		return err
	}
	return tx.Select("MATCH (n) WHERE id(n) IN $nodes", w.outsideColumns(l), bolt.Params{"nodes": nodes}, func(values []any) error {
		return all[left[values[0].(int64)]].nodes.Add(values)
	})
}
