package job

import (
	"context"
	"log/slog"

	"maba/cmd/maba/internal/config"
	"maba/engine"
	"maba/internal/generate"
	"maba/writeback"
)

// NewDemo returns the job of the demo's second night, having run the first. It writes nothing but its report.
func NewDemo(ctx context.Context, mode, report string, log *slog.Logger) (*Job, error) {
	c, columns := config.Defaults("demo"), generate.SocialColumns()
	c.From.URL, c.Detect.Mode, c.Report = "demo", mode, report
	j, err := NewSinkOnly(c, log)
	if err != nil {
		return nil, err
	}
	j.From.Name, j.From.Describe, j.sink = []string{columns.Name}, columns.Attributes, new(memorySink)
	first := *j
	first.Source, first.Report, j.Source = generate.Social{}, "", generate.Social{SecondNight: true}
	_, err = first.Run(ctx)
	return j, err
}

// A memorySink keeps the last result of a graph with one kind of node. It is its own session.
type memorySink struct {
	last   *engine.Result
	stored writeback.Stored
}

func (*memorySink) Check(context.Context) error { return nil }
func (*memorySink) Close(error)                 {}

func (m *memorySink) Begin(context.Context, writeback.Run) (writeback.Session, error) { return m, nil }

func (m *memorySink) Load(_ context.Context, g *engine.Graph) (writeback.Stored, error) {
	p := engine.NewPrevious(g)
	if m.stored.Previous = p; m.last == nil {
		return m.stored, nil
	}
	p.State = m.last.State
	for was, label := range m.last.Best().Labels {
		node, found := g.Index(m.last.Graph.ID(was))
		if !found {
			node = -1
		}
		p.Add(node, label, m.last.AppendLabels(nil, was))
	}
	for i, level := range m.last.Levels {
		for _, c := range level.Communities {
			p.SetName(i+1, c.ID, c.Name)
		}
	}
	return m.stored, nil
}

func (m *memorySink) Publish(_ context.Context, r *engine.Result) (writeback.Receipt, error) {
	m.last = r
	return writeback.Receipt{Changed: m.stored.Changed(r)}, nil
}
