package job

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/cespare/xxhash/v2"

	"maba/engine"
	"maba/writeback"
)

// isUnchanged reports whether a group has the input of its last run, and the sink still shows all of that run.
// A job without groups always gets a new run, which is the record that it was checked.
func (r *run) isUnchanged(g *graph) bool {
	stored := g.Stored.Previous
	sameNodes := stored.Gone() == 0 && stored.Nodes() == g.Nodes()
	_, hasFailed := r.failedBefore[g.Group]
	wantsRun := hasFailed || r.Detect.Fresh || r.previous != nil || r.reportsOneGroup()
	return g.Group != "" && g.Stored.Intact && sameNodes && !wantsRun && g.last.Input == r.inputHash(g, stored.AppendLabels, g.Stored.Measures)
}

// hashOfResult returns the inputHash that the next run finds if nothing changes.
func (r *run) hashOfResult(g *graph, result *engine.Result) uint64 {
	return r.inputHash(g, func(buf []int32, node int) []int32 {
		return result.AppendLabels(append(buf, result.Best().Labels[node]), node)
	}, result.NodeMeasures)
}

// inputHash hashes a group's settings, rows, attributes, labels and measures. The function appends a node's community and then its levels.
func (r *run) inputHash(g *graph, appendLabels func(buf []int32, node int) []int32, measures []engine.NodeMeasures) uint64 {
	data := binary.AppendUvarint(binary.AppendUvarint(nil, r.settings), g.hash)
	if g.attributes != nil {
		data = binary.AppendUvarint(data, g.attributes.Digest())
	}
	hash := xxhash.New()
	var labels []int32
	for node := range g.Nodes() {
		labels = appendLabels(labels[:0], node)
		for level, label := range labels {
			if label >= 0 {
				data = binary.AppendUvarint(append(data, byte(level)), uint64(label))
			}
		}
		data = append(data, 0xff)
		if measures != nil && measures[node] != writeback.NoMeasures {
			data = binary.AppendUvarint(data, math.Float64bits(measures[node].InsideShare))
			data = binary.AppendVarint(data, int64(measures[node].SecondCommunity))
		}
		_, _ = hash.Write(data) // which cannot fail
		data = data[:0]
	}
	return hash.Sum64()
}

// settingsHash hashes the settings that shape a group's result, or what is stored of it.
func (j *Job) settingsHash() uint64 {
	detect, from, to := j.Detect, j.From, j.To
	detect.Threads, detect.Fresh, detect.Previous = 0, false, "" // which say only how this run goes about it
	return xxhash.Sum64(fmt.Appendln(nil, detect, j.weighting(), from.Directed, from.MaxDegree, len(from.Name) > 0, from.Describes(),
		to.LevelProperties, to.NodeModularity, to.CommunityNodes, to.CommunityLabel))
}
