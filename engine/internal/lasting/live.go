package lasting

import "strings"

func noUpgrade(uint64) Settings { return Settings{} }

// FirstIDs returns for each level of a result the first id that it has never used.
func FirstIDs(state string, labels [][]int32, best int) []int32 {
	s, _ := parseState(state, noUpgrade)
	first := make([]int32, len(labels))
	for i := range first {
		if i == best {
			first[i] = s.Next.best
		}
		if i != best || i == 0 {
			first[i] = max(first[i], s.Next.other)
		}
		for _, id := range labels[i] {
			if id < highID {
				first[i] = max(first[i], id+1)
			}
		}
	}
	return first
}

// Outdated returns the state of a result whose graph and labels have changed since, and whose levels have used the ids below next.
func Outdated(state string, next []int32, best int) string {
	s, _ := parseState(state, noUpgrade)
	for i, id := range next {
		if i == best {
			s.Next.best = max(s.Next.best, id)
		}
		if i != best || i == 0 {
			s.Next.other = max(s.Next.other, id)
		}
	}
	s.Sketch, s.Labels, s.graph, s.Names = Sketch{}, 0, 0, nil
	if _, parts, found := strings.Cut(state, "/"); found {
		return s.String() + "/" + parts
	}
	return s.String()
}
