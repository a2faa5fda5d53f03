package pg

import (
	"net"
	"sync"
	"sync/atomic"
	"time"

	"maba/internal/fault"
)

// watchedConn closes itself when it has waited too long with no byte moving
// either way. It leaves deadlines to the driver, which cancels queries by them.
type watchedConn struct {
	net.Conn
	policy  fault.Policy
	expired atomic.Bool

	mu      sync.Mutex
	pending int
	timer   *time.Timer
}

func watch(conn net.Conn, policy fault.Policy) net.Conn {
	c := &watchedConn{Conn: conn, policy: policy}
	c.timer = time.AfterFunc(policy.Silence(), func() {
		c.expired.Store(true)
		_ = conn.Close()
	})
	c.timer.Stop()
	return c
}

func (c *watchedConn) Read(p []byte) (int, error)  { return c.watched(c.Conn.Read, p) }
func (c *watchedConn) Write(p []byte) (int, error) { return c.watched(c.Conn.Write, p) }

func (c *watchedConn) watched(transfer func([]byte) (int, error), p []byte) (int, error) {
	c.count(1)
	n, err := transfer(p)
	c.count(-1)
	if err != nil && c.expired.Load() {
		err = c.policy.ErrSilence()
	}
	return n, err
}

func (c *watchedConn) count(change int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.pending += change
	if c.pending > 0 {
		c.timer.Reset(c.policy.Silence())
	} else {
		c.timer.Stop()
	}
}
