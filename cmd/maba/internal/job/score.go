package job

import (
	"cmp"
	"context"

	"maba/cmd/maba/internal/job/guard"
	"maba/internal/fault"
	"maba/internal/score"
)

// Score measures a file of labels on the job's graph, and against a file of the true groups if there is one.
func (j *Job) Score(ctx context.Context, labels, truth string) (*score.Score, error) {
	if j.hasGroups() {
		return nil, j.named(fault.Usagef("this command takes one graph, and --by gives many; select one group's edges with --query"))
	}
	ctx, stop := j.limitMemory(ctx)
	defer stop()
	r := j.newRun()
	r.Follow = false
	if _, err := r.read(ctx); err != nil {
		return nil, err
	}
	g := r.only.Graph.Graph
	r.warn(guard.LookalikeIDs(g)...)
	scored, err := score.Files(ctx, g, labels, truth, j.Detect.Resolution)
	return scored, cmp.Or(context.Cause(ctx), err)
}
