package job

import "maba/engine"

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
