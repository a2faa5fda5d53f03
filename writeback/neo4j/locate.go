package neo4j

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"

	"maba/engine"
	"maba/internal/db/bolt"
	"maba/writeback"
)

// A locatedNode is one of an amendment that Neo4j has.
type locatedNode struct {
	writeback.Node
	at       int32 // its position among those that were looked for
	internal int64
	labelled bool
}

func (w *writer) locateAmended(tx *bolt.Tx, plans []*plan) (err error) {
	for _, p := range plans {
		if p.Op != writeback.OpAmend {
			continue
		}
		nodes := make([]writeback.Node, p.Nodes.Len)
		for i := range nodes {
			p.Nodes.At(i, &nodes[i])
		}
		if p.located, err = w.locate(tx, p.loaded, nodes); err != nil {
			return err
		}
	}
	return nil
}

// locate finds nodes by their keys, since internal ids are given out again. It leaves out those that
// Neo4j lacks. Where something is in the way, the error leads to a full run, which says what.
func (w *writer) locate(tx *bolt.Tx, l *loaded, nodes []writeback.Node) (found []locatedNode, err error) {
	byKind := map[string]map[string]int{}
	for at, n := range nodes {
		if byKind[n.Kind] == nil {
			byKind[n.Kind] = map[string]int{}
		}
		byKind[n.Kind][n.ID.String()] = at
	}
	seen := map[int64]bool{}
	taken := make([]bool, len(nodes))
	for kind, wanted := range byKind {
		match, columns, params := w.lookup(l, kind, slices.Collect(maps.Keys(wanted)))
		err := tx.Select(match, columns, params, func(values []any) error {
			internal := values[0].(int64)
			id, _ := bolt.ID(values[1])
			isOurs, isFree := values[2] == true, values[3] == true
			switch at, isWanted := wanted[id.String()]; {
			case !isWanted || nodes[at].HasLeft() && !isOurs:
			case seen[internal] || taken[at] || !isOurs && !isFree:
				return fmt.Errorf("%w: the node %.40q is there twice, or has a community from elsewhere", engine.ErrOutOfStep, id)
			default:
				seen[internal] = true
				taken[at] = true
				found = append(found, locatedNode{nodes[at], int32(at), internal, !isFree})
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return found, nil
}

func (w *writer) Unlabelled(ctx context.Context, g *writeback.Graph, nodes iter.Seq[writeback.Node]) (lacking []writeback.Node, err error) {
	l, _ := g.Detail.(*loaded)
	all := slices.Collect(nodes)
	if l == nil || l.current == nil || len(all) == 0 {
		return nil, nil
	}
	err = w.db.Transact(ctx, bolt.Writing, func(tx *bolt.Tx) error {
		found, err := w.locate(tx, l, all)
		lacking = nil
		for _, n := range found {
			if !n.labelled {
				lacking = append(lacking, n.Node)
			}
		}
		return err
	})
	return lacking, err
}

// lookup returns the query for some nodes of a kind. It also says whether each is the job's own, or has none of its properties.
func (w *writer) lookup(l *loaded, kind string, ids []string) (match string, columns []string, _ bolt.Params) {
	condition := w.scope.Has("n")
	key := w.scope.Key(0)
	kinds := l.graph.Kinds()
	if label, err := w.scope.LabelFor(cmp.Or(kind, kinds[0].Name)); err == nil && w.scope.NeedsLabels(len(kinds)) {
		condition = fmt.Sprintf("n:%s AND %s = %d", bolt.Quote(w.scope.Labels[label]), w.scope.LabelOf("n"), label)
		key = w.scope.Key(label)
	}
	if w.hasGroups() {
		condition += " AND " + w.groupOfNode() + " IN $group"
	}
	keys := bolt.Spellings(ids)
	if key == bolt.InternalID {
		keys = slices.DeleteFunc(keys, func(key any) bool { _, isText := key.(string); return isText })
	}
	var lacks []string
	for _, at := range w.wanted().upToLevel(len(l.current.result.Levels)).positions() {
		lacks = append(lacks, w.property(at)+" IS NULL")
	}
	columns = []string{"id(n)", bolt.KeyOf("n", key), "NOT " + w.notOurs(), strings.Join(lacks, " AND ")}
	params := w.params(bolt.Params{"keys": keys, "group": bolt.Spellings([]string{l.graph.Group})})
	return fmt.Sprintf("MATCH (n) WHERE %s AND %s IN $keys", condition, columns[1]), columns, params
}
