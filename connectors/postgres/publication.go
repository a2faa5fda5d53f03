package postgres

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"maba/connectors/internal/feed"
	"maba/internal/db/pg"
)

// byAsking ends the errors that only following by --changed-at avoids.
const byAsking = "; or follow without --publication, by --changed-at"

// checkReplication opens the source, says what is missing for a stream of it, and connects as the stream would.
func (s *source) checkReplication(ctx context.Context, f *feed.Feed) error {
	err := s.withReading(ctx, f, nil, func(tx pgx.Tx, r *reading) error {
		if _, _, err := s.planStream(ctx, tx, r, true, f.Warn); err != nil {
			return err
		}
		var unbounded bool
		if err := tx.QueryRow(ctx, `SELECT current_setting('max_slot_wal_keep_size', true) IS NOT DISTINCT FROM '-1'`).Scan(&unbounded); err != nil || !unbounded {
			return err
		}
		f.Warn("nothing bounds the WAL that the server keeps for a slow reader; to bound it, run: ALTER SYSTEM SET max_slot_wal_keep_size = '10GB'; SELECT pg_reload_conf();")
		return nil
	})
	if err != nil {
		return err
	}
	conn, err := s.server.Replication(ctx, nil)
	if err == nil {
		_ = conn.Close(ctx)
	}
	return err
}

// A plan says which tables of a stream make which rows. Two reads with equal plans can share a slot.
type plan struct {
	roots     []string
	tables    map[uint32][]int // the positions of each one's uses
	columns   [][]string       // by use and role
	unready   map[uint32]bool  // the tables under whose names a partition is streamed that lacks its replica identity
	onStandby bool
}

// planStream fails unless the publication streams all the rows that a read sees. Its error has the statements that are missing.
// A list of nodes that is not streamed is only a warning. So is a published partition that lacks its identity, unless the plan is strict.
func (s *source) planStream(ctx context.Context, tx pgx.Tx, r *reading, strict bool, warn warner) (*plan, []*use, error) {
	server, err := s.findServerState(ctx, tx)
	if err := cmp.Or(err, r.checkTimes()); err != nil {
		return nil, nil, err
	}
	uses := r.uses()
	p := &plan{tables: map[uint32][]int{}, unready: map[uint32]bool{}, onStandby: server.IsStandby}
	var all setup
	for position, u := range uses {
		isShared := slices.ContainsFunc(uses, func(other *use) bool { return other != u && other.from == u.from })
		members, own, err := s.findSetup(ctx, tx, u, !isShared)
		p.columns = append(p.columns, u.names())
		if _, refused := errors.AsType[refusal](err); u.list != nil && (refused || err == nil && !own.isDone()) {
			warn("%s, of --nodes, is not streamed by the publication, so a node with no edge comes and goes only when all is read again", u.name)
			continue
		} else if err != nil {
			return nil, nil, err
		}
		all.add(own)
		p.add(position, u, members)
	}
	if server.Exists && server.HasSubscribers && len(all.tables) > 0 {
		return nil, nil, fmt.Errorf("the publication %s lacks %s, and this database has a subscriber, which may halt if it gets a table that it does not have; "+
			"name a new publication for maba alone with --publication", pg.Printable(server.Publication), pg.Printable(all.tables[0]))
	}
	if late := all.ofPartitions; !strict && len(late) > 0 && len(late) == len(all.identities) {
		warn("each update or delete in a partition that lacks its replica identity has all edges read again; to spare that, run: %s", pg.Printable(strings.Join(late, " ")))
		all.identities = nil
	}
	if statements := server.statements(all); len(statements) > 0 {
		return nil, nil, fmt.Errorf("the tables cannot be followed yet; have their owner, or an administrator, run these statements in this order:\n\n%s",
			pg.Printable(strings.Join(statements, "\n")))
	}
	return p, uses, nil
}

func (p *plan) add(position int, u *use, members []member) {
	p.roots = append(p.roots, u.from)
	// A partition's rows may come under the name of a table above it, whose identity then says nothing of theirs.
	isHidden := slices.ContainsFunc(members, func(m member) bool { return m.Kind != partitioned && !m.HasIdentity && !m.IsListed })
	for _, m := range members {
		p.tables[m.OID] = append(p.tables[m.OID], position)
		if isHidden && m.Kind == partitioned {
			p.unready[m.OID] = true
		}
	}
}

// A serverState is what a stream needs of the server, the role and the publication.
type serverState struct {
	Publication, Role         string // quoted
	Exists, PublishesAll      bool
	IsLogical, MayReplicate   bool
	IsStandby                 bool
	HasSubscribers            bool // of any publication, since the server does not record which they take
	SynchronousNames, OwnName string
}

func (s *source) findServerState(ctx context.Context, tx pgx.Tx) (serverState, error) {
	rows, _ := tx.Query(ctx, `SELECT quote_ident($1), quote_ident(session_user), p.oid IS NOT NULL, coalesce(pubinsert AND pubupdate AND pubdelete AND pubtruncate, true),
			current_setting('wal_level') = 'logical',
			rolreplication OR rolsuper OR EXISTS (SELECT FROM pg_roles g WHERE g.rolname = 'rds_replication' AND pg_has_role(g.oid, 'MEMBER')),
			pg_is_in_recovery(),
			EXISTS (SELECT FROM pg_replication_slots WHERE plugin = 'pgoutput' AND NOT temporary AND database = current_database()),
			current_setting('synchronous_standby_names'), current_setting('application_name')
		FROM pg_roles LEFT JOIN pg_publication p ON pubname = $1::text WHERE rolname = session_user`, s.Publication)
	state, err := pgx.CollectOneRow(rows, pgx.RowToStructByPos[serverState])
	switch {
	case err != nil:
	case state.IsStandby && pg.MajorVersion(tx) < 16:
		err = errors.New("the source is a standby, which streams changes only from Postgres 16 on; point --from at the primary" + byAsking)
	case !state.PublishesAll:
		err = fmt.Errorf("the publication %s is filtered: it leaves out inserts, updates, deletes or truncates; name a new one with --publication", state.Publication)
	case slices.ContainsFunc(standbyName.FindAllString(state.SynchronousNames, -1), func(name string) bool {
		return name == "*" || strings.EqualFold(strings.Trim(name, `"`), state.OwnName)
	}):
		err = fmt.Errorf("synchronous_standby_names is %q, so commits could wait for maba in place of a real standby; name the standbys there"+byAsking, state.SynchronousNames)
	}
	return state, err
}

var standbyName = regexp.MustCompile(`"[^"]*"|[^\s,()]+`)

// A setup is what must be done to some tables before they can be streamed.
type setup struct {
	identities   []string // statements
	ofPartitions []string // those of them that are for a partition which is published already
	tables       []string // that the publication must get, each with its row filter
	cautions     []string // comments on that
}

func (todo *setup) add(other setup) {
	todo.identities = append(todo.identities, other.identities...)
	todo.ofPartitions = append(todo.ofPartitions, other.ofPartitions...)
	todo.tables = append(todo.tables, other.tables...)
	todo.cautions = append(todo.cautions, other.cautions...)
}

func (todo setup) isDone() bool { return len(todo.identities)+len(todo.tables) == 0 }

// statements has the identities before the publication, since a published table with no identity refuses its owner's deletes.
func (s serverState) statements(todo setup) (all []string) {
	if !s.IsLogical {
		all = append(all, "ALTER SYSTEM SET wal_level = logical; -- and then restart the server")
	}
	if !s.MayReplicate {
		all = append(all, "ALTER ROLE "+s.Role+" REPLICATION;")
	}
	all = append(all, slices.Compact(slices.Sorted(slices.Values(todo.identities)))...)
	switch tables := strings.Join(slices.Compact(slices.Sorted(slices.Values(todo.tables))), ", "); {
	case !s.Exists:
		all = append(all, "CREATE PUBLICATION "+s.Publication+" FOR TABLE "+tables+";")
	case tables != "":
		all = append(all, "ALTER PUBLICATION "+s.Publication+" ADD TABLE "+tables+";")
	}
	if len(all) == 0 {
		return nil
	}
	return append(all, slices.Compact(todo.cautions)...)
}
