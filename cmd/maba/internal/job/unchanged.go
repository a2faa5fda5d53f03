package job

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"maba/cmd/maba/internal/config"
	"maba/connectors"
	"maba/engine"
	"maba/writeback"
)

// A group is one graph of a batch. It has no Result if it has failed, or has not changed.
type group struct {
	writeback.Group
	digest     uint64 // of its rows
	size       engine.Size
	attributes *engine.Attributes
	start      *engine.Previous
}

func (j *Job) threads() int { return cmp.Or(j.Detect.Threads, runtime.GOMAXPROCS(0)) }

// settingsDigest stands for the settings that shape a group's result, or what is stored of it.
func (j *Job) settingsDigest() uint64 {
	d, from, to := j.Detect, j.From, j.To
	d.Threads, d.Fresh, d.Previous = 0, false, ""
	return xxhash.Sum64(fmt.Appendln(nil, d, j.weighting(), from.Directed, from.MaxDegree, len(from.Name) > 0, j.describes(),
		to.LevelProperties, to.NodeModularity, to.CommunityNodes, to.CommunityLabel))
}

func (r *groupRun) build(ctx context.Context, g *group, threads int) (err error) {
	opts := r.builderOptions()
	opts.Threads, opts.Progress = threads, nil
	b := engine.NewBuilder(opts)
	if g.digest, err = r.spool.Fill(g.ID, b); err != nil {
		return err
	}
	g.size = b.Size()
	g.Graph, err = b.Build(ctx)
	return r.advised(err)
}

// describeGroups reads the names and attributes of a whole batch at once, as those of one graph, and hands them out.
func (r *groupRun) describeGroups(ctx context.Context, b *batch) error {
	groups := slices.DeleteFunc(slices.Clone(b.groups), func(g *group) bool { return g.Err != nil })
	if !r.describes() || len(groups) == 0 {
		return nil
	}
	all, ids, err := r.joinNodes(ctx, groups)
	if err != nil {
		return err
	}
	type place struct {
		to   *engine.Attributes
		node int
	}
	places := make([]place, all.Nodes())
	for _, g := range groups {
		g.attributes = engine.NewAttributes(g.Graph)
		for node := range g.Graph.Nodes() {
			at, _ := all.Kind(g.Graph.KindOf(node).Name).Index(connectors.GroupedID([]byte(g.ID), g.Graph.ID(node)))
			places[at] = place{g.attributes, node}
		}
	}
	found, warnings, err := r.attributes(ctx, all, ids)
	if b.notes = warnings; err == nil {
		found.CopyTo(func(node int) (*engine.Attributes, int) { return places[node].to, places[node].node })
	}
	return err
}

// joinNodes returns a graph of all the groups' nodes, and the groups' ids.
func (r *groupRun) joinNodes(ctx context.Context, groups []*group) (_ *engine.Graph, ids []string, err error) {
	b := engine.NewBuilder(engine.BuilderOptions{Threads: r.Detect.Threads})
	for _, kind := range r.spool.Kinds() {
		b.SetKindIDType(kind, engine.Text)
	}
	for _, g := range groups {
		ids = append(ids, g.ID)
		for node := 0; node < g.Graph.Nodes() && err == nil; node++ {
			kind := g.Graph.KindOf(node).Name
			if err = b.SetKinds(kind, kind); err == nil {
				err = b.AddNode(connectors.GroupedID([]byte(g.ID), g.Graph.ID(node)))
			}
		}
	}
	// A node of no group keeps each kind in the graph, so that KIND=COLUMN means the same in every batch.
	for _, kind := range r.namedKinds() {
		if err == nil {
			err = errors.Join(b.SetKinds(kind, kind), b.AddNode(connectors.GroupedID(nil, engine.IntID(0))))
		}
	}
	if err != nil {
		return nil, nil, err
	}
	all, err := b.Build(ctx)
	return all, ids, err
}

// namedKinds returns those that the rows or the settings have, if the job has several.
func (r *groupRun) namedKinds() (kinds []string) {
	if !r.shape().HasKinds {
		return nil
	}
	named := slices.Concat(r.spool.Kinds(), r.statedKinds())
	for _, text := range slices.Concat(r.From.Name, r.From.Describe, r.From.Words) {
		if kind, _ := config.SplitKind(text); r.From.KindsByColumn() {
			named = append(named, kind)
		}
	}
	for _, kind := range named {
		if kind != "" && !slices.ContainsFunc(kinds, func(other string) bool { return strings.EqualFold(kind, other) }) {
			kinds = append(kinds, kind)
		}
	}
	return kinds
}

// A group's State ends with this, so that the next run can tell that nothing has changed.
const inputFormat = "/input-%x"

// inputOf stands for all that a group's run reads. Labels appends a node's community and then its levels, as they are stored.
func (r *groupRun) inputOf(g *group, labels func(buf []int32, node int) []int32) string {
	parts := []uint64{r.settings, g.digest}
	if g.attributes != nil {
		parts = append(parts, g.attributes.Digest())
	}
	digest := xxhash.New()
	_, _ = digest.Write(fmt.Append(nil, parts)) // which cannot fail
	var own []int32
	var text []byte
	for node := range g.Graph.Nodes() {
		own, text = labels(own[:0], node), text[:0]
		for level, label := range own {
			if label >= 0 {
				text = binary.AppendUvarint(append(text, byte(level)), uint64(label))
			}
		}
		text = append(text, 0xff)
		_, _ = digest.Write(text)
	}
	return fmt.Sprintf(inputFormat, digest.Sum64())
}

// isWhole reports whether the sink has labels for exactly the group's nodes.
func (g *group) isWhole() bool {
	return g.InPlace && g.Stored.Previous.Gone() == 0 && g.Stored.Previous.Nodes() == g.Graph.Nodes()
}

// detect is the search of a group, as a job of its own would do it.
func (r *groupRun) detect(ctx context.Context, g *group, threads int) (err error) {
	g.start = g.Stored.Previous
	maySkip := g.isWhole() && !r.Detect.Fresh && r.previous == nil && !r.reportsOneGroup()
	if maySkip && strings.HasSuffix(g.start.State, r.inputOf(g, g.start.AppendLabels)) {
		return nil
	}
	if r.previous != nil {
		file, err := r.previous.Load(g.ID, g.Graph)
		if err != nil {
			return err
		}
		g.start = continueFrom(file, &g.Stored)
	}
	census := r.takeCensus(g.Graph, nil)
	if !r.To.AllowShrink {
		// A run of all groups has compared each table with what it was. One of some can only see that it is empty.
		if err := cmp.Or(checkShrinking(g.Stored, g.Graph, census), r.sets.check(nil, g.Stored.Edges, g.Graph.Edges())); err != nil {
			return err
		}
	}
	opts := r.options(g.start, g.attributes)
	opts.Threads, opts.Progress, opts.Chance = threads, nil, r.Detect.Chance || r.reportsOneGroup()
	result, err := engine.Detect(ctx, g.Graph, opts)
	if err != nil {
		return r.advised(err)
	}
	holding, err := result.Hubs(ctx)
	if err != nil {
		return err
	}
	g.Warnings = slices.Concat(lookalikeIDs(g.Graph), g.Stored.Warnings(), r.changeWarnings(result, g.start), r.hubWarnings(result, holding), g.attributeWarnings())
	if result.State += census.String(); !result.Behind() { // one that is behind catches up, even on the same graph
		result.State += r.inputOf(g, func(buf []int32, node int) []int32 {
			return result.AppendLabels(append(buf, result.Best().Labels[node]), node)
		})
	}
	g.Result = result
	return nil
}

func (g *group) attributeWarnings() []string {
	switch {
	case g.attributes == nil:
		return nil
	case g.attributes.IsEmpty():
		return []string{"no node has a value for --name, --describe or --words; check that the nodes have the ids and the group of the edges"}
	}
	return lookalikeValues(g.attributes)
}

func (j *Job) reportsOneGroup() bool { return j.Report != "" && len(j.From.Group) == 1 }
