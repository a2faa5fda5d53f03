package table

import (
	"slices"
	"strings"
	"testing"
)

func TestAHeaderIsReadUpToTheLimitOfALine(t *testing.T) {
	opts := Options{IsHeader: func(cells []string) bool { return slices.Contains(cells, "source") }}
	for _, length := range []int{100, 269_000, MaxLineBytes - 20} {
		for _, above := range []string{"", "# " + strings.Repeat("x", length) + "\n"} {
			header := strings.Repeat("column,", length/7) + "source,target\r\n"
			r, err := NewReader(strings.NewReader(above+header+strings.Repeat("1,", length/7)+"a,b\r\n"), opts)
			if err != nil {
				t.Fatal(length, err)
			}
			if cells, err := r.Next(); len(r.Header) != length/7+2 || len(r.Sample) != 1 || len(cells) != len(r.Header) {
				t.Errorf("%d bytes: %d names, %d cells, %v", length, len(r.Header), len(cells), err)
			}
		}
	}
	r, err := NewReader(strings.NewReader(strings.Repeat("column,", MaxLineBytes/7)+"source,target\na,b\n"), opts)
	if err == nil {
		_, err = r.Next()
	}
	if err == nil || !strings.Contains(err.Error(), "line 1 is longer than the limit") {
		t.Error(err)
	}
}
