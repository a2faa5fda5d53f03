package worker

import (
	"context"
	"sync"

	"maba/cmd/maba/internal/job"
	"maba/cmd/maba/internal/job/summary"
	"maba/writeback"
)

// addFollower prepares a job that is followed. Its runs are counted here, whoever has asked for them.
func (w *worker) addFollower(j *job.Job) {
	w.followers[j.Name] = j.Follower(job.Hooks{
		Scheduled: true,
		Published: func(s *summary.Summary) { w.published(j, s) },
		Updated:   func(b *writeback.Change) { w.metrics.update(j.Name, b) },
		Failed: func(err error) error {
			w.failed(context.Background(), j, err)
			return nil
		},
	})
}

// follow runs the followers beside the queue, and so in none of its slots.
func (w *worker) follow(ctx context.Context) (stop func()) {
	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	var all sync.WaitGroup
	for _, f := range w.followers {
		all.Go(func() { _ = f.Run(ctx) }) // it never gives up
	}
	return func() {
		cancel()
		all.Wait()
	}
}

// serves returns the job if this worker can serve its requests now, and otherwise nil.
func (w *worker) serves(name string) *job.Job {
	if f := w.followers[name]; f != nil && f.StandsBy() {
		return nil
	}
	return w.jobs[name]
}
