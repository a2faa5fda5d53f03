package postgres

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"maba/connectors"
	"maba/connectors/internal/feed"
	"maba/internal/db/pg"
)

// byAsking ends an error that only another way of following gets round.
const byAsking = "; or follow without --publication, by --changed-at"

// checkReplication opens the source, and says what is missing for a stream of it. A thorough check also connects as the stream would.
func (s *source) checkReplication(ctx context.Context, f *feed.Feed, thorough bool) error {
	err := s.withReading(ctx, f, nil, func(tx pgx.Tx, r *reading) error {
		if _, err := s.planStream(ctx, tx, r, f.Warn); err != nil || !thorough {
			return err
		}
		var unbounded bool
		if err := tx.QueryRow(ctx, `SELECT current_setting('max_slot_wal_keep_size', true) IS NOT DISTINCT FROM '-1'`).Scan(&unbounded); err != nil || !unbounded {
			return err
		}
		f.Warn("nothing bounds the WAL that the server keeps for a slow reader; to bound it, run: ALTER SYSTEM SET max_slot_wal_keep_size = '10GB'; SELECT pg_reload_conf();")
		return nil
	})
	if err != nil || !thorough {
		return err
	}
	conn, err := s.server.Replication(ctx, nil)
	if err == nil {
		_ = conn.Close(ctx)
	}
	return err
}

// A plan says which tables of a stream make which rows.
type plan struct {
	roots []string
	all   []*use            // the sets and then the lists, also those that are not streamed
	uses  map[uint32][]*use // by table
}

// spareRows returns half the rows of each use, given the sets that a read has reported.
func (p *plan) spareRows(read []connectors.Set) map[*use]int64 {
	spare := map[*use]int64{}
	for i, u := range p.all {
		spare[u] = read[i].Rows / 2
	}
	return spare
}

// A use is a set of edges, or a list of nodes, that takes the rows of some tables.
type use struct {
	set     *openSet
	list    *openList
	columns [roleCount]string // empty for a role that has none
}

func (u *use) relation() *relation {
	if u.set != nil {
		return u.set.relation
	}
	return u.list.relation
}

func (u *use) needs() []string {
	return slices.DeleteFunc(slices.Clone(u.columns[:]), func(name string) bool { return name == "" })
}

func (r *reading) uses() (all []*use) {
	for i := range r.sets {
		u := &use{set: &r.sets[i]}
		for role, at := range u.set.roles() {
			if at >= 0 && (role != timeRole || u.set.time.hasSpan()) {
				u.columns[role] = u.set.columns[at]
			}
		}
		all = append(all, u)
	}
	for i := range r.lists {
		all = append(all, &use{list: &r.lists[i], columns: [roleCount]string{sourceRole: r.lists[i].columns[r.lists[i].at]}})
	}
	return all
}

// planStream fails unless the publication streams exactly the rows that a read sees. Its error has the statements that are missing.
// A list of nodes that is not streamed is only a warning.
func (s *source) planStream(ctx context.Context, tx pgx.Tx, r *reading, warn warner) (*plan, error) {
	server, err := s.findServerState(ctx, tx)
	if err != nil {
		return nil, err
	}
	p := &plan{all: r.uses(), uses: map[uint32][]*use{}}
	var all lack
	for _, u := range p.all {
		members, own, err := s.findLack(ctx, tx, u)
		if _, refused := errors.AsType[refusal](err); u.list != nil && (refused || err == nil && !own.isNone()) {
			warn("%s, of --nodes, is not streamed by the publication, so a node with no edge comes and goes only in a full run", u.list.name)
			continue
		} else if err != nil {
			return nil, err
		}
		all.identities = append(all.identities, own.identities...)
		all.tables = append(all.tables, own.tables...)
		all.cautions = append(all.cautions, own.cautions...)
		p.roots = append(p.roots, u.relation().from)
		for _, m := range members {
			p.uses[m.OID] = append(p.uses[m.OID], u)
		}
	}
	if server.Exists && server.HasSubscribers && len(all.tables) > 0 {
		return nil, fmt.Errorf("the publication %s lacks %s, and this database has a subscriber, which may halt if it gets a table that it does not have; "+
			"name a new publication for maba alone with --publication", pg.Printable(server.Publication), pg.Printable(all.tables[0]))
	}
	if statements := server.statements(all); len(statements) > 0 {
		return nil, fmt.Errorf("the tables cannot be followed yet; have their owner, or an administrator, run these statements in this order:\n\n%s", pg.Printable(strings.Join(statements, "\n")))
	}
	return p, nil
}

// A serverState is what a stream needs of the server, the role and the publication.
type serverState struct {
	Publication, Role         string // quoted
	Exists, PublishesAll      bool
	IsLogical, MayReplicate   bool
	IsOldStandby              bool
	HasSubscribers            bool // of any publication, since the server does not record which they take
	SynchronousNames, OwnName string
}

func (s *source) findServerState(ctx context.Context, tx pgx.Tx) (serverState, error) {
	rows, _ := tx.Query(ctx, `SELECT quote_ident($1), quote_ident(session_user), p.oid IS NOT NULL, coalesce(pubinsert AND pubupdate AND pubdelete AND pubtruncate, true),
			current_setting('wal_level') = 'logical',
			rolreplication OR rolsuper OR EXISTS (SELECT FROM pg_roles g WHERE g.rolname = 'rds_replication' AND pg_has_role(g.oid, 'MEMBER')),
			pg_is_in_recovery() AND current_setting('server_version_num')::integer < 160000,
			EXISTS (SELECT FROM pg_replication_slots WHERE plugin = 'pgoutput' AND NOT temporary AND database = current_database()),
			current_setting('synchronous_standby_names'), current_setting('application_name')
		FROM pg_roles LEFT JOIN pg_publication p ON pubname = $1::text WHERE rolname = session_user`, s.Publication)
	state, err := pgx.CollectOneRow(rows, pgx.RowToStructByPos[serverState])
	switch {
	case err != nil:
	case state.IsOldStandby:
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

// A lack is what must be done to some tables before they can be streamed.
type lack struct {
	identities []string // statements
	tables     []string // that the publication must get
	cautions   []string // comments on that
}

func (l lack) isNone() bool { return len(l.identities)+len(l.tables) == 0 }

// statements has the identities before the publication, since a published table with no identity refuses its owner's deletes.
func (s serverState) statements(l lack) (all []string) {
	if !s.IsLogical {
		all = append(all, "ALTER SYSTEM SET wal_level = logical; -- and then restart the server")
	}
	if !s.MayReplicate {
		all = append(all, "ALTER ROLE "+s.Role+" REPLICATION;")
	}
	all = append(all, slices.Compact(slices.Sorted(slices.Values(l.identities)))...)
	switch tables := strings.Join(slices.Compact(slices.Sorted(slices.Values(l.tables))), ", "); {
	case !s.Exists:
		all = append(all, "CREATE PUBLICATION "+s.Publication+" FOR TABLE "+tables+";")
	case tables != "":
		all = append(all, "ALTER PUBLICATION "+s.Publication+" ADD TABLE "+tables+";")
	}
	if len(all) == 0 {
		return nil
	}
	return append(all, slices.Compact(l.cautions)...)
}
