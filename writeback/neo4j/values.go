package neo4j

import (
	"fmt"
	"hash/maphash"
	"slices"
	"strings"
	"time"

	"maba/engine"
	"maba/internal/db/bolt"
)

// digest stands for a list of stored values, so that they need not be kept in order to be compared.
func digest(values []any) uint64 {
	var h maphash.Hash
	h.SetSeed(digestSeed)
	var add func(value any)
	add = func(value any) {
		switch v := value.(type) {
		case nil, bool, int64, float64, string:
			_ = h.WriteByte(0) // since nil adds nothing
			maphash.WriteComparable(&h, v)
		case []any:
			_ = h.WriteByte(1)
			maphash.WriteComparable(&h, len(v))
			for _, item := range v {
				add(item)
			}
		default:
			_, _ = fmt.Fprint(&h, "\x02", v)
		}
	}
	add(values)
	return h.Sum64()
}

var digestSeed = maphash.MakeSeed()

// listOf returns a list with a value for each item. It returns nil if there are none or one is nil, since a stored list cannot hold null.
func listOf[T any](items []T, value func(T) any) any {
	list := make([]any, len(items))
	for i, item := range items {
		list[i] = value(item)
	}
	if len(list) == 0 || slices.Contains(list, nil) {
		return nil
	}
	return list
}

func optional(x *float64) any {
	if x == nil {
		return nil
	}
	return *x
}

func optionalTime(t time.Time) any {
	if t.IsZero() {
		return nil
	}
	return t.UTC()
}

// where returns those of the items that are to be kept, as a new list.
func where[T any](items []T, keep func(T) bool) (kept []T) {
	for _, item := range items {
		if keep(item) {
			kept = append(kept, item)
		}
	}
	return kept
}

// withMissing appends those of some texts that a list lacks.
func withMissing(list []string, more []string) []string {
	for _, text := range more {
		if !slices.Contains(list, text) {
			list = append(list, text)
		}
	}
	return list
}

// texts returns the strings of a stored list.
func texts(value any) (all []string) {
	list, _ := value.([]any)
	for _, item := range list {
		if text, ok := item.(string); ok {
			all = append(all, text)
		}
	}
	return all
}

// keyValue returns an id as a number if it is one, and otherwise as a string.
func keyValue(id engine.ID) any {
	if n, ok := id.Int(); ok {
		return n
	}
	return id.String()
}

// keyValues returns those that a key can have for some ids.
func keyValues(key string, ids []string) []any {
	return slices.DeleteFunc(bolt.Spellings(ids), func(value any) bool {
		_, isText := value.(string)
		return isText && key == bolt.InternalID
	})
}

// groupOf returns the group that a value of the nodes' property stands for.
func groupOf(value any) string {
	id, isID := bolt.ID(value)
	if !isID {
		return ""
	}
	return id.String()
}

// assignments takes properties of n from row, starting at a position.
func assignments(names []string, first int) string {
	parts := make([]string, len(names))
	for i, name := range names {
		parts[i] = fmt.Sprintf("n.%s = row[%d]", bolt.Quote(name), first+i)
	}
	return strings.Join(parts, ", ")
}
