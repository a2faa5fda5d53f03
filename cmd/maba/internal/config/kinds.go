package config

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// A NodeList is one value of --nodes.
type NodeList struct {
	// Kind is empty unless the value began with a kind of the job and "=".
	Kind string
	// From is the table, query or file.
	From string
	// Column is what --node-column says for its kind alone.
	Column string
}

// NodeLists returns the values of --nodes.
func (f From) NodeLists() (lists []NodeList) {
	stated := f.StatedKinds()
	byColumn := f.KindsByColumn()
	sourceKind := f.EdgeSets()[0].SourceKind
	columns := map[string]string{}
	for _, column := range f.NodeColumn {
		if kind, name := SplitKind(column); kind != "" {
			columns[kind] = name
		}
	}
	for _, text := range f.Nodes {
		kind, rest := SplitKind(text)
		list := NodeList{From: text, Column: columns[cmp.Or(kind, sourceKind)]}
		if slices.Contains(stated, kind) || kind != "" && byColumn {
			list.Kind, list.From = kind, rest
		}
		lists = append(lists, list)
	}
	return lists
}

// PlainNodeColumn returns the value of --node-column that is for no kind of the lists.
func (f From) PlainNodeColumn() string {
	mayHaveKinds := f.mayHaveKinds()
	for _, column := range f.NodeColumn {
		if _, name := SplitKind(column); name == column || !mayHaveKinds {
			return column
		}
	}
	return ""
}

// SplitKind divides a text such as customer=customers. An equals sign in a query or in a quoted name marks no kind.
func SplitKind(text string) (kind, rest string) {
	kind, rest, found := strings.Cut(text, "=")
	if !found || kind == "" || strings.ContainsAny(kind, "(\n") || strings.Count(kind, `"`)%2 == 1 || startsQuery.MatchString(kind) {
		return "", text
	}
	return kind, rest
}

var startsQuery = regexp.MustCompile(`(?i)^\s*((select|with|values|table|match|call|unwind|cypher)\s|--|/[*/])`)

func (s EdgeSet) hasKinds() bool { return s.SourceKind+s.SourceKindColumn != "" }

// KindsByColumn reports whether only the rows can tell which kinds there are.
func (f From) KindsByColumn() bool {
	return slices.ContainsFunc(f.EdgeSets(), func(s EdgeSet) bool { return s.SourceKindColumn+s.TargetKindColumn != "" })
}

// mayHaveKinds reports whether the settings give the graph kinds, or give one to a list, as for a file that declares them.
func (f From) mayHaveKinds() bool {
	return f.EdgeSets()[0].hasKinds() || slices.ContainsFunc(f.Nodes, func(list string) bool { kind, _ := SplitKind(list); return kind != "" })
}

// validateByKind refuses two values for the same nodes, and a column of ids for a kind that has no list.
func (f From) validateByKind() error {
	for flag, values := range map[string][]string{"--name": f.Name, "--node-column": f.NodeColumn} {
		given := map[string]string{}
		for _, value := range values {
			kind, _ := SplitKind(value)
			if first, repeated := given[kind]; repeated && first != value {
				return fmt.Errorf("%s takes one value, and was already given %q; write each as KIND=COLUMN if they are for different kinds", flag, first)
			}
			given[kind] = value
		}
	}
	if !f.mayHaveKinds() {
		return nil
	}
	lists := f.NodeLists()
	for _, column := range f.NodeColumn {
		kind, name := SplitKind(column)
		if kind != "" && !slices.ContainsFunc(lists, func(list NodeList) bool { return list.Column == name }) {
			return fmt.Errorf("--node-column %s is for the kind %q, and --nodes has no list of that kind", column, kind)
		}
	}
	return nil
}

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
