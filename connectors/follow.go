package connectors

import (
	"context"
	"time"

	"maba/engine"
)

// A Follower is a Source whose changes can be followed.
type Follower interface {
	// CheckFollow says what is missing for Follow, if anything. It changes nothing, and reads no edge.
	CheckFollow(ctx context.Context) (Report, error)
	// Follow is Read, and also returns the changes that come after what b holds. The stream
	// collects them from then on, until it is closed. The builder should have engine.BuilderOptions.Live.
	Follow(ctx context.Context, b *engine.Builder) (Stream, Report, error)
}

// A Stream is the changes of a source since it was read.
type Stream interface {
	// Next waits for changes. An error ends the stream, and the source must then be read again:
	// io.EOF answers End, and engine.ErrOutOfStep says that the changes do not tell all.
	Next(ctx context.Context) (Batch, error)
	// End asks for io.EOF, as soon as another Follow would not have to wait for
	// the transactions that are open now. It may be called at any time, from any goroutine.
	End()
	// Close frees what the stream holds on the server. It must be called.
	Close()
}

// A Batch is changes for engine.Live to take together.
type Batch struct {
	Changes []engine.EdgeChange
	// Groups has the group of each change. It is nil if they have none.
	Groups []string
	// Since is about when the oldest was committed, by this machine's clock.
	Since time.Time
}
