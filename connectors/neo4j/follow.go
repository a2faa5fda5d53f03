package neo4j

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"maba/connectors"
	"maba/connectors/internal/feed"
	"maba/connectors/internal/poll"
	"maba/internal/db/bolt"
	"maba/internal/fault"
)

var errNoWayToFollow = fault.Usagef("to follow Neo4j, set --changed-at to the property that holds each relationship's time")

// CheckFollow names the indexes that are missing.
func (s *source) CheckFollow(ctx context.Context) (connectors.Report, error) {
	if s.ChangedAt == "" {
		return connectors.Report{}, errNoWayToFollow
	}
	db, err := s.server.Open()
	if err != nil {
		return connectors.Report{}, err
	}
	defer db.Close()
	return connectors.Report{Warnings: s.missingIndexes(ctx, db)}, nil
}

func (s *source) missingIndexes(ctx context.Context, db *bolt.DB) (warnings []string) {
	for _, set := range s.Edges {
		if len(set.Types) == 0 {
			warnings = append(warnings, "following reads all relationships again and again; to spare that, name their --type, which an index needs")
		}
		for _, name := range set.Types {
			if index := (bolt.Index{Name: name, Property: s.ChangedAt}); db.Lacks(ctx, index) {
				warnings = append(warnings, fmt.Sprintf("following reads all the %s relationships again and again; to spare that, run: %v", name, index))
			}
		}
	}
	for i := 0; s.By != "" && i < len(s.scope.Labels); i++ {
		if index := (bolt.Index{OnNodes: true, Name: s.scope.Labels[i], Property: s.By}); db.Lacks(ctx, index) {
			warnings = append(warnings, fmt.Sprintf("reading one group again looks at all the %s nodes; to spare that, run: %v", index.Name, index))
		}
	}
	return warnings
}

// Follow reads the graph, and returns a stream that asks for the relationships which have a recent time.
func (s *source) Follow(ctx context.Context, into connectors.Target) (connectors.Stream, connectors.Report, error) {
	if s.ChangedAt == "" {
		return nil, connectors.Report{}, errNoWayToFollow
	}
	db, err := s.server.Open()
	if err != nil {
		return nil, connectors.Report{}, err
	}
	return poll.Follow(ctx, &asker{source: s, db: db}, into, s.SkipBad)
}

// An asker is the poll.Source of relationships that have a time. It asks the leader of a cluster, which alone knows the open transactions.
type asker struct {
	*source
	db *bolt.DB
	// surveyed is what the last read of all groups has found. An audit may be using it, so it is replaced and never changed.
	surveyed atomic.Pointer[followed]
	marks    []string // the database's properties whose names may mark a relationship as deleted
}

// followed is what a view needs to know of the graph.
type followed struct {
	survey
	grouped bool
	stamps  [][]stamp // by set
}

func (a *asker) Close() { a.db.Close() }

func (a *asker) Read(ctx context.Context, into connectors.Target, only []string, mirror *poll.Mirror) (connectors.Report, error) {
	if only != nil {
		r, err := a.read(ctx, a.db, into, reader{survey: a.surveyed.Load().survey, only: only, mirror: mirror})
		if err != nil {
			return connectors.Report{}, err
		}
		report := r.feed.Report()
		report.Doubts = nil // which are for a read of all groups to raise
		return report, nil
	}
	err := a.db.Transact(ctx, bolt.Writing, func(tx *bolt.Tx) (err error) {
		a.marks, _, err = possibleMarks(tx)
		return err
	})
	if err != nil {
		return connectors.Report{}, err
	}
	r, err := a.read(ctx, a.db, into, reader{mirror: mirror})
	if err != nil {
		return connectors.Report{}, err
	}
	if slices.ContainsFunc(r.times, (*timeProperty).isParsed) {
		return connectors.Report{}, feed.ErrCannotFollowText
	}
	a.surveyed.Store(&followed{r.survey, r.feed.Grouped(), a.findStamps(ctx, r.times, a.marks)})
	report, err := r.feed.Finish()
	report.Warnings = append(report.Warnings, a.missingIndexes(ctx, a.db)...)
	return report, err
}

func (a *asker) Look(ctx context.Context, work func(poll.View) error) error {
	return a.db.Stream(ctx, bolt.Writing, func(tx *bolt.Tx) error {
		return work(&view{source: a.source, followed: a.surveyed.Load(), tx: tx, feed: feed.WithoutTarget(a.Rules)})
	})
}

func (a *asker) Audit(ctx context.Context, work func(poll.View) error) error {
	return a.Look(ctx, work)
}

// Clock takes its counters from those that Neo4j keeps of each type and label. A user who may not see others' transactions sees only their own.
func (a *asker) Clock(ctx context.Context, afterRead bool) (clock poll.Clock, err error) {
	var ofTypes, others []string
	for _, set := range a.Edges {
		ofTypes = append(ofTypes, "COUNT { ()-["+bolt.AnyOf(set.Types)+"]->() }")
		for _, label := range a.scope.Labels {
			others = append(others, fmt.Sprintf("COUNT { (:%[1]s)-[%[2]s]->() }, COUNT { ()-[%[2]s]->(:%[1]s) }", bolt.Quote(label), bolt.AnyOf(set.Types)))
		}
	}
	for _, label := range a.scope.Labels {
		others = append(others, "COUNT { (:"+bolt.Quote(label)+") }")
	}
	counts := fmt.Sprintf("RETURN datetime.realtime(), %s, [%s]", strings.Join(ofTypes, " + "), strings.Join(others, ", "))
	err = a.db.Transact(ctx, bolt.Writing, func(tx *bolt.Tx) error {
		row, err := tx.Row(counts, nil)
		if err == nil && afterRead {
			err = a.noticeMarks(ctx, tx)
		}
		if err != nil {
			return err
		}
		clock = poll.Clock{Now: row[0].(time.Time), Counters: fmt.Sprint(row[1:]), Edges: row[1].(int64), Open: map[string]time.Time{}}
		return tx.Each("SHOW TRANSACTIONS YIELD transactionId, elapsedTime RETURN transactionId, elapsedTime.milliseconds", nil, func(values []any) error {
			elapsed, _ := values[1].(int64)
			clock.Open[fmt.Sprint(values[0])] = clock.Now.Add(-time.Duration(elapsed) * time.Millisecond)
			return nil
		})
	})
	return clock, err
}
