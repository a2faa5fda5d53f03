package writeback

import (
	"context"

	"maba/internal/fault"
)

// WriteEach writes the changes together. If the sink refuses that for good, it writes each half, and so finds the
// groups that are to blame. It returns their errors, and has written the others. The error of a graph without a group is its own.
func WriteEach(ctx context.Context, w Writer, changes []*Change) (refused map[string]error, _ error) {
	refused = map[string]error{}
	var write func([]*Change) error
	write = func(some []*Change) error {
		err := w.Write(ctx, some)
		switch group := some[0].Graph.Group; {
		case err == nil || fault.IsPassing(err) || ctx.Err() != nil || group == "":
			return err
		case len(some) == 1:
			refused[group] = err
			return nil
		}
		if err := write(some[:len(some)/2]); err != nil {
			return err
		}
		return write(some[len(some)/2:])
	}
	if len(changes) == 0 {
		return refused, nil
	}
	return refused, write(changes)
}
