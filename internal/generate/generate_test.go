package generate

import (
	"math"
	"slices"
	"testing"
)

// survey returns each node's degree and the share of edges between groups, and fails on a graph that is not simple.
func survey(t *testing.T, g Graph, err error) (degrees []int, edges int, mixing float64) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	degrees = make([]int, len(g.Groups))
	seen := map[[2]int32]bool{}
	for u, v := range g.Edges {
		pair := [2]int32{min(u, v), max(u, v)}
		if u == v || seen[pair] {
			t.Fatalf("%v is a loop or a repeat", pair)
		}
		seen[pair] = true
		degrees[u]++
		degrees[v]++
		if g.Groups[u] != g.Groups[v] {
			mixing++
		}
	}
	return degrees, len(seen), mixing / float64(len(seen))
}

func TestLFRHasItsDegreesSizesAndMixing(t *testing.T) {
	for _, minSize := range []int{10, 20} {
		for _, want := range []float64{0, 0.1, 0.4, 0.8} {
			g, err := PaperLFR(5000, minSize, want, 1).Graph()
			degrees, edges, mixing := survey(t, g, err)
			slices.Sort(degrees)
			// With exponent 2 between 10 and 50, the median degree is 16.6.
			if mean := float64(2*edges) / 5000; math.Abs(mean-20) > 0.7 || degrees[4999] > 50 || degrees[4999] < 45 || math.Abs(float64(degrees[2500])-16.6) > 1 || math.Abs(mixing-want) > 0.015 {
				t.Errorf("sizes from %d, mixing %v: mean degree %v, median %d, largest %d, mixing %v", minSize, want, mean, degrees[2500], degrees[4999], mixing)
			}
			sizes := make([]int, slices.Max(g.Groups)+1)
			for _, group := range g.Groups {
				sizes[group]++
			}
			slices.Sort(sizes)
			// With exponent 1, the median size is the geometric mean of the bounds.
			if median := float64(sizes[len(sizes)/2]); sizes[0] < minSize || sizes[len(sizes)-1] > 5*minSize || math.Abs(median/float64(minSize)-math.Sqrt(5)) > 0.4 {
				t.Errorf("sizes from %d: %v", minSize, sizes)
			}
		}
	}
}

func TestGirvanNewmanHasItsDegrees(t *testing.T) {
	g, err := GN{Groups: 100, Size: 32, Inside: 10, Outside: 6}.Graph()
	if _, edges, mixing := survey(t, g, err); math.Abs(float64(2*edges)/3200-16) > 0.3 || math.Abs(mixing-6.0/16) > 0.01 {
		t.Errorf("%d edges, mixing %v", edges, mixing)
	}
}

func TestCliqueNetworksHaveTheirEdges(t *testing.T) {
	ring, err := Ring(30, 5)
	_, inRing, _ := survey(t, ring, err)
	if _, inPairs, _ := survey(t, Pairs(), nil); inRing != 330 || inPairs != 404 {
		t.Errorf("%d and %d edges", inRing, inPairs)
	}
}
