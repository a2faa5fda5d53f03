package neo4j

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"maba/internal/bolt"
	"maba/internal/fault"
	"maba/writeback"
)

// Status returns the job's last run, and when it last published.
func (s *Sink) Status(ctx context.Context) (status writeback.Status, err error) {
	err = s.withDB(func(db *bolt.DB) error {
		row, err := db.Row(ctx, bolt.Reading, `MATCH (r:MabaRun {job: $job}) WITH r ORDER BY r.run_id
			WITH last(collect(r)) AS r, max(r.published_at) AS published
			RETURN r.run_id, r.status, r.started_at, r.error, published, r.alive_at < timestamp() - $lease`,
			bolt.Params{"job": s.config.Job, "lease": leaseMillis})
		if err != nil {
			return err
		}
		status.RunID, _ = row[0].(int64)
		status.State, _ = row[1].(string)
		status.StartedAt, _ = row[2].(time.Time)
		status.Error, _ = row[3].(string)
		if published, ok := row[4].(time.Time); ok {
			status.PublishedAt = &published
		}
		if status.State == "running" && row[5] == true {
			status.State, status.Error = "failed", fault.Died
		}
		return nil
	})
	return status, err
}

// remains is all that a job has left in the database.
type remains struct {
	stems       []stemRemains
	communities []int64
	runs        int64
}

type stemRemains struct {
	stem  string
	names []string
	nodes []int64
}

// Clean removes the job's properties under every stem that it has used, its
// community nodes and its runs, if confirm agrees to the list of them.
func (s *Sink) Clean(ctx context.Context, confirm func(items []string) bool) error {
	return s.withDB(func(db *bolt.DB) (err error) {
		session := &session{Sink: s, db: db}
		found, err := session.findRemains(ctx)
		if err != nil || !confirm(found.items()) {
			return err
		}
		// Cleaning holds the job like a run, and looks again now that it does.
		defer func() { session.Close(err) }()
		if err := session.acquire(ctx, `{"clean": true}`); err != nil {
			return err
		}
		if found, err = session.findRemains(ctx); err != nil {
			return err
		}
		for _, left := range found.stems {
			if err := session.clearNodes(ctx, left.nodes, left.stem, left.names); err != nil {
				return err
			}
		}
		if err := session.deleteCommunities(ctx, found.communities); err != nil {
			return err
		}
		_, err = db.Row(ctx, bolt.Writing, "MATCH (r:MabaRun {job: $job}) WHERE r.status <> 'running' OR r.run_id = $run DETACH DELETE r", session.params(nil))
		return err
	})
}

func (s *session) findRemains(ctx context.Context) (found remains, err error) {
	err = s.db.Transact(ctx, bolt.Writing, func(tx *bolt.Tx) error {
		found = remains{}
		collect := func(where string, into *[]int64) error {
			return tx.Scan(bolt.Scan{Where: where, Columns: []string{"at"}, Params: s.params(nil)}, func(values []any) error {
				*into = append(*into, values[0].(int64))
				return nil
			})
		}
		runs, err := tx.Row("MATCH (r:MabaRun {job: $job}) RETURN count(r), collect(DISTINCT r.property)", s.params(nil))
		if err != nil {
			return err
		}
		found.runs = runs[0].(int64)
		stems := runs[1].([]any)
		if !slices.Contains(stems, any(s.config.Property)) {
			stems = append(stems, s.config.Property)
		}
		for _, value := range stems {
			left := stemRemains{stem: fmt.Sprint(value)}
			if left.names, err = s.writtenNames(tx, left.stem); err != nil {
				return err
			}
			left.names = append(left.names, left.stem, left.stem+levelsSuffix, left.stem+ownerSuffix)
			left.names = slices.Compact(slices.Sorted(slices.Values(left.names)))
			if err := bolt.CheckNames(left.names...); err != nil {
				return err
			}
			if err := collect("n."+bolt.Quote(left.stem+ownerSuffix)+" = $job", &left.nodes); err != nil {
				return err
			}
			found.stems = append(found.stems, left)
		}
		return collect("n:MabaCommunity AND n.job = $job", &found.communities)
	})
	return found, err
}

func (r remains) items() (items []string) {
	for _, left := range r.stems {
		if len(left.nodes) > 0 {
			items = append(items, fmt.Sprintf("the properties %s, from nodes: %d", strings.Join(left.names, ", "), len(left.nodes)))
		}
	}
	if len(r.communities) > 0 {
		items = append(items, fmt.Sprintf("MabaCommunity nodes, with their relationships: %d", len(r.communities)))
	}
	if r.runs > 0 {
		items = append(items, fmt.Sprintf("MabaRun nodes: %d", r.runs))
	}
	return items
}
