package engine

import "testing"

func TestEqualIDsOfTwoKindsHaveOtherKeys(t *testing.T) {
	b := NewBuilder(BuilderOptions{})
	if err := b.SetKinds("user", "item"); err != nil {
		t.Fatal(err)
	}
	if err := b.AddEdge(IntID(7), IntID(7), 1); err != nil {
		t.Fatal(err)
	}
	g, err := b.Build(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	keys := make([]uint64, 2)
	g.keys(0, keys)
	if keys[0] == keys[1] {
		t.Error("user 7 and item 7 have one key")
	}
}
