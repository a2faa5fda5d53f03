package spool

import (
	"bytes"
	"fmt"
	"os"
	"testing"
)

func TestPartsKeepTheirRecordsInOrder(t *testing.T) {
	s := Spool{Folder: t.TempDir()}
	parts, want := make([]Part, 7), make([][]byte, 7)
	for i := range 300_000 {
		at, record := i*i%len(parts), fmt.Appendf(nil, "%099d\n", i)
		want[at] = append(want[at], record...)
		if err := s.Add(&parts[at], record); err != nil {
			t.Fatal(err)
		}
	}
	if s.written < 3*heldBytes || s.held > heldBytes {
		t.Errorf("%d bytes are in the file, and %d in memory", s.written, s.held)
	}
	for at := range parts {
		var got []byte
		err := s.Each(&parts[at], func(records []byte) error {
			if got = append(got, records...); len(records)%100 != 0 {
				t.Error("a record is cut")
			}
			return nil
		})
		if err != nil || !bytes.Equal(got, want[at]) {
			t.Errorf("part %d differs: %v", at, err)
		}
	}
	s.Close()
	if left, _ := os.ReadDir(s.Folder); len(left) > 0 {
		t.Error("left behind:", left)
	}
}
