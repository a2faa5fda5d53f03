package fault

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"math/rand/v2"
	"time"
)

// The defaults of a Policy, and of Await.
const (
	defaultRetries  = 8
	defaultTimeout  = 10 * time.Minute
	defaultLockWait = 10 * time.Minute
)

// Forever is a wait that never ends.
const Forever = time.Duration(math.MaxInt64)

// A Policy says how patient to be with a server. Zero values mean the
// defaults, and negative Retries means none.
type Policy struct {
	Timeout time.Duration
	Retries int
	Logger  *slog.Logger
}

// Silence returns how long a server may say nothing.
func (p Policy) Silence() time.Duration { return cmp.Or(p.Timeout, defaultTimeout) }

// ConnectTimeout returns how long a connection may take to open.
func (p Policy) ConnectTimeout() time.Duration { return min(p.Silence(), 10*time.Second) }

// ErrSilence returns the error for a server that has been silent for too long.
func (p Policy) ErrSilence() error {
	return Silent(fmt.Errorf("timed out: the server said nothing for %v; raise --timeout if the work takes longer", p.Silence()))
}

// Log returns the logger, which may discard.
func (p Policy) Log() *slog.Logger { return cmp.Or(p.Logger, slog.New(slog.DiscardHandler)) }

// Retry calls attempt until it succeeds, fails for good or has used up the retries.
func (p Policy) Retry(ctx context.Context, attempt func() error) error {
	limit := cmp.Or(p.Retries, defaultRetries)
	wait := 250 * time.Millisecond
	for try := 0; ; try++ {
		err := attempt()
		if err != nil && ctx.Err() != nil {
			return context.Cause(ctx)
		}
		cause, ok := errors.AsType[passing](err)
		if !ok || cause.retries == 0 {
			return err
		}
		if try == 0 {
			limit = min(limit, cause.retries)
		}
		if try >= limit {
			if try > 0 {
				err = fmt.Errorf("%w (gave up after %d attempts)", err, try+1)
			}
			return err
		}
		p.Log().Warn("trying again", "in", wait, "error", err)
		if err := Sleep(ctx, wait+rand.N(wait/4)); err != nil {
			return err
		}
		wait = min(2*wait, 15*time.Second)
	}
}

// Await calls take until it gets the job from another run, for up to wait.
func (p Policy) Await(ctx context.Context, wait time.Duration, take func() (bool, error)) error {
	wait = cmp.Or(wait, defaultLockWait)
	for began, first := time.Now(), true; ; first = false {
		if taken, err := take(); taken || err != nil {
			return err
		}
		if time.Since(began) >= wait {
			return Later(fmt.Errorf("another run of this job is still going after %v; try later, or raise --lock-wait", max(wait, 0)))
		}
		if first {
			p.Log().Info("waiting for another run of this job")
		}
		if err := Sleep(ctx, 250*time.Millisecond); err != nil {
			return err
		}
	}
}
