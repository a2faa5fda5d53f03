package pg

import (
	"context"
	"sync"

	"github.com/jackc/pgx/v5"
)

// A Link is a connection that is kept between transactions, and opened again after an error. Its users take turns.
type Link struct {
	server *Server
	turn   sync.Mutex
	conn   *pgx.Conn
}

// Link returns one that connects when it is first used.
func (s *Server) Link() *Link { return &Link{server: s} }

// Transact is that of a Server.
func (l *Link) Transact(ctx context.Context, opts pgx.TxOptions, work func(pgx.Tx) error) error {
	return l.server.Retry(ctx, func() error { return l.Once(ctx, opts, work) })
}

// Once is Transact without the retries.
func (l *Link) Once(ctx context.Context, opts pgx.TxOptions, work func(pgx.Tx) error) (err error) {
	l.turn.Lock()
	defer l.turn.Unlock()
	if l.conn == nil {
		if l.conn, err = l.server.connect(ctx); err != nil {
			return Classify(err)
		}
	}
	if err = InTransaction(ctx, l.conn, opts, work); err != nil {
		l.hangUp()
	}
	return Classify(err)
}

// Close ends the connection, if there is one.
func (l *Link) Close() {
	l.turn.Lock()
	defer l.turn.Unlock()
	l.hangUp()
}

func (l *Link) hangUp() {
	if l.conn != nil {
		hangUp(l.conn)
		l.conn = nil
	}
}
