package engine

// Size describes a graph well enough to estimate its memory.
type Size struct {
	Nodes, Edges int64
	// Weighted is whether any weight differs from 1.
	Weighted bool
	// IDBytes is the total length of the ids that are not integers.
	IDBytes int64
	// Directed is whether the edges keep their direction, and Kinds whether there are several kinds of node.
	Directed, Kinds bool
}

// programMemory is what a process needs before it holds a graph.
const programMemory = 28 << 20

// Memory estimates the peak bytes of a process that builds such a graph and
// searches it in standard mode. The constants are fitted to measured runs.
func (s Size) Memory() int64 {
	perEdge := int64(18)
	if s.Weighted {
		perEdge += 16
	}
	perNode := int64(140)
	if s.Directed {
		perEdge = 42
	}
	if s.Directed || s.Kinds {
		perNode += 32
	}
	return max(s.buildMemory(), programMemory+s.Edges*perEdge+s.Nodes*perNode+s.IDBytes*5/4)
}

// buildMemory estimates the peak bytes of Build, for which every repeat counts.
func (s Size) buildMemory() int64 {
	perEdge := int64(14)
	if s.Weighted {
		perEdge += 16
	}
	if s.Directed {
		perEdge = 46
	}
	return programMemory + s.Edges*perEdge + s.Nodes*60 + s.IDBytes*3
}
