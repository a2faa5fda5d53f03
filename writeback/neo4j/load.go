package neo4j

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"maba/engine"
	"maba/internal/db/bolt"
	"maba/writeback"
)

// A loader makes a loaded of what was fetched.
type loader struct {
	*writer
	*loaded
	err             error // what rules out this graph
	warnings        []string
	matcher         *bolt.Matcher
	inheritsUnknown bool             // whether the graph's nodes that the group has not labelled have another group's labels
	labelledByAny   idSet            // set if there are any such nodes
	byKey           *engine.Previous // see isRecordedByKey
	departed        []departedNode
	bystanders      []bystander
	labelSets       map[string][]string // those of the graph's nodes, if the bystanders need them
	internalMatches int                 // the graph's ids that are internal ids of nodes in the scope, if OwnQuery needs that
	continuing      int64               // the graph's nodes that are the job's
}

func (l *loader) warn(format string, args ...any) {
	l.warnings = append(l.warnings, fmt.Sprintf(format, args...))
}

func (w *writer) Load(ctx context.Context, graphs []*writeback.Graph) error {
	var read, held []*writeback.Graph
	for _, g := range graphs {
		switch {
		case g.Graph == nil || g.Err != nil:
		case g.Held:
			held = append(held, g)
		default:
			read = append(read, g)
		}
	}
	if err := w.loadHeld(ctx, held); err != nil || len(read) == 0 {
		return err
	}
	return w.loadWhole(ctx, read)
}

func (w *writer) loadWhole(ctx context.Context, graphs []*writeback.Graph) error {
	if w.runID != 0 && (len(graphs) >= manyRuns/10 || w.follow && w.hasGroups()) {
		w.createIndexes(ctx, runIndexes)
	}
	loaders, err := w.match(ctx, graphs)
	if err != nil {
		return err
	}
	if err := w.checkMatches(ctx, loaders); err != nil {
		return err
	}
	var all []*loaded
	for _, l := range loaders {
		if l.err == nil {
			l.err = l.complete()
		}
		if l.err == nil && !w.config.CommunityNodes && !w.config.Overwrite {
			all = append(all, l.loaded)
		}
	}
	if err := w.findAnnotated(ctx, all); err != nil {
		return err
	}
	for _, l := range loaders {
		if l.err == nil {
			l.err = cmp.Or(l.checkKeepsAnnotated(), l.checkKeepsNames())
		}
		l.graph.Err = l.err
		if l.err != nil {
			continue
		}
		l.graph.Stored = l.stored()
		l.graph.Detail = l.loaded
		if w.follow && w.hasGroups() && l.graph.Stored.Intact {
			w.trackIntact(l.loaded)
		}
	}
	return nil
}

// match finds the stored nodes in the graphs. It takes what List has fetched, unless nodes seem to have come or gone since.
func (w *writer) match(ctx context.Context, graphs []*writeback.Graph) ([]*loader, error) {
	if w.job == nil {
		if _, err := w.List(ctx); err != nil {
			return nil, err
		}
	}
	if early := w.early; early != nil {
		w.early = nil
		l := w.newLoader(ctx, graphs[0], early)
		if l.err == nil && l.missing == 0 {
			if still, err := w.isStillThere(ctx, l.loaded); err != nil || still {
				return []*loader{l}, err
			}
		}
	}
	var groups []string
	for _, g := range graphs {
		groups = append(groups, g.Group)
	}
	var found map[string]*fetched
	err := w.db.Stream(ctx, bolt.Writing, func(tx *bolt.Tx) (err error) {
		if !w.hasGroups() {
			if err := w.readJob(tx); err != nil {
				return err
			}
		}
		found, err = w.fetch(tx, groups)
		return err
	})
	if err != nil {
		return nil, err
	}
	var loaders []*loader
	for _, g := range graphs {
		if len(found[g.Group].unknown) > 0 {
			if _, err := w.labelledByGroups(ctx); err != nil {
				return nil, err
			}
		}
		loaders = append(loaders, w.newLoader(ctx, g, found[g.Group]))
	}
	return loaders, nil
}

func (w *writer) newLoader(ctx context.Context, g *writeback.Graph, f *fetched) *loader {
	l := &loader{writer: w, labelSets: map[string][]string{}, loaded: &loaded{
		graph: g, fetched: f, history: f.history, previous: engine.NewPrevious(g.Graph), missing: g.Nodes(),
		nodes: slices.Repeat([]storedNode{{internal: absent}}, g.Nodes()), communities: f.communities, adjacencies: f.adjacencies,
	}}
	if w.config.NodeMeasures {
		l.measures = slices.Repeat([]engine.NodeMeasures{writeback.NoMeasures}, g.Nodes())
	}
	l.err = l.readNodes(ctx)
	return l
}

// readNodes sorts the stored nodes into those of the graph, those that have left it, and bystanders.
// It keeps only the rows that a failed write could not put back from the previous result.
func (l *loader) readNodes(ctx context.Context) (err error) {
	if l.matcher, err = l.scope.Match(l.graph.Graph); err != nil {
		return err
	}
	if l.fetched.missingLabel != nil && l.graph.Nodes() > 0 {
		return l.fetched.missingLabel
	}
	if err := l.judgeUnknown(ctx); err != nil {
		return err
	}
	countsInternal := l.config.OwnQuery && !l.graph.HasKinds()
	var kept bolt.Tape
	err = l.fetched.eachNode(func(row *nodeRow) error {
		node, err := l.matcher.Find(row.identity)
		if err != nil {
			return err
		}
		if countsInternal && !row.outside {
			if _, found := l.graph.Index(engine.IntID(row.internal)); found {
				l.internalMatches++
			}
		}
		if node == absent || row.outside {
			l.addOutsider(node, row)
			if row.values[communityAt] == nil && row.values.owner() == "" {
				return nil
			}
			return kept.Add(row.columns)
		}
		if row.labels != nil {
			l.labelSets[strings.Join(row.labels, ":")] = row.labels
		}
		_, isText := row.identity[0].(string)
		l.textKeys = l.textKeys || isText
		if err := l.addNode(node, row); err != nil {
			return err
		}
		n := &l.nodes[node]
		if l.fetched.layout.hasAdopted || n.foreign != 0 || n.own != 0 && !(comparer{l.Sink, l.loaded}).shows(node, writeback.NoMeasures, false) {
			return kept.Add(row.columns)
		}
		n.flags |= plain
		return nil
	})
	l.fetched.nodes = kept
	return err
}

// complete makes the previous result whole, and warns of what is amiss.
func (l *loader) complete() error {
	l.settleDeparted()
	if err := l.checkSameNodes(); err != nil {
		return err
	}
	l.settleBystanders()
	l.recallByKey(l.previous)
	l.recallOldMissing()
	l.warnOfLostHistory()
	if n := l.matcher.Ambiguous; n > 0 {
		l.warn("nodes with the labels of more than one kind got no community: %d", n)
	}
	if l.mayAdopt() {
		if err := l.adopt(); err != nil {
			return err
		}
	}
	l.textKeys = l.textKeys || hasTextIDs(l.graph.Graph)
	l.sortLinks()
	return nil
}

func hasTextIDs(g *engine.Graph) bool {
	for node := range g.Nodes() {
		if _, isNumber := g.ID(node).Int(); !isNumber {
			return true
		}
	}
	return false
}
