package state

import (
	"reflect"
	"testing"
)

// The texts are what releases have stored, so they must always read.
func TestStoredTextsRead(t *testing.T) {
	for text, want := range map[string]State{
		"":                     {},
		"2:abc/def":            {Engine: "2:abc/def"},
		"groups/rows-1f-12":    {Engine: "groups", Counts: map[uint32]int64{0x1f: 12}},
		"3:x/rows-0-7/input-a": {Engine: "3:x", Counts: map[uint32]int64{0: 7}, Input: 10},
		"3:x/peak-490000-900/peak-490001-800/source-ff/sample-AQID/weighted-2": {
			Engine: "3:x", Peaks: []Peak{{490000, 900}, {490001, 800}}, Source: 255, Sample: []byte{1, 2, 3}, Weighted: 2,
		},
	} {
		if got := Parse(text); !reflect.DeepEqual(got, want) {
			t.Errorf("%q reads as %+v", text, got)
		}
		if got := want.String(); got != text {
			t.Errorf("%+v is written as %q", want, got)
		}
	}
}
