package job

import (
	"context"
	"log/slog"

	"maba/cmd/maba/internal/config"
	"maba/engine"
	"maba/internal/generate"
)

// NewDemo returns the job of the demo's second night, having run the first. It writes nothing but its report.
func NewDemo(ctx context.Context, mode, report string, log *slog.Logger) (*Job, error) {
	c, columns := config.Defaults("demo"), generate.SocialColumns()
	c.From.URL = "demo"
	c.From.Name = []string{columns.Name}
	c.From.Describe = columns.Attributes
	c.Detect.Mode = mode
	c.Report = report
	j, err := NewSinkOnly(c, log)
	if err != nil {
		return nil, err
	}
	first := j.newRun()
	first.stores.Source = generate.Social{}
	first.Report = ""
	if err := first.open(ctx, first.do); err != nil {
		return nil, j.named(err)
	}
	j.stores.Source = generate.Social{SecondNight: true}
	j.lastRun = first.only.change.Result
	return j, nil
}

// previousOf returns a result as a database would load it against another graph.
func previousOf(last *engine.Result, g *engine.Graph) *engine.Previous {
	p := engine.NewPrevious(g)
	p.State = last.State
	for was, label := range last.Best().Labels {
		node := -1
		if kind := g.Kind(last.Graph.KindOf(was).Name); kind != nil {
			if at, found := kind.Index(last.Graph.ID(was)); found {
				node = at
			}
		}
		p.Add(node, label, last.AppendLabels(nil, was))
	}
	for i, level := range last.Levels {
		for _, c := range level.Communities {
			p.SetName(i+1, c.ID, c.Name)
		}
	}
	return p
}
