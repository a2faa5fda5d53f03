package postgres

import (
	"context"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"

	"maba/internal/db/pg"
)

// A member is a table that is read, or one of its partitions or children.
type member struct {
	OID                        uint32
	Name, Kind                 string
	IsRoot                     bool // whether it is the table that is read
	IsLogged, IsGuarded        bool
	Generated                  []string // columns
	HasKey, KeyServes          bool     // whether it has a primary one, which a new partition gets too; whether that holds the needed columns
	HasIdentity                bool     // one that holds the needed columns
	Index                      string   // that could be such an identity, if there is one
	IsListed, IsCovered        bool     // whether the publication streams its rows under its own name; under any member's
	IsUnderOther               bool     // whether it does so under the name of a table above the one that is read
	Filter                     string   // the publication's row filter for it, if any
	LacksColumns               bool     // whether the publication leaves out needed ones
	InAnother, HasColumnFilter bool     // whether another publication has it; whether any has only some of its columns
	FullIsRefused              bool     // whether the server wants its generated columns published for that identity
}

// members has the name of a table in $1, the publication in $2 and the needed columns in $3.
// From Postgres 18 on, a published table refuses its owner's updates and deletes if its identity has a generated column that is unpublished.
// to_jsonb reads the catalogue's columns that older versions lack.
const members = `
	WITH RECURSIVE tree (oid) AS (SELECT $1::text::regclass::oid UNION SELECT inhrelid FROM pg_inherits JOIN tree ON inhparent = oid),
	published AS (SELECT c.oid, pubname = $2::text AS own, to_jsonb(t) AS facts FROM pg_publication_tables t
		JOIN pg_namespace n ON nspname = schemaname JOIN pg_class c ON relnamespace = n.oid AND relname = tablename)
	SELECT c.oid, format('%I.%I', nspname, relname), relkind::text, c.oid = $1::text::regclass, relpersistence = 'p', row_security_active(c.oid), generated,
		EXISTS (SELECT FROM pg_index WHERE indrelid = c.oid AND indisprimary),
		EXISTS (SELECT FROM pg_index WHERE indexrelid = ANY (indexes) AND indisprimary),
		relreplident = 'f' AND (unpublished = '{}' OR EXISTS (SELECT FROM published p WHERE own AND p.oid = ANY (line))) OR EXISTS (SELECT FROM unnest(indexes) i JOIN pg_index ON indexrelid = i
			WHERE CASE relreplident WHEN 'd' THEN indisprimary WHEN 'i' THEN indisreplident END),
		coalesce((SELECT quote_ident(relname) FROM pg_class WHERE oid = indexes[1]), ''),
		EXISTS (SELECT FROM published p WHERE own AND p.oid = c.oid),
		EXISTS (SELECT FROM published p WHERE own AND p.oid = ANY (line)),
		EXISTS (SELECT FROM published p WHERE own AND p.oid = ANY (line) AND p.oid NOT IN (SELECT oid FROM tree)),
		coalesce((SELECT max(facts->>'rowfilter') FROM published p WHERE own AND p.oid = c.oid), ''),
		EXISTS (SELECT FROM published p WHERE own AND p.oid = c.oid AND NOT facts->'attnames' @> to_jsonb($3::text[])),
		EXISTS (SELECT FROM published p WHERE NOT own AND p.oid = ANY (line)),
		EXISTS (SELECT FROM pg_publication_rel r WHERE prrelid = ANY (line) AND to_jsonb(r)->>'prattrs' IS NOT NULL),
		unpublished <> '{}'
	FROM tree JOIN pg_class c USING (oid) JOIN pg_namespace n ON n.oid = relnamespace,
	LATERAL (SELECT array(SELECT attname::text FROM pg_attribute WHERE attrelid = c.oid AND attgenerated <> '' AND NOT attisdropped)) AS g (generated),
	LATERAL (SELECT CASE WHEN current_setting('server_version_num')::integer >= 180000 THEN generated ELSE '{}' END) AS u (unpublished),
	LATERAL (SELECT
		c.oid || array(SELECT relid::oid FROM pg_partition_ancestors(c.oid)) AS line,
		array(SELECT indexrelid FROM pg_index, LATERAL (SELECT array_agg(attname::text), bool_and(attnotnull) FROM pg_attribute
				WHERE attrelid = c.oid AND attnum = ANY (indkey[0:indnkeyatts - 1])) AS keys (names, filled)
			WHERE indrelid = c.oid AND indisunique AND indimmediate AND indisvalid AND indpred IS NULL AND indexprs IS NULL AND filled AND names @> $3::text[]
				AND NOT names && unpublished
			ORDER BY indnkeyatts, indexrelid) AS indexes) AS facts
	ORDER BY 2`

// A refusal is a reason for which no statement of maba's can make a table streamable.
type refusal struct{ error }

func refusef(format string, args ...any) error { return refusal{fmt.Errorf(format, args...)} }

// partitioned is the Kind of a table that has partitions, and no rows of its own.
const partitioned = "p"

// findSetup returns the tables whose rows a use takes, and what they lack. Only a use that has its table to itself is advised a row filter.
func (s *source) findSetup(ctx context.Context, tx pgx.Tx, u *use, isAlone bool) (all []member, todo setup, err error) {
	if u.from[0] == '(' {
		return nil, todo, refusef("%s has no stream of changes; follow a --table"+byAsking, u.name)
	}
	filter, err := u.addTested(ctx, tx)
	if err != nil {
		return nil, todo, err
	}
	rows, _ := tx.Query(ctx, members, u.from, s.Publication, u.needs())
	if all, err = pgx.CollectRows(rows, pgx.RowToStructByPos[member]); err != nil {
		return nil, todo, err
	}
	root := all[slices.IndexFunc(all, func(m member) bool { return m.IsRoot })]
	for _, m := range all {
		if err := m.refuse(u.needs(), s.Publication); err != nil {
			return nil, todo, err
		}
		if err := m.checkFilter(ctx, tx, u, s.Publication); err != nil {
			return nil, todo, err
		}
		if err := todo.addIdentity(m, u.needs()); err != nil {
			return nil, todo, err
		}
		switch {
		case m.IsCovered || m.Kind == partitioned && len(all) > 1:
		case root.IsListed: // and this child came later
			todo.tables = append(todo.tables, m.Name)
		case filter != "" && isAlone && len(all) == 1 && m.Kind != partitioned && pg.MajorVersion(tx) >= 15:
			todo.tables = append(todo.tables, fmt.Sprintf("%s WHERE (%s)", root.Name, filter))
		default:
			todo.tables = append(todo.tables, root.Name)
		}
	}
	switch {
	case root.Kind != partitioned || root.KeyServes:
	case root.HasKey:
		todo.cautions = []string{fmt.Sprintf("-- From then on, give each new partition of %s REPLICA IDENTITY FULL, or each delete and update there has maba read all edges again.", root.Name)}
	default:
		todo.cautions = []string{fmt.Sprintf("-- From then on, each new partition of %s needs REPLICA IDENTITY FULL as it is made, or your deletes and updates fail.", root.Name)}
	}
	return all, todo, nil
}

func (todo *setup) addIdentity(m member, needs []string) error {
	if m.HasIdentity || m.Kind == partitioned && !m.IsListed {
		return nil
	}
	statement, err := m.identityStatement(needs)
	todo.identities = append(todo.identities, statement)
	if m.IsCovered && !m.IsRoot {
		todo.ofPartitions = append(todo.ofPartitions, statement)
	}
	return err
}

// checkFilter fails if the publication has a row filter for the member, and that is not the use's own condition.
func (m member) checkFilter(ctx context.Context, tx pgx.Tx, u *use, publication string) error {
	if m.Filter == "" {
		return nil
	}
	if same, err := u.hasFilter(ctx, tx, m.Filter); same || err != nil {
		return err
	}
	return refusef("the publication %q is filtered: it has only the rows of %s for which %q, and that is not the job's --where; "+
		"set that --where, or name a new publication with --publication", publication, m.Name, m.Filter)
}

// refuse fails where a stream would show other rows than a read does.
func (m member) refuse(needs []string, publication string) error {
	kinds := map[string]string{"v": "a view", "m": "a materialized view", "f": "a foreign table"}
	generated := slices.IndexFunc(needs, func(name string) bool { return slices.Contains(m.Generated, name) })
	switch {
	case kinds[m.Kind] != "":
		return refusef("%s is %s, which has no stream of changes; follow a table"+byAsking, m.Name, kinds[m.Kind])
	case !m.IsLogged:
		return refusef("%s is unlogged, so it has no stream of changes; make it logged"+byAsking, m.Name)
	case m.IsGuarded:
		return refusef("row-level security hides rows of %s from this role, and a stream would show them; use a role with BYPASSRLS"+byAsking, m.Name)
	case generated >= 0:
		return refusef("the column %q of %s is generated, so a stream leaves it out; use another"+byAsking, needs[generated], m.Name)
	case m.LacksColumns:
		return refusef("the publication %q is filtered: it leaves out columns of %s that are needed; name a new one with --publication", publication, m.Name)
	case m.IsUnderOther:
		return refusef("the publication %q sends the rows of %s as those of the table above it; name a new one with --publication", publication, m.Name)
	}
	return nil
}

// identityStatement makes a delete carry the needed columns. It fails if each way to do so could make the owner's deletes fail.
func (m member) identityStatement(needs []string) (string, error) {
	switch {
	case m.Index != "" && !m.InAnother && !m.HasColumnFilter:
		return fmt.Sprintf("ALTER TABLE %s REPLICA IDENTITY USING INDEX %s;", m.Name, m.Index), nil
	case m.HasColumnFilter:
		return "", refusef("the replica identity of %s lacks some of %q, and a publication has a column list for it, so widening the identity could make deletes fail; "+
			"remove that list"+byAsking, m.Name, needs)
	case m.FullIsRefused:
		return "", refusef("%s needs a replica identity with %q and without its generated columns, or publishing it would make deletes fail; "+
			"add a unique index that has just such columns, all NOT NULL"+byAsking, m.Name, needs)
	}
	return fmt.Sprintf("ALTER TABLE %s REPLICA IDENTITY FULL;", m.Name), nil
}
