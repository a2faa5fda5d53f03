package writeback

import "testing"

func TestMentions(t *testing.T) {
	const long = "The Very Long Name of the Royal Society of Sailors"
	for _, c := range []struct {
		text, name string
		want       bool
	}{
		{"around 17", "17", true},
		{"around 170", "17", false},
		{"around 170 and 17", "17", true},
		{"Oslo, around ann  LEE (chess)", "Ann\nLee", true},
		{"Planning", "Ann", false},
		{"王伟的朋友", "王伟", true},
		{"around " + long[:39] + "…", long, true},
		{"around " + long[:30] + " of Boats…", long, false},
		{"anything", "", false},
	} {
		if Mentions(c.text, c.name) != c.want {
			t.Errorf("%q in %q: want %v", c.name, c.text, c.want)
		}
	}
}
