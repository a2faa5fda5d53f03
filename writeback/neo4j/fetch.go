package neo4j

import (
	"context"
	"fmt"
	"strings"

	"maba/internal/db/bolt"
)

// fetched is what Neo4j holds of the job. None of it depends on the graph, so it can be read at the same time.
type fetched struct {
	othersWrites any                 // what that query returned
	owners       map[string]*history // of this job, and with Overwrite of all that have used the stem
	missingLabel error               // which matters only if the graph has nodes
	read         propertySet         // the last columns of nodes
	hasLabels    bool                // whether the column before those has each node's labels
	nodes        bolt.Tape           // the internal id and the scope's Columns come first
	communities  bolt.Tape
}

// Preload ignores an error, which Load will meet again.
func (s *session) Preload(ctx context.Context) {
	s.early, _ = s.fetch(ctx)
}

func (s *session) fetch(ctx context.Context) (f *fetched, err error) {
	err = s.db.Stream(ctx, bolt.Writing, func(tx *bolt.Tx) error {
		f = &fetched{missingLabel: tx.CheckExist("db.labels()", "label", s.config.Labels)}
		if err := s.fetchRuns(tx, f); err != nil {
			return err
		}
		if err := s.fetchNodes(tx, f); err != nil || !s.config.CommunityNodes {
			return err
		}
		return tx.Scan(bolt.Scan{Where: jobsCommunity, Columns: recalledFacts, Params: s.params(nil)}, f.communities.Add)
	})
	if err != nil {
		return nil, err
	}
	return f, nil
}

func (s *session) fetchRuns(tx *bolt.Tx, f *fetched) error {
	writes, err := tx.Row(othersWrites, s.params(nil))
	if err != nil {
		return err
	}
	f.othersWrites = writes[0]
	jobs := []string{s.config.Job}
	if s.config.Overwrite {
		others, err := tx.Row("MATCH (r:MabaRun {property: $stem}) WHERE r.job <> $job RETURN collect(DISTINCT r.job)", s.params(nil))
		if err != nil {
			return err
		}
		jobs = append(jobs, texts(others[0])...)
	}
	f.owners = map[string]*history{}
	for _, job := range jobs {
		if f.owners[job], err = readHistory(tx, job, s.config.Property); err != nil {
			return err
		}
	}
	return nil
}

func (s *session) fetchNodes(tx *bolt.Tx, f *fetched) error {
	f.read = s.wanted()
	for _, h := range f.owners {
		f.read |= h.claimed
	}
	var present []string
	for _, at := range f.read.positions() {
		present = append(present, s.property(at)+" IS NOT NULL")
	}
	// Before a first run no node has the properties, and the keys alone are read in half the time.
	some, err := tx.Row("MATCH (n) WHERE "+strings.Join(present, " OR ")+" RETURN 1 LIMIT 1", nil)
	if err != nil {
		return err
	}
	inScope, key := s.scope.Has("n"), s.scope.KeyOf("n")
	scan := bolt.Scan{Where: inScope, Columns: append([]string{"at"}, s.scope.Columns()...), Params: s.params(nil)}
	if some == nil {
		f.read = 0
	} else {
		scan.Where = fmt.Sprintf("(%s OR %s = $job)", inScope, s.property(ownerAt))
		scan.Columns[1] = fmt.Sprintf("CASE WHEN %s THEN %s ELSE {outside: %[2]s} END", inScope, key)
		if f.hasLabels = s.config.Overwrite && len(s.config.Labels) == 0; f.hasLabels {
			scan.Columns = append(scan.Columns, "labels(n)")
		}
	}
	return tx.Scan(withProperties(scan, s.config.Property, f.read), f.nodes.Add)
}

// withProperties returns a scan that also reads a set of properties.
func withProperties(scan bolt.Scan, stem string, set propertySet) bolt.Scan {
	for _, name := range set.names(stem) {
		scan.Columns = append(scan.Columns, "n."+bolt.Quote(name))
	}
	return scan
}

// splitValues returns what takes the rows of such a scan. The values are valid during the call of row.
func splitValues(set propertySet, row func(first []any, values *nodeValues) error) func(columns []any) error {
	positions := set.positions()
	var values nodeValues
	return func(columns []any) error {
		first := len(columns) - len(positions)
		for i, at := range positions {
			values[at] = columns[first+i]
		}
		return row(columns[:first], &values)
	}
}
