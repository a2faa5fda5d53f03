package profile

import (
	"slices"
	"strconv"
	"testing"

	"maba/engine/internal/graph"
	"maba/engine/internal/sample"
)

func TestOnlyWhatSetsACommunityApartIsATrait(t *testing.T) {
	town, coin := &Attribute{Name: "town"}, &Attribute{Name: "coin"}
	p := graph.Partition{Label: make([]int32, 80), Count: 2}
	for v := range int32(80) {
		p.Label[v] = v / 40
		if v < 30 {
			town.Add(v, "Leeds", false)
		} else {
			town.Add(v, "York", false)
		}
		coin.Add(v, strconv.Itoa(int(v%2)), true)
	}
	got := Traits(sample.Pool(1), []*Attribute{town, coin}, graph.Hierarchy{p}, []int{0})[0][0]
	if len(got) != 1 || got[0].Value != "Leeds" || got[0].Nodes != 30 || got[0].Share != 0.75 || got[0].Lift != 2 {
		t.Errorf("the traits are %+v", got)
	}
}

func TestManyNumbersBecomeRoundRanges(t *testing.T) {
	age := &Attribute{Name: "age"}
	for v := range 100 {
		age.Add(int32(v), strconv.Itoa(v+1), true)
	}
	if got := age.column().values; !slices.Equal(got, []string{"under 20", "20 to under 40", "40 to under 60", "60 to under 80", "80 or more"}) {
		t.Errorf("the ranges are %q", got)
	}
}

func TestNamesDifferAndLast(t *testing.T) {
	subject := func(share float64, member string) Subject {
		return Subject{Traits: []Trait{{Attribute: "town", Value: "Leeds", Share: share}}, Members: slices.Values([]string{member}),
			Top: func() string { return member }, Was: func(name string) bool { return name == "Leeds" }}
	}
	var n Namer
	got := []string{n.Name(subject(0.9, "Ann")), n.Name(subject(0.9, "Bo")), n.Name(subject(0.35, "Cy")),
		new(Namer).Keep(subject(0.35, "Cy")), new(Namer).Keep(subject(0.25, "Cy"))}
	if !slices.Equal(got, []string{"Leeds", "Leeds, around Bo", "around Cy", "Leeds", ""}) {
		t.Errorf("the names are %q", got)
	}
}
