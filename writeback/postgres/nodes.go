package postgres

import (
	"context"
	"fmt"
	"iter"
	"slices"

	"maba/engine"
	"maba/internal/db/pg"
	"maba/writeback"
)

// A difference is what a change does to one part. Its lists point into the change's Nodes.
type difference struct {
	*part
	change                      *change
	added, changed, gone, moved []nodeRef
}

// A nodeRef is a position in a change's Nodes, and that node's index in the graph.
type nodeRef struct{ row, index int32 }

// differences sorts the nodes of a change by their part, and by what is to be done.
func (c *change) differences() ([]*difference, error) {
	all := make([]*difference, len(c.graph.parts))
	for i, k := range c.graph.parts {
		all[i] = &difference{part: k, change: c}
		if k.nodes != nil && c.Base.Run == 0 {
			all[i].added = make([]nodeRef, 0, k.nodes.Nodes)
		}
	}
	amends := c.Op == writeback.OpAmend || c.Graph.Held // so its nodes were not loaded
	moves := c.continuesIDs()
	var d *difference
	var n writeback.Node
	for row := range c.Nodes.Len {
		c.Nodes.At(row, &n)
		if d == nil || d.kind != n.Kind {
			at := slices.IndexFunc(all, func(d *difference) bool { return d.kind == n.Kind })
			if at < 0 {
				return nil, fmt.Errorf("%w: the kind %q has no table yet", engine.ErrOutOfStep, n.Kind)
			}
			d = all[at]
		}
		ref := nodeRef{int32(row), int32(n.Index)}
		switch {
		case amends && n.IsNew && !d.holdsNew(n.ID):
			return nil, fmt.Errorf("%w: %s may not hold the id %.40q as it is", engine.ErrOutOfStep, d.name(tableSuffix), n.ID)
		case c.graph.keptIn != 0: // the table should have none of its rows, but nothing says so
			if !n.HasLeft() {
				d.changed = append(d.changed, ref)
			}
		case n.HasLeft():
			d.gone = append(d.gone, ref)
		case n.IsNew && !amends: // for the few rows of an amendment, a COPY would only add round trips
			d.added = append(d.added, ref)
		default:
			d.changed = append(d.changed, ref)
		}
		if moves && n.Community != c.oldCommunity(&n) {
			d.moved = append(d.moved, ref)
		}
	}
	return all, nil
}

// oldCommunity returns the one that the table has shown for a node.
func (c *change) oldCommunity(n *writeback.Node) int32 {
	if c.graph.idle {
		return engine.None
	}
	return n.OldCommunity
}

// nodesIn yields the nodes of one list of each difference.
func nodesIn(all []*difference, pick func(*difference) []nodeRef) iter.Seq2[*change, *writeback.Node] {
	return func(yield func(*change, *writeback.Node) bool) {
		var n writeback.Node
		for _, d := range all {
			for _, ref := range pick(d) {
				d.change.Nodes.At(int(ref.row), &n)
				if !yield(d.change, &n) {
					return
				}
			}
		}
	}
}

func added(d *difference) []nodeRef   { return d.added }
func changed(d *difference) []nodeRef { return d.changed }
func gone(d *difference) []nodeRef    { return d.gone }

type nodeColumn = column[*writeback.Node]

// groupKey returns group_id as the start of a key, if the table has groups.
func groupKey[T any](t *tables) []column[T] {
	if !t.grouped {
		return nil
	}
	return []column[T]{{"group_id", t.group.stored.Name, func(e encoder, c *change, _ T) { e.text(c.Graph.Group) }}}
}

func (t *tables) nodeTable() table[*writeback.Node] {
	idType := t.id.stored.IDType()
	nodes := table[*writeback.Node]{
		name: t.sql("@nodes@"), guarded: t.guarded,
		asText: t.grouped || !pg.IsBasic(idType), // another worker may widen the ids of groups at any time
		key:    append(groupKey[*writeback.Node](t), nodeColumn{"node_id", t.id.stored.Name, func(e encoder, _ *change, n *writeback.Node) { e.id(n.ID, idType) }}),
		values: []nodeColumn{
			{"community", "integer", func(e encoder, _ *change, n *writeback.Node) { putLabel(e, n.Community) }},
			{"levels", "integer[]", func(e encoder, _ *change, n *writeback.Node) { e.labels(n.Labels) }},
		},
	}
	if t.hasMeasures {
		nodes.values = append(nodes.values, measureColumns...)
	}
	return nodes
}

var measureColumns = []nodeColumn{
	{"inside_share", "float8", func(e encoder, _ *change, n *writeback.Node) {
		if n.Measures == writeback.NoMeasures {
			e.null()
			return
		}
		e.float(n.Measures.InsideShare)
	}},
	{"second_community", "integer", func(e encoder, _ *change, n *writeback.Node) { putLabel(e, n.Measures.SecondCommunity) }},
}

// writeNodes writes the nodes and the moves of the changes, a table at a time. It notes in made what becomes of each.
func (w *writer) writeNodes(ctx context.Context, p *pipeline, all changes, made map[*tables]catalog) error {
	type look struct { // of a table, which graphs that were loaded apart mostly share
		kind string
		catalog
	}
	var order []look
	byTable := map[look][]*difference{}
	for _, c := range all {
		differences, err := c.differences()
		if err != nil {
			return err
		}
		for _, d := range differences {
			table := look{d.kind, d.catalog}
			if byTable[table] == nil {
				order = append(order, table)
			}
			byTable[table] = append(byTable[table], d)
		}
	}
	for _, table := range order {
		t := byTable[table][0].tables
		now := *t // which is changed only if the transaction commits
		if err := w.writeTable(ctx, p, &now, byTable[table]); err != nil {
			return err
		}
		made[t] = now.catalog
	}
	return nil
}

func (w *writer) writeTable(ctx context.Context, p *pipeline, t *tables, all []*difference) error {
	d := all[0]
	// A job without groups makes its tables in the transaction that publishes, so that they appear with their rows.
	endsRun := !w.grouped && d.change.Op == writeback.OpNewRun
	makesTables := endsRun && d.nodes != nil
	var err error
	switch {
	case t.exists && makesTables:
		if err = w.createMissing(ctx, p.Tx, t); err == nil {
			err = t.writeRows(ctx, p, all)
		}
	case t.exists:
		err = t.writeRows(ctx, p, all)
	case makesTables && (d.nodes.Nodes > 0 || d.nodes.IDType != engine.Text): // or else nothing shows yet what type the ids will have
		err = w.firstLoad(ctx, p, t, d)
	}
	if err != nil || !t.exists {
		return err
	}
	if w.periodic && t.hasHistory {
		t.queueHistory(p, all)
	}
	switch {
	case makesTables:
		return w.addIndexes(ctx, p, t, len(d.change.Levels))
	case endsRun: // a kind that the graph lacks has no levels, but still its history
		return w.addIndexes(ctx, p, t, 0)
	}
	return nil
}

func (w *writer) firstLoad(ctx context.Context, p *pipeline, t *tables, d *difference) error {
	all := []*difference{d}
	err := w.createNodes(ctx, p.Tx, t, d.part, d.change.Result.NodeMeasures != nil, func() error {
		nodes := t.nodeTable()
		nodes.freeze = true
		t.sortForCopy(all)
		return nodes.add(ctx, p, nodesIn(all, added))
	})
	if err != nil {
		return err
	}
	return t.writeMoves(ctx, p, all)
}

// writeRows brings the rows of a table that exists up to date. The rows of the nodes
// that have left go last, since a policy may show a move only while its node is there.
func (t *tables) writeRows(ctx context.Context, p *pipeline, all []*difference) error {
	nodes := t.nodeTable()
	if err := t.respell(ctx, p, all); err != nil {
		return err
	}
	var err error
	if t.isRewritten(all) {
		err = t.deleteChanged(ctx, p, all)
	} else {
		err = nodes.upsert(ctx, p, nodesIn(all, changed), namesOf(nodes.values))
	}
	if err != nil {
		return err
	}
	t.sortForCopy(all)
	if err := nodes.add(ctx, p, nodesIn(all, added)); err != nil {
		return err
	}
	if err := t.writeMoves(ctx, p, all); err != nil {
		return err
	}
	return nodes.delete(ctx, p, nodesIn(all, gone), t.errHidden("delete"))
}
