package report

import "math"

// A Strength says how far a result stands out from chance. Its text completes "the graph shows ...".
type Strength string

// The strengths, weakest first.
const (
	Chance Strength = "no more structure than chance"
	Modest Strength = "modest structure beyond chance"
	Strong Strength = "strong structure, well beyond chance"
)

// Verdict judges a modularity by its lead over that of a shuffle of the graph.
//
// A large random graph is within 0.03 of its shuffle. A small one differs by more: in over 99
// of 100 Erdős–Rényi graphs of 10 to 1,000 edges, the lead is under 0.75 over the root of the edges.
func Verdict(modularity, chance float64, edges int64) Strength {
	switch lead := modularity - chance; {
	case lead <= max(0.03, 0.75/math.Sqrt(float64(edges))):
		return Chance
	case lead < 0.15:
		return Modest
	}
	return Strong
}
