package worker

import (
	"context"
	"maps"
	"time"

	"maba/internal/db/bolt"
)

// update locks the nodes n that have the label and meet the condition, and runs the rest of a query on
// those that still meet it. It takes two queries, since Neo4j does not match again after it waited for a lock.
// It leaves out those whose element ids are in $skip.
func update(tx *bolt.Tx, label, condition, rest string, params bolt.Params) ([]any, error) {
	match := `MATCH (n:` + label + `) WHERE (` + condition + `) AND NOT elementId(n) IN $skip `
	all := bolt.Params{"skip": []any{}}
	maps.Copy(all, params)
	locked, err := tx.Row(match+`WITH n ORDER BY elementId(n) SET n.maba_lock = true REMOVE n.maba_lock RETURN collect(elementId(n))`, all)
	if err != nil {
		return nil, err
	}
	all["locked"] = locked[0]
	return tx.Row(match+`AND elementId(n) IN $locked `+rest, all)
}

// briefly runs a transaction whose locks last no longer than a lease, even if the worker freezes.
func (q *neo4jQueue) briefly(ctx context.Context, work func(*bolt.Tx) error) error {
	return q.db.Briefly(ctx, lease, work)
}

// lockedRequests returns the element ids of the requests that meet a condition and that somebody holds locked.
// Neo4j cannot skip a locked node, so it tries them all, and then each half of those that do not yield.
func (q *neo4jQueue) lockedRequests(ctx context.Context, condition string, params bolt.Params) ([]any, error) {
	found, err := q.db.Row(ctx, bolt.Writing, `MATCH (n:MabaRequest) WHERE `+condition+` RETURN collect(elementId(n))`, params)
	if err != nil {
		return nil, err
	}
	return q.lockedAmong(ctx, found[0].([]any)), nil
}

func (q *neo4jQueue) lockedAmong(ctx context.Context, ids []any) []any {
	patience := pollInterval + time.Duration(len(ids))*time.Millisecond
	attempt, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	_ = q.db.Briefly(attempt, 2*patience, func(tx *bolt.Tx) error {
		_, err := tx.Row(`MATCH (n) WHERE elementId(n) IN $ids WITH n ORDER BY elementId(n) SET n.maba_lock = true REMOVE n.maba_lock`, bolt.Params{"ids": ids})
		return err
	})
	switch {
	case attempt.Err() == nil || ctx.Err() != nil:
		return []any{}
	case len(ids) <= 1:
		return ids
	}
	return append(q.lockedAmong(ctx, ids[:len(ids)/2]), q.lockedAmong(ctx, ids[len(ids)/2:])...)
}
