package pg

import (
	"context"

	"github.com/jackc/pgx/v5"
)

// A Link is a connection that is kept between transactions, and opened again after an error. It is not safe for concurrent use.
type Link struct {
	server *Server
	conn   *pgx.Conn
}

// Link returns one that connects when it is first used.
func (s *Server) Link() *Link { return &Link{server: s} }

// Transact is that of a Server.
func (l *Link) Transact(ctx context.Context, opts pgx.TxOptions, work func(pgx.Tx) error) error {
	return l.server.Retry(ctx, func() (err error) {
		if l.conn == nil {
			if l.conn, err = l.server.connect(ctx); err != nil {
				return Classify(err)
			}
		}
		if err = InTransaction(ctx, l.conn, opts, work); err != nil {
			l.Close()
		}
		return Classify(err)
	})
}

// Close ends the connection, if there is one.
func (l *Link) Close() {
	if l.conn != nil {
		hangUp(l.conn)
		l.conn = nil
	}
}
