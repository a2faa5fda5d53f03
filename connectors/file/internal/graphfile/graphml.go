package graphfile

import (
	"bufio"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"maba/engine"
	"maba/internal/table"
)

// maxTokenBytes bounds a tag or a run of text. Drawing tools embed whole images.
const maxTokenBytes = 16 << 20

// graphML is read by a decoder that knows only XML's own five entities, and fetches nothing.
type graphML struct {
	*reader
	decoder       *xml.Decoder
	source        *budget
	depth, graphs int
	weightKeys    map[string]bool // NetworkX declares a key for each type of value
	nameKeys      map[string]bool
	defaultWeight []byte
	names         *names // nil where the ids are those of the file
	arcs          bool   // whether an edge is directed unless it says otherwise
}

// A budget fails once more than a token's worth has been read.
type budget struct {
	io.Reader
	used int
}

func (b *budget) Read(p []byte) (int, error) {
	if b.used > maxTokenBytes {
		return 0, fmt.Errorf("a tag or a text is longer than the limit of %d bytes", maxTokenBytes)
	}
	n, err := b.Reader.Read(p)
	b.used += n
	return n, err
}

func readGraphML(r *reader, text io.Reader) error {
	g := &graphML{reader: r, source: &budget{Reader: text}, weightKeys: map[string]bool{}, nameKeys: map[string]bool{}}
	g.decoder = xml.NewDecoder(bufio.NewReaderSize(g.source, 64<<10))
	g.decoder.CharsetReader = g.decode
	if r.NodeKey != "" && r.NodeKey != "id" {
		g.names = r.newNames(r.NodeKey)
	}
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

// decode follows the encoding that the file declares, unless the text is UTF-8 by now.
func (g *graphML) decode(name string, text io.Reader) (io.Reader, error) {
	if g.Decoded || strings.HasPrefix(strings.ToLower(name), "utf") {
		return text, nil
	}
	e, err := table.Encoding(name)
	if err != nil || e == nil {
		return text, err
	}
	return e.NewDecoder().Reader(text), nil
}

func (g *graphML) line() int {
	line, _ := g.decoder.InputPos()
	return line
}

func (g *graphML) errorf(format string, args ...any) error {
	return fmt.Errorf("line %d: %w", g.line(), fmt.Errorf(format, args...))
}

// children reads to the end of the open element. visit must read each child to
// its end; if it is nil, they are passed over. The element's own text is added to text.
func (g *graphML) children(visit func(xml.StartElement) error, text *[]byte) error {
	for {
		g.source.used = 0
		token, err := g.decoder.Token()
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok && strings.HasPrefix(syntax.Msg, "unexpected EOF") {
			return g.errorf("the GraphML file is cut short")
		} else if ok && syntax.Msg == "invalid UTF-8" {
			return g.errorf("the text is not UTF-8; name the file's encoding, as in --encoding windows-1252")
		} else if ok {
			return g.errorf("the XML is not well formed: %.200s", syntax.Msg)
		} else if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return g.errorf("%w", err)
		}
		switch t := token.(type) {
		case xml.EndElement:
			g.depth--
			return nil
		case xml.CharData:
			if text != nil {
				if *text = append(*text, t...); len(*text) > maxTokenBytes {
					return g.errorf("a text is longer than the limit of %d bytes", maxTokenBytes)
				}
			}
		case xml.StartElement:
			if g.depth++; g.depth > maxDepth {
				return g.errorf("elements are nested deeper than the limit of %d", maxDepth)
			} else if visit == nil {
				err = g.skip()
			} else {
				err = visit(t)
			}
			if err != nil {
				return err
			}
		}
	}
}

func (g *graphML) skip() error { return g.children(nil, nil) }

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name && a.Name.Space == "" {
			return a.Value
		}
	}
	return ""
}

func (g *graphML) topItem(e xml.StartElement) error {
	switch e.Name.Local {
	case "key":
		return g.readKey(e)
	case "graph":
		if g.graphs++; g.graphs > 1 {
			return g.errorf("the file holds a second graph; save one graph in each file")
		}
		g.arcs = attribute(e, "edgedefault") == "directed"
		return g.children(g.graphItem, nil)
	}
	return g.skip()
}

func (g *graphML) readKey(e xml.StartElement) error {
	id, scope := attribute(e, "id"), cmp.Or(attribute(e, "for"), "all")
	name := cmp.Or(attribute(e, "attr.name"), id)
	if (scope == "node" || scope == "all") && strings.EqualFold(name, g.NodeKey) {
		g.nameKeys[id] = true
	}
	if scope != "edge" && scope != "all" || !g.isWeight(name) {
		return g.skip()
	} else if g.edges > 0 && !g.Unweighted {
		return g.errorf("the key of the weights comes after the edges; move it above <graph>")
	}
	g.weightKeys[id] = true
	return g.children(func(child xml.StartElement) error {
		if child.Name.Local != "default" {
			return g.skip()
		}
		g.defaultWeight = nil
		return g.children(nil, &g.defaultWeight)
	}, nil)
}

// other passes over an element, unless that would change the graph.
func (g *graphML) other(e xml.StartElement) error {
	what := map[string]string{"graph": "nested graphs", "hyperedge": "hyperedges", "locator": "graphs in other files (<locator>)", "include": "graphs in other files (<include>)"}[e.Name.Local]
	if what != "" {
		return g.errorf("maba does not read %s; export a plain graph", what)
	}
	return g.skip()
}

// data reads the rest of a node or an edge, and returns its value for one of the keys.
// A key that is not declared counts by its own name.
func (g *graphML) data(keys map[string]bool, name string) (value []byte, err error) {
	err = g.children(func(e xml.StartElement) error {
		if e.Name.Local != "data" {
			return g.other(e)
		} else if key := attribute(e, "key"); keys[key] || len(keys) == 0 && name != "" && strings.EqualFold(key, name) {
			value = nil
			return g.children(nil, &value)
		}
		return g.skip()
	}, nil)
	return value, err
}

func (g *graphML) graphItem(e xml.StartElement) error {
	switch line := g.line(); e.Name.Local {
	case "node":
		name, err := g.data(g.nameKeys, g.NodeKey)
		if err != nil {
			return err
		} else if g.names != nil {
			return g.names.declare(line, attribute(e, "id"), string(name))
		}
		return g.refuse(g.feed.AddNode(engine.TextID([]byte(attribute(e, "id")))), line)
	case "edge":
		weight, err := g.data(g.weightKeys, cmp.Or(g.Weight, "weight"))
		if err != nil {
			return err
		} else if weight == nil {
			weight = g.defaultWeight
		}
		directed := attribute(e, "directed")
		g.Directed = g.Directed || directed == "true" || directed == "1" || directed == "" && g.arcs
		source, target := []byte(attribute(e, "source")), []byte(attribute(e, "target"))
		if g.names != nil {
			return g.names.edge(line, source, target, weight)
		}
		return g.addEdge(line, engine.TextID(source), engine.TextID(target), weight)
	}
	return g.other(e)
}
