package graphfile

import (
	"cmp"
	"errors"
	"fmt"
	"unicode/utf8"

	"maba/connectors/internal/feed"
	"maba/engine"
	"maba/internal/format/table"
)

// names turns the keys by which a file's edges refer to its nodes into ids.
// Tools number the nodes anew at each export, so only a name lasts: the names
// are the ids if every node has one of its own, and otherwise the keys are.
type names struct {
	*reader
	*naming
	second    *naming           // serves if the first is unfit; nil if there is none, or once that is settled
	keyMarks  map[string]string // the side that the file gives each key, where that is needed
	firstSide int64             // if not 0, the keys are numbers, and those above it are of the second side
	settled   bool              // whether ids have been given out
	waiting   []waitingEdge
}

// A naming is what one attribute calls the nodes.
type naming struct {
	attribute string
	byKey     map[string][]byte
	taken     map[kindAndName]bool
	anyName   bool
	unfit     error // why the names cannot be the ids
}

type kindAndName [2]string

// A waitingEdge came before one of its nodes.
type waitingEdge struct {
	line                   int
	source, target, weight string
	arc                    bool
}

func newNaming(attribute string) *naming {
	return &naming{attribute: attribute, byKey: map[string][]byte{}, taken: map[kindAndName]bool{}}
}

func (r *reader) newNames(attribute string) *names {
	n := &names{reader: r, naming: newNaming(cmp.Or(r.NodeKey, attribute)), keyMarks: map[string]string{}}
	if r.found != nil {
		r.found.ids = n
	}
	return n
}

// add notes a node's name, which is empty if it has none, and returns why that cannot be its id.
func (n *naming) add(line int, key, kind, name string) (unfit error) {
	switch {
	case n.unfit != nil:
	case name == "":
		unfit = fmt.Errorf("line %d: the node %.40q has no %s", line, key, n.attribute)
	case len(name) > engine.MaxIDBytes:
		unfit = fmt.Errorf("line %d: the %s of the node %.40q is longer than %d bytes", line, n.attribute, key, engine.MaxIDBytes)
	case n.taken[kindAndName{kind, name}]:
		unfit = fmt.Errorf("line %d: two nodes have the %s %.40q", line, n.attribute, name)
	default:
		n.taken[kindAndName{kind, name}] = true
	}
	n.byKey[key] = []byte(name)
	n.anyName = n.anyName || name != ""
	n.unfit = cmp.Or(n.unfit, unfit)
	return unfit
}

// A declared is what a file says of one node. Only its key is sure to be there.
type declared struct{ key, name, secondName, mark string }

func (n *names) declare(line int, d declared) error {
	if _, again := n.byKey[d.key]; again {
		return fmt.Errorf("line %d: the node %.40q is declared twice", line, d.key)
	}
	if n.attribute == "id" {
		d.name = d.key
	}
	for _, name := range []string{d.name, d.secondName} {
		if !utf8.ValidString(name) {
			return fmt.Errorf("line %d: %.60q %w", line, name, table.ErrEncoding)
		}
	}
	if n.marks != nil {
		n.keyMarks[d.key] = d.mark
	}
	kind := n.kind(n.node([]byte(d.key)).side)
	if n.second != nil && n.second.add(line, d.key, kind, d.secondName) != nil && !n.second.anyName {
		n.second = nil // as in most files, which so hold only one set of names in memory
	}
	unfit := n.add(line, d.key, kind, d.name)
	switch {
	case !n.settled:
		return nil
	case unfit != nil:
		return errNoNames(unfit)
	}
	return n.refuse(n.addKey(d.key), line)
}

func (n *names) addKey(key string) error {
	found := n.node([]byte(key))
	if n.marks != nil {
		n.mark(found.id.String(), n.keyMarks[key])
	}
	return n.addNode(found)
}

func errNoNames(unfit error) error {
	return fmt.Errorf("%w; set --node-column id to use the file's own ids", unfit)
}

// settle chooses between the names and the keys, and adds the nodes so far.
func (n *names) settle() error {
	if n.settled {
		return nil
	}
	if n.unfit != nil && n.second != nil && (n.second.unfit == nil || !n.anyName) {
		n.naming = n.second
	}
	n.second = nil
	n.settled = true
	switch {
	case n.unfit != nil && n.NodeKey != "":
		return errNoNames(n.unfit)
	case n.unfit != nil && n.anyName:
		n.feed.Warn("%v, so the nodes keep the file's own ids", n.unfit)
	case n.unfit == nil && n.attribute == "name" && n.NodeKey == "":
		n.feed.Note("the nodes' names are their ids; to continue from a result that has the file's own ids, set --node-column id")
	}
	for key := range n.byKey {
		if err := n.addKey(key); err != nil {
			return fmt.Errorf("the node %.40q: %w", key, err)
		}
	}
	return nil
}

// node returns the one with a key. Its id is right once the choice is settled.
func (n *names) node(key []byte) node {
	found := node{id: engine.TextID(key)}
	if number, _ := found.id.Int(); n.firstSide > 0 && number > n.firstSide {
		found.side = 1
	}
	if n.unfit == nil {
		found.id = engine.TextID(n.byKey[string(key)])
	}
	return found
}

func (n *names) has(key []byte) bool {
	_, ok := n.byKey[string(key)]
	return ok
}

func (n *names) edge(line int, source, target, weight []byte, arc bool) error {
	if !n.has(source) || !n.has(target) {
		n.waiting = append(n.waiting, waitingEdge{line, string(source), string(target), string(weight), arc})
		return nil
	}
	if err := n.settle(); err != nil {
		return err
	}
	return n.addEdge(line, n.node(source), n.node(target), weight, arc)
}

// finish adds the edges that waited.
func (n *names) finish() error {
	if err := n.settle(); err != nil {
		return err
	}
	keysAreIDs := len(n.byKey) == 0 && n.NodeKey == ""
	if keysAreIDs {
		n.unfit = errors.New("the file declares no node")
	}
	for _, e := range n.waiting {
		var err error
		if source, target := []byte(e.source), []byte(e.target); keysAreIDs || n.has(source) && n.has(target) {
			err = n.addEdge(e.line, n.node(source), n.node(target), []byte(e.weight), e.arc)
		} else {
			err = n.refuse(feed.BadRow("the edge from %.40q to %.40q names a node that is not declared", source, target), e.line)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
