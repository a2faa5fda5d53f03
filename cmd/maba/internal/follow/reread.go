package follow

import (
	"context"
	"maps"
	"slices"
	"time"
)

// rereadPause is the least time between two reads of groups, during each of which the batches wait.
const rereadPause = firstPause / 2

// rereads are the groups that are to be read again.
type rereads struct {
	waiting map[string]time.Time // with the earliest time for each
	failed  map[string]failure   // those for which the last read gave no graph
	last    time.Time
}

type failure struct {
	at    time.Time
	pause time.Duration
}

// due returns when the next read is, or the zero time.
func (q *rereads) due() time.Time {
	first := earliest(slices.Collect(maps.Values(q.waiting))...)
	if soonest := q.last.Add(rereadPause); !first.IsZero() && first.Before(soonest) {
		return soonest
	}
	return first
}

// add notes that a group has changed, or is out of step. That cuts its pause to the longestPause.
func (q *rereads) add(group string) {
	q.waiting[group] = time.Now()
	if f, failed := q.failed[group]; failed {
		q.waiting[group] = f.at.Add(min(f.pause, longestPause))
	}
}

// take returns the groups whose time has come.
func (q *rereads) take() (groups []string) {
	for group, at := range q.waiting {
		if hasCome(at) {
			groups = append(groups, group)
		}
	}
	slices.Sort(groups)
	return groups
}

// done notes what a run has made of some groups. The pause of one that has no graph doubles each time.
// One that has failed is tried again even if it does not change, since the cause may lie in the sink.
func (q *rereads) done(groups []string, p Published) {
	now := time.Now()
	hasGraph := map[string]bool{}
	for _, g := range p.Graphs {
		delete(q.failed, g.Group)
		hasGraph[g.Group] = true
	}
	for _, group := range groups {
		delete(q.waiting, group)
		if !hasGraph[group] {
			q.failed[group] = failure{now, min(max(2*q.failed[group].pause, firstPause), time.Hour)}
		}
	}
	for _, group := range p.failedGroups() {
		q.waiting[group] = now.Add(q.failed[group].pause)
	}
}

// giveUp stops following some graphs until they have been read again. For the only graph of a job, that ends the round.
func (r *round) giveUp(reasons map[string]error) error {
	for group, reason := range reasons {
		if group == "" {
			return rereadAll{reason}
		}
		r.loop.log.Debug("a group is to be read again", "group", group, "because", reason)
		r.remove(group)
		r.rereads.add(group)
	}
	return nil
}

func (r *round) reread(ctx context.Context, groups []string, requested bool) (Published, error) {
	for _, group := range groups {
		r.remove(group)
	}
	published, err := r.Reread(ctx, groups, requested)
	if err != nil {
		return published, rereadAll{err}
	}
	r.add(published.Graphs)
	r.rereads.done(groups, published)
	r.rereads.last = time.Now()
	return published, nil
}
