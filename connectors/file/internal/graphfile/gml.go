package graphfile

import (
	"bufio"
	"errors"
	"fmt"
	"html"
	"io"
	"regexp"
	"slices"
	"strings"

	"maba/internal/format/table"
)

// gml reads a list of keys, each with a word, a string or a list as its value.
type gml struct {
	*names
	text        *bufio.Reader
	line, depth int
	token       []byte
	// weightKeys are those that may hold an edge's weight, the likeliest first, and used says which have.
	weightKeys []string
	used       []bool
	weights    [][]byte // of the edge being read, by key
	// arcs is whether an edge is directed unless it says otherwise.
	arcs, hasEdges bool
}

const unquotedAdvice = "if Gephi wrote ids with spaces and no quotes, export GraphML from it instead"

// The kinds of token, besides '[' and ']'.
const (
	gmlWord   = 'w'
	gmlString = '"'
	gmlEnd    = 0
)

func readGML(r *reader, text io.Reader) error {
	g := &gml{names: r.newNames("label"), text: bufio.NewReaderSize(text, 64<<10), line: 1}
	if r.NodeKey == "" {
		g.second = newNaming("name") // as igraph has it
	}
	g.weightKeys = r.weightNames()
	if r.Weight == "" {
		g.weightKeys = append(g.weightKeys, "value") // as Newman's files and Gephi have it
	}
	g.used = make([]bool, len(g.weightKeys))
	g.weights = make([][]byte, len(g.weightKeys))
	graphs := 0
	err := g.list(func(key string, isList bool) error {
		if key != "graph" || !isList {
			return g.skip(isList)
		}
		graphs++
		if graphs > 1 {
			return g.errorf("the file holds a second graph; save one graph in each file")
		}
		return g.list(g.graphItem)
	})
	switch {
	case err != nil:
		return err
	case graphs == 0:
		return g.errorf("the file is cut short before its graph")
	}
	if at := slices.Index(g.used, true); at >= 0 && slices.Contains(g.used[at+1:], true) {
		other := at + 1 + slices.Index(g.used[at+1:], true)
		return fmt.Errorf("some edges have a %s, and others only a %s; choose one with --weight", g.weightKeys[at], g.weightKeys[other])
	}
	return g.finish()
}

func (g *gml) errorf(format string, args ...any) error { return errorAt(g.line, format, args...) }

// next reads a token, and leaves the text of a word or a string in g.token.
func (g *gml) next() (kind byte, err error) {
	g.token = g.token[:0]
	for comment := false; ; {
		c, err := g.text.ReadByte()
		switch {
		case errors.Is(err, io.EOF) && kind == gmlString:
			return 0, g.errorf("the file is cut short inside a string")
		case errors.Is(err, io.EOF):
			return kind, nil
		case err != nil:
			return 0, fmt.Errorf("line %d: %w", g.line, err)
		case kind == gmlWord && (c <= ' ' || c == '[' || c == ']' || c == '"'):
			return kind, g.text.UnreadByte()
		case kind == gmlString && c == '"':
			return kind, nil
		case kind != gmlEnd:
			g.token = append(g.token, c)
			if len(g.token) > table.MaxLineBytes {
				return 0, g.errorf("a value is longer than the limit of %d bytes, or has a quote that is never closed", table.MaxLineBytes)
			}
		case comment || c == '#':
			comment = c != '\n' && c != '\r'
		case c == '[' || c == ']':
			return c, nil
		case c == '"':
			kind = gmlString
		case c > ' ':
			kind = gmlWord
			g.token = append(g.token, c)
		}
		if c == '\n' {
			g.line++
		}
	}
}

// list visits each key up to the end of the list, or of the file at depth 0.
// visit must read a value that is a list. Any other is in g.token.
func (g *gml) list(visit func(key string, isList bool) error) error {
	for {
		kind, err := g.next()
		switch {
		case err != nil:
			return err
		case kind == gmlEnd && g.depth == 0:
			return nil
		case kind == gmlEnd:
			return g.errorf("the file is cut short inside a list")
		case kind == ']' && g.depth > 0:
			g.depth--
			return nil
		case kind == '[' || kind == ']':
			return g.errorf(`a key is expected, and not "%c"; `+unquotedAdvice, kind)
		case kind != gmlWord || g.token[0] < 'A':
			return g.errorf("a key is expected, and not %.40q; "+unquotedAdvice, g.token)
		}
		key := string(g.token)
		switch kind, err = g.next(); {
		case err != nil:
			return err
		case kind == gmlEnd:
			return g.errorf("the file is cut short after the key %.40q", key)
		case kind == ']':
			return g.errorf("the key %.40q has no value; "+unquotedAdvice, key)
		case kind == '[':
			g.depth++
			if g.depth > maxDepth {
				return g.errorf("lists are nested deeper than the limit of %d", maxDepth)
			}
		}
		if err := visit(key, kind == '['); err != nil {
			return err
		}
	}
}

func (g *gml) skip(isList bool) error {
	if !isList {
		return nil
	}
	return g.list(func(_ string, isList bool) error { return g.skip(isList) })
}

func (g *gml) graphItem(key string, isList bool) error {
	switch {
	case key == "node" && isList:
		return g.readNode()
	case key == "edge" && isList:
		return g.readEdge()
	case key == "directed":
		g.arcs = isTrue(string(g.token))
		if g.arcs && g.hasEdges && g.feed.Directed() {
			return g.errorf("the key directed comes after the edges; move it above them")
		}
	case key == "graph" && isList:
		return g.errorf("maba does not read nested graphs")
	}
	return g.skip(isList)
}

// entity needs the semicolon, which HTML does not: "a&copy" is a name.
var entity = regexp.MustCompile(`&#?\w+;`)

func (g *gml) unescaped() string {
	return entity.ReplaceAllStringFunc(string(g.token), html.UnescapeString)
}

func (g *gml) readNode() error {
	line := g.line
	var d declared
	var values [][2]string
	err := g.list(func(key string, isList bool) error {
		// NetworkX writes a list as a repeated key, and marks one that has a single element.
		if g.found != nil && !isList && string(g.token) != "_networkx_list_start" {
			values = append(values, [2]string{key, g.unescaped()})
		}
		switch {
		case key == "graph" && isList:
			return g.errorf("maba does not read nested graphs")
		case key == "id":
			d.key = string(g.token)
		case isMark(key) && !strings.EqualFold(key, g.attribute):
			d.mark = string(g.token)
		case strings.EqualFold(key, g.attribute):
			d.name = g.unescaped()
		case g.second != nil && strings.EqualFold(key, g.second.attribute):
			d.secondName = g.unescaped()
		}
		return g.skip(isList)
	})
	if err != nil {
		return err
	} else if d.key == "" {
		return fmt.Errorf("line %d: the node has no id", line)
	}
	for _, v := range values {
		g.found.add(d.key, v[0], v[1], false)
	}
	return g.declare(line, d)
}

func (g *gml) readEdge() error {
	var source, target, weight []byte
	line, arc := g.line, g.arcs
	clear(g.weights)
	err := g.list(func(key string, isList bool) error {
		var field *[]byte
		switch {
		case key == "source":
			field = &source
		case key == "target":
			field = &target
		case key == "directed": // as Gephi writes a mixed graph
			arc = isTrue(string(g.token))
			return g.skip(isList)
		case g.Unweighted:
			g.noteState(key, g.token)
			return g.skip(isList)
		default:
			at := indexFold(g.weightKeys, key)
			if at < 0 {
				g.noteUnused(key, g.token)
				return g.skip(isList)
			}
			field = &g.weights[at]
		}
		if isList || *field != nil {
			return g.errorf("the edge must have one plain %s", key)
		}
		*field = append([]byte{}, g.token...)
		return nil
	})
	if err != nil {
		return err
	} else if len(source) == 0 || len(target) == 0 {
		return fmt.Errorf("line %d: the edge lacks its source or its target", line)
	}
	if at := slices.IndexFunc(g.weights, func(text []byte) bool { return text != nil }); at >= 0 {
		weight = g.weights[at]
		g.used[at] = true
	}
	g.hasEdges = true
	g.directed = g.directed || arc
	return g.edge(line, source, target, weight, arc)
}
