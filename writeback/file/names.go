package file

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"maba/internal/atomicfile"
	"maba/internal/format/labelfile"
	"maba/writeback"
)

// GivenNames returns those that people have set in a file of labels, sorted. What cannot be read as such a file has none.
// Its rows wait in the folder scratch, or in the system's for temporary files.
func GivenNames(ctx context.Context, path, scratch string) []string {
	rows := labelfile.NewGroups(scratch)
	defer rows.Close()
	if !atomicfile.HasContent(path) || rows.Read(ctx, path, "", false) != nil {
		return nil
	}
	names, _ := rows.GivenNames(maps.Keys(rows.Last()))
	return names
}

func namedCommunities(names labelfile.Names) map[writeback.CommunityKey]writeback.StoredCommunity {
	named := map[writeback.CommunityKey]writeback.StoredCommunity{}
	for id, name := range names.ByCommunity {
		if name.Given != "" {
			named[writeback.CommunityKey{Level: writeback.AtBestLevel, ID: id}] = writeback.StoredCommunity{GivenName: name.Given, Renamed: name.Renamed}
		}
	}
	return named
}

// droppedNames warns of the given names that go with their group, or with a file that the run did not continue from.
func (w *writer) droppedNames() (warnings []string, err error) {
	lost, err := w.previous.GivenNames(slices.Values(w.removed))
	if err != nil {
		return nil, err
	}
	if w.present != w.previous {
		replaced, err := w.present.GivenNames(slices.Values(slices.AppendSeq(slices.Clone(w.removed), maps.Keys(w.published.Last()))))
		if err != nil {
			return nil, err
		}
		lost = append(lost, replaced...)
	}
	for _, name := range slices.Compact(slices.Sorted(slices.Values(append(lost, w.replaced...)))) {
		if !w.given[name] {
			warnings = append(warnings, fmt.Sprintf("the given name %q is dropped, since the result that had it is not continued", name))
		}
	}
	return warnings, nil
}
