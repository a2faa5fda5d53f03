// Package state is the codec of the text that a sink stores beside the labels, for the next run.
package state

import (
	"encoding/base64"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// A State is what one run of a graph, or of a job with groups, leaves for the next. A part that is zero was not recorded.
type State struct {
	// Engine is the State of the engine's Result.
	Engine string
	// Counts are the sizes of the source's parts, by their keys.
	Counts map[uint32]int64
	// Peaks are those of a followed job, oldest first.
	Peaks []Peak
	// Source is a checksum of where the graph was read, and Sample has the hashes of a few of its edges.
	Source uint32
	Sample []byte
	// Weighted is the number of the source's sets of edges that had weights.
	Weighted int
	// Input is a hash of all that a group's run read, and of the labels that it gave.
	Input uint64
	// StrayPins is a checksum of the pins whose groups had no rows.
	StrayPins uint64
	Periods   Periods
}

// Periods describe those of a job with --every.
type Periods struct {
	// Settings is a checksum of those that make the periods, and First the number of the first.
	Settings uint32
	First    int
	// Rows are those of the whole source, at the last run.
	Rows int64
}

// A Peak is the most edges that there were in an hour, counted from 1970.
type Peak struct{ Hour, Edges int64 }

// The text is the engine's, and then these parts, each after a slash.
const (
	countFormat    = "rows-%x-%d"
	peakFormat     = "peak-%d-%d"
	sourceFormat   = "source-%x"
	samplePrefix   = "sample-"
	weightedFormat = "weighted-%d"
	inputFormat    = "input-%x"
	periodsFormat  = "periods-%x-%d-%d"
	strayFormat    = "stray-%x"
)

func (s State) String() string {
	parts := []string{s.Engine}
	for _, key := range slices.Sorted(maps.Keys(s.Counts)) {
		parts = append(parts, fmt.Sprintf(countFormat, key, s.Counts[key]))
	}
	for _, p := range s.Peaks {
		parts = append(parts, fmt.Sprintf(peakFormat, p.Hour, p.Edges))
	}
	if s.Source != 0 {
		parts = append(parts, fmt.Sprintf(sourceFormat, s.Source))
	}
	if len(s.Sample) > 0 {
		parts = append(parts, samplePrefix+base64.RawURLEncoding.EncodeToString(s.Sample))
	}
	if s.Weighted != 0 {
		parts = append(parts, fmt.Sprintf(weightedFormat, s.Weighted))
	}
	if s.Input != 0 {
		parts = append(parts, fmt.Sprintf(inputFormat, s.Input))
	}
	if p := s.Periods; p != (Periods{}) {
		parts = append(parts, fmt.Sprintf(periodsFormat, p.Settings, p.First, p.Rows))
	}
	if s.StrayPins != 0 {
		parts = append(parts, fmt.Sprintf(strayFormat, s.StrayPins))
	}
	return strings.Join(parts, "/")
}

// Parse reads what String wrote, in any release. Whatever it does not know is the engine's.
func Parse(text string) (s State) {
	var engine []string
	for part := range strings.SplitSeq(text, "/") {
		if !s.take(part) {
			engine = append(engine, part)
		}
	}
	s.Engine = strings.Join(engine, "/")
	return s
}

// take reports whether the part is one of the job's.
func (s *State) take(part string) bool {
	scan := func(format string, into ...any) bool {
		name, _, _ := strings.Cut(format, "%")
		if !strings.HasPrefix(part, name) { // which spares the slow scan
			return false
		}
		_, err := fmt.Sscanf(part, format, into...)
		return err == nil
	}
	var key uint32
	var count int64
	var peak Peak
	switch {
	case scan(countFormat, &key, &count):
		if s.Counts == nil {
			s.Counts = map[uint32]int64{}
		}
		s.Counts[key] = count
	case scan(peakFormat, &peak.Hour, &peak.Edges):
		s.Peaks = append(s.Peaks, peak)
	case scan(periodsFormat, &s.Periods.Settings, &s.Periods.First, &s.Periods.Rows):
	case strings.HasPrefix(part, samplePrefix):
		s.Sample, _ = base64.RawURLEncoding.DecodeString(part[len(samplePrefix):]) // a damaged one is only shorter
	default:
		return scan(sourceFormat, &s.Source) || scan(weightedFormat, &s.Weighted) || scan(inputFormat, &s.Input) || scan(strayFormat, &s.StrayPins)
	}
	return true
}
