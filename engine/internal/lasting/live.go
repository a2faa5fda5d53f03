package lasting

func noUpgrade(uint64) Settings { return Settings{} }

// FirstIDs returns for each level of a result the first id that it has never used.
func FirstIDs(state string, labels [][]int32, best int) []int32 {
	s, _ := parseState(state, noUpgrade)
	first := make([]int32, len(labels))
	for i := range first {
		first[i] = max(s.Next.at(i, best), idAfter(labels[i]))
	}
	return first
}

// Outdated returns the state of a result for when its graph and labels have changed, so that it says nothing of either.
func Outdated(state string) State {
	s, _ := parseState(state, noUpgrade)
	s.Sketch, s.Labels, s.graph, s.Names = Sketch{}, 0, 0, nil
	return s
}

// Record notes that the level with an index has used the ids below next, and has relabelled so many nodes.
func (s *State) Record(level int, next int32, relabelled int) {
	s.Next.pass(level, s.Best, next)
	if level == s.Best {
		s.Spent.Best = relabelled
	} else {
		s.Spent.Other = max(s.Spent.Other, relabelled)
	}
}
