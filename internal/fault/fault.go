// Package fault sorts errors by what can be done about them, and retries those that may pass.
package fault

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"runtime/debug"
	"time"
)

type usage struct{ error }

func (e usage) Unwrap() error { return e.error }

// Usage marks err as a mistake in the command line or the config. Nil stays nil.
func Usage(err error) error {
	if err == nil {
		return nil
	}
	return usage{err}
}

// Usagef is Usage of a new error.
func Usagef(format string, args ...any) error { return usage{fmt.Errorf(format, args...)} }

// IsUsage reports whether err was marked by Usage.
func IsUsage(err error) bool { return errors.As(err, new(usage)) }

type passing struct {
	error
	retries int // at most, if this is the first thing that goes wrong
}

func (e passing) Unwrap() error { return e.error }

// Passing marks err as one that another attempt may not meet.
func Passing(err error) error { return passing{err, math.MaxInt} }

// Unreachable marks a failure to connect to a server that has never answered.
// It gets fewer retries, since the address may be wrong.
func Unreachable(err error) error { return passing{err, 5} }

// Silent marks a time-out. It gets few retries, since each takes so long.
func Silent(err error) error { return passing{err, 2} }

// Later marks err as one that only a whole new run may not meet.
func Later(err error) error { return passing{err, 0} }

// IsPassing reports whether a later run may succeed where one failed with err.
func IsPassing(err error) bool { return errors.As(err, new(passing)) }

// Broken reports whether err is that of a connection that failed or ended.
func Broken(err error) bool {
	if e, ok := errors.AsType[*net.DNSError](err); ok && e.IsNotFound {
		return false
	}
	return errors.As(err, new(*net.OpError)) || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, net.ErrClosed)
}

// Died is recorded for a run that ended without a word.
const Died = "the run died or lost its connection before it published"

// ErrTakenOver stops a run that was taken for dead.
var ErrTakenOver = Later(errors.New("another run took the job over while this one was cut off, so this one stops"))

// Sleep waits for d, or returns the cause of ctx's end.
func Sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-time.After(d):
		return nil
	}
}

// Every calls tick at each interval, in the background, until the returned function is called.
func Every(ctx context.Context, interval time.Duration, tick func(context.Context)) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	done := make(chan struct{})
	go func() {
		defer close(done)
		for Sleep(ctx, interval) == nil {
			tick(ctx)
		}
	}()
	return func() {
		cancel()
		<-done
	}
}

// grace is short enough that Ctrl-C still feels immediate.
const grace = 600 * time.Millisecond

// Grace returns a short-lived context for tidying up.
func Grace() (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.Background(), grace)
}

// GraceAfter returns a context for tidying up that lasts up to limit, and only
// as long as Grace once interrupted is closed.
func GraceAfter(interrupted <-chan struct{}, limit time.Duration) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	go func() {
		select {
		case <-interrupted:
			_ = Sleep(ctx, grace)
			cancel()
		case <-ctx.Done():
		}
	}()
	return ctx, cancel
}

// Safely returns work with its panic turned into an error. On a goroutine of
// its own, a panic would end the process, and with it a worker's other jobs.
func Safely(work func() error) func() error {
	return func() (err error) {
		defer Recover(&err)
		return work()
	}
}

// Recover, if it is deferred, turns a panic into the error.
func Recover(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("internal error: %v\n%s", cause, debug.Stack())
	}
}
