package neo4j

import (
	"fmt"
	"slices"
	"strconv"

	"maba/engine"
	"maba/internal/db/bolt"
	"maba/internal/labelmap"
)

// adoptedProperty returns the one of the job's properties that Adopt names, or none.
func (s *Sink) adoptedProperty() propertySet {
	for at := 0; s.config.Adopt != "" && at < propertyCount; at++ {
		if at != ownerAt && propertyName(s.config.Property, at) == s.config.Adopt {
			return 1 << at
		}
	}
	return 0
}

func (s *Sink) nothingToAdopt() error {
	return fmt.Errorf("no node of the graph has a community in the property %q; check --adopt, or remove it to start from nothing", s.config.Adopt)
}

// checkAdopted fails if the next run would find nothing to adopt.
func (s *Sink) checkAdopted(tx *bolt.Tx, h *history) error {
	if s.config.Adopt == "" || h.published {
		return nil
	}
	found, err := tx.Row(fmt.Sprintf("MATCH (n) WHERE %s AND (n.%s IS NOT NULL OR %s = $job) RETURN 1 LIMIT 1",
		s.scope.Has("n"), bolt.Quote(s.config.Adopt), s.property(ownerAt)), bolt.Params{"job": s.config.Job})
	if err == nil && found == nil {
		return s.nothingToAdopt()
	}
	return err
}

// mayAdopt reports whether the job has no result of its own to continue from. That of an interrupted adoption is in its undo.
func (l *loader) mayAdopt() bool {
	h := l.history
	if !l.fetched.layout.hasAdopted || l.graph.Nodes() == 0 || h.published {
		return false
	}
	return l.previous.Nodes() == 0 || h.interrupted && h.undo == nil
}

// adopt makes the communities of another tool the previous result. A list has a
// community for each level, finest first, and its last is the node's community.
func (l *loader) adopt() error {
	a := &adoption{nodes: l.graph.Nodes()}
	err := l.fetched.eachNode(func(row *nodeRow) error {
		node, err := l.matcher.Find(row.identity)
		if err != nil || node == absent || row.outside {
			return err
		}
		if !a.add(node, row.adopted) {
			return fmt.Errorf("the node %v has %s = %s, which is no community id; --adopt takes numbers, strings and lists of them",
				l.graph.ID(node), l.config.Adopt, bolt.Show(row.adopted))
		}
		if l.nodes[node].own != 0 {
			l.nodes[node].flags |= undone
		}
		return nil
	})
	if err != nil {
		return err
	}
	if a.uneven {
		a.columns = a.columns[:1]
		l.warn("--adopt %s: the lists differ in length, so only the last community of each is kept", l.config.Adopt)
	}
	if renamed := a.codes.Resolve(a.columns...); renamed != "" {
		l.warn("--adopt %s: %s", l.config.Adopt, renamed)
	}
	l.previous = a.previous(l.graph.Graph)
	l.adopting = true
	l.gone = nil
	if l.previous.Nodes() == 0 {
		return l.nothingToAdopt()
	}
	l.db.Log().Info("continuing from the property "+l.config.Adopt, "nodes", l.previous.Nodes())
	return nil
}

// An adoption collects the values of the adopted property.
type adoption struct {
	nodes   int
	codes   labelmap.Map
	columns [][]int32 // by node index, the coarsest level first
	length  int       // of the first list; a single value is a list of one
	uneven  bool      // whether another list had another length
}

// add reports whether the value could be read.
func (a *adoption) add(node int, value any) bool {
	list, isList := value.([]any)
	if !isList && value != nil {
		list = []any{value}
	}
	if len(list) == 0 {
		return true
	}
	if a.length == 0 {
		a.length = len(list)
		for range min(a.length, engine.LevelLimit) {
			a.columns = append(a.columns, slices.Repeat([]int32{engine.None}, a.nodes))
		}
	}
	a.uneven = a.uneven || len(list) != a.length
	for i, column := range a.columns[:min(len(list), len(a.columns))] {
		var text string
		switch v := list[len(list)-1-i].(type) {
		case string:
			text = v
		case int64:
			text = strconv.FormatInt(v, 10)
		case float64:
			text = strconv.FormatFloat(v, 'f', -1, 64)
		default:
			return false
		}
		column[node] = a.codes.Code([]byte(text))
	}
	return true
}

func (a *adoption) previous(g *engine.Graph) *engine.Previous {
	p := engine.NewPrevious(g)
	if len(a.columns) == 0 {
		return p
	}
	var levels []int32
	if len(a.columns) > 1 {
		levels = make([]int32, len(a.columns))
	}
	for node, community := range a.columns[0] {
		for i := range levels {
			levels[i] = a.columns[len(levels)-1-i][node]
		}
		if community != engine.None {
			p.Add(node, community, levels)
		}
	}
	return p
}
