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

// loaded is the Detail of a graph: what Neo4j holds of it.
type loaded struct {
	graph    *writeback.Graph
	fetched  *fetched // until the graph is written
	history  *history
	previous *engine.Previous
	nodes    []storedNode // by index in the graph
	measures []engine.NodeMeasures
	missing  int        // the nodes that Neo4j lacks
	gone     []goneNode // those that had labels, and have left the graph
	labelled idSet      // those that have the job's properties, or are about to
	stale    []removal  // from nodes that are not in the graph

	overwritten []string // the other jobs that own nodes of the graph
	adopting    bool     // whether previous is another tool's
	textKeys    bool     // whether a key is a string

	communities []communityNode
	adjacencies []adjacency
	oddLinks    []link // those that previous does not call for

	written *writeback.Change // the last since the graph was loaded
	current *currentRun       // if a follower may amend it
}

// absent is the internal id of a node that is not there, and the index of one that is not in the graph.
const absent = -1

// A storedNode is what Neo4j has for a node of the graph.
type storedNode struct {
	internal     int64
	own, foreign propertySet // those that a job wrote, and the others
	flags        nodeFlags
}

type nodeFlags uint8

const (
	damaged       nodeFlags = 1 << iota // it is the job's, and its list of labels or its record is lost
	undone                              // the previous result has its labels from an undo, and it may show others
	adopted                             // it has another tool's value that Adopt lets the job replace
	inherited                           // its properties are those of another job, or of another group
	recorded                            // it names no owner, and a record says that it is the job's
	oldModularity                       // its modularities are not those of the last run
	linked                              // it has the link to the community that the previous result gives it
)

func (n storedNode) is(flags nodeFlags) bool { return n.flags&flags != 0 }

type goneNode struct {
	internal int64
	labels   []int32 // the community and then each level; none if only an interrupted run had labelled it
}

// has reports whether the previous result has labels for the node.
func (l *loaded) has(node int) bool {
	_, added := l.previous.Community(node)
	return added
}

// previousLabels appends those of each level to buf, which it empties first.
func (l *loaded) previousLabels(buf []int32, node int) []int32 {
	buf = l.previous.AppendLabels(buf[:0], node)
	return slices.Delete(buf, 0, min(1, len(buf)))
}

// inGraph returns the internal ids of the graph's nodes, with any others.
func (l *loaded) inGraph(others ...int64) idSet {
	for _, n := range l.nodes {
		if n.internal != absent {
			others = append(others, n.internal)
		}
	}
	return newIDSet(others)
}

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
	return l.fetched.eachNode(func(row *nodeRow) error {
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
			return nil
		}
		if row.labels != nil {
			l.labelSets[strings.Join(row.labels, ":")] = row.labels
		}
		_, isText := row.identity[0].(string)
		l.textKeys = l.textKeys || isText
		return l.addNode(node, row)
	})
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
