package neo4j

import (
	"fmt"
	"hash/maphash"
	"slices"
)

// digest stands for a list of stored values, so that they need not be kept in order to be compared.
func digest(values []any) uint64 {
	if !slices.ContainsFunc(values, func(value any) bool { return value != nil }) {
		return 0
	}
	var h maphash.Hash
	h.SetSeed(digestSeed)
	var add func(value any)
	add = func(value any) {
		switch v := value.(type) {
		case nil:
			_ = h.WriteByte(0)
		case int64:
			_ = h.WriteByte(1)
			maphash.WriteComparable(&h, v)
		case float64:
			_ = h.WriteByte(2)
			maphash.WriteComparable(&h, v)
		case string:
			_ = h.WriteByte(3)
			maphash.WriteComparable(&h, v)
		case []any:
			_ = h.WriteByte(4)
			maphash.WriteComparable(&h, len(v))
			for _, item := range v {
				add(item)
			}
		case []int64: // comes back from Neo4j as []any
			_ = h.WriteByte(4)
			maphash.WriteComparable(&h, len(v))
			for _, item := range v {
				add(item)
			}
		default:
			_, _ = fmt.Fprint(&h, "\x05", v)
		}
	}
	add(values)
	return h.Sum64()
}

var digestSeed = maphash.MakeSeed()
