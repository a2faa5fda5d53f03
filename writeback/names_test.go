package writeback_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"maba/engine"
	tg "maba/internal/testgraph"
	"maba/writeback"
)

func TestAGivenNameStaysWithItsIDOrItsMembers(t *testing.T) {
	for _, c := range []struct {
		about   string
		stored  []int32 // the labels of the nodes of three triangles
		given   map[int32]string
		fresh   bool
		want    []string // by triangle
		dropped string
	}{
		{"the same graph", []int32{5, 5, 5, 6, 6, 6, 7, 7, 7}, map[int32]string{6: "six"}, false, []string{"", "six", ""}, ""},
		{"a split", []int32{5, 5, 5, 5, 5, 8, 7, 7, 7}, map[int32]string{5: "five"}, false, []string{"five", "", ""}, ""},
		{"an id that ends", []int32{5, 5, 4, 6, 6, 6, 7, 7, 7}, map[int32]string{4: "four"}, false, []string{"four", "", ""}, ""},
		{"an heir with a name", []int32{5, 5, 4, 6, 6, 6, 7, 7, 7}, map[int32]string{4: "four", 5: "five"}, false, []string{"five", "", ""}, "four"},
		{"no member left", []int32{5, 5, 5, 6, 6, 6, 7, 7, 7}, map[int32]string{9: "nine"}, false, []string{"", "", ""}, "nine"},
		{"new ids", []int32{2, 2, 2, 0, 0, 0, 1, 1, 9}, map[int32]string{2: "two", 1: "one", 9: "nine"}, true, []string{"two", "", "one"}, "nine"},
	} {
		for _, level := range []int32{writeback.AtBestLevel, 1} {
			g := &writeback.Graph{Graph: triangles(t, 3)}
			g.Stored.Previous = engine.NewPrevious(g.Graph)
			for v, label := range c.stored {
				g.Stored.Previous.Add(v, label, []int32{label})
			}
			g.Stored.Communities = map[writeback.CommunityKey]writeback.StoredCommunity{}
			for id, name := range c.given {
				g.Stored.Communities[writeback.CommunityKey{Level: level, ID: id}] = writeback.StoredCommunity{GivenName: name}
			}
			r := tg.Detect(t, g.Graph, engine.Options{Previous: g.Stored.Previous, Fresh: c.fresh, MaxChange: new(1.0)})
			change := writeback.NewRun(g, r)
			given := map[writeback.CommunityKey]string{}
			for key, stored := range g.Stored.Communities {
				given[key] = stored.GivenName
			}
			change.Rename(map[writeback.CommunityKey]string{{Level: 1, ID: 7}: "for a moment", {Level: 1, ID: 99}: "of nobody"})
			change.Rename(given)
			got := make([]string, 3)
			for row := range change.Communities.All {
				if row.GivenName != "" && row.Name == row.GivenName && strings.HasPrefix(row.GeneratedName, "around") {
					got[row.TopMembers[0]/3] = row.Name
				}
			}
			warned := strings.Join(change.Warnings, "\n")
			if !slices.Equal(got, c.want) || (c.dropped == "") != (warned == "") || c.dropped != "" && !strings.Contains(warned, fmt.Sprintf("%q", c.dropped)) {
				t.Errorf("%s, at level %d: %q, with the warnings %q", c.about, level, got, warned)
			}
		}
	}
}
