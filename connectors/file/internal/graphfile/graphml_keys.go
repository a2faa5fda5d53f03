package graphfile

import (
	"cmp"
	"encoding/xml"
	"regexp"
	"strings"
)

// maxKeys is how many attributes a GraphML file may declare.
const maxKeys = 10_000

// A dataKey declares an attribute of the nodes, of the edges or of all.
type dataKey struct {
	id, name, scope string
	isString        bool
	fallback, value []byte // value is that of the node being read, or nil
}

func (k *dataKey) isFor(scope string) bool { return k.scope == scope || k.scope == "all" }

func (g *graphML) readKey(e xml.StartElement) error {
	key := &dataKey{id: attribute(e, "id"), scope: cmp.Or(attribute(e, "for"), "all"), isString: attribute(e, "attr.type") == "string"}
	key.name = cmp.Or(attribute(e, "attr.name"), key.id)
	switch {
	case len(g.keys) == maxKeys:
		return g.errorf("the file has more than the limit of %d keys", maxKeys)
	case key.isFor("edge") && indexFold(g.weightNames(), key.name) >= 0 && g.edges > 0 && !g.Unweighted:
		return g.errorf("the key of the weights comes after the edges; move it above <graph>")
	case key.isFor("node") && g.found.list(key.name) != nil:
		g.nodeKeys = append(g.nodeKeys, key)
	}
	g.keys = append(g.keys, key)
	g.keyNames[key.id] = key.name
	return g.children(func(child xml.StartElement) error {
		if child.Name.Local != "default" {
			return g.skip()
		}
		key.fallback = nil
		return g.children(nil, &key.fallback)
	}, nil)
}

// keysOf returns the ids of the keys that declare an attribute, and its default.
func (g *graphML) keysOf(scope, name string) (ids map[string]bool, fallback []byte) {
	ids = map[string]bool{}
	for _, key := range g.keys {
		if key.isFor(scope) && strings.EqualFold(key.name, name) {
			ids[key.id] = true
			if key.fallback != nil {
				fallback = key.fallback
			}
		}
	}
	return ids, fallback
}

// exportID is the form of the ids that igraph, graph-tool, yEd and Neo4j make up at each export.
var exportID = regexp.MustCompile(`^n\d+$`)

// start chooses the attributes of the weights and of the ids, given the first id in the graph.
func (g *graphML) start(id string) {
	if g.started {
		return
	}
	g.started = true
	for _, name := range g.weightNames() {
		if len(g.weightKeys) == 0 {
			g.weightKeys, g.defaultWeight = g.keysOf("edge", name)
		}
	}
	g.nameKeys, _ = g.keysOf("node", cmp.Or(g.NodeKey, "name"))
	if g.NodeKey != "" && g.NodeKey != "id" || g.NodeKey == "" && len(g.nameKeys) > 0 && exportID.MatchString(id) {
		g.names = g.newNames("name")
	}
}
