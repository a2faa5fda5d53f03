package neo4j

import (
	"context"
	"fmt"
	"hash/maphash"
	"math"
	"slices"
	"strings"

	"maba/engine"
	"maba/internal/bolt"
	"maba/writeback"
)

// loaded is the stored result that a run's difference is taken against.
type loaded struct {
	writeback.Stored
	graph *engine.Graph
	// properties are those to write now, and the optional ones of earlier runs, which are to go.
	properties []property
	levels     int      // of the last published run
	written    []string // the names that earlier runs may have written

	internal []int64  // each node's internal id, or absent
	digest   []uint64 // of its properties; 0 if it has none
	gone     []int64  // the internal ids of nodes that have this job's properties and left the graph
}

const absent = -1

func (s *session) Load(ctx context.Context, g *engine.Graph) (writeback.Stored, error) {
	var l *loaded
	err := s.db.Transact(ctx, bolt.Writing, func(tx *bolt.Tx) error {
		l = &loaded{Stored: writeback.Stored{Previous: engine.NewPrevious(g), Missing: g.Nodes()}, graph: g}
		if err := tx.CheckExist("db.labels()", "label", s.config.Labels); err != nil && g.Nodes() > 0 {
			return err
		}
		if err := s.loadRuns(tx, l); err != nil {
			return err
		}
		return s.loadNodes(tx, l)
	})
	if err != nil {
		return writeback.Stored{}, err
	}
	if g.Nodes() > 0 && l.Missing == g.Nodes() {
		return writeback.Stored{}, fmt.Errorf("no node in Neo4j has one of the graph's ids, such as %q, as its %s; check --key and --label. "+
			"maba labels nodes that exist, and creates none", g.ID(0), s.config.Key)
	}
	s.loaded = l
	return l.Stored, nil
}

func (s *session) loadRuns(tx *bolt.Tx, l *loaded) error {
	last, err := tx.Row(`MATCH (r:MabaRun {job: $job, property: $stem, status: 'published'})
		RETURN r.state, r.edges, size(r.community_counts) ORDER BY r.published_at DESC, r.run_id DESC LIMIT 1`, s.params(nil))
	if err != nil {
		return err
	}
	if last != nil {
		l.Previous.State, _ = last[0].(string)
		l.Edges, _ = last[1].(int64)
		l.levels = int(max(0, label(last[2])))
	}
	if l.written, err = s.writtenNames(tx, s.config.Property); err != nil {
		return err
	}
	l.properties = s.properties(s.config.LevelProperties, s.config.NodeModularity)
	for _, p := range s.properties(true, true) {
		if slices.Contains(l.written, p.name) && !slices.ContainsFunc(l.properties, func(q property) bool { return q.name == p.name }) {
			l.properties = append(l.properties, property{p.name, func(*engine.Result, int) any { return nil }})
		}
	}
	return nil
}

// writtenNames returns the properties that the job may have left on nodes under a stem.
func (s *session) writtenNames(tx *bolt.Tx, stem string) (names []string, err error) {
	err = tx.Each(`MATCH (r:MabaRun {job: $job, property: $stem}) UNWIND r.properties AS name RETURN DISTINCT name`,
		s.params(bolt.Params{"stem": stem}), func(values []any) error {
			names = append(names, fmt.Sprint(values[0]))
			return nil
		})
	return names, err
}

func (s *session) loadNodes(tx *bolt.Tx, l *loaded) error {
	l.internal, l.digest = slices.Repeat([]int64{absent}, l.graph.Nodes()), make([]uint64, l.graph.Nodes())
	inScope, key := bolt.InScope("n", s.config.Labels), bolt.KeyOf("n", s.config.Key)
	stored := make([]string, len(l.properties))
	for i, p := range l.properties {
		stored[i] = "n." + bolt.Quote(p.name)
	}
	scan := bolt.Scan{
		Where:   fmt.Sprintf("(%s OR %s = $job)", inScope, stored[ownerAt]),
		Columns: append([]string{"at", "CASE WHEN " + inScope + " THEN " + key + " END"}, stored...),
		Params:  s.params(nil),
	}
	// Before a first run no node has the properties, and the keys alone are read in half the time.
	some, err := tx.Row("MATCH (n) WHERE "+strings.Join(stored, " IS NOT NULL OR ")+" IS NOT NULL RETURN 1 LIMIT 1", nil)
	if err != nil {
		return err
	} else if some == nil {
		scan.Where, scan.Columns = inScope, []string{"at", key}
	}
	var levels []int32
	unlabelled := slices.Repeat([]int32{engine.None}, l.levels) // such a node has no list
	return tx.Scan(scan, func(values []any) error {
		internal, stored := values[0].(int64), values[2:]
		own, node := some != nil && stored[ownerAt] == s.config.Job, absent
		if id, ok := bolt.ID(values[1]); ok {
			if at, found := l.graph.Index(id); found && l.internal[at] != absent {
				return bolt.RepeatedKey(s.config.Key, id)
			} else if found {
				node, l.internal[at], l.digest[at] = at, internal, digest(stored)
				l.Missing--
			}
		}
		for i, value := range stored {
			// Beyond the first three, the owner vouches only for names that a run has recorded.
			if value != nil && node != absent && !s.config.Overwrite && (!own || i > ownerAt && !slices.Contains(l.written, l.properties[i].name)) {
				if own {
					return inTheWay(l.properties[i].name, values[1], nil)
				}
				return inTheWay(l.properties[i].name, values[1], stored[ownerAt])
			}
		}
		if !own {
			return nil
		}
		if node == absent {
			l.gone = append(l.gone, internal)
		}
		list, _ := stored[levelsAt].([]any)
		if levels = levels[:0]; list == nil && stored[communityAt] == nil {
			levels = append(levels, unlabelled...)
		}
		for _, value := range list {
			levels = append(levels, label(value))
		}
		l.Previous.Add(node, label(stored[communityAt]), levels)
		return nil
	})
}

func label(value any) int32 {
	if n, ok := value.(int64); ok && n >= 0 && n <= math.MaxInt32 {
		return int32(n)
	}
	return engine.None
}

// digest stands for a list of stored values, so that they need not be kept in order to be compared.
func digest(values []any) uint64 {
	if !slices.ContainsFunc(values, func(value any) bool { return value != nil }) {
		return 0
	}
	var h maphash.Hash
	h.SetSeed(digestSeed)
	var add func(value any)
	add = func(value any) {
		switch v := value.(type) {
		case nil:
			_ = h.WriteByte(0)
		case int64:
			_ = h.WriteByte(1)
			maphash.WriteComparable(&h, v)
		case float64:
			_ = h.WriteByte(2)
			maphash.WriteComparable(&h, v)
		case string:
			_ = h.WriteByte(3)
			maphash.WriteComparable(&h, v)
		case []any:
			_ = h.WriteByte(4)
			maphash.WriteComparable(&h, len(v))
			for _, item := range v {
				add(item)
			}
		case []int64: // comes back from Neo4j as []any
			_ = h.WriteByte(4)
			maphash.WriteComparable(&h, len(v))
			for _, item := range v {
				add(item)
			}
		default:
			_, _ = fmt.Fprint(&h, "\x05", v)
		}
	}
	add(values)
	return h.Sum64()
}

var digestSeed = maphash.MakeSeed()
