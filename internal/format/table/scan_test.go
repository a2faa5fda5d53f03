package table

import (
	"encoding/csv"
	"errors"
	"io"
	"reflect"
	"strings"
	"testing"
)

// FuzzScanner checks that what encoding/csv writes comes back, wherever the buffer happens to end.
func FuzzScanner(f *testing.F) {
	f.Add("a", `b"c`, 0)
	f.Add("line\nbreak", " x,y", 3)
	f.Fuzz(func(t *testing.T, a, b string, cut int) {
		for _, cell := range []string{a, b} {
			if cell == "" || strings.TrimRight(cell, " \t") != cell || strings.ToValidUTF8(cell, "") != cell || len(cell) > 1000 {
				t.Skip()
			}
		}
		want := [][]string{{a, b}, {b, a}}
		var text strings.Builder
		if err := csv.NewWriter(&text).WriteAll(want); err != nil {
			t.Fatal(err)
		}
		cut = int(uint(cut) % uint(text.Len()))
		s := scanner{delimiter: ',', buf: []byte(text.String()[:cut]), source: strings.NewReader(text.String()[cut:])}
		var got [][]string
		for cells, err := s.next(); !errors.Is(err, io.EOF); cells, err = s.next() {
			if err != nil || len(cells) != 2 {
				t.Fatalf("%q, %v", cells, err)
			}
			got = append(got, []string{string(cells[0]), string(cells[1])})
		}
		if !reflect.DeepEqual(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	})
}
