package neo4j

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"maba/engine"
	"maba/internal/bolt"
	"maba/internal/feed"
)

// readPattern reads the nodes with their keys, and then the relationships by internal id.
func (r *reader) readPattern() error {
	err := r.tx.CheckExist("db.labels()", "label", r.Labels)
	if err == nil {
		err = r.tx.CheckExist("db.relationshipTypes()", "relationship type", r.Types)
	}
	if err != nil {
		return err
	}
	nodes, err := r.readNodes()
	if err != nil {
		return err
	}
	scan := bolt.Scan{
		Where:   bolt.InScope("n", r.Labels),
		Then:    "MATCH (n)-[r" + bolt.AnyOf(r.Types) + "]->(m)",
		Columns: []string{"at", "id(m)"},
	}
	if weight, err := r.weightProperty(); err != nil {
		return err
	} else if weight != "" {
		scan.Columns = append(scan.Columns, weight)
	}

	// The label of the far end is checked here, which spares the server a random read for each edge.
	outside := map[int64]int64{}
	err = r.tx.Scan(scan, func(values []any) error {
		from, to := values[0].(int64), values[1].(int64)
		u, hasSource := nodes.find(from)
		v, hasTarget := nodes.find(to)
		if !hasSource || !hasTarget {
			if hasSource {
				from = to
			}
			outside[from]++
			return nil
		}
		if err := r.addEdge(u, v, values[2:]); err != nil {
			return r.feed.Refuse(err, "the relationship from %.40q to %.40q", u, v)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return r.countUnseen(outside)
}

// countUnseen warns of edges whose end is in scope, but came after the nodes were read.
func (r *reader) countUnseen(outside map[int64]int64) error {
	var unseen int64
	for ids := range slices.Chunk(slices.Collect(maps.Keys(outside)), 10_000) {
		err := r.tx.Each("UNWIND $ids AS at MATCH (n) WHERE id(n) = at AND "+bolt.InScope("n", r.Labels)+" RETURN at",
			bolt.Params{"ids": ids}, func(values []any) error {
				unseen += outside[values[0].(int64)]
				return nil
			})
		if err != nil {
			return err
		}
	}
	if unseen > 0 {
		r.feed.Warn("edges left out because a node at their end was skipped, or was created during the read: %d", unseen)
	}
	return nil
}

func (r *reader) readNodes() (*nodeKeys, error) {
	nodes := new(nodeKeys)
	scan := bolt.Scan{Where: bolt.InScope("n", r.Labels), Columns: []string{"at"}}
	if r.Key != "" {
		scan.Columns = append(scan.Columns, bolt.KeyOf("n", r.Key))
	}
	err := r.tx.Scan(scan, func(values []any) error {
		internal, key := values[0].(int64), values[len(values)-1]
		id, err := r.id(key)
		if key == nil {
			err = feed.BadRow("it has no property %q, the --key (which defaults to --to-key)", r.Key)
		}
		if err == nil {
			err = r.feed.AddNode(id)
		}
		if err != nil {
			return r.feed.Refuse(err, "the node with the internal id %d", internal)
		}
		nodes.add(internal, id)
		return nil
	})
	if err == nil && r.feed.Size().Nodes < int64(len(nodes.keys)) {
		err = nodes.repeated(r.Key)
	}
	return nodes, err
}

// weightProperty returns the expression for the weight, or "" if the graph has none.
func (r *reader) weightProperty() (string, error) {
	if r.Unweighted {
		return "", nil
	}
	name := cmp.Or(r.Weight, "weight")
	// The list of property names is cheap, and usually settles it.
	found, err := r.tx.Row("CALL db.propertyKeys() YIELD propertyKey WHERE propertyKey = $name RETURN 1", bolt.Params{"name": name})
	if found != nil {
		found, err = r.tx.Row(fmt.Sprintf("MATCH (n)-[r%s]->(m) WHERE r.%s IS NOT NULL AND %s AND %s RETURN 1 LIMIT 1",
			bolt.AnyOf(r.Types), bolt.Quote(name), bolt.InScope("n", r.Labels), bolt.InScope("m", r.Labels)), nil)
	}
	switch {
	case found != nil:
		return "r." + bolt.Quote(name), err
	case err == nil && r.Weight != "":
		return "", fmt.Errorf("no relationship of the graph has the property %q; check --weight", name)
	}
	return "", err
}

// nodeKeys finds the key of a node by its internal id. Internal ids are dense,
// apart from the gaps that other labels leave, so it keeps them in pages.
type nodeKeys struct {
	pages map[int64]*[pageIDs]int32 // the position in keys, plus one
	keys  []engine.ID
}

const pageIDs = 1024

func (k *nodeKeys) add(internal int64, key engine.ID) {
	if k.pages == nil {
		k.pages = map[int64]*[pageIDs]int32{}
	}
	if k.pages[internal/pageIDs] == nil {
		k.pages[internal/pageIDs] = new([pageIDs]int32)
	}
	k.keys = append(k.keys, key)
	k.pages[internal/pageIDs][internal%pageIDs] = int32(len(k.keys))
}

func (k *nodeKeys) find(internal int64) (engine.ID, bool) {
	if page := k.pages[internal/pageIDs]; page != nil && page[internal%pageIDs] > 0 {
		return k.keys[page[internal%pageIDs]-1], true
	}
	return engine.ID{}, false
}

// repeated returns the error that names a key which two nodes share.
func (k *nodeKeys) repeated(property string) error {
	seen := map[string]bool{}
	for _, key := range k.keys {
		if seen[key.String()] {
			return bolt.RepeatedKey(property, key)
		}
		seen[key.String()] = true
	}
	return errors.New("a key is repeated")
}
