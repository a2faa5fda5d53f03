package bolt

import (
	"fmt"
	"reflect"
	"testing"
)

func TestATapePlaysWhatItWasGiven(t *testing.T) {
	rowAt := func(i int) []any {
		odd := []any{nil, int64(-i), 0.5, map[string]any{"outside": "x"}, []any{}, []any{int64(i), []any{"deep", nil}}, "", true}
		return []any{int64(i) << 40, fmt.Sprint("job ", i/3), odd[i%len(odd)]}
	}
	const rows = 200_000
	var tape Tape
	for i := range rows {
		_ = tape.Add(rowAt(i))
	}
	played := 0
	err := tape.Play(func(values []any) error {
		played++
		if !reflect.DeepEqual(values, rowAt(played-1)) {
			return fmt.Errorf("got %v, want %v", values, rowAt(played-1))
		}
		return nil
	})
	if err != nil || played != rows || len(tape.chunks) < 3 {
		t.Fatal(played, len(tape.chunks), err)
	}
}
