package writeback

import (
	"cmp"
	"context"
	"slices"

	"maba/engine"
)

// A Session is one run of a job with one graph. Its methods retry transient errors themselves.
type Session interface {
	// Load reads the stored result against g.
	Load(ctx context.Context, g *engine.Graph) (Stored, error)
	// Publish replaces the stored result, and in a database writes only what
	// differs. It calls Load if that has not been done.
	Publish(ctx context.Context, r *engine.Result) (Receipt, error)
	// Close ends the session, and must be called. If nothing was published,
	// a database records the run as failed with the given cause.
	Close(cause error)
}

// Begin opens a sink for a Session. It is what Sink.Begin does.
func Begin(ctx context.Context, sink Sink, run Run) (Session, error) {
	w, err := sink.Open(ctx, run)
	if err != nil {
		return nil, err
	}
	return &session{writer: w}, nil
}

type session struct {
	writer Writer
	listed bool
	loaded *Graph
}

func (s *session) Load(ctx context.Context, g *engine.Graph) (Stored, error) {
	if !s.listed {
		if _, err := s.writer.List(ctx); err != nil {
			return Stored{}, err
		}
		s.listed = true
	}
	one := &Graph{Graph: g, JobHasKinds: g.HasKinds()}
	err := s.writer.Load(ctx, []*Graph{one})
	if err := cmp.Or(err, one.Err); err != nil {
		return Stored{}, err
	}
	s.loaded = one
	return one.Stored, nil
}

func (s *session) Publish(ctx context.Context, r *engine.Result) (Receipt, error) {
	if s.loaded == nil || s.loaded.Graph != r.Graph {
		if _, err := s.Load(ctx, r.Graph); err != nil {
			return Receipt{}, err
		}
	}
	c := NewRun(s.loaded, r)
	if err := s.writer.Write(ctx, []*Change{c}); err != nil {
		return Receipt{}, err
	}
	totals := Totals{Groups: 1, Changed: 1, Nodes: int64(c.NodeCount), Edges: c.EdgeCount, ChangedNodes: int64(c.ChangedNodes), Complete: true}
	receipt, err := s.writer.Finish(ctx, totals)
	receipt.Warnings = slices.Concat(c.Warnings, receipt.Warnings)
	return receipt, err
}

func (s *session) Close(cause error) { s.writer.Close(cause) }
