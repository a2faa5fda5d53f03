package engine

import "maba/engine/internal/scratch"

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

// window is the memory that may hold pages of the scratch files, and as much again copies of them.
func window(maxMemory int64) int64 { return maxMemory / 12 }

// MemoryWithScratch is Memory for a graph whose edges are on disk.
func (s Size) MemoryWithScratch() int64 {
	perNode := int64(100)
	if s.Directed || s.Kinds {
		perNode += 24
	}
	return (programMemory + s.Nodes*perNode + s.IDBytes*3) * 6 / 5 // with the two windows
}

// Disk estimates the peak bytes in the scratch folder for such a graph.
func (s Size) Disk() int64 {
	if s.Weighted || s.Directed {
		return s.Edges * 64
	}
	return s.Edges * 32
}

// CheckScratch reports whether a folder can be BuilderOptions.Scratch, and returns its free bytes.
func CheckScratch(dir string) (free int64, err error) { return scratch.Check(dir) }
