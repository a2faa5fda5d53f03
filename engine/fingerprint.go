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
	return lasting.Settings{
		Objective: hash(o.Resolution, max(o.MinSize, 1), o.MergeSmall, o.MaxSize, o.Paper.Ants, o.Paper.Temperature, o.Paper.Cooling, o.Weighting, directed, maxDegree),
		Levels:    hash(o.MaxLevels, o.LeafSize),
		Search:    hash(o.Mode, o.Seed, o.ZoomOut, int64(o.TimeLimit), *o.MaxChange),
	}
}

// upgrade interprets a State of format 1, which has one hash of all the options.
// It tries today's with other modes, small seeds and other levels. If none fits, the objective has changed.
func (o Options) upgrade(stored uint64) lasting.Settings {
	was := o
	was.LeafSize, was.MergeSmall = 0, false
	fits := func() bool {
		return stored == hash(was.Mode, was.Seed, o.Resolution, max(o.MinSize, 1), o.MaxSize, was.MaxLevels, was.ZoomOut,
			int64(o.TimeLimit), o.Paper.Ants, o.Paper.Temperature, o.Paper.Cooling, o.Weighting)
	}
	for seed := range uint64(101) {
		if seed > 0 {
			was.Seed = seed - 1
		}
		for _, was.Mode = range []Mode{Fast, Standard, Best, Paper} {
			for _, was.ZoomOut = range []bool{false, true} {
				for was.MaxLevels = 1; was.MaxLevels <= LevelLimit; was.MaxLevels++ {
					if fits() {
						was.MaxChange = new(DefaultMaxChange)
						return was.fingerprints(false, 0)
					}
				}
			}
		}
	}
	return lasting.Settings{}
}
