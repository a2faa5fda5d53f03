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
	// Follow is ReadInto, and also returns the changes that come after what the target holds. The stream collects them from
	// then on, until it is closed. The target should have engine.BuilderOptions.Live. With a Spool, one stream serves all groups.
	Follow(ctx context.Context, into Target) (Stream, Report, error)
}

// A Stream is the changes of a source since it was read. It is not safe for concurrent use.
type Stream interface {
	// Next waits for changes. If ctx ends first, nothing is lost, and it may be called again. After any other
	// error, all of the source must be read again; engine.ErrOutOfStep says that the changes do not tell all.
	Next(ctx context.Context) (Batch, error)
	// Reread is ReadInto, after which the batches have exactly the changes that come after what was read.
	//
	// If only is nil, it reads all, with the window as of now. That may be done at any time, and also mends a stream that has failed.
	// Otherwise it reads those groups into a Spool, with the window of the others. After an error, all must be read again.
	Reread(ctx context.Context, into Target, only []string) (Report, error)
	// Close frees what the stream holds on the server. It must be called.
	Close()
}

// A Batch is changes for engine.Live to take together.
type Batch struct {
	Changes []engine.EdgeChange
	// Groups has the group of each change, as a Spool spells it. It is nil if they have none.
	Groups []string
	// OutOfStep has the groups that must be read again, as when a bad row has come or gone. Each
	// reason wraps engine.ErrOutOfStep. The batch has no changes of those groups, and may have none at all.
	OutOfStep map[string]error
	// Since is about when the oldest was committed, by this machine's clock.
	Since time.Time
}
