package bolt

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"maba/engine"
	"maba/internal/fault"
)

// CheckNames refuses labels, types and properties that cannot be quoted
// safely. Cypher reads a backslash escape even between backticks.
func CheckNames(names ...string) error {
	for _, name := range names {
		if name == "" || strings.ContainsAny(name, "\\\x00") {
			return fault.Usagef("the name %q cannot be used in Neo4j: it is empty or holds a backslash", name)
		}
	}
	return nil
}

// Quote returns the Cypher for a name that CheckNames has passed.
func Quote(name string) string { return "`" + strings.ReplaceAll(name, "`", "``") + "`" }

// AnyOf returns the pattern for one of the labels or types, or for anything if there are none.
func AnyOf(names []string) string {
	if len(names) == 0 {
		return ""
	}
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = Quote(name)
	}
	return ":" + strings.Join(quoted, "|")
}

// OwnLabels is the pattern for the nodes that maba creates, and the requests that users make of it.
const OwnLabels = ":MabaRun|MabaCommunity|MabaFormerCommunity|MabaRequest|MabaJob"

// InScope returns the condition that a variable has one of the labels, and is not one of maba's own nodes.
func InScope(variable string, labels []string) string {
	if len(labels) > 0 {
		return "(" + variable + AnyOf(labels) + ")"
	}
	return "(NOT " + variable + OwnLabels + ")"
}

// CheckExist fails if one of the names is not among those that a procedure
// such as db.labels() lists, since Neo4j would just match nothing.
func (t *Tx) CheckExist(procedure, what string, names []string) error {
	if len(names) == 0 {
		return nil
	}
	var known []string
	err := t.Each("CALL "+procedure, nil, func(values []any) error {
		known = append(known, fmt.Sprint(values[0]))
		return nil
	})
	for _, name := range names {
		if err == nil && !slices.Contains(known, name) {
			slices.Sort(known)
			return fmt.Errorf("the database has no %s %q (it has %.300s); names are case-sensitive", what, name, cmp.Or(strings.Join(known, ", "), "none"))
		}
	}
	return err
}

// The keys that stand for Neo4j's own ids.
const (
	InternalID = "id()"
	ElementID  = "elementId()"
)

// IsProperty reports whether a key is a property, and not one of Neo4j's own ids.
func IsProperty(key string) bool { return key != "" && key != InternalID && key != ElementID }

// KeyOf returns the expression for the key of a variable. No key means the internal id.
func KeyOf(variable, key string) string {
	switch key {
	case "", InternalID:
		return "id(" + variable + ")"
	case ElementID:
		return "elementId(" + variable + ")"
	}
	return variable + "." + Quote(key)
}

// ID returns a value as an id, if it is a string or a whole number. Neo4j holds 4.0 equal to 4.
func ID(value any) (engine.ID, bool) {
	switch v := value.(type) {
	case int64:
		return engine.IntID(v), true
	case string:
		return engine.TextID([]byte(v)), true
	case float64:
		// From 2^53 on, a float stands for several integers.
		if v == math.Trunc(v) && math.Abs(v) < 1<<53 {
			return engine.IntID(int64(v)), true
		}
	}
	return engine.ID{}, false
}

// Spellings returns the values that a property can have for some ids: each as a string, and as a number if it is one.
func Spellings(ids []string) []any {
	all := []any{}
	for _, id := range ids {
		if n, isInt := engine.TextID([]byte(id)).Int(); isInt {
			all = append(all, n)
		}
		all = append(all, id)
	}
	return all
}

// Show returns a value as a message quotes it.
func Show(value any) string {
	switch v := value.(type) {
	case nil:
		return "null"
	case string:
		return fmt.Sprintf("%.40q", v)
	}
	return fmt.Sprintf("%.40s", fmt.Sprint(value))
}

// RepeatedKey returns the error for a key that does not identify a node.
func RepeatedKey(property string, key engine.ID) error {
	return fmt.Errorf("more than one node has %s = %q; the --key must be unique among the nodes with the --label; if each tenant has keys of its own, name the tenant's property with --by", property, key)
}
