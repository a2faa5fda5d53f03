package postgres

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"strings"

	"github.com/jackc/pgx/v5"

	"maba/internal/db/pg"
	"maba/internal/fault"
	"maba/writeback"
)

func (s *Sink) lockKey() int64 { return pg.LockKey(s.config.Schema, s.config.Job) }

// followerKey is that of a second lock, by which a follower tells others not to wait for the job's.
func (s *Sink) followerKey() int64 { return pg.LockKey(s.config.Schema, s.config.Job, "follower") }

// lock waits for another run of the job, but not for a follower.
func (s *Sink) lock(ctx context.Context, lost func(error)) (lock *pg.Lock, err error) {
	err = s.server.Await(ctx, s.config.LockWait, func() (bool, error) {
		if lock, err = s.server.TryLock(ctx, s.lockKey(), lost); lock != nil || err != nil {
			return true, err
		}
		return false, s.server.Transact(ctx, pg.Reading, func(tx pgx.Tx) error { return s.checkNotFollowed(ctx, tx) })
	})
	return lock, err
}

// lockToFollow waits for as long as it takes.
func (s *Sink) lockToFollow(ctx context.Context, lost func(error)) (lock *pg.Lock, err error) {
	err = s.server.Await(ctx, fault.Forever, func() (bool, error) {
		lock, err = s.server.TryLock(ctx, s.lockKey(), lost)
		return lock != nil, err
	})
	if err == nil {
		_, err = lock.Also(ctx, s.server, s.followerKey())
	}
	return lock, err
}

func (s *Sink) checkNotFollowed(ctx context.Context, tx pgx.Tx) error {
	if _, followed, err := pg.IsLocked(ctx, tx, s.followerKey()); err != nil || !followed {
		return err
	}
	_, follower, _ := s.lastRun(ctx, tx) // which only adds to the message
	return fault.Later(fmt.Errorf("%w by %s, which keeps its result current. If that is a worker, ask it for a full run with SELECT maba.request(%s); otherwise stop it first",
		writeback.ErrFollowed, cmp.Or(follower, "another process"), sqlString(s.config.Job)))
}

// sqlString is how a person would write a text in SQL.
func sqlString(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }

// thisProcess is for followed_by.
func thisProcess() string {
	host, _ := os.Hostname()
	return fmt.Sprintf("process %d on %+q", os.Getpid(), host)
}
