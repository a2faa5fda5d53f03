package neo4j

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"maba/engine"
	"maba/internal/db/bolt"
	"maba/internal/fault"
	"maba/writeback"
)

// A liveRun is a published run that takes batches.
type liveRun struct {
	levels, best int
	updates      int64
	labelled     idSet
	events       map[int32]engine.Event // of the best level, by community
	communities  map[communityKey]int64 // their nodes, if the job keeps any
}

func (s *session) newLiveRun(r *engine.Result) *liveRun {
	l := &liveRun{levels: len(r.Levels), best: r.BestLevel, labelled: s.loaded.inGraph(), events: map[int32]engine.Event{}, communities: s.loaded.communities}
	for _, e := range r.Events {
		if e.Level == r.BestLevel {
			l.events[e.Community] = e
		}
	}
	return l
}

var errNotFollowed = errors.New("the session has published no run that it follows")

func (s *session) Lost() <-chan struct{} { return s.lost }

// Renew hands the ticket on to a new run, in one transaction.
func (s *session) Renew(ctx context.Context, run writeback.Run) error {
	if s.live == nil {
		return errNotFollowed
	}
	s.live, s.loaded = nil, nil
	id := nextRunID(s.runID)
	err := s.db.Transact(ctx, bolt.Writing, func(tx *bolt.Tx) error {
		if _, done, err := s.claim(tx, id); done || err != nil {
			return err
		}
		_, err := tx.Row(ownRun+`REMOVE run.is_followed, run.ticket WITH 1 AS handed CREATE (run:MabaRun {queue: $job, ticket: $ticket}) `+starting,
			s.params(bolt.Params{"id": id, "settings": run.Settings}))
		return err
	})
	if err == nil {
		s.runID, s.published, s.told = id, false, nil
	}
	return err
}

// claim locks the session's run, and fails unless that is still followed and the job's last.
// It also tells whether the ticket has gone on to the run with the next id already.
func (s *session) claim(tx *bolt.Tx, next int64) (updates int64, renewed bool, err error) {
	own, err := tx.Row(ownRun+"RETURN run.run_id, run.updates, run.is_followed AND run.status = 'published'", s.params(nil))
	if err != nil || own != nil && own[0] == next {
		return 0, true, err
	}
	last, err := tx.Row(newestRuns+"RETURN r.run_id LIMIT 1", s.params(nil))
	if err != nil {
		return 0, false, err
	} else if own == nil || own[2] != true || last[0] != s.runID {
		return 0, false, fault.ErrTakenOver
	}
	updates, _ = own[1].(int64)
	return updates, false, nil
}

func (s *session) Update(ctx context.Context, b writeback.Batch) error {
	if s.live == nil {
		return errNotFollowed
	}
	totals := s.totals(b)
	var created map[communityKey]int64
	var labelled idSet
	err := s.db.Transact(ctx, bolt.Writing, func(tx *bolt.Tx) error {
		// The update is done already if an earlier attempt committed and its answer was lost.
		updates, _, err := s.claim(tx, 0)
		if err != nil || updates == s.live.updates+1 {
			return err
		} else if updates != s.live.updates {
			return fault.ErrTakenOver
		}
		nodes, err := s.locate(tx, b.Nodes)
		if err != nil {
			return err
		}
		if err := s.updateNodes(tx, nodes); err != nil {
			return err
		}
		if created, err = s.updateCommunities(tx, b.Communities, nodes); err != nil {
			return err
		}
		facts := maps.Clone(totals)
		if labelled = s.live.labelledWith(nodes); labelled != nil {
			facts["labelled"] = labelled.encode()
		}
		_, err = tx.Row(ownRun+"SET run += $facts, run.updated_at = datetime.realtime(), run.changed_nodes = run.changed_nodes + $changed",
			s.params(bolt.Params{"facts": facts, "changed": len(nodes)}))
		return err
	})
	if errors.Is(err, bolt.ErrTooLarge) {
		return fmt.Errorf("%w: %w", engine.ErrOutOfStep, err)
	}
	if s.live.updates++; labelled != nil {
		s.live.labelled = labelled
	}
	s.live.settleCommunities(b.Communities, created)
	return err
}

// labelledWith returns the nodes that have been labelled, or nil if none of these is new.
func (l *liveRun) labelledWith(nodes []locatedNode) idSet {
	var more []int64
	for _, n := range nodes {
		if !l.labelled.has(n.internal) {
			more = append(more, n.internal)
		}
	}
	if len(more) == 0 {
		return nil
	}
	return l.labelled.union(newIDSet(more))
}

// totals returns what a batch changes on the run.
func (s *session) totals(b writeback.Batch) bolt.Params {
	facts := measureFacts(b.Levels)
	maps.Copy(facts, bolt.Params{
		"state": b.State, "nodes": b.NodeCount, "edges": b.EdgeCount, "modularity": optional(b.Levels[s.live.best-1].Modularity),
		"updates": s.live.updates + 1, "lag_seconds": b.Lag.Seconds(),
	})
	changed := false
	for _, c := range b.Communities {
		if c.Level == s.live.best && s.live.events[c.ID] != c.Event {
			if changed, s.live.events[c.ID] = true, c.Event; c.Event.Kind == "" {
				delete(s.live.events, c.ID)
			}
		}
	}
	if changed {
		events := slices.SortedFunc(maps.Values(s.live.events), func(a, b engine.Event) int { return int(a.Community - b.Community) })
		maps.Copy(facts, eventFacts(events, s.live.best))
	}
	return facts
}

// updateNodes gives the nodes their labels, and takes all the job's properties from those that have left.
// The measures of a node that has moved are removed, since only a full run knows them.
func (s *session) updateNodes(tx *bolt.Tx, nodes []locatedNode) error {
	set := s.wanted().upToLevel(s.live.levels)
	var rows []any
	for _, n := range nodes {
		row := []any{n.internal}
		for _, at := range set.positions() {
			row = append(row, s.liveValue(n.Labels, at))
		}
		rows = append(rows, row)
	}
	return eachRow(tx, "MATCH (n) WHERE id(n) = row[0] SET "+assigning(set.names(s.config.Property), 1), rows, s.params(nil))
}

// liveValue is value for a node with the given labels.
func (s *session) liveValue(labels []int32, at int) any {
	switch {
	case labels == nil:
	case at == ownerAt:
		return s.config.Job
	case at == communityAt:
		return optionalLabel(labels[s.live.best-1])
	case at == levelsAt && labels[len(labels)-1] != engine.None:
		return listOf(labels, func(label int32) any { return int64(label) })
	case at >= firstLevelAt:
		return optionalLabel(labels[at-firstLevelAt])
	}
	return nil
}
