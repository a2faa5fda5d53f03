package writeback

// Erasure names the nodes that a sink is to forget.
type Erasure struct {
	// Group and Kind may be empty, and then stand for all that the job has.
	Group, Kind string
	IDs         []string
}

// Erased says what a sink has forgotten.
type Erased struct {
	// IDs are those of the Erasure that some run had.
	IDs []string
	// GivenNames still hold the id or the name of such a node. They are people's own words, and so are left to them.
	GivenNames []string
}
