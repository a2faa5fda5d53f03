package neo4j

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"maba/engine"
	"maba/internal/db/bolt"
	"maba/writeback"
)

// loaded is the stored result that a run's difference is taken against.
type loaded struct {
	writeback.Stored
	graph   *engine.Graph
	history *history
	nodes   []storedNode // by index in the graph

	labelled     idSet           // the nodes that have the job's properties, or are about to
	stale        removals        // from nodes that are not in the graph, and of jobs that are overwritten
	overwritten  map[string]bool // the other jobs that own nodes of the graph
	othersWrites any             // what that query returned
	gone         []goneNode      // those that had labels, and have left the graph
	adopting     bool            // whether Previous is another tool's
	textKeys     bool            // whether a key is a string

	churn            map[communityKey]churn // of the stored community nodes
	communities      map[communityKey]int64 // their internal ids, once they are written
	moved            [][]int32              // by level: what Previous.Moved says of the result
	strayCommunities bool                   // whether the job has community nodes under another stem
	annotated        map[int64]communityKey // by internal id: the community nodes that users added to, if they were looked for
	placed           map[int64]communityKey // and what each stands for in the result
}

// A storedNode is what Neo4j has for a node of the graph.
type storedNode struct {
	internal     int64  // or absent
	digest       uint64 // of the job's properties, except those of single levels; 0 if it has none
	own, foreign propertySet
	damaged      bool // whether it is the job's, and its list of labels is lost
	undone       bool // whether Previous has its labels from an undo
	adopted      bool // whether it has another tool's value that Adopt lets the job replace
}

type goneNode struct {
	internal int64
	labels   []int32 // the community and then each level
}

const absent = -1

// othersWrites returns a number that changes when another job has written the same property.
const othersWrites = `MATCH (r:MabaRun {property: $stem}) WHERE r.properties IS NOT NULL AND r.job <> $job AND r.status <> 'running'
	RETURN sum(r.run_id % 1000000007)`

// Changed counts only nodes that Neo4j has, and compares with what they show.
func (l *loaded) Changed(r *engine.Result) int {
	changed := l.Previous.Gone()
	for node, n := range l.nodes {
		if n.internal != absent && (n.own == 0 && !n.undone || n.foreign.has(communityAt) || !l.Previous.Same(r, node)) {
			changed++
		}
	}
	return changed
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

func (s *session) Load(ctx context.Context, g *engine.Graph) (writeback.Stored, error) {
	l, err := s.newLoader(ctx, g)
	if err != nil {
		return writeback.Stored{}, err
	}
	if err := l.checkMatches(ctx); err != nil {
		return writeback.Stored{}, err
	}
	if err := l.settleDeparted(); err != nil {
		return writeback.Stored{}, err
	}
	l.settleBystanders()
	l.settle()
	if s.follow {
		l.loaded.Warn(s.missingIndexes(ctx)...)
	}
	if l.mayAdopt() {
		if err := l.adopt(ctx); err != nil {
			return writeback.Stored{}, err
		}
	}
	l.Counter, s.loaded = l.loaded, l.loaded
	return l.Stored, s.checkAnnotated(ctx)
}

// settle completes the previous result, and warns of what is amiss.
func (l *loader) settle() {
	if n := l.matcher.Ambiguous; n > 0 {
		l.loaded.Warn(fmt.Sprintf("nodes with the labels of more than one kind got no community: %d", n))
	}
	for node := 0; node < l.graph.Nodes() && !l.textKeys; node++ {
		_, isNumber := l.graph.ID(node).Int()
		l.textKeys = !isNumber
	}
	l.recallMissing(l.history.missingLabels)
	l.warnOfLostHistory()
}

// newLoader matches the stored nodes to the graph. It takes what Preload has fetched, unless nodes seem to have come or gone since.
func (s *session) newLoader(ctx context.Context, g *engine.Graph) (*loader, error) {
	early := s.early
	if s.early = nil; early != nil {
		if l, err := s.match(early, g); err == nil && l.Missing == 0 {
			if sampled, found, err := s.countSample(ctx, l.loaded, "true"); err != nil || found == sampled {
				return l, err
			}
		}
	}
	f, err := s.fetch(ctx)
	if err != nil {
		return nil, err
	}
	return s.match(f, g)
}

func (s *session) match(f *fetched, g *engine.Graph) (*loader, error) {
	matcher, err := s.scope.Match(g)
	if err != nil {
		return nil, err
	} else if f.missingLabel != nil && g.Nodes() > 0 {
		return nil, f.missingLabel
	}
	h := f.owners[s.config.Job]
	if h.grouped {
		return nil, errGrouping("with")
	}
	l := &loader{session: s, matcher: *matcher, owners: f.owners, loaded: &loaded{
		Stored: writeback.Stored{Previous: engine.NewPrevious(g), Missing: g.Nodes(), Edges: h.edges}, graph: g, history: h,
		nodes: slices.Repeat([]storedNode{{internal: absent}}, g.Nodes()), stale: removals{}, overwritten: map[string]bool{}, othersWrites: f.othersWrites,
	}}
	l.Previous.State = h.state
	if err := l.readNodes(f); err != nil {
		return nil, err
	}
	return l, l.readNames(f)
}

// A loader is one attempt at loading.
type loader struct {
	*session
	*loaded
	matcher         bolt.Matcher
	owners          map[string]*history // of this job, and with Overwrite of all that have used the stem
	departed        []departedNode
	bystanders      []bystander
	labelSets       map[string][]string // those of the graph's nodes, if the bystanders need them
	internalMatches int                 // the graph's ids that are internal ids of nodes in the scope, if OwnQuery needs that
	continuing      int64               // the graph's nodes that are the job's
}

// readNodes finds the stored nodes in the graph.
func (l *loader) readNodes(f *fetched) error {
	if f.hasLabels {
		l.labelSets = map[string][]string{}
	}
	return f.nodes.Play(splitValues(f.read, func(first []any, values *nodeValues) error {
		internal, key := first[0].(int64), first[1]
		wrapped, outside := key.(map[string]any)
		if outside {
			key = wrapped["outside"]
		}
		first[1] = key
		node, err := l.matcher.Find(first[1:])
		if err != nil {
			return err
		}
		if l.config.OwnQuery && !outside && !l.graph.HasKinds() {
			if _, found := l.graph.Index(engine.IntID(internal)); found {
				l.internalMatches++
			}
		}
		var labels []string
		if l.labelSets != nil {
			labels = texts(first[len(first)-1])
		}
		if node != absent && !outside {
			if labels != nil {
				l.labelSets[strings.Join(labels, ":")] = labels
			}
			_, isText := key.(string)
			l.textKeys = l.textKeys || isText
			return l.addNode(node, internal, values)
		}
		owners, _ := values.authors(l.historyOf(values.owner()))
		if values.owner() == l.config.Job {
			community, levels := l.labelsOf(values, owners)
			l.departed = append(l.departed, departedNode{internal, node, outside, owners, community, levels})
		} else if key != nil && (values[communityAt] != nil || owners != 0) {
			l.bystanders = append(l.bystanders, bystander{internal, values.owner(), owners, labels})
		}
		return nil
	}))
}

// historyOf returns nil for no job.
func (l *loader) historyOf(job string) *history {
	if job != "" && l.owners[job] == nil {
		l.owners[job] = &history{claimed: coreProperties}
	}
	if job == l.config.Job && l.history.lost() {
		l.history.claimed |= l.wanted()
	}
	return l.owners[job]
}

// addNode notes what Neo4j has for a node of the graph, and fails if any of it is in the way.
func (l *loader) addNode(node int, internal int64, values *nodeValues) error {
	n, owner := &l.nodes[node], values.owner()
	if n.internal != absent {
		return l.matcher.Repeated(node)
	}
	n.internal = internal
	l.Missing--
	owners, foreign := values.authors(l.historyOf(owner))
	// A property of a level that the result may never have is in the way only when the job first claims its name.
	blocked := foreign & l.wanted() &^ (l.history.claimed &^ allProperties.upToLevel(l.history.levels))
	if replaceable := blocked & l.adoptedProperty(); replaceable != 0 && (owner == "" || !l.history.published) {
		n.adopted, blocked = true, blocked&^replaceable
	}
	switch {
	case l.config.Overwrite:
	case owner != l.config.Job && owners != 0:
		return l.inTheWay(owners.names(l.config.Property)[0], l.graph.ID(node), owner)
	case blocked != 0:
		return l.inTheWay(blocked.names(l.config.Property)[0], l.graph.ID(node), owner)
	}
	var labels []int32
	if labels, n.undone = l.history.undo.take(internal); len(labels) > 0 {
		l.Previous.Add(node, labels[0], labels[1:])
	}
	if n.foreign = foreign; owner != l.config.Job {
		if owner != "" {
			l.overwritten[owner] = true
			l.stale.add(owner, owners&^coreProperties, internal)
		}
		return nil
	}
	l.continuing++
	if !n.undone {
		community, levels := l.labelsOf(values, owners)
		l.Previous.Add(node, community, levels)
	}
	for at := range firstLevelAt {
		if !l.wanted().has(at) {
			values[at] = nil
		}
	}
	n.own, n.digest = owners, digest(values[:firstLevelAt])
	n.damaged = values.levels() == nil && (values[communityAt] != nil || values[levelsAt] != nil)
	return nil
}

// labelsOf returns the labels that the job gave a node, as far as it still has them.
func (l *loader) labelsOf(values *nodeValues, own propertySet) (community int32, levels []int32) {
	list, _ := values[levelsAt].([]any)
	if list == nil && values[communityAt] == nil {
		return engine.None, slices.Repeat([]int32{engine.None}, l.history.levels)
	}
	levels = make([]int32, len(list))
	for i, value := range list {
		levels[i] = label(value)
	}
	if best := l.history.best; !own.has(communityAt) && values[communityAt] != nil && best >= 1 && best <= len(levels) {
		return levels[best-1], levels
	}
	return label(values[communityAt]), levels
}

func label(value any) int32 {
	if n, ok := value.(int64); ok && n >= 0 && n <= math.MaxInt32 {
		return int32(n)
	}
	return engine.None
}
