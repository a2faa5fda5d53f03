package neo4j

import (
	"maba/engine"
	"maba/internal/db/bolt"
)

// nodeKeys finds the key and kind of a node by its internal id. Internal ids are
// dense, apart from the gaps that other labels leave, so it keeps them in pages.
type nodeKeys struct {
	pages  map[int64]*[pageIDs]int32 // the position in keys, plus one
	keys   []storedKey
	texts  []byte // those keys that are no numbers
	groups nodeGroups
}

// A storedKey has no pointer, which the collector would follow again and again during a read.
type storedKey struct {
	number int64  // or where its text starts
	length uint32 // of its text
	isText bool
	kind   uint8 // the position of the node's label, or 0 if the labels are not kinds
}

const pageIDs = 1024

func (k *nodeKeys) add(internal int64, key engine.ID, kind int) {
	if k.pages == nil {
		k.pages = map[int64]*[pageIDs]int32{}
	}
	if k.pages[internal/pageIDs] == nil {
		k.pages[internal/pageIDs] = new([pageIDs]int32)
	}
	number, isNumber := key.Int()
	stored := storedKey{number: number, isText: !isNumber, kind: uint8(kind)}
	if stored.isText {
		start := len(k.texts)
		k.texts = key.Append(k.texts)
		stored.number = int64(start)
		stored.length = uint32(len(k.texts) - start)
	}
	k.keys = append(k.keys, stored)
	k.pages[internal/pageIDs][internal%pageIDs] = int32(len(k.keys))
}

// find returns the position in keys, or -1.
func (k *nodeKeys) find(internal int64) int {
	if page := k.pages[internal/pageIDs]; page != nil {
		return int(page[internal%pageIDs]) - 1
	}
	return -1
}

func (k *nodeKeys) id(position int) engine.ID {
	key := k.keys[position]
	if key.isText {
		return engine.TextID(k.texts[key.number:][:key.length])
	}
	return engine.IntID(key.number)
}

// repeated returns the error that names a key which two nodes of a kind share, if any do.
func (k *nodeKeys) repeated(scope bolt.Scope) error {
	type node struct {
		kind uint8
		key  string
	}
	seen := map[node]bool{}
	for i, key := range k.keys {
		n := node{key.kind, k.id(i).String()}
		if seen[n] {
			return bolt.RepeatedKey(scope.Key(int(n.kind)), k.id(i))
		}
		seen[n] = true
	}
	return nil
}
