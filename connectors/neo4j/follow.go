package neo4j

import (
	"context"
	"fmt"
	"time"

	"maba/connectors"
	"maba/connectors/internal/feed"
	"maba/connectors/internal/pairs"
	"maba/connectors/internal/poll"
	"maba/engine"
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
	return warnings
}

// Follow reads the graph, and returns a stream that asks for the relationships which have a recent time.
func (s *source) Follow(ctx context.Context, b *engine.Builder) (connectors.Stream, connectors.Report, error) {
	if s.ChangedAt == "" {
		return nil, connectors.Report{}, errNoWayToFollow
	}
	db, err := s.server.Open()
	if err != nil {
		return nil, connectors.Report{}, err
	}
	a := &asker{source: s, db: db}
	stream, err := poll.Start(ctx, a, pairs.RulesOf(b, s.SkipBad))
	if err != nil {
		return nil, connectors.Report{}, err
	}
	r, err := s.read(ctx, db, b, stream.Tally, nil)
	if err == nil {
		err = r.feed.Stop()
	}
	if err != nil {
		stream.Close()
		return nil, connectors.Report{}, err
	}
	a.times = r.times
	a.weights = r.weights
	a.skipped = append([]int64{}, r.skipped...)
	stream.Ready()
	report := r.feed.Report()
	report.Warnings = append(report.Warnings, s.missingIndexes(ctx, db)...)
	return stream, report, nil
}

// An asker is the poll.Source of relationships that have a time. It asks the leader of a cluster, which alone knows the open transactions.
type asker struct {
	*source
	db      *bolt.DB
	times   []*timeProperty // by set
	weights []string        // by set, the property that has them, or ""
	skipped []int64         // the nodes that the read has left out as bad
}

func (a *asker) Close() { a.db.Close() }

func (a *asker) Look(ctx context.Context, work func(poll.View) error) error {
	rows := feed.WithoutTarget(a.Rules)
	return a.db.Stream(ctx, bolt.Writing, func(tx *bolt.Tx) error { return work(&view{a, tx, rows}) })
}

// Clock takes its version from the counts that Neo4j keeps of each type and label. A user who may not see others' transactions sees only their own.
func (a *asker) Clock(ctx context.Context) (clock poll.Clock, err error) {
	counts := "RETURN datetime.realtime()"
	for _, set := range a.Edges {
		counts += ", COUNT { ()-[" + bolt.AnyOf(set.Types) + "]->() }"
		for _, label := range a.scope.Labels {
			counts += fmt.Sprintf(", COUNT { (:%[1]s)-[%[2]s]->() }, COUNT { ()-[%[2]s]->(:%[1]s) }", bolt.Quote(label), bolt.AnyOf(set.Types))
		}
	}
	for _, label := range a.scope.Labels {
		counts += ", COUNT { (:" + bolt.Quote(label) + ") }"
	}
	err = a.db.Transact(ctx, bolt.Writing, func(tx *bolt.Tx) error {
		row, err := tx.Row(counts, nil)
		if err != nil {
			return err
		}
		clock = poll.Clock{Now: row[0].(time.Time), Version: fmt.Sprint(row[1:]), Open: map[string]time.Time{}}
		return tx.Each("SHOW TRANSACTIONS YIELD transactionId, elapsedTime RETURN transactionId, elapsedTime.milliseconds", nil, func(values []any) error {
			elapsed, _ := values[1].(int64)
			clock.Open[fmt.Sprint(values[0])] = clock.Now.Add(-time.Duration(elapsed) * time.Millisecond)
			return nil
		})
	})
	return clock, err
}
