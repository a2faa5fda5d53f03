package feed

import (
	"fmt"

	"maba/connectors"
	"maba/internal/doubt"
)

// ReadNodes is ReadEdges for a list of nodes, once the edges are read. It looks whether the two have the same ids.
func (f *Feed) ReadNodes(name, key, kind string, columns int, read func() error) error {
	before := f.NodesOf(kind)
	first := !f.listed[kind]
	f.linked.found = false
	if err := f.readSet(connectors.Set{Name: name, Key: key, IsNodes: true}, read); err != nil {
		return err
	}
	f.listed[kind] = true
	rows := int(f.sets[len(f.sets)-1].Rows)
	if !first || f.isPart || f.LooksBack() || before == 0 || rows == 0 {
		return nil
	}
	if f.Grouped() {
		if f.linked.missedBy(rows) {
			f.Doubt(doubt.NoneLinked(name, columns-1, rows, len(f.linked.ids))...) // one column has the groups
		}
		return nil
	}
	edgeless := f.NodesOf(kind) - before
	unlisted := before - (rows - edgeless)
	mismatch := fmt.Sprintf("%d ids of %s match no edge, and it lacks %d of the %d that the edges have", edgeless, name, unlisted, before)
	switch {
	case unlisted == before || f.linked.missedBy(edgeless): // the second for a list that repeats its ids
		f.Doubt(doubt.NoneLinked(name, columns, rows, before)...)
	case 2*unlisted > before && 2*edgeless > max(rows, before):
		f.Doubt(doubt.UnlinkedNodes.Because(mismatch))
	case 5*min(edgeless, unlisted) > before:
		f.Warn("%s; check that it is up to date", mismatch)
	}
	return nil
}

// linkedIDs are a sample of the ids that have an edge. They show whether a list shares any id with the edges
// where counts cannot: in a list that repeats its ids, and in a spool, which does not count distinct nodes.
type linkedIDs struct {
	ids   map[string]bool
	rows  int  // the edges so far
	found bool // whether the list being read has one of the ids
	text  []byte
}

// The ids are those of the first rows, and of every thousandth after them, up to a bound.
const (
	firstRows = 2000
	rowStep   = 1000
	mostIDs   = 20_000
)

// missedBy reports whether a list with so many ids had none of these, where a list of the edges' nodes surely would.
func (l *linkedIDs) missedBy(listed int) bool {
	return !l.found && l.rows > 0 && (l.rows <= firstRows || listed*len(l.ids) >= 50*l.rows)
}

func (l *linkedIDs) add(r *Row) {
	if r.IsNode {
		if !l.found {
			l.text = r.Source.Append(l.text[:0])
			l.found = l.ids[string(l.text)]
		}
		return
	}
	l.rows++
	if (l.rows <= firstRows || l.rows%rowStep == 0) && len(l.ids) < mostIDs {
		l.ids[r.Source.String()] = true
		l.ids[r.Target.String()] = true
	}
}

// TakeForSources says that a list which names no kind gets that of the sources. Its own name may confirm that, or speak against it.
func (f *Feed) TakeForSources(list, name string, kinds [2]string) {
	doubts := doubt.ListOfTargets("--nodes", list, name, kinds)
	f.Doubt(doubts...)
	if doubts == nil && !doubt.NamedAfter(name, kinds[0]) {
		f.Warn("--nodes names no kind, so its ids are taken for the sources' kind, %s; write it as KIND=... to say which", kinds[0])
	}
}
