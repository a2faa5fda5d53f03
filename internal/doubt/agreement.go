package doubt

import (
	"context"

	"github.com/cespare/xxhash/v2"

	"maba/engine"
)

// disagree reports whether equal ids under different values behave as different nodes. It finds the communities in two thirds
// of the largest value's pairs. Those predict its other pairs, and if the nodes are the same, the other values' pairs as well.
func disagree(sources, targets, values []string, largest string) bool {
	b := engine.NewBuilder(engine.BuilderOptions{Threads: 1})
	var own, others [][2]engine.ID
	for row, value := range values {
		source, target := sources[row], targets[row]
		pair := [2]engine.ID{engine.TextID([]byte(source)), engine.TextID([]byte(target))}
		switch {
		case value != largest:
			others = append(others, pair)
		case (xxhash.Sum64String(source)+xxhash.Sum64String(target))%3 == 0:
			own = append(own, pair)
		default:
			_ = b.AddEdge(pair[0], pair[1], 1) // a bad row is the read's to refuse
		}
	}
	// The sample is small, so this takes a moment. If it fails, there is no evidence.
	g, err := b.Build(context.Background())
	if err != nil {
		return false
	}
	result, err := engine.Detect(context.Background(), g, engine.Options{Mode: engine.Fast, Threads: 1})
	if err != nil {
		return false
	}
	const clearCommunities = 0.2
	ownFit, ownKnown := fit(result, own)
	othersFit, othersKnown := fit(result, others)
	return ownKnown && othersKnown && ownFit > clearCommunities && othersFit < ownFit/3
}

// fit returns the modularity that a result's communities have on other pairs of its nodes, if there are enough of those to tell.
func fit(result *engine.Result, pairs [][2]engine.ID) (modularity float64, known bool) {
	const enough = 30
	labels := result.Best().Labels
	ends := make([]float64, len(labels)) // by community
	var all, inside float64
	for _, pair := range pairs {
		source, hasSource := result.Graph.Index(pair[0])
		target, hasTarget := result.Graph.Index(pair[1])
		if !hasSource || !hasTarget || min(labels[source], labels[target]) < 0 {
			continue
		}
		all++
		ends[labels[source]]++
		ends[labels[target]]++
		if labels[source] == labels[target] {
			inside++
		}
	}
	modularity = inside / all
	for _, sum := range ends {
		modularity -= sum * sum / (4 * all * all)
	}
	return modularity, all >= enough
}
