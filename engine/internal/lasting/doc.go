// Package lasting carries the communities and ids of an earlier result over to today's graph.
//
// Each level starts from its old labels. First come the changes that today's graph forces
// (repair.go, regroup.go), and then those that are worth a new label and fit the budget (choose.go).
// Only what lies near a changed edge is looked at (sketch.go), unless a search from nothing is due (diff.go).
package lasting
