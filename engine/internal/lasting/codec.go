package lasting

import (
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"math/bits"
	"strings"
)

// A stored State is a head, and then optional parts that each follow a slash.
// A reader passes over the parts that it does not know, so callers may append their own.
// A change of the head needs a new number, and a step in the engine's upgrade.
const (
	headFormat     = "3:%x:%x:%x:%x:%d:%d:%d:%g:%t:%d:%s"
	nameFormat     = "%d=%x"
	spentFormat    = "spent-%d-%d"
	pinsFormat     = "pins:%d:%x:%x"
	baselineFormat = "base:%g:%d:%s"
)

// String returns the text to store.
func (s State) String() string {
	parts := []string{fmt.Sprintf(headFormat, s.Objective, s.Levels, s.Search, s.Labels, s.Next.Best, s.Next.Other, s.Best,
		float32(s.Drift), s.Behind, s.Sketch.exponent, encodeCells(s.Sketch.cells))}
	for _, name := range s.Names {
		parts = append(parts, fmt.Sprintf(nameFormat, name.Community, name.Fingerprint))
	}
	if s.Spent != (Spent{}) {
		parts = append(parts, fmt.Sprintf(spentFormat, s.Spent.Best, s.Spent.Other))
	}
	if s.Pins != (PinState{}) {
		parts = append(parts, fmt.Sprintf(pinsFormat, s.Pins.Count, s.Pins.Held, s.Pins.Unmet))
	}
	if b := s.Baseline; b.sketch.cells != nil {
		parts = append(parts, fmt.Sprintf(baselineFormat, b.Modularity, b.sketch.exponent, encodeCells(b.sketch.cells)))
	}
	return strings.Join(parts, "/")
}

// ParseState reads what String wrote, and reports whether the text is a State.
func ParseState(text string) (s State, ok bool) {
	parts := strings.Split(text, "/")
	var cells string
	if !scanWithCells(parts[0], headFormat, &cells, &s.Objective, &s.Levels, &s.Search, &s.Labels, &s.Next.Best, &s.Next.Other, &s.Best,
		&s.Drift, &s.Behind, &s.Sketch.exponent) {
		return State{Best: UnknownBest}, false
	}
	s.Sketch.cells = decodeCells(cells, minWidth, maxWidth)
	for _, part := range parts[1:] {
		var name Name
		var spent Spent
		var pins PinState
		var base Baseline
		switch {
		case scan(part, nameFormat, &name.Community, &name.Fingerprint):
			s.Names = append(s.Names, name)
		case scan(part, spentFormat, &spent.Best, &spent.Other):
			s.Spent = spent
		case scan(part, pinsFormat, &pins.Count, &pins.Held, &pins.Unmet):
			s.Pins = pins
		case scanWithCells(part, baselineFormat, &cells, &base.Modularity, &base.sketch.exponent):
			base.sketch.cells = decodeCells(cells, baselineWidth, baselineWidth)
			s.Baseline = base
		}
	}
	return s, true
}

func scan(text, format string, values ...any) bool {
	_, err := fmt.Sscanf(text, format, values...)
	return err == nil
}

// scanWithCells cuts off the last field, which is long, and which fmt would read a rune at a time.
func scanWithCells(text, format string, cells *string, values ...any) bool {
	last := strings.LastIndexByte(text, ':') + 1
	*cells = text[last:]
	return *cells != "" && scan(text[:last], strings.TrimSuffix(format, "%s"), values...)
}

func encodeCells(cells []float32) string {
	if cells == nil {
		return "none"
	}
	data, _ := binary.Append(nil, binary.LittleEndian, cells)
	return base64.RawURLEncoding.EncodeToString(data)
}

// decodeCells returns nil if the text is not that of a sketch whose width is in the range.
func decodeCells(text string, narrowest, widest int) []float32 {
	data, err := base64.RawURLEncoding.DecodeString(text)
	width := len(data) / 4 / sketchRows
	if err != nil || bits.OnesCount(uint(len(data))) != 1 || width < narrowest || width > widest {
		return nil
	}
	cells := make([]float32, sketchRows*width)
	_, _ = binary.Decode(data, binary.LittleEndian, cells)
	return cells
}
