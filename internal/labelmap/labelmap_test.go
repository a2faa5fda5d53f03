package labelmap

import (
	"slices"
	"strings"
	"testing"
)

func labelsOf(spellings []string) (labels []int32, warning string) {
	var m Map
	for _, s := range spellings {
		labels = append(labels, m.Code([]byte(s)))
	}
	return labels, m.Resolve(labels)
}

func TestIDsThatFitAreKeptInAnyOrder(t *testing.T) {
	for _, c := range []struct {
		spellings string
		want      []int32
		warns     bool
	}{
		{"0|7|7.0|1e+05||2130706432", []int32{0, 7, 7, 100000, -1, Max}, false},
		{"3|NA|null", []int32{3, -1, -1}, false},
		{"EU|NA", []int32{0, 1}, true},
		{"c12|c2|4|c12", []int32{6, 5, 4, 6}, true},
		{"-1|-1.0|3", []int32{-1, -1, 3}, false},
		{"-2|-2.0|0.5|007|7|4294967296", []int32{8, 8, 9, 10, 7, 11}, true},
		{"2130706433|2130706431|0|a|b", []int32{2, Max - 1, 0, Max, 1}, true},
		{"9007199254740992.0|9007199254740993.0", []int32{0, 1}, true},
	} {
		spellings := strings.Split(c.spellings, "|")
		for range 2 {
			if got, warning := labelsOf(spellings); !slices.Equal(got, c.want) || c.warns != (warning != "") {
				t.Errorf("%q: %v, %q", spellings, got, warning)
			}
			slices.Reverse(spellings)
			slices.Reverse(c.want)
		}
	}
}
