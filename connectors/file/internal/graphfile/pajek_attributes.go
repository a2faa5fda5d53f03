package graphfile

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"maba/internal/format/table"
)

var (
	pajekWord   = regexp.MustCompile(`"[^"]*"|\S+`)
	pajekShapes = []string{"ellipse", "box", "diamond", "triangle", "cross", "empty", "house", "man", "woman"}
)

// parameters reads what follows a vertex's label: its coordinates and its shape, if any, and then names with their values.
func (p *pajek) parameters(key, text string) {
	words := pajekWord.FindAllString(text, -1)
	for len(words) > 0 && table.IsNumber(words[0]) {
		words = words[1:]
	}
	if len(words) > 0 && (len(words)%2 == 1 || slices.Contains(pajekShapes, words[0])) {
		p.found.add(key, "shape", words[0], true)
		words = words[1:]
	}
	for ; len(words) > 1; words = words[2:] {
		p.found.add(key, strings.Trim(words[0], `"`), strings.Trim(words[1], `"`), false)
	}
}

// vectorValue reads a line of a *Partition or a *Vector, which has one for each vertex in turn.
func (p *pajek) vectorValue(value []byte) {
	p.cell++
	if p.found != nil && p.vector != "" && p.cell <= p.vertices {
		p.found.add(strconv.FormatInt(p.cell, 10), p.vector, string(value), false)
	}
}
