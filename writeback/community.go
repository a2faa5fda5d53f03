package writeback

import "maba/engine"

// A CommunityKey names a community. Levels count from 1.
type CommunityKey struct{ Level, ID int32 }

// A StoredCommunity is what the current run says of a community's past, and what people call it.
type StoredCommunity struct {
	// ChangedRun, TotalTurnover and LiveMoves are those of its Community.
	ChangedRun    int64
	TotalTurnover float64
	LiveMoves     int32
	// Size is set by a sink in which a deleted node takes its labels with it, so that only the size shows that it went.
	Size int32
	// GivenName is what a person has called it. Renamed says that they did so by editing its name.
	GivenName string
	Renamed   bool
}

// A Community is a row for one. In an amendment, only Parent, Size, SizeByKind and the fields from Flows on are up to date:
// the others are those of the new run, or empty for a community that it did not have.
type Community struct {
	CommunityKey
	// Parent is its community at the next level, or None. Size is 0 if an amendment ends it.
	Parent, Size int32
	// Name is the GivenName, if it has one, and GeneratedName is then the one that it would have without.
	// A sink keeps a name that was given after its Load.
	Name, GivenName, GeneratedName string
	// These are those of engine.Community.
	InnerWeight, OuterWeight, Conductance, Modularity float64
	// TopMembers are indices in the graph.
	TopMembers []int32
	// SizeByKind and TopMembersByKind have an entry for each of the graph's Kinds, and are empty if it has only one.
	SizeByKind       []int32
	TopMembersByKind [][]int32
	Profile          []engine.Trait

	Flows
	// Turnover is the members that came or went since the run before, over the size.
	// TotalTurnover adds that up since the id was born, and counts each batch once.
	Turnover, TotalTurnover float64
	// ChangedRun is the last run in which Turnover was not 0, or 0 for the run that is being written.
	ChangedRun int64
	// LiveMoves is the members that came or went since the new run, and Amended whether a batch has touched it.
	LiveMoves int32
	Amended   bool
}

// Flows account for the change in a community's size since the run before, batches included.
// A node joins or leaves when it gains or loses its label, and moves when it had another.
type Flows struct{ Joined, Left, MovedIn, MovedOut int32 }

// growth returns by how many members the community has grown.
func (f Flows) growth() int32 { return f.Joined + f.MovedIn - f.Left - f.MovedOut }

// count returns how many have come or gone.
func (f Flows) count() int32 { return f.Joined + f.MovedIn + f.Left + f.MovedOut }
