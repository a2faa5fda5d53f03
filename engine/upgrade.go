package engine

import (
	"fmt"
	"math"
	"strings"

	"maba/engine/internal/array"
	"maba/engine/internal/graph"
	"maba/engine/internal/lasting"
	"maba/engine/internal/parallel"
)

// These are the formats in which earlier releases stored a State. No other file knows them.
// Each has a fingerprint of the graph where today's has a sketch, and the first has one hash of all the options.
const (
	format1 = "1:%x:%x:%x:%d:%d"
	format2 = "2:%x:%x:%x:%x:%x:%d:%d:%d"
)

// upgrade rewrites the record's State in today's format, if it is in an earlier one.
func (d *detection) upgrade(record *lasting.Record) {
	head, _, _ := strings.Cut(record.State, "/")
	scan := func(format string, values ...any) bool {
		_, err := fmt.Sscanf(head, format, values...)
		return err == nil
	}
	// Neither format says how far the graph has drifted, so the next change makes a search due.
	s := lasting.State{Drift: lasting.DueAt}
	var edges, options uint64
	scaled := false
	switch {
	case scan(format2, &s.Objective, &s.Levels, &s.Search, &edges, &s.Labels, &s.Next.Best, &s.Next.Other, &s.Best):
		scaled = true
	case scan(format1, &options, &edges, &s.Labels, &s.Next.Best, &s.Next.Other):
		s.Settings = d.settingsWithHash(options)
		s.Best = lasting.UnknownBest
	default:
		return
	}
	record.State = s.String() + record.State[len(head):]
	record.Verified = d.matchesFingerprints(record, s.Labels, edges, scaled)
}

// matchesFingerprints reports whether the record's nodes still have those labels and edges. Islands of new nodes do not count.
func (d *detection) matchesFingerprints(record *lasting.Record, labels, edges uint64, scaled bool) bool {
	nodes, _, apart := record.OldAndNew(d.graph)
	if !apart {
		return false
	}
	columns := make([][]int32, len(record.Columns))
	for i, column := range record.Columns {
		columns[i] = array.Picked(column, nodes)
	}
	g := d.graph
	if len(nodes) < g.Vertices() {
		defer d.pool.Disk.Release(d.pool.Disk.Mark())
		g = g.Subset(d.pool, nodes)
	}
	return lasting.LabelsFingerprint(columns) == labels && edgesFingerprint(d.pool, g, scaled) == edges
}

// settingsWithHash finds the settings behind format 1's hash. It tries today's options
// with other modes, small seeds and other levels. If none fits, the objective has changed.
func (o Options) settingsWithHash(stored uint64) lasting.Settings {
	was := o
	was.LeafSize = 0
	was.MergeSmall = false
	was.MaxChange = new(DefaultMaxChange)
	was.MaxLoss = nil
	fits := func() bool {
		return stored == hash(was.Mode, was.Seed, o.Resolution, max(o.MinSize, 1), o.MaxSize, was.MaxLevels, was.ZoomOut,
			int64(o.TimeLimit), o.Paper.Ants, o.Paper.Temperature, o.Paper.Cooling, o.Weighting)
	}
	seeds := []uint64{o.Seed}
	for seed := range uint64(100) {
		seeds = append(seeds, seed)
	}
	for _, was.Seed = range seeds {
		for _, was.Mode = range []Mode{Fast, Standard, Best, Paper} {
			for _, was.ZoomOut = range []bool{false, true} {
				for was.MaxLevels = 1; was.MaxLevels <= LevelLimit; was.MaxLevels++ {
					if fits() {
						return was.fingerprints(false, 0)
					}
				}
			}
		}
	}
	return lasting.Settings{}
}

// edgesFingerprint covers the edges and their weights. Format 2 scaled the weights back to those of the input.
func edgesFingerprint(w *parallel.Pool, g *graph.Graph, scaled bool) (sum uint64) {
	exponent := 0
	if scaled {
		exponent = g.Exponent
	}
	parts := make([]uint64, parallel.RangeCount(g.Vertices()))
	w.Ranges(g.Vertices(), func(_, lo, hi int) {
		h := foldFloats(0, g.Degree[lo:hi], exponent)
		h = foldArcs(h, &g.Layer, g.Start[lo], g.Start[hi], uint32(exponent)<<23)
		if g.Skew != nil {
			h = foldFloats(h, g.Skew[lo:hi], exponent)
		}
		parts[lo/parallel.RangeWidth] = h
	})
	for _, h := range parts {
		sum = lasting.Fold(sum, h)
	}
	return sum
}

func foldFloats(h uint64, values []float64, exponent int) uint64 {
	for _, x := range values {
		if exponent != 0 {
			x = math.Ldexp(x, exponent)
		}
		h = lasting.Fold(h, math.Float64bits(x))
	}
	return h
}

// foldArcs adds scale to the bits of each weight.
func foldArcs(h uint64, l *graph.Layer, lo, hi int, scale uint32) uint64 {
	weight := math.Float32bits(1)
	for i, u := range l.To[lo:hi] {
		if l.Weight != nil {
			weight = math.Float32bits(l.Weight[lo+i])
		}
		h = lasting.Fold(h, uint64(u)<<32|uint64(weight+scale))
	}
	return h
}
