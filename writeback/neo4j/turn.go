package neo4j

import (
	"context"

	"maba/internal/db/bolt"
	"maba/internal/fault"
)

// othersDone returns a number that changes when another job has written the same property.
const othersDone = `MATCH (r:MabaRun {property: $stem}) WHERE r.properties IS NOT NULL AND r.job <> $job AND r.status <> 'running'
	RETURN sum(r.run_id % 1000000007)`

// awaitTurn returns once no other job is writing the same property, and keeps
// the others out until the run ends. Two that wrote at once could each get some of the nodes.
func (w *writer) awaitTurn(ctx context.Context) error {
	stop := w.freeLocks(ctx, "r.property = $stem")
	defer stop()
	for first := true; ; first = false {
		var done []any
		err := w.fenced(ctx, func(tx *bolt.Tx) (err error) {
			done, err = w.takeTurn(ctx, tx)
			return err
		}, nil)
		if err != nil {
			return err
		}
		if done != nil {
			w.isStale = done[0] != w.othersDone
			w.hasTurn.Store(true)
			return nil
		}
		if first {
			w.db.Log().Info("waiting for another job that writes the property " + w.config.Property)
		}
		if err := fault.Sleep(ctx, heartbeat/4); err != nil {
			return err
		}
	}
}

// takeTurn returns the row of othersDone, or nil if another job is writing.
func (w *writer) takeTurn(ctx context.Context, tx *bolt.Tx) ([]any, error) {
	params := w.params(bolt.Params{"facts": bolt.Params{}, "lease": leaseMillis})
	if w.hasGroups() {
		params["facts"] = w.claims()
	}
	// A run that waits takes no locks, which would hold up the heartbeats of the others.
	writing, err := tx.Row(`MATCH (r:MabaRun {property: $stem, status: 'running', writes: true})
		WHERE r.job <> $job AND r.alive_at >= timestamp() - $lease RETURN 1 LIMIT 1`, params)
	if err != nil || writing != nil {
		return nil, err
	}
	_, err = tx.Row(`MATCH (r:MabaRun {property: $stem, status: 'running'}) WHERE r.group_id IS NULL
		WITH r ORDER BY id(r) SET r.locked = true REMOVE r.locked`, params)
	if err != nil {
		return nil, err
	}
	// Only a run that is writing is in the way, and so only such a one may be taken for dead.
	if err := w.lockRuns(ctx, tx, "r.property = $stem AND r.writes"); err != nil {
		return nil, err
	}
	turn, err := tx.Row(`OPTIONAL MATCH (r:MabaRun {property: $stem, status: 'running', writes: true}) WHERE r.job <> $job
		WITH count(r) AS writers WHERE writers = 0 `+ownRun+`SET run.writes = true, run += $facts RETURN 1`, params)
	if turn == nil {
		return nil, err
	}
	return tx.Row(othersDone, params)
}
