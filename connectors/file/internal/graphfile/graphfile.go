// Package graphfile reads GraphML, GML, Pajek and Matrix Market files as streams.
package graphfile

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"maba/connectors"
	"maba/connectors/internal/feed"
	"maba/engine"
	"maba/internal/doubt"
	"maba/internal/format/table"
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
	{"Pajek", regexp.MustCompile(`(?i)^(\s|[%#][^\r\n]*[\r\n]|/\*[^\n]*\n)*\*(vertices|network|partition|vector|description)\b`), readPajek},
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

type reader struct {
	Options
	directed bool      // whether any edge has a direction
	sides    [2]string // the two kinds of node that the file declares, or empty
	ctx      context.Context
	feed     *feed.Feed
	row      feed.Row // the edge being read
	edges    int64
	weighted bool                 // whether any edge had a weight
	roles    map[string]int8      // nil unless only its edges can tell a node's kind
	marks    map[string]bool      // the side that the file gives each node, where there are roles
	first    *bool                // the mark of the first edge's source
	turned   bool                 // whether an edge was listed from its target
	numbers  map[string][]string  // the values of those attributes of the first edges that are not used
	states   map[string]*[]string // by attribute of the edges: its values, or nil if its name is no mark's or state's
	found    *attributes          // nil unless those are being read
}

// Read passes the nodes and edges of text to f. It returns the two kinds of node that the file declares, if it does.
func (format *Format) Read(ctx context.Context, text io.Reader, f *feed.Feed, opts Options) ([2]string, error) {
	r := &reader{Options: opts, ctx: ctx, feed: f}
	err := r.readAll(format, text)
	return r.sides, err
}

func (r *reader) readAll(format *Format, text io.Reader) error {
	r.numbers = map[string][]string{}
	r.states = map[string]*[]string{}
	if r.Kinds[0] != r.Kinds[1] {
		r.roles, r.marks = map[string]int8{}, map[string]bool{}
	}
	if err := format.read(r, text); err != nil {
		return err
	} else if err := r.addLoneNodes(); err != nil {
		return err
	}
	if r.feed.Directed() && !r.directed && r.edges > 0 && r.sides[0] == "" {
		r.feed.Note("the file declares no edge as directed, so --directed reads each in both directions")
	}
	r.judgeStates()
	if r.weighted {
		r.feed.UseWeights(r.weightNames()[0])
	}
	if r.weighted || r.Unweighted || r.edges == 0 {
		return nil
	}
	for _, name := range slices.Sorted(maps.Keys(r.numbers)) {
		r.feed.Doubt(doubt.Strength("the attribute", name, "the file", r.numbers[name])...)
		r.feed.NoteNumbers("attribute", name)
	}
	return r.feed.NoWeights()
}

// weightNames returns the attributes that may hold the weights, the likeliest first.
func (r *reader) weightNames() []string {
	if r.Weight != "" {
		return []string{r.Weight}
	}
	return feed.WeightNames
}

func indexFold(names []string, name string) int {
	return slices.IndexFunc(names, func(each string) bool { return strings.EqualFold(each, name) })
}

// weight reads an edge's weight, which is empty if it has none.
func (r *reader) weight(text []byte) (float64, error) {
	r.edges++
	text = bytes.TrimSpace(text)
	switch {
	case r.Unweighted:
		return 1, nil
	case len(text) == 0:
		return r.feed.MissingWeight(), nil
	}
	r.weighted = true
	weight, err := parseWeight(text)
	return r.feed.GivenWeight(weight), err
}

func parseWeight(text []byte) (float64, error) {
	weight, err := feed.ParseWeight(text)
	if err == nil {
		return weight, nil
	} else if match := wrapped.FindSubmatch(text); match != nil {
		return feed.ParseWeight(match[1])
	} else if exact, hexErr := strconv.ParseFloat(string(text), 64); hexErr == nil && hexFloat.Match(text) {
		return exact, nil
	}
	return 0, err
}

// NetworkX writes NumPy's numbers with their type, and graph-tool writes floats in hexadecimal.
var (
	wrapped  = regexp.MustCompile(`(?i)^(?:np|numpy)\.\w+\((.*)\)$`)
	hexFloat = regexp.MustCompile(`(?i)^0x[\da-f.]+p`)
)

// sampledEdges are enough to see which attributes the edges have.
const sampledEdges = 1000

// noteUnused notes the value of an attribute of an edge that no setting names.
func (r *reader) noteUnused(name string, value []byte) {
	r.noteState(name, value)
	if r.edges >= sampledEdges || len(r.numbers) >= maxNames || len(r.numbers[name]) >= sampledEdges {
		return
	}
	if number, err := parseWeight(bytes.TrimSpace(value)); err == nil {
		r.numbers[name] = append(r.numbers[name], fmt.Sprint(number))
	}
}

func errorAt(line int, format string, args ...any) error {
	return fmt.Errorf("line %d: %w", line, fmt.Errorf(format, args...))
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

// checkUnnamedWeights refuses --weight for a format whose weights have no name.
func (r *reader) checkUnnamedWeights(format string) error {
	if indexFold([]string{"", "weight", "value", "3"}, r.Weight) >= 0 {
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

// noteState keeps the first few different values of an attribute that may say which edges are no ties.
func (r *reader) noteState(name string, value []byte) {
	const mostValues = 20
	values, known := r.states[name]
	if !known && len(r.states) < maxNames {
		if doubt.SaysWhichCount(name) {
			values = new([]string)
		}
		r.states[name] = values
	}
	if text := bytes.TrimSpace(value); values != nil && len(*values) < mostValues && !slices.Contains(*values, string(text)) {
		*values = append(*values, string(text))
	}
}

func (r *reader) judgeStates() {
	for _, name := range slices.Sorted(maps.Keys(r.states)) {
		if values := r.states[name]; values != nil {
			r.feed.Doubt(doubt.NoTies("the attribute", name, "the file", *values)...)
		}
	}
}
