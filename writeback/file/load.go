package file

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"maba/engine"
	"maba/internal/atomicfile"
	"maba/internal/format/labelfile"
	"maba/writeback"
)

func (w *writer) List(ctx context.Context) (contents writeback.Contents, err error) {
	if w.progress != nil { // in a later period
		return w.periodContents(), nil
	}
	if _, err := os.Stat(w.Path); w.Previous == w.Path && errors.Is(err, fs.ErrNotExist) {
		w.Previous = "" // the first night
	}
	if w.Fresh && (w.Previous == w.Path || len(GivenNames(ctx, w.Previous, w.Scratch)) == 0) {
		w.Previous = ""
	}
	w.occupied = atomicfile.HasContent(w.Path)
	isOwn := false
	if w.occupied {
		if isOwn, err = w.inspect(ctx); err != nil {
			return contents, err
		}
	}
	if isOwn {
		w.last = noteOf(w.Path)
	}
	if isOwn && w.Previous == "" {
		w.Previous = w.Path
	}
	if isOwn && w.Previous != w.Path && w.run.By == "" {
		w.replaced = GivenNames(ctx, w.Path, w.Scratch)
	}
	if w.run.Every != "" {
		if err := w.readPeriods(ctx); err != nil {
			return contents, err
		}
		return w.periodContents(), nil
	}
	if w.run.By != "" {
		if err := w.readGroups(ctx, isOwn); err != nil {
			return contents, err
		}
	}
	edges := map[string]int64{}
	for _, set := range []*labelfile.Groups{w.present, w.previous} {
		for id, part := range set.Last() {
			edges[id] = part.Edges
		}
	}
	return writeback.Contents{Edges: edges, State: w.last.state, Occupied: w.occupied, SameSource: w.sameSource(w.last)}, nil
}

// inspect fails unless the file may be replaced. It reports whether it is a result of this job, with groups and periods if the job has those.
func (w *writer) inspect(ctx context.Context) (isOwn bool, err error) {
	has, err := labelfile.Inspect(ctx, w.Path)
	sameGroups, samePeriods := has.Groups == (w.run.By != ""), has.Periods == (w.run.Every != "")
	if err == nil && (!sameGroups || !samePeriods) {
		w.replaced = GivenNames(ctx, w.Path, w.Scratch)
	}
	switch {
	case err != nil:
	case w.isAnotherJobs(noteOf(w.Path)):
		err = errors.New("another job wrote it")
	case !samePeriods:
		err = errors.New("the job has gained or lost --every")
	case !sameGroups && has.Periods:
		err = errors.New("it has periods, and the job has gained or lost --by")
	case len(w.replaced) > 0:
		err = fmt.Errorf("the job has gained or lost --by, and people have given names to its communities, such as %q", w.replaced[0])
	}
	if err != nil && !w.Overwrite {
		return false, fmt.Errorf("%s is not replaced, since %w; choose another --to, or set --overwrite", w.Path, err)
	}
	return err == nil && sameGroups, nil
}

func (w *writer) readGroups(ctx context.Context, isOwn bool) error {
	if isOwn || w.Previous == w.Path {
		w.present = labelfile.NewGroups(w.Scratch)
		if err := w.present.Read(ctx, w.Path, w.run.By, w.RawIDs); err != nil {
			return err
		}
	}
	if w.Previous == w.Path || w.Previous == "" {
		w.previous = w.present
		return nil
	}
	w.previous = labelfile.NewGroups(w.Scratch)
	return w.previous.Read(ctx, w.Previous, w.run.By, w.RawIDs)
}

func (w *writer) Load(ctx context.Context, graphs []*writeback.Graph) error {
	for _, g := range graphs {
		g.Stored, g.Err = w.load(ctx, g)
	}
	return nil
}

func (w *writer) load(ctx context.Context, g *writeback.Graph) (stored writeback.Stored, err error) {
	switch {
	case w.progress != nil && (g.Group != "" || w.previous.Last()[""] != nil):
		return w.loadPeriod(g)
	case g.Group != "":
		labels, err := w.previous.Labels(g.Group, w.Previous, g.Graph)
		if err != nil {
			return stored, err
		}
		stored = storedOf(labels, w.Previous, g.Graph)
		stored.Intact = w.previous == w.present && len(labels.Nodes) == stored.Previous.Nodes() && !labels.Names.Edited
		return stored, nil
	case w.Previous == "":
		stored.Previous = engine.NewPrevious(g.Graph)
	default:
		if stored, err = Load(ctx, w.Previous, g.Graph); err != nil {
			return stored, err
		}
	}
	if same := w.sameSource(w.last); stored.Edges == 0 && same != nil && *same {
		stored.Edges = w.last.edges
	}
	stored.Occupied = w.occupied
	return stored, nil
}

// Load reads a file of labels, which any tool may have made, as the previous result of g.
func Load(ctx context.Context, path string, g *engine.Graph) (writeback.Stored, error) {
	labels, err := labelfile.Read(ctx, path, g)
	if err != nil {
		return writeback.Stored{Previous: engine.NewPrevious(g)}, err
	}
	if labels.State.Engine == "" {
		last := noteOf(path)
		labels.State = labelfile.State{Edges: last.edges, Engine: last.state}
	}
	return storedOf(labels, path, g), nil
}

// withoutSpareLevels drops the empty columns at the end, which a table has that was made for any number of levels.
func withoutSpareLevels(columns [][]int32) [][]int32 {
	isLabel := func(label int32) bool { return label >= 0 }
	if !slices.ContainsFunc(columns[0], isLabel) {
		return columns
	}
	for !slices.ContainsFunc(columns[len(columns)-1], isLabel) {
		columns = columns[:len(columns)-1]
	}
	return columns
}

func storedOf(labels *labelfile.Labels, path string, g *engine.Graph) writeback.Stored {
	previous := engine.NewPrevious(g)
	previous.State = labels.State.Engine
	labels.Columns = withoutSpareLevels(labels.Columns)
	levels := make([]int32, len(labels.Columns)-1)
	for row, node := range labels.Nodes {
		for i := range levels {
			levels[i] = labels.Columns[i+1][row]
		}
		previous.Add(int(node), labels.Columns[0][row], levels)
	}
	for level := 1; level < len(labels.Columns); level++ {
		if slices.Equal(labels.Columns[level], labels.Columns[0]) { // so it was the best
			for id, name := range labels.Names.ByCommunity {
				if name.Generated != "" {
					previous.SetName(level, id, name.Generated)
				}
			}
		}
	}
	return writeback.Stored{
		Previous: previous, Edges: labels.State.Edges, Measures: measuresOf(labels, g),
		Communities: namedCommunities(labels.Names), Warnings: warningsOf(labels, path, previous, g),
	}
}

func measuresOf(labels *labelfile.Labels, g *engine.Graph) []engine.NodeMeasures {
	if labels.Measures == nil {
		return nil
	}
	byNode := slices.Repeat([]engine.NodeMeasures{writeback.NoMeasures}, g.Nodes())
	for row, node := range labels.Nodes {
		if node >= 0 {
			byNode[node] = labels.Measures[row]
		}
	}
	return byNode
}

func warningsOf(labels *labelfile.Labels, path string, previous *engine.Previous, g *engine.Graph) []string {
	warnings := labels.Warnings
	if labels.Ambiguous != "" {
		warnings = append(warnings, labels.Ambiguous+"; their labels do not continue")
	}
	if labels.Renamed != "" {
		warnings = append(warnings, labels.Renamed)
	}
	if repeats := len(labels.Nodes) - previous.Nodes(); repeats > 0 {
		warnings = append(warnings, fmt.Sprintf("rows of %s that name a node again, of which the last counts: %d", path, repeats))
	}
	if len(labels.Nodes) > 0 && g.Nodes() > 0 && slices.Max(labels.Nodes) < 0 {
		warnings = append(warnings, fmt.Sprintf("%s names no node of the graph, so no label continues", path))
	}
	return warnings
}
