package engine_test

import (
	"slices"
	"strings"
	"testing"

	"maba/engine"
	tg "maba/internal/testgraph"
)

// releasedStates are what each release stored for a ring of 30 nodes in five arcs, with the ids 10 to 14.
var releasedStates = []string{
	"1:f160470cd5982101:999cdfe624148d8a:990df7d476090b7c:15:15",
	"2:3b935fc7c5900aa9:988703f1476ae152:5dbe60e39484fca7:762ecdb9a3b5a92b:990df7d476090b7c:15:15:0/10=73e5813f/11=73dfc1b9/12=ef997cda/13=ef882318/14=f49894cd",
	"3:3b935fc7c5900aa9:988703f1476ae152:5dbe60e39484fca7:990df7d476090b7c:15:15:0:0:false:0:tEuewMHLlkAAAAAAAAAAAE3dEEEAAAAA" +
		"AAAAAErZ4T8i49PAAAAAABoXR0AsFg7BAAAAAAAAAAAAAAAAAAAAAAAAAAD6BN_At4pwvwAAAACKC21AEavUvwAAAAAAAAAAGHA1wPfthD4hhnK_AAAAAFQ24cAAAAAA_s" +
		"EUwH2Shb8AAAAAeoQAwbeKcL_d123A9JxovwAAAAAzOpzAQ122QHYaSsBf9J0_t3w5QJIl37-tY-S_RCPFPwAAAACiOa5AAAAAAAAAAAAAAAAAqZUKQACqPkAhhnK_AAAA" +
		"AAAAAADb8P5AGHA1QAAAAAAXf50_VDbhwBGr1D8AAAAAfZKFvw/10=73e5813f/11=73dfc1b9/12=ef997cda/13=ef882318/14=f49894cd",
}

func TestTheStateOfEachReleaseContinues(t *testing.T) {
	var ring []tg.Edge
	var want []int32
	for v := range 30 {
		ring = append(ring, edge(v, (v+1)%30, 3))
		want = append(want, int32(10+v/6))
	}
	for _, state := range releasedStates {
		detect := func(resolution float64, more ...tg.Edge) *engine.Result {
			g := tg.Build(t, slices.Concat(ring, more))
			previous := engine.NewPrevious(g)
			previous.State = state + "/rows-1f-30"
			for v, label := range want {
				previous.Add(v, label, []int32{label})
			}
			return tg.Detect(t, g, engine.Options{Previous: previous, MaxLevels: 1, Seed: 7, Resolution: resolution})
		}
		same := detect(1)
		if !slices.Equal(same.Best().Labels, want) || same.Best().Change.Continuing > 0 || same.FreshModularity != nil || !strings.HasPrefix(same.State, "3:") {
			t.Errorf("%.1s: the same graph gives %v after %+v, and the state %s", state, same.Best().Labels, same.Best().Change, same.State)
		}
		if got := detect(1, edge(30, 31, 3)).Best().Labels; !slices.Equal(got, append(slices.Clip(want), 15, 15)) {
			t.Errorf("%.1s: with an island the labels are %v", state, got)
		}
		if r := detect(1, edge(0, 2, 3)); r.Restarted || r.Best().Change.Continuing != 30 {
			t.Errorf("%.1s: one more edge gives %+v", state, r.Best().Change)
		}
		if !detect(4).Restarted {
			t.Errorf("%.1s: another resolution went unnoticed", state)
		}
	}
}
