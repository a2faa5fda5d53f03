package graph

import "math"

// Divergence is the Kullback-Leibler divergence of a share from the smaller one that was expected.
func Divergence(share, expected float64) float64 {
	divergence := share * math.Log(share/expected)
	if share < 1 {
		divergence += (1 - share) * math.Log((1-share)/(1-expected))
	}
	return divergence
}
