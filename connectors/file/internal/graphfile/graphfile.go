// Package graphfile reads GraphML, GML, Pajek and Matrix Market files as streams.
package graphfile

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"maba/connectors"
	"maba/connectors/internal/feed"
	"maba/engine"
	"maba/internal/table"
)

// maxDepth is how deep XML elements and GML lists may nest.
const maxDepth = 100

// HeadBytes is how much of a file's start Detect should be given.
const HeadBytes = 64 << 10

// A Format reads one kind of file.
type Format struct {
	Name  string
	start *regexp.Regexp
	read  func(*reader, io.Reader) error
}

var formats = []Format{
	{"GraphML", regexp.MustCompile(`^\s*<(\?xml|!--|!DOCTYPE|(\w+:)?graphml[\s>])`), readGraphML},
	{"GML", regexp.MustCompile(`^(\s|#[^\n]*\n|[A-Za-z]\w*\s+("[^"]*"|[\d.]+\s))*graph\s*\[|^Creator "`), readGML},
	{"Pajek", regexp.MustCompile(`(?i)^(\s|[%#][^\r\n]*[\r\n]|/\*[^\n]*\n)*\*(vertices|network)\b`), readPajek},
	{"Matrix Market", regexp.MustCompile(`(?i)^\s*%+\s*MatrixMarket\s`), readMatrixMarket},
}

// Detect returns the format of the text that starts with head, or nil.
func Detect(head []byte) *Format {
	for i := range formats {
		if formats[i].start.Match(head) {
			return &formats[i]
		}
	}
	return nil
}

// Options say how a file is read.
type Options struct {
	connectors.Rules
	// NodeKey names the attribute that holds the nodes' ids, in place of the format's usual one.
	NodeKey string
	// Decoded is whether the text has been turned into UTF-8 from a named encoding.
	Decoded bool
	// Kinds name the nodes at the two ends of an edge, in place of any kinds that the file declares.
	Kinds [2]string
}

// A Shape is what a file declares of its graph.
type Shape struct {
	// Directed is whether any edge has a direction.
	Directed bool
	// Sides name the two kinds of node that the file declares, or are empty.
	Sides [2]string
}

type reader struct {
	Options
	Shape
	ctx      context.Context
	feed     *feed.Feed
	edges    int64
	weighted bool            // whether any edge had a weight
	roles    map[string]int8 // nil unless only its edges can tell a node's kind
	found    *attributes     // nil unless those are being read
}

// Read passes the nodes and edges of text to f.
func (format *Format) Read(ctx context.Context, text io.Reader, f *feed.Feed, opts Options) (Shape, error) {
	r := &reader{Options: opts, ctx: ctx, feed: f}
	err := r.readAll(format, text)
	return r.Shape, err
}

func (r *reader) readAll(format *Format, text io.Reader) error {
	if r.Kinds[0] != r.Kinds[1] {
		r.roles = map[string]int8{}
	}
	if err := format.read(r, text); err != nil {
		return err
	} else if err := r.addLoneNodes(); err != nil {
		return err
	}
	if r.feed.Directed() && !r.Directed && r.edges > 0 && r.Sides[0] == "" {
		r.feed.Warn("the file declares no edge as directed, so --directed reads each in both directions")
	}
	if r.weighted || r.Unweighted || r.edges == 0 {
		return nil
	}
	return r.feed.NoWeights()
}

// isWeight reports whether an attribute holds the weights.
func (r *reader) isWeight(name string) bool {
	return strings.EqualFold(name, cmp.Or(r.Weight, "weight"))
}

// weight reads an edge's weight, which is empty if it has none.
func (r *reader) weight(text []byte) (float64, error) {
	r.edges++
	switch text = bytes.TrimSpace(text); {
	case r.Unweighted:
		return 1, nil
	case len(text) == 0:
		return r.feed.MissingWeight(), nil
	}
	r.weighted = true
	return feed.ParseWeight(text)
}

// refuse names the line of an error, and skips a bad row if the rules say so.
func (r *reader) refuse(err error, line int) error {
	if err == nil {
		return nil
	} else if !errors.Is(err, engine.ErrBadRow) {
		return fmt.Errorf("line %d: %w", line, err)
	}
	return r.feed.Refuse(err, "line %d", line)
}

func isTrue(text string) bool { return text == "1" || strings.EqualFold(text, "true") }

// number reads a whole number from low to high.
func number(text []byte, low, high int64) (int64, bool) {
	for len(text) > 1 && text[0] == '0' {
		text = text[1:]
	}
	n, ok := engine.TextID(text).Int()
	return n, ok && n >= low && n <= high
}

// errUnnamedWeights refuses --weight for a format whose weights have no name.
func (r *reader) errUnnamedWeights(format string) error {
	if r.Weight == "" || r.isWeight("weight") || r.isWeight("value") || r.Weight == "3" {
		return nil
	}
	return fmt.Errorf("a %s file has one value for each edge, and none called %q; drop --weight", format, r.Weight)
}

// warnOfOpenEnd is for formats of lines, in which a number that is cut short is still a number.
func (r *reader) warnOfOpenEnd(l *table.Lines) {
	if !l.Ended() {
		r.feed.Warn("line %d, the last, has no line end; check that the file is not cut short", l.Line())
	}
}
