package postgres

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"maba/internal/db/pg"
	"maba/internal/fault"
)

const (
	tableSuffix   = "_nodes"
	viewSuffix    = "_memberships"
	movesSuffix   = "_moves"
	membersSuffix = "_members"
	historySuffix = "_history"
	// ownMark names a constraint that only tables of maba have. It survives a dump and restore.
	ownMark = "created_by_maba"
)

var errTaken = errors.New("belongs to another job")

// tables are the relations that a job has for one kind of node.
type tables struct {
	schema, job string
	kind        string // empty in a job without kinds
	stem        string // of the relations' names
	names       *strings.Replacer
	catalog
	widenings map[string]*widening // by column
}

// sql puts the names in place of @schema@, @nodes@, @memberships@, @moves@ and @history@.
func (t *tables) sql(statement string) string { return t.names.Replace(statement) }

// quoted returns the SQL for the name of one of the relations.
func (t *tables) quoted(suffix string) string { return pg.Quote(t.schema, t.stem+suffix) }

// name is for messages.
func (t *tables) name(suffix string) string { return t.schema + "." + t.stem + suffix }

func stemOf(job, kind string) string {
	if kind == "" {
		return job
	}
	return job + "_" + kind
}

// checkKind refuses a kind whose names Postgres would cut short.
func checkKind(job, kind string) error {
	if view := stemOf(job, kind) + viewSuffix; kind != "" && len(view) > pg.MaxNameBytes {
		return fault.Usagef("the name %q is longer than the %d bytes that Postgres allows; shorten --job or the kind", view, pg.MaxNameBytes)
	}
	return nil
}

// union returns a, and then those of b that it lacks.
func union(a, b []string) []string {
	all := append([]string{}, a...)
	for _, text := range b {
		if !slices.Contains(all, text) {
			all = append(all, text)
		}
	}
	return all
}

// storedKinds returns the kinds that published runs have had: those of the job, or of some groups if that is not nil.
// The table runs is the only record of which tables a job has.
func (s *Sink) storedKinds(ctx context.Context, tx pgx.Tx, sc schema, groups []string) ([]string, error) {
	if !sc.exists() {
		return nil, nil
	}
	rows, _ := tx.Query(ctx, sc.sql(`SELECT DISTINCT unnest(coalesce(kinds, '{""}')) FROM (
		SELECT DISTINCT kinds FROM @runs@ r WHERE job = $1 AND status = 'published' AND ($2::text[] IS NULL OR group_id = ANY ($2))) AS lists ORDER BY 1`), s.config.Job, groups)
	return pgx.CollectRows(rows, pgx.RowTo[string])
}

func (s *Sink) inspectAll(ctx context.Context, tx pgx.Tx, sc schema, kinds []string) (all []*tables, err error) {
	for _, kind := range kinds {
		t, err := s.inspect(ctx, tx, sc, kind)
		if err != nil {
			return nil, err
		}
		all = append(all, t)
	}
	return all, nil
}

func (s *Sink) tablesAt(stem string) *tables {
	schema := s.config.Schema
	return &tables{schema: schema, job: s.config.Job, stem: stem, widenings: map[string]*widening{}, names: strings.NewReplacer(
		"@schema@", pg.Quote(schema), "@nodes@", pg.Quote(schema, stem+tableSuffix),
		"@memberships@", pg.Quote(schema, stem+viewSuffix), "@moves@", pg.Quote(schema, stem+movesSuffix), "@history@", pg.Quote(schema, stem+historySuffix))}
}

// inspect looks at the relations of one kind. It refuses those of another job, and a table or view that maba did not create.
func (s *Sink) inspect(ctx context.Context, tx pgx.Tx, sc schema, kind string) (*tables, error) {
	if err := checkKind(s.config.Job, kind); err != nil {
		return nil, err
	}
	t := s.tablesAt(stemOf(s.config.Job, kind))
	t.kind = kind
	if err := t.readCatalog(ctx, tx); err != nil {
		return nil, err
	}
	return t, t.checkNotTaken(ctx, tx, sc)
}

// checkNotTaken refuses names that another job has, as the job shop_item and the kind item of the job shop would.
func (t *tables) checkNotTaken(ctx context.Context, tx pgx.Tx, sc schema) error {
	for end, letter := range t.stem + "_" {
		other := t.stem[:end]
		if letter != '_' || other == t.job || !sc.exists() {
			continue
		}
		var taken bool
		err := tx.QueryRow(ctx, sc.sql(`SELECT EXISTS (SELECT FROM @runs@ r WHERE job = $1 AND status = 'published' AND $2 = ANY (coalesce(kinds, '{""}')))`),
			other, strings.TrimPrefix(t.stem[end:], "_")).Scan(&taken)
		if err != nil {
			return err
		}
		if taken && t.stem != other+"_" {
			return fmt.Errorf("%s %w, %q; choose another --job, kind or --schema", t.name(tableSuffix), errTaken, other)
		}
	}
	return nil
}

// checkGrouped refuses a table that was made for a job with groups where there are none, or the other way round.
func (t *tables) checkGrouped(wanted bool) error {
	const advice = "%s holds the result of a job %s --by; choose another --job, or run maba clean first"
	switch {
	case !t.exists || t.grouped == wanted:
		return nil
	case t.grouped:
		return fmt.Errorf(advice, t.name(tableSuffix), "with")
	}
	return fmt.Errorf(advice, t.name(tableSuffix), "without")
}

// noMoves says why the moves cannot be stored, if they cannot. That is no reason to withhold the labels.
func (t *tables) noMoves() string {
	switch {
	case t.movesTaken:
		return fmt.Sprintf("%s exists, and maba did not create it, so moves are not stored; rename it", t.name(movesSuffix))
	case !t.hasMoves && !t.mayCreate:
		return fmt.Sprintf("this role may not create %s, so moves are not stored; a run as the schema's owner adds it", t.name(movesSuffix))
	}
	return ""
}

// warnings are about the tables, whichever graph goes into them.
func (t *tables) warnings() (all []string) {
	if why := t.noMoves(); why != "" {
		all = append(all, why)
	}
	for _, name := range []string{t.id.name, t.group.name} {
		if w := t.widenings[name]; w != nil && w.blocked != nil {
			all = append(all, "the source's type has become wider, and a larger value will be refused: "+w.blocked.Error())
		}
	}
	return all
}
