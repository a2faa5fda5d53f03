package graphfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"maba/connectors/internal/feed"
	"maba/engine"
	"maba/internal/format/table"
)

type pajek struct {
	*names
	lines     *table.Lines
	section   string // in lower case, with its star
	vertices  int64  // -1 until they are declared
	uncounted bool   // whether they are as many as have a line
	highest   int64  // of those
	hasEdges  bool   // whether a section of edges has begun
	cell      int64  // the next of a *Matrix
	key       []byte
	vector    string // the name of the *Partition or *Vector being read, or ""
}

func readPajek(r *reader, text io.Reader) error {
	if r.NodeKey != "" && r.NodeKey != "id" && r.NodeKey != "label" {
		return fmt.Errorf("the nodes of a Pajek file have no %q; --node-column may be id or label", r.NodeKey)
	} else if err := r.checkUnnamedWeights("Pajek"); err != nil {
		return err
	}
	p := &pajek{names: r.newNames("label"), lines: table.NewLines(text), vertices: -1}
	for {
		words, err := p.lines.Next()
		switch {
		case errors.Is(err, io.EOF):
			return p.end()
		case err != nil:
		case words[0][0] == '%' || words[0][0] == '#' || bytes.HasPrefix(words[0], []byte("/*")):
		case words[0][0] == '*':
			err = p.startSection(words)
		case p.section == "*vertices":
			err = p.vertex(words)
		case p.section == "*matrix":
			err = p.matrixCells(words)
		case p.section == "ignored":
			p.vectorValue(words[0])
		default:
			err = p.edgeLine(words)
		}
		if err != nil {
			return err
		}
	}
}

func (p *pajek) errorf(format string, args ...any) error {
	return errorAt(p.lines.Line(), format, args...)
}

func (p *pajek) end() error {
	if !p.hasEdges {
		return p.errorf("the file ends before *Edges or *Arcs, so it is cut short or holds no network")
	}
	p.warnOfOpenEnd(p.lines)
	if err := p.endSection(); err != nil {
		return err
	}
	return p.addUnlisted()
}

// addUnlisted adds the vertices that have no line.
func (p *pajek) addUnlisted() error {
	if int64(len(p.byKey)) == p.vertices {
		return nil
	} else if err := checkCount(p.vertices, int64(len(p.byKey))+2*p.edges); err != nil {
		return err
	}
	rows, _ := p.matrixSize()
	if err := p.addNumbered(1, rows, 0); err != nil {
		return err
	}
	return p.addNumbered(rows+1, p.vertices, 1)
}

func (p *pajek) endSection() error {
	if rows, columns := p.matrixSize(); p.section == "*matrix" && p.cell != rows*columns {
		return p.errorf("the matrix is cut short, after %d of its %d cells", p.cell, rows*columns)
	}
	return nil
}

func (p *pajek) startSection(words [][]byte) error {
	if err := p.endSection(); err != nil {
		return err
	}
	switch name := strings.ToLower(string(words[0])); name {
	case "*partition", "*vector", "*permutation", "*cluster", "*hierarchy": // of a project file
		p.section, p.vector, p.cell = "ignored", "", 0
		if name == "*partition" || name == "*vector" {
			p.vector = cmp.Or(strings.Trim(string(bytes.Join(words[1:], []byte(" "))), `"`), name[1:])
		}
	case "*network", "*vertices":
		if name == "*vertices" && p.section == "ignored" {
			return nil
		} else if p.vertices >= 0 {
			return p.errorf("the file holds a second network; save one network in each file")
		}
		p.section = name
		if name == "*vertices" {
			return p.declareVertices(words)
		}
	case "*description": // Orange's
	case "*arcs", "*links", "*edges", "*arcslist", "*edgeslist", "*matrix":
		if p.vertices < 0 {
			return p.errorf("%s comes before *Vertices", words[0])
		}
		p.section, p.cell = name, 0
		return p.addVertices()
	default:
		return p.errorf("maba does not read the Pajek section %.40q", words[0])
	}
	return nil
}

func (p *pajek) declareVertices(words [][]byte) error {
	p.uncounted = len(words) == 1 || words[1][0] == '%' || words[1][0] == '#'
	if p.uncounted {
		p.vertices = engine.MaxNodes
		return nil
	}
	var ok bool
	p.vertices, ok = number(table.Cell(words, 1), 0, engine.MaxNodes)
	if ok && len(words) > 2 && words[2][0] != '%' {
		p.firstSide, ok = number(words[2], 0, p.vertices)
	}
	if !ok {
		return p.errorf("%.80q does not give a number of vertices, at most %d", p.lines.Text(), engine.MaxNodes)
	}
	if p.firstSide > 0 && p.firstSide < p.vertices {
		p.declareSides("left", "right")
	}
	return nil
}

func (p *pajek) vertex(words [][]byte) error {
	n, ok := number(words[0], 1, p.vertices)
	if !ok {
		return p.errorf("%.40q is not a vertex from 1 to %d", words[0], p.vertices)
	}
	p.highest = max(p.highest, n)
	key := strconv.FormatInt(n, 10)
	label := table.Cell(words, 1)
	var after []byte
	if bytes.HasPrefix(label, []byte(`"`)) {
		_, rest, _ := bytes.Cut(p.lines.Text(), []byte(`"`))
		if label, after, ok = quotedLabel(rest); !ok {
			return p.errorf("a quote is never closed")
		}
	} else if p.found != nil && len(words) > 2 {
		after = bytes.Join(words[2:], []byte(" "))
	}
	if p.found != nil {
		p.found.add(key, "label", string(label), true)
		p.parameters(key, string(after))
	}
	return p.declare(p.lines.Line(), declared{key: key, name: string(label)})
}

// quotedLabel returns the text up to the quote that ends a word, and the rest. igraph writes a quote inside as \" or &#34;.
func quotedLabel(text []byte) (label, rest []byte, ok bool) {
	end := -1
	for i, c := range text {
		if c == '"' && (i+1 == len(text) || text[i+1] == ' ' || text[i+1] == '\t') {
			end = i
			if i == 0 || text[i-1] != '\\' {
				break
			}
		}
	}
	label = bytes.ReplaceAll(text[:max(end, 0)], []byte(`\"`), []byte(`"`))
	return bytes.ReplaceAll(label, []byte("&#34;"), []byte(`"`)), text[end+1:], end >= 0
}

// addVertices adds those that have a line. Their labels are the ids only if all have one.
func (p *pajek) addVertices() error {
	if p.hasEdges {
		return nil
	}
	if p.uncounted {
		p.vertices = p.highest
	}
	p.hasEdges = true
	if int64(len(p.byKey)) == p.vertices {
		return p.settle()
	}
	if p.NodeKey == "id" {
		p.NodeKey, p.anyName = "", false
	}
	p.unfit = cmp.Or(p.unfit, fmt.Errorf("only %d of the %d vertices have a label", len(p.byKey), p.vertices))
	return p.settle()
}

func (p *pajek) link(from, to int64, weight []byte) error {
	vertex := func(n int64) node {
		p.key = strconv.AppendInt(p.key[:0], n, 10)
		return p.node(p.key)
	}
	arc := !strings.HasPrefix(p.section, "*edges")
	p.directed = p.directed || arc && (p.section != "*matrix" || p.firstSide == 0)
	return p.addEdge(p.lines.Line(), vertex(from), vertex(to), weight, arc)
}

func (p *pajek) edgeLine(words [][]byte) error {
	if !p.hasEdges {
		return p.errorf("%.80q comes before *Vertices", p.lines.Text())
	}
	targets := words[1:]
	var weight []byte
	if !strings.HasSuffix(p.section, "list") {
		if len(words) < 2 {
			return p.errorf("the edge has one end, so the file is cut short or corrupt")
		}
		targets = words[1:2]
		// In place of a weight, the name of a drawing parameter or a time interval may follow, with more after it.
		if len(words) > 2 && words[2][0] != '[' && words[2][0] != '%' && (len(words) == 3 || words[2][0] < 'A') {
			weight = words[2]
		}
	}
	from, fromOK := number(words[0], 1, p.vertices)
	for _, target := range targets {
		var err error
		if to, ok := number(target, 1, p.vertices); ok && fromOK {
			err = p.link(from, to, weight)
		} else {
			err = p.refuse(feed.BadRow("%.20q and %.20q are not both vertices from 1 to %d", words[0], target, p.vertices), p.lines.Line())
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// matrixSize is that of a *Matrix. With two modes, the first is its rows and the second its columns.
func (p *pajek) matrixSize() (rows, columns int64) {
	return cmp.Or(p.firstSide, p.vertices), p.vertices - p.firstSide
}

func (p *pajek) matrixCells(words [][]byte) error {
	rows, columns := p.matrixSize()
	for _, value := range words {
		if p.cell == rows*columns {
			return p.errorf("the matrix has more than %d cells", p.cell)
		}
		if !isZero(value) {
			if err := p.link(p.cell/columns+1, p.firstSide+p.cell%columns+1, value); err != nil {
				return err
			}
		}
		p.cell++
	}
	return nil
}
