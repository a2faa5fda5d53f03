package graphfile

import (
	"bufio"
	"cmp"
	"encoding/xml"
	"io"
	"slices"
	"strings"

	"maba/engine"
)

// graphML is read by a decoder that knows only XML's own five entities, and fetches nothing.
type graphML struct {
	*reader
	decoder       *xml.Decoder
	source        *limitedReader
	depth, graphs int
	keys          []*dataKey
	keyNames      map[string]string
	weightKeys    map[string]bool // NetworkX declares a key for each type of value
	nameKeys      map[string]bool
	defaultWeight []byte
	nodeKeys      []*dataKey // those whose values are being read
	started       bool       // whether a node or an edge has been met
	names         *names     // nil where the ids are those of the file
	arcs          bool       // whether an edge is directed unless it says otherwise
}

func readGraphML(r *reader, text io.Reader) error {
	g := &graphML{reader: r, source: &limitedReader{Reader: text}, keyNames: map[string]string{}}
	g.decoder = xml.NewDecoder(bufio.NewReaderSize(g.source, 64<<10))
	g.decoder.CharsetReader = g.decode
	err := g.children(func(e xml.StartElement) error {
		if e.Name.Local != "graphml" {
			return g.errorf("this is XML with the root <%.40s>, and not GraphML; export the graph as GraphML or CSV", e.Name.Local)
		}
		return g.children(g.topItem, nil)
	}, nil)
	switch {
	case err != nil:
		return err
	case g.graphs == 0:
		return g.errorf("the GraphML file ends with no <graph>")
	case g.names != nil:
		return g.names.finish()
	}
	return nil
}

func (g *graphML) topItem(e xml.StartElement) error {
	switch e.Name.Local {
	case "key":
		return g.readKey(e)
	case "graph":
		g.graphs++
		if g.graphs > 1 {
			return g.errorf("the file holds a second graph; save one graph in each file")
		}
		g.arcs = attribute(e, "edgedefault") == "directed"
		return g.children(g.graphItem, nil)
	}
	return g.skip()
}

// unsupported are the elements that would change the graph, by what they hold.
var unsupported = map[string]string{
	"graph": "nested graphs", "hyperedge": "hyperedges", "locator": "graphs in other files (<locator>)", "include": "graphs in other files (<include>)",
}

// other passes over an element, unless it is one of those.
func (g *graphML) other(e xml.StartElement) error {
	if what := unsupported[e.Name.Local]; what != "" {
		return g.errorf("maba does not read %s; export a plain graph", what)
	}
	return g.skip()
}

// data reads the rest of a node or an edge, and returns its value for one of the keys.
// A key that is not declared counts by its own name. The other values go to other, unless that is nil.
func (g *graphML) data(keys map[string]bool, name string, other func(attribute string, text []byte)) (value []byte, err error) {
	err = g.children(func(e xml.StartElement) error {
		if e.Name.Local != "data" {
			return g.other(e)
		}
		key := attribute(e, "key")
		isValue := keys[key] || len(keys) == 0 && name != "" && strings.EqualFold(key, name)
		at := slices.IndexFunc(g.nodeKeys, func(k *dataKey) bool { return k.id == key })
		if !isValue && at < 0 && other == nil {
			return g.skip()
		}
		var text []byte
		err := g.children(nil, &text)
		if isValue {
			value = text
		} else if other != nil {
			other(cmp.Or(g.keyNames[key], key), text)
		}
		if at >= 0 {
			g.nodeKeys[at].value = append([]byte{}, text...)
		}
		return err
	}, nil)
	return value, err
}

func (g *graphML) readNode(line int, id string) error {
	for _, key := range g.nodeKeys {
		key.value = nil
	}
	var mark string
	var findMark func(string, []byte)
	if g.marks != nil {
		findMark = func(attribute string, text []byte) {
			if isMark(attribute) {
				mark = string(text)
			}
		}
	}
	name, err := g.data(g.nameKeys, g.NodeKey, findMark)
	if err != nil {
		return err
	}
	for _, key := range g.nodeKeys {
		// NetworkX declares a key for each type of value, and a value under any of them beats the default.
		if !slices.ContainsFunc(g.nodeKeys, func(k *dataKey) bool { return k.name == key.name && k.value != nil }) {
			g.found.add(id, key.name, string(key.fallback), key.isString)
		} else if key.value != nil {
			g.found.add(id, key.name, string(key.value), key.isString)
		}
	}
	if g.names != nil {
		return g.names.declare(line, declared{key: id, name: string(name), mark: mark})
	}
	g.mark(id, mark)
	return g.refuse(g.addNode(node{id: engine.TextID([]byte(id))}), line)
}

func (g *graphML) graphItem(e xml.StartElement) error {
	switch line := g.line(); e.Name.Local {
	case "node":
		g.start(attribute(e, "id"))
		return g.readNode(line, attribute(e, "id"))
	case "edge":
		g.start(attribute(e, "source"))
		weight, err := g.data(g.weightKeys, cmp.Or(g.Weight, "weight"), g.noteUnused)
		if err != nil {
			return err
		} else if weight == nil {
			weight = g.defaultWeight
		}
		directed := attribute(e, "directed")
		arc := isTrue(directed) || directed == "" && g.arcs
		g.directed = g.directed || arc
		source, target := []byte(attribute(e, "source")), []byte(attribute(e, "target"))
		if g.names != nil {
			return g.names.edge(line, source, target, weight, arc)
		}
		return g.addEdge(line, node{id: engine.TextID(source)}, node{id: engine.TextID(target)}, weight, arc)
	}
	return g.other(e)
}
