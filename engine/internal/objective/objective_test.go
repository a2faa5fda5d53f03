package objective_test

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"maba/engine/internal/graph"
	"maba/engine/internal/objective"
	"maba/engine/internal/sample"
)

func TestMain(m *testing.M) { sample.Main(m) }

func near(t *rapid.T, what string, got, want float64) {
	if !(math.Abs(got-want) < 1e-12) {
		t.Fatalf("%s is %v, and from the rows %v", what, got, want)
	}
}

func TestEachWayToScoreAgreesWithTheDefinition(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g, w := sample.Draw(t), sample.Pool(1)
		o, p := objective.New(g.Volume, g.Resolution/2, 0).Scaled(2), sample.Partition(t, g.Vertices())
		up, shares := g.Contract(w, p), 0.0
		for c, mass := range objective.Masses(&g.Layer, p) {
			_, outer := up.WeightTo(int32(c), make([]int32, p.Count), 0)
			shares += o.Share((mass.Degree-outer)/2, mass)
		}
		want := g.Score(p.Label)
		near(t, "the modularity", o.Modularity(w, &g.Layer, p), want)
		near(t, "that of the next layer", o.ModularityOfSingletons(up), want)
		near(t, "the sum of the shares", shares, want)
	})
}

func TestAMoveGainsTheDifferenceOfTwoWorths(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := sample.Draw(t)
		o, p := objective.New(g.Volume, g.Resolution, 0), sample.Partition(t, g.Vertices())
		masses := objective.Masses(&g.Layer, p)
		for v := range int32(g.Vertices()) {
			own, mass := p.Label[v], objective.MassAt(&g.Layer, v)
			m := o.Mover(mass, 1)
			here, _ := g.WeightTo(v, p.Label, own)
			stay := m.WorthOf(here, masses[own].Minus(mass))
			near(t, "the gain of being alone", o.Rise(-stay), g.Rise(p.Label, graph.None, v))
			for d := range int32(p.Count) {
				if there, _ := g.WeightTo(v, p.Label, d); d != own {
					near(t, "the gain", o.Rise(m.WorthOf(there, masses[d])-stay), g.Rise(p.Label, d, v))
					near(t, "that by chance", o.Rise(there-o.Chance(masses[d], mass)-stay), g.Rise(p.Label, d, v))
				}
			}
		}
	})
}

func TestTheRuleForAMove(t *testing.T) {
	free, five := objective.New(10, 1, 0), objective.New(10, 1, 5)
	if free.LimitsSize() || !free.Fits(1<<30, 1<<29) || !five.LimitsSize() || !five.Fits(2, 3) || five.Fits(3, 3) {
		t.Error("the maximum size is not the most nodes that fit")
	}
	if !five.Capped(9).Fits(2, 3) || five.Capped(9).Fits(3, 3) || free.Capped(4).Fits(2, 3) {
		t.Error("a cap is not the lower of two limits")
	}
	if bar := free.Mover(objective.Mass{Degree: 3}, 1).Bar(1); bar <= 1 || bar > 1.00001 {
		t.Errorf("staying is worth 1, and the bar is %v", bar)
	}
}
