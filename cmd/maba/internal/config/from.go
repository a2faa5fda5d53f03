package config

import "slices"

// DefaultJob is the name of a job that was given none.
const DefaultJob = "default"

// Describes reports whether the nodes have names or attributes to read.
func (f From) Describes() bool { return len(f.Name)+len(f.Describe)+len(f.Words) > 0 }

// StatedKinds returns the kinds that the settings name, in order. The rows may have others.
func (f From) StatedKinds() (kinds []string) {
	for _, set := range f.EdgeSets() {
		kinds = append(kinds, set.SourceKind, set.TargetKind)
	}
	byLabel, _ := f.Keys()
	for label := range byLabel {
		kinds = append(kinds, label)
	}
	kinds = slices.DeleteFunc(kinds, func(kind string) bool { return kind == "" })
	slices.Sort(kinds)
	return slices.Compact(kinds)
}
