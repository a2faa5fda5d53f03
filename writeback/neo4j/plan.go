package neo4j

import (
	"maba/engine"
	"maba/writeback"
)

// A plan is a change on its way to Neo4j.
type plan struct {
	*writeback.Change
	*loaded    // nil for OpFail
	runID      int64
	runNode    int64                  // the internal id of its MabaRun, or absent until there is one
	placed     map[int64]communityKey // what the annotated community nodes are to stand for
	former     map[int64]bool         // those of them that have no heir
	links      []engine.Link
	isDeclared bool // whether its run has recorded what chunks are about to write
	outcome
}

// outcome is what an attempt has found and made. It counts once the attempt has committed.
type outcome struct {
	located              []locatedNode                  // the nodes of a live change that Neo4j has
	communityNodes       map[communityKey]communityNode // those of the change's communities
	ended                []int64                        // the community nodes that are to go
	linkChecksum         int64
	nameChecksum         int64
	unlabelled, unlinked int   // the nodes that were no longer there
	madeRun              int64 // runNode, or the run that the attempt has created
	totals               runTotals
	warnings             []string
}

func (p *plan) hasNodes() bool { return p.loaded != nil }
func (p *plan) isNewRun() bool { return p.Op == writeback.OpNewRun }

// isLive reports whether the change is a follower's that builds on what it wrote before, and not on nodes that were loaded.
func (p *plan) isLive() bool { return p.Op == writeback.OpAmend || p.isNewRun() && p.Graph.Held }

func groupsOf(plans []*plan) (groups []string) {
	for _, p := range plans {
		groups = append(groups, p.Graph.Group)
	}
	return groups
}

// sizeOf returns about the number of rows in a plan's longest statement.
func (w *writer) sizeOf(p *plan) int {
	if p.loaded == nil || p.Op == writeback.OpAmend {
		return max(1, p.Nodes.Len)
	}
	communities := 0
	if w.config.CommunityNodes {
		communities = p.Communities.Len
	}
	size := max(1, p.Nodes.Len, communities, len(p.stale), len(p.oddLinks), len(p.communities), len(p.links), len(p.adjacencies))
	if (communities > 0) != (len(p.communities) > 0) {
		size = max(size, len(p.nodes)) // each gains or loses a link
	}
	return size
}
