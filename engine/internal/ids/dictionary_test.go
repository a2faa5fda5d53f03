package ids

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"maba/engine/internal/sample"
)

func TestMain(m *testing.M) { sample.Main(m) }

func TestIDsAreNumberedInTheirOwnOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		numbers := rapid.SliceOf(rapid.OneOf(rapid.Int64Range(-5, 200), rapid.Int64Range(firstLargeHandle, 1<<63-1), rapid.Int64Max(0))).Draw(t, "numbers")
		texts := rapid.SliceOf(rapid.StringMatching("[abé]{1,12}")).Draw(t, "texts")
		var d Dictionary
		handles := make([]uint32, len(numbers)+len(texts))
		for i, number := range numbers {
			d.AddInt(number, &handles[i])
		}
		for i, text := range texts {
			d.AddText([]byte(text), &handles[len(numbers)+i])
		}
		table, numbering := d.Number(sample.Pool(2))
		sortedNumbers, sortedTexts := slices.Compact(slices.Sorted(slices.Values(numbers))), slices.Compact(slices.Sorted(slices.Values(texts)))
		if table.Len() != len(sortedNumbers)+len(sortedTexts) {
			t.Fatalf("%d ids", table.Len())
		}
		for i, number := range numbers {
			at, found := table.FindInt(number)
			if back, _ := table.At(at); !found || at != slices.Index(sortedNumbers, number) || at != int(numbering.Index(handles[i])) || back != number {
				t.Fatalf("%d is at %d", number, at)
			}
			if _, found := table.FindInt(number + 1); found != slices.Contains(numbers, number+1) {
				t.Fatalf("that %d is found is %v", number+1, found)
			}
		}
		for i, text := range texts {
			at, found := table.FindText([]byte(text))
			if _, back := table.At(at); !found || at != len(sortedNumbers)+slices.Index(sortedTexts, text) || at != int(numbering.Index(handles[len(numbers)+i])) || string(back) != text {
				t.Fatalf("%q is at %d", text, at)
			}
		}
		if _, found := table.FindInt(201); found {
			t.Fatal("an id that was never added is found")
		}
	})
}
