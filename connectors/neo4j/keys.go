package neo4j

import (
	"maba/engine"
	"maba/internal/db/bolt"
)

// nodeKeys finds the key and kind of a node by its internal id. Internal ids are
// dense, apart from the gaps that other labels leave, so it keeps them in pages.
type nodeKeys struct {
	pages  map[int64]*[pageIDs]int32 // the position in keys, plus one
	keys   []engine.ID
	kinds  []uint8 // the position of each node's label, or 0 if the labels are not kinds
	groups nodeGroups
}

const pageIDs = 1024

func (k *nodeKeys) add(internal int64, key engine.ID, kind int) {
	if k.pages == nil {
		k.pages = map[int64]*[pageIDs]int32{}
	}
	if k.pages[internal/pageIDs] == nil {
		k.pages[internal/pageIDs] = new([pageIDs]int32)
	}
	k.keys, k.kinds = append(k.keys, key), append(k.kinds, uint8(kind))
	k.pages[internal/pageIDs][internal%pageIDs] = int32(len(k.keys))
}

// find returns the position in keys and kinds, or -1.
func (k *nodeKeys) find(internal int64) int {
	if page := k.pages[internal/pageIDs]; page != nil {
		return int(page[internal%pageIDs]) - 1
	}
	return -1
}

// repeated returns the error that names a key which two nodes of a kind share, if any do.
func (k *nodeKeys) repeated(scope bolt.Scope) error {
	type node struct {
		kind uint8
		key  string
	}
	seen := map[node]bool{}
	for i, key := range k.keys {
		n := node{k.kinds[i], key.String()}
		if seen[n] {
			return bolt.RepeatedKey(scope.Key(int(n.kind)), key)
		}
		seen[n] = true
	}
	return nil
}
