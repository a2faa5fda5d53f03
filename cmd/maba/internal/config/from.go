package config

import (
	"fmt"
	"maps"
	"slices"
	"time"
)

// Describes reports whether the nodes have names or attributes to read.
func (f From) Describes() bool { return len(f.Name)+len(f.Describe)+len(f.Words) > 0 }

// StatedKinds returns the kinds that the settings name, in order. The rows may have others.
func (f From) StatedKinds() (kinds []string) {
	for _, set := range f.EdgeSets() {
		kinds = append(kinds, set.SourceKind, set.TargetKind)
	}
	byLabel, _ := f.Keys()
	kinds = slices.AppendSeq(kinds, maps.Keys(byLabel))
	kinds = slices.DeleteFunc(kinds, func(kind string) bool { return kind == "" })
	return slices.Compact(slices.Sorted(slices.Values(kinds)))
}

// Zone returns that of --times-in, which may also be an offset such as +09:00. It is nil if that is not set.
func (f From) Zone() (*time.Location, error) {
	if f.TimesIn == "" {
		return nil, nil
	}
	if at, err := time.Parse("-07:00", f.TimesIn); err == nil {
		_, offset := at.Zone()
		return time.FixedZone(f.TimesIn, offset), nil
	}
	zone, err := time.LoadLocation(f.TimesIn)
	if err != nil {
		return nil, fmt.Errorf("--times-in: there is no zone %q; use a name such as Europe/Berlin, or an offset such as +09:00", f.TimesIn)
	}
	return zone, nil
}
