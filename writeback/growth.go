package writeback

import "time"

// Growth adds up the Flows of the best level over the last runs of a graph.
type Growth struct {
	// Runs is their number. Since is when the result before them last changed, and Before how many nodes had a community then.
	Runs   int
	Since  time.Time
	Before int
	// Flows are by community. Those of a community that has ended lack the run in which it did.
	Flows map[int32]Flows
}
