package job

import "maba/engine"

// previousOf returns a result as a database would load it against another graph.
func previousOf(last *engine.Result, g *engine.Graph) *engine.Previous {
	p := engine.NewPrevious(g)
	p.State = last.State
	p.SetNames(last)
	var labels []int32
	for was, label := range last.Best().Labels {
		node := -1
		if kind := g.Kind(last.Graph.KindOf(was).Name); kind != nil {
			if at, found := kind.Index(last.Graph.ID(was)); found {
				node = at
			}
		}
		labels = last.AppendLabels(labels[:0], was)
		p.Add(node, label, labels)
	}
	return p
}
