package engine

import (
	"fmt"
	"hash/fnv"

	"maba/engine/internal/lasting"
)

// hash is stored in each State, so the text that it covers must not change for the options that exist.
func hash(values ...any) uint64 {
	h := fnv.New64a()
	_, _ = fmt.Fprintln(h, values...)
	return h.Sum64()
}

func (d *detection) fingerprints() lasting.Settings {
	return d.Options.fingerprints(d.result.Graph.Directed(), d.result.Graph.maxDegree)
}

func (o Options) fingerprints(directed bool, maxDegree int) lasting.Settings {
	search := []any{o.Mode, o.Seed, o.ZoomOut, int64(o.TimeLimit), *o.MaxChange}
	if o.MaxLoss != nil && *o.MaxLoss != DefaultMaxLoss {
		search = append(search, *o.MaxLoss)
	}
	objective := []any{o.Resolution, max(o.MinSize, 1), o.MergeSmall, o.MaxSize, o.Paper.Ants, o.Paper.Temperature, o.Paper.Cooling, o.Weighting, directed, maxDegree}
	if o.Communities > 0 {
		objective = append(objective, o.Communities)
	}
	return lasting.Settings{
		Objective: hash(objective...),
		Levels:    hash(o.MaxLevels, o.LeafSize),
		Search:    hash(search...),
	}
}
