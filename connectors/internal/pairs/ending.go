package pairs

import (
	"context"
	"io"

	"maba/connectors"
)

// An Unending is a connectors.Stream but for End.
type Unending interface {
	Next(ctx context.Context) (connectors.Batch, error)
	Reread(ctx context.Context, into connectors.Target, only []string) (connectors.Report, error)
	Close()
}

type ending struct {
	Unending
	ended context.Context
	end   context.CancelFunc
}

// WithEnd gives a stream its End.
func WithEnd(s Unending) connectors.Stream {
	ended, end := context.WithCancel(context.Background())
	return &ending{s, ended, end}
}

func (e *ending) End() { e.end() }

func (e *ending) Next(ctx context.Context) (connectors.Batch, error) {
	if e.ended.Err() != nil {
		return connectors.Batch{}, io.EOF
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(e.ended, cancel)()
	batch, err := e.Unending.Next(ctx)
	if err != nil && e.ended.Err() != nil {
		err = io.EOF
	}
	return batch, err
}
