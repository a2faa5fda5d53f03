package neo4j

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"maba/internal/db/bolt"
	"maba/internal/fault"
	"maba/writeback"
)

// Status returns the last run that held the job, and when it last published. A run for only some groups counts if there is no other.
func (s *Sink) Status(ctx context.Context) (status writeback.Status, err error) {
	err = s.withDB(func(db *bolt.DB) error {
		params := bolt.Params{"job": s.config.Job, "lease": leaseMillis}
		last := func(condition string) ([]any, error) {
			return db.Row(ctx, bolt.Reading, newestRuns+`WITH r WHERE (r.holds_job OR r.published_at IS NOT NULL) AND `+condition+`
				RETURN r.run_id, r.status, r.started_at, r.error, r.warnings, r.alive_at < timestamp() - $lease, r.is_followed, r.groups, r.failed_groups LIMIT 1`, params)
		}
		row, err := last("r.is_partial IS NULL")
		if row == nil && err == nil {
			row, err = last("r.is_partial")
		}
		if row == nil {
			return err
		}
		published, err := db.Row(ctx, bolt.Reading, newestRuns+`WITH r WHERE r.published_at IS NOT NULL AND r.is_partial IS NULL
			RETURN r.published_at, coalesce(r.updated_at, r.published_at), r.updates, r.lag_seconds LIMIT 1`, params)
		if err != nil {
			return err
		}
		status.Warn(texts(row[4])...)
		status.RunID, _ = row[0].(int64)
		status.State, _ = row[1].(string)
		status.StartedAt, _ = row[2].(time.Time)
		status.Error, _ = row[3].(string)
		if published != nil {
			at, _ := published[0].(time.Time)
			updated, _ := published[1].(time.Time)
			status.PublishedAt, status.UpdatedAt = &at, &updated
			status.Updates, _ = published[2].(int64)
			if lag, has := published[3].(float64); has {
				status.LagSeconds = &lag
			}
		}
		if groups, has := row[7].(int64); has {
			status.Groups, status.FailedGroups = new(int(groups)), int(label(row[8]))
		}
		status.Following = row[6] == true && row[5] == false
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
	stem     string
	removals removals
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
			if err := session.remove(ctx, left.stem, left.removals); err != nil {
				return err
			}
		}
		if err := session.deleteCommunities(ctx, s.config.Job, found.communities); err != nil {
			return err
		}
		_, err = db.Row(ctx, bolt.Writing, "MATCH (r:MabaRun {job: $job}) WHERE r.status <> 'running' OR r.ticket = $ticket DETACH DELETE r", session.params(nil))
		return err
	})
}

func (s *session) findRemains(ctx context.Context) (found remains, err error) {
	err = s.db.Stream(ctx, bolt.Writing, func(tx *bolt.Tx) error {
		found = remains{}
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
			left, err := s.findProperties(tx, fmt.Sprint(value))
			if err != nil {
				return err
			}
			found.stems = append(found.stems, left)
		}
		found.communities, err = findNodes(tx, jobsCommunity, s.params(nil))
		return err
	})
	return found, err
}

// findProperties finds what the job wrote under a stem. Copies on other nodes, and values that others have set since, are not that.
func (s *session) findProperties(tx *bolt.Tx, stem string) (stemRemains, error) {
	left := stemRemains{stem, removals{}}
	if err := bolt.CheckNames(stem); err != nil {
		return left, err
	}
	h, err := readHistory(tx, s.config.Job, stem)
	if err != nil {
		return left, err
	}
	scan := bolt.Scan{
		Where:   "n." + bolt.Quote(propertyName(stem, ownerAt)) + " = $job",
		Columns: []string{"at", bolt.InScope("n", h.labels)}, Params: s.params(nil),
	}
	return left, tx.Scan(withProperties(scan, stem, h.claimed), splitValues(h.claimed, func(first []any, values *nodeValues) error {
		if internal := first[0].(int64); h.mayHaveLabelled(internal) || len(h.labels) > 0 && first[1] == true {
			own, _ := values.authors(h)
			left.removals.add(s.config.Job, own, internal)
		}
		return nil
	}))
}

// findNodes returns the internal ids of the nodes n that meet a condition.
func findNodes(tx *bolt.Tx, condition string, params bolt.Params) (nodes []int64, err error) {
	err = tx.Scan(bolt.Scan{Where: condition, Columns: []string{"at"}, Params: params}, func(values []any) error {
		nodes = append(nodes, values[0].(int64))
		return nil
	})
	return nodes, err
}

func (r remains) items() (items []string) {
	for _, left := range r.stems {
		var all propertySet
		count := 0
		for what, nodes := range left.removals {
			all, count = all|what.properties, count+len(nodes)
		}
		if count > 0 {
			names := slices.Sorted(slices.Values(all.names(left.stem)))
			items = append(items, fmt.Sprintf("the properties %s, from nodes: %d", strings.Join(names, ", "), count))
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
