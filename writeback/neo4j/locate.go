package neo4j

import (
	"context"
	"fmt"
	"strings"

	"maba/engine"
	"maba/internal/db/bolt"
)

// A locatedNode is one of a batch that Neo4j has.
type locatedNode struct {
	engine.NodeUpdate
	internal int64
	labelled bool
}

// locate finds a batch's nodes by their keys, since internal ids are given out again. It leaves out those that
// Neo4j lacks. Where something is in the way, the error leads to a full run, which says what.
func (s *session) locate(tx *bolt.Tx, nodes []engine.NodeUpdate) (found []locatedNode, err error) {
	byKind := map[string]map[string]engine.NodeUpdate{}
	for _, n := range nodes {
		if byKind[n.Kind] == nil {
			byKind[n.Kind] = map[string]engine.NodeUpdate{}
		}
		byKind[n.Kind][n.ID.String()] = n
	}
	seen := map[int64]bool{}
	for kind, wanted := range byKind {
		match, columns, params := s.lookup(kind, wanted)
		taken := map[string]bool{}
		err := tx.Select(match, columns, params, func(values []any) error {
			internal, own, free := values[0].(int64), values[2] == true, values[3] == true
			id, _ := bolt.ID(values[1])
			switch n, isWanted := wanted[id.String()]; {
			case !isWanted || n.Labels == nil && !own:
			case seen[internal] || taken[id.String()] || !own && !free:
				return fmt.Errorf("%w: the node %.40q is there twice, or has a community from elsewhere", engine.ErrOutOfStep, id)
			default:
				seen[internal], taken[id.String()] = true, true
				found = append(found, locatedNode{n, internal, !free})
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return found, nil
}

func (s *session) Unlabelled(ctx context.Context, nodes []engine.NodeUpdate) (lacking []engine.NodeUpdate, err error) {
	if s.live == nil || len(nodes) == 0 {
		return nil, nil
	}
	err = s.db.Transact(ctx, bolt.Writing, func(tx *bolt.Tx) error {
		found, err := s.locate(tx, nodes)
		lacking = nil
		for _, n := range found {
			if !n.labelled {
				lacking = append(lacking, n.NodeUpdate)
			}
		}
		return err
	})
	return lacking, err
}

// lookup returns the query for some nodes of a kind. It also says whether each is the job's own, or has none of its properties.
func (s *session) lookup(kind string, wanted map[string]engine.NodeUpdate) (match string, columns []string, _ bolt.Params) {
	inScope, key := s.scope.Has("n"), s.scope.Key(0)
	if label, err := s.scope.LabelFor(kind); err == nil && s.scope.NeedsLabels(len(s.loaded.graph.Kinds())) {
		inScope, key = fmt.Sprintf("n:%s AND %s = %d", bolt.Quote(s.scope.Labels[label]), s.scope.LabelOf("n"), label), s.scope.Key(label)
	}
	var keys []any
	for text, n := range wanted {
		number, isNumber := n.ID.Int()
		if isNumber {
			keys = append(keys, number)
		}
		if key != bolt.InternalID {
			keys = append(keys, text)
		}
	}
	var absent []string
	for _, at := range s.wanted().upToLevel(s.live.levels).positions() {
		absent = append(absent, s.property(at)+" IS NULL")
	}
	columns = []string{"id(n)", bolt.KeyOf("n", key), "NOT " + s.notOurs(), strings.Join(absent, " AND ")}
	return fmt.Sprintf("MATCH (n) WHERE %s AND %s IN $keys", inScope, columns[1]), columns, s.params(bolt.Params{"keys": keys})
}

// missingIndexes warns of each key without which a batch reads all the nodes of a label.
func (s *session) missingIndexes(ctx context.Context) (warnings []string) {
	if len(s.scope.Labels) == 0 && len(s.scope.Properties()) > 0 {
		return []string{"following looks at all nodes for each change; to spare that, name their --label, which an index needs"}
	}
	for i, label := range s.scope.Labels {
		index := bolt.Index{OnNodes: true, Name: label, Property: s.scope.Key(i)}
		if bolt.IsProperty(index.Property) && s.db.Lacks(ctx, index) {
			warnings = append(warnings, fmt.Sprintf("following looks at all the %s nodes for each change; to spare that, run: %v", label, index))
		}
	}
	return warnings
}
