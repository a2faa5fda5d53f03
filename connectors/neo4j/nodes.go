package neo4j

import (
	"strings"

	"maba/connectors/internal/feed"
	"maba/internal/db/bolt"
)

// A nodeReader turns the values of a scan into nodes. They are the internal id, and then
// those that the scan has of these: the position of the label, the key, and the group.
type nodeReader struct {
	*reader
	kinds []string
	ids   []*spellings // by kind
	keyAt int
	found nodeKeys
	row   feed.Row
}

// readNodes feeds the nodes that are in scope, and returns their keys.
func (r *reader) readNodes() (*nodeKeys, error) {
	n := &nodeReader{reader: r, kinds: []string{""}}
	scan := bolt.Scan{Columns: []string{"at"}, Params: bolt.Params{}}
	scan.Where = r.inScope(scan.Params)
	if r.scope.Keyed {
		n.kinds = r.scope.Labels
		scan.Columns = append(scan.Columns, r.scope.LabelOf("n"))
	}
	if r.Key != "" || r.scope.Keyed {
		scan.Columns = append(scan.Columns, r.scope.KeyOf("n"))
	}
	n.keyAt = len(scan.Columns) - 1
	if r.feed.Grouped() {
		scan.Columns = append(scan.Columns, "n."+bolt.Quote(r.By))
	}
	for _, kind := range n.kinds {
		n.ids = append(n.ids, r.idsOf(kind))
		if err := r.feed.SetKinds(kind, kind); err != nil {
			return nil, err
		}
	}
	err := r.tx.Scan(scan, func(values []any) error {
		err := n.add(values)
		r.mirrorNode(values[0].(int64), n.row, err)
		if err != nil {
			return r.feed.Refuse(err, "the node with the internal id %d", values[0])
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	distinct := r.feed.NodesLeftOut()
	for _, kind := range n.kinds {
		distinct += r.feed.NodesOf(kind)
	}
	if distinct < len(n.found.keys) && !r.feed.Grouped() { // or the target takes no nodes, as in a read that looks back
		return &n.found, n.found.repeated(r.scope)
	}
	return &n.found, nil
}

// add feeds one node. An error is for Refuse.
func (n *nodeReader) add(values []any) error {
	row := &n.row
	if err := n.takeGroup(values, row); err != nil {
		return err
	}
	kind := 0
	if n.scope.Keyed {
		kind = int(values[1].(int64))
	}
	row.Bad = n.readKey(kind, values[n.keyAt])
	if err := n.feed.Add(row); err != nil {
		return err
	}
	n.found.add(values[0].(int64), row.Source, kind)
	if n.feed.Grouped() && !n.found.groups.add(row.Group, kind, row.Source) {
		return n.feed.FailGroup(bolt.RepeatedKey(n.scope.Key(kind), row.Source))
	}
	return nil
}

func (n *nodeReader) readKey(kind int, key any) error {
	switch {
	case kind == bolt.SeveralLabels:
		return feed.BadRow("it has more than one of the labels %s, and a node can be of only one kind", strings.Join(n.kinds, ", "))
	case key == nil && n.scope.Keyed:
		return feed.BadRow("it has no property %q, the --key of %s", n.scope.Key(kind), n.kinds[kind])
	case key == nil:
		return feed.BadRow("it has no property %q, the --key (which defaults to --to-key)", n.Key)
	}
	id, err := n.ids[kind].id(key)
	n.row.SetNode(n.kinds[kind], id)
	return err
}
