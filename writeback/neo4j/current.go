package neo4j

import (
	"context"
	"sync"

	"maba/engine"
	"maba/internal/db/bolt"
	"maba/writeback"
)

// results are what a follower knows Neo4j to show, for all its graphs. They outlast Renew.
type results struct {
	writing sync.Mutex // is held during a Write

	mu      sync.Mutex // guards the rest, and each currentRun, against Verify
	runs    map[string]*currentRun
	nodes   idTable[shownNode]
	serials uint32
}

// A currentRun is one that a follower may amend.
type currentRun struct {
	serial      uint32 // changes when the graph is read again
	node        int64
	version     writeback.Version
	best        int
	communities map[communityKey]communityNode
	runTotals
}

// runTotals are the facts of a run that an amendment builds on.
type runTotals struct {
	changedNodes int
	labelled     idSet
	amended      idSet          // the nodes of amended_labels
	events       []engine.Event // of the best level
}

// A shownNode has checksums of the labels and the key of a node. It counts only while its graph's run has the same serial.
type shownNode struct {
	serial uint32
	labels int32
	key    uint32
}

func keyChecksum(id engine.ID) uint32 {
	var text [64]byte
	return uint32(hash48(id.Append(text[:0])))
}

// track makes run the current one of a graph whose nodes were all loaded. They show the labels that a function appends.
func (w *writer) track(l *loaded, run *currentRun, appendLabels func(buf []int32, node int) []int32) {
	r := &w.results
	r.mu.Lock()
	defer r.mu.Unlock()
	r.serials++
	run.serial = r.serials
	r.runs[l.graph.Group] = run
	l.current = run
	var labels []int32
	for node, n := range l.nodes {
		labels = appendLabels(labels[:0], node)
		if n.internal != absent && len(labels) >= run.best {
			r.nodes.set(n.internal, shownNode{run.serial, w.checksum(labels, run.best), keyChecksum(l.graph.ID(node))})
		}
	}
}

// trackIntact lets Verify watch over a group that need not be written.
func (w *writer) trackIntact(l *loaded) {
	h := l.history
	run := &currentRun{node: w.runsOf(l.graph.Group).current, version: h.version, best: h.best, communities: map[communityKey]communityNode{}}
	for _, c := range l.communities {
		run.communities[c.key] = c
	}
	w.track(l, run, l.previousLabels)
}

// advance notes that the plans have committed.
func (w *writer) advance(plans []*plan) {
	for _, p := range plans {
		group := p.Graph.Group
		switch p.Op {
		case writeback.OpNewRun:
			p.Warnings = p.warnings
			p.Graph.Stored.Version = writeback.Version{Run: p.runID}
			w.setRuns(group, graphRuns{nodes: []int64{p.madeRun}, current: p.madeRun})
			w.published = w.published || !w.hasGroups()
			w.advanceResult(p)
		case writeback.OpAmend:
			p.Graph.Stored.Version.Updates = p.Base.Updates + 1
			w.advanceResult(p)
		case writeback.OpFail:
			w.failed[group] = true
		case writeback.OpRemove:
			if runs := w.runsOf(group); len(runs.nodes) > 0 {
				runs.withdrawn = true
				w.setRuns(group, runs)
			}
			w.results.mu.Lock()
			delete(w.results.runs, group)
			w.results.mu.Unlock()
		}
	}
	if w.finished {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.labelledByAny = nil
		w.updates++
	}
}

func (w *writer) advanceResult(p *plan) {
	p.written = p.Change
	p.fetched = nil
	p.communities = nil
	p.adjacencies = nil
	p.stale = nil
	if !w.follow {
		return
	}
	if !p.isLive() {
		w.track(p.loaded, &currentRun{best: p.Result.BestLevel}, p.Result.AppendLabels)
	}
	w.results.mu.Lock()
	defer w.results.mu.Unlock()
	run := p.current
	run.node = p.madeRun
	run.version = p.Graph.Stored.Version
	run.best = p.Result.BestLevel
	run.runTotals = p.totals
	if p.isNewRun() {
		run.communities = p.communityNodes
	}
	for key, c := range p.communityNodes {
		run.communities[key] = c
		if c.Size == 0 {
			delete(run.communities, key)
		}
	}
	if !p.isLive() {
		return
	}
	for n := range p.Nodes.All {
		if internal, isNumber := n.ID.Int(); isNumber && !w.hasKey() && n.HasLeft() && w.results.nodes.get(internal).serial == run.serial {
			w.results.nodes.set(internal, shownNode{}) // even if it was deleted, since a new node may get its id
		}
	}
	for _, n := range p.located {
		var shown shownNode
		if !n.HasLeft() {
			shown = shownNode{run.serial, w.checksum(n.Labels, run.best), keyChecksum(n.ID)}
		}
		w.results.nodes.set(n.internal, shown)
	}
}

// loadHeld reads only the communities of graphs that were searched in memory, since the writer knows the rest.
func (w *writer) loadHeld(ctx context.Context, graphs []*writeback.Graph) error {
	all := map[string]*fetched{}
	if len(graphs) > 0 && w.config.CommunityNodes {
		err := w.db.Stream(ctx, bolt.Writing, func(tx *bolt.Tx) error {
			for _, g := range graphs {
				all[g.Group] = new(fetched)
			}
			_, err := w.fetchCommunities(tx, all, afterChecked)
			return err
		})
		if err != nil {
			return err
		}
	}
	for _, g := range graphs {
		last, _ := g.Detail.(*loaded)
		if last == nil || last.current == nil {
			return writeback.ErrNotWritable
		}
		l := &loaded{graph: g, current: last.current, textKeys: last.textKeys || hasTextIDs(g.Graph)}
		if f := all[g.Group]; f != nil {
			l.communities = f.communities
			l.adjacencies = f.adjacencies
		}
		g.Err = l.recallCommunities()
		if g.Err == nil {
			g.Detail = l
			g.Stored.Version = l.current.version
			g.Stored.Communities = l.storedCommunities()
		}
	}
	return nil
}

// recallCommunities completes the community nodes with what the follower has written.
func (l *loaded) recallCommunities() error {
	known := 0
	for i := range l.communities {
		c := &l.communities[i]
		written, has := l.current.communities[c.key]
		if !has || written.internal != c.internal || written.Size != c.Size {
			continue
		}
		known++
		c.parentNode = written.parentNode
		if c.name == written.name {
			c.digest = written.digest
		}
	}
	if known < len(l.communities) || known < len(l.current.communities) {
		return errCommunityChanged
	}
	return nil
}
