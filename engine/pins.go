package engine

import (
	"cmp"
	"fmt"
	"hash/fnv"
	"slices"

	"maba/engine/internal/lasting"
)

// MaxPinnedID is the largest id that a node can be pinned to. It leaves over a billion ids for the communities that are born later.
const MaxPinnedID = 999_999_999

// Pins say which community some nodes must have at the best level. The zero value is ready to use, and nil has no pins.
// They name nodes by id, so one value serves any graph.
type Pins struct{ communities map[pinnedNode]int32 }

type pinnedNode struct{ kind, id string }

// A Pin ties one node to a community.
type Pin struct {
	Kind, Node string
	Community  int32
}

// Add pins a node. The kind may be empty where the id names just one node.
// Add fails for an id out of range, and for a node that is already pinned to another community.
func (p *Pins) Add(kind string, node ID, community int64) error {
	if err := checkID(node); err != nil {
		return err
	}
	if community < 0 || community > MaxPinnedID {
		return fmt.Errorf("the community is %d; it must be a whole number from 0 to %d", community, MaxPinnedID)
	}
	key := pinnedNode{kind, node.String()}
	if other, found := p.communities[key]; found && int64(other) != community {
		return fmt.Errorf("the node %q is pinned to both %d and %d; keep one of the two", key.id, other, community)
	}
	if p.communities == nil {
		p.communities = map[pinnedNode]int32{}
	}
	p.communities[key] = int32(community)
	return nil
}

// Len returns the number of pins.
func (p *Pins) Len() int {
	if p == nil {
		return 0
	}
	return len(p.communities)
}

// All returns the pins in the order of their kinds and nodes.
func (p *Pins) All() []Pin { return slices.SortedFunc(p.each, Pin.compare) }

func (pin Pin) compare(other Pin) int {
	return cmp.Or(cmp.Compare(pin.Kind, other.Kind), cmp.Compare(pin.Node, other.Node))
}

// each yields the pins in any order.
func (p *Pins) each(yield func(Pin) bool) {
	if p == nil {
		return
	}
	for node, community := range p.communities {
		if !yield(Pin{node.kind, node.id, community}) {
			return
		}
	}
}

// Fingerprint differs between different pins, whatever the order in which they were added. It is 0 if there are none.
func (p *Pins) Fingerprint() (sum uint64) {
	for pin := range p.each {
		sum += pin.fingerprint()
	}
	return sum
}

func (pin Pin) fingerprint() uint64 {
	h := fnv.New64a()
	_, _ = h.Write([]byte(pin.Kind + "\x00" + pin.Node))
	return lasting.Fold(h.Sum64(), uint64(pin.Community))
}

// A PinReport says what became of Options.Pins.
type PinReport struct {
	// Held counts the nodes that have their label from a pin.
	Held int
	// Unmet are the pins that cannot hold, since they name no node of the graph, or have no kind where one is needed.
	Unmet []Pin
	// Changed is whether the pins that hold differ from those of the previous result.
	Changed bool
	// NewlyUnmet is whether there are unmet pins, and not the same ones as in the previous result.
	NewlyUnmet bool
}
