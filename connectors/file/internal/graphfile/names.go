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
	attribute string // that holds the names
	byKey     map[string][]byte
	taken     map[kindAndName]bool
	firstSide int64 // if not 0, the keys are numbers, and those above it are of the second side
	anyName   bool
	flaw      error // why the names cannot be the ids
	settled   bool  // whether ids have been given out
	waiting   []waitingEdge
}

type kindAndName [2]string

// A waitingEdge came before one of its nodes.
type waitingEdge struct {
	line                   int
	source, target, weight string
	arc                    bool
}

func (r *reader) newNames(attribute string) *names {
	n := &names{reader: r, attribute: cmp.Or(r.NodeKey, attribute), byKey: map[string][]byte{}, taken: map[kindAndName]bool{}}
	if r.found != nil {
		r.found.ids = n
	}
	return n
}

// declare notes a node, whose name is empty if it has none.
func (n *names) declare(line int, key, name string) error {
	if _, again := n.byKey[key]; again {
		return fmt.Errorf("line %d: the node %.40q is declared twice", line, key)
	}
	if n.attribute == "id" {
		name = key
	}
	var flaw error
	full := kindAndName{n.kind(n.node([]byte(key)).side), name}
	switch {
	case !utf8.ValidString(name):
		return fmt.Errorf("line %d: %.60q %w", line, name, table.ErrEncoding)
	case name == "":
		flaw = fmt.Errorf("line %d: the node %.40q has no %s", line, key, n.attribute)
	case len(name) > engine.MaxIDBytes:
		flaw = fmt.Errorf("line %d: the %s of the node %.40q is longer than %d bytes", line, n.attribute, key, engine.MaxIDBytes)
	case n.taken[full]:
		flaw = fmt.Errorf("line %d: two nodes have the %s %.40q", line, n.attribute, name)
	}
	n.byKey[key], n.taken[full], n.anyName = []byte(name), true, n.anyName || name != ""
	if n.settled && n.flaw == nil && flaw != nil {
		return errNoNames(flaw)
	}
	if n.flaw = cmp.Or(n.flaw, flaw); n.settled {
		return n.refuse(n.addNode(n.node([]byte(key))), line)
	}
	return nil
}

func errNoNames(flaw error) error {
	return fmt.Errorf("%w; set --node-column id to use the file's own ids", flaw)
}

// settle chooses between the names and the keys, and adds the nodes so far.
func (n *names) settle() error {
	if n.settled {
		return nil
	}
	if n.settled = true; n.flaw != nil && n.NodeKey != "" {
		return errNoNames(n.flaw)
	} else if n.flaw != nil && n.anyName {
		n.feed.Warn("%v, so the nodes keep the file's own ids", n.flaw)
	}
	for key := range n.byKey {
		if err := n.addNode(n.node([]byte(key))); err != nil {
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
	if n.flaw == nil {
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
	err := n.settle()
	for _, e := range n.waiting {
		switch source, target := []byte(e.source), []byte(e.target); {
		case err != nil:
			return err
		case n.has(source) && n.has(target) || len(n.byKey) == 0 && n.NodeKey == "":
			if len(n.byKey) == 0 {
				n.flaw = errors.New("the file declares no node")
			}
			err = n.addEdge(e.line, n.node(source), n.node(target), []byte(e.weight), e.arc)
		default:
			err = n.refuse(feed.BadRow("the edge from %.40q to %.40q names a node that is not declared", source, target), e.line)
		}
	}
	return err
}
