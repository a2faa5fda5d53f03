package file

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"io/fs"
	"os"

	"maba/engine"
	"maba/internal/atomicfile"
	"maba/internal/format/labelfile"
	"maba/writeback"
)

// Groups are a file of labels that has a graph for each group_id.
type Groups struct {
	path string
	rows *labelfile.Groups
}

// OpenGroups reads one. Where it has no column group_id, the groups are in the column by.
func OpenGroups(ctx context.Context, path, by string) (*Groups, error) {
	return sink{}.open(ctx, path, by)
}

func (s sink) open(ctx context.Context, path, by string) (*Groups, error) {
	g := &Groups{path, labelfile.NewGroups(s.Scratch)}
	if err := g.rows.Read(ctx, path, by, s.RawIDs); err != nil {
		g.Close()
		return nil, err
	}
	return g, nil
}

// Load is that of the package, for one group.
func (g *Groups) Load(group string, graph *engine.Graph) (writeback.Stored, error) {
	file, err := g.rows.Labels(group, g.path, graph)
	if err != nil {
		return writeback.Stored{}, err
	}
	return storedOf(file, g.path, graph), nil
}

// Close removes what is kept of the file.
func (g *Groups) Close() { g.rows.Close() }

// A groupSession writes the file once, at its end. A group that is not published keeps the rows that it has there, or else in the previous file.
type groupSession struct {
	*session
	by                string
	present, previous *Groups // the file that will be replaced, and the one to continue from
	published         *labelfile.Groups
	hasKinds          bool
	failed            map[string]bool
	edges             map[string]int64 // of each group in the present file, if that is of the same source
}

func (s sink) BeginGroups(ctx context.Context, run writeback.Run, by string) (writeback.GroupSession, error) {
	if err := s.Check(ctx); err != nil {
		return nil, err
	}
	none := &Groups{rows: labelfile.NewGroups("")}
	return &groupSession{session: &session{sink: s, dryRun: run.DryRun}, by: by, present: none, previous: none, published: labelfile.NewGroups(s.Scratch), failed: map[string]bool{}}, nil
}

func (s *groupSession) Close(cause error) {
	s.present.Close()
	s.previous.Close()
	s.published.Close()
	s.session.Close(cause)
}

func (s *groupSession) Survey(ctx context.Context) (writeback.Survey, error) {
	info, missing := os.Stat(s.Path)
	if missing == nil && info.Mode().IsRegular() && s.Path != atomicfile.Stdout {
		present, err := s.open(ctx, s.Path, s.by)
		if err == nil {
			s.present = present
		} else if s.Previous == s.Path || !errors.Is(err, labelfile.ErrNoGroups) {
			return writeback.Survey{}, err
		}
	}
	if firstNight := errors.Is(missing, fs.ErrNotExist); s.Previous == s.Path && (firstNight || s.present.path != "") {
		s.previous = s.present
	} else if s.Previous != "" {
		previous, err := s.open(ctx, s.Previous, s.by)
		if err != nil {
			return writeback.Survey{}, err
		}
		s.previous = previous
	}
	last, edges := noteOf(s.Path), s.present.rows.Edges()
	if s.Source != "" && last.source == s.sourceHash() {
		s.edges = edges
	}
	return writeback.Survey{Edges: edges, State: last.state}, nil
}

func (s *groupSession) Remove(_ context.Context, groups []string) error {
	for _, id := range groups {
		s.present.rows.Remove(id)
		s.previous.rows.Remove(id)
	}
	return nil
}

func (s *groupSession) Load(_ context.Context, shape writeback.GroupShape, groups []*writeback.Group) (writeback.GroupBatch, error) {
	s.hasKinds = shape.HasKinds
	for _, g := range groups {
		if g.Err == nil {
			g.Stored, g.Err = s.previous.Load(g.ID, g.Graph)
			g.Stored.Edges = cmp.Or(g.Stored.Edges, s.edges[g.ID])
			g.InPlace = s.previous == s.present
		}
	}
	return s, nil
}

func (s *groupSession) Publish(_ context.Context, groups []*writeback.Group) error {
	for _, g := range groups {
		if g.Err != nil {
			s.failed[g.ID] = true
			continue
		} else if g.Result == nil {
			continue
		}
		if err := s.published.Set(g.ID, g.Result); err != nil {
			return err
		}
	}
	return nil
}

func (s *groupSession) Finish(ctx context.Context, totals writeback.Totals) (receipt writeback.Receipt, err error) {
	if s.ended || s.dryRun {
		return receipt, errors.New("the session is a dry run, or has ended")
	}
	last := noteOf(s.Path)
	if totals.Complete && totals.Err == nil {
		last = note{totals.Edges, totals.State, s.sourceHash()}
	}
	if totals.Complete && s.previous != s.present {
		for id := range s.previous.rows.Edges() {
			if !s.failed[id] {
				s.previous.rows.Remove(id)
			}
		}
	}
	opts := labelfile.Options{Raw: s.RawIDs, NodeNames: s.NodeNames, CommunityNames: s.CommunityNames}
	err = s.write(last, &receipt, func(w *bufio.Writer) (int, error) {
		return s.published.Write(ctx, w, s.Path, []*labelfile.Groups{s.previous.rows, s.present.rows}, opts, s.NodeMeasures, s.hasKinds)
	})
	receipt.Changed = int(totals.ChangedNodes)
	return receipt, err
}
