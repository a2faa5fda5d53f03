package postgres

import (
	"context"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"
)

// A member is a table that is read, or one of its partitions or children.
type member struct {
	OID                        uint32
	Name, Kind                 string
	IsLogged, IsGuarded        bool
	Generated                  []string // columns
	HasKey                     bool     // a primary one, which a new partition gets too
	HasIdentity                bool     // one that holds the needed columns
	Index                      string   // that could be such an identity, if there is one
	IsListed, IsCovered        bool     // whether the publication streams its rows under its own name; under any member's
	IsUnderOther               bool     // whether it does so under the name of a table above the one that is read
	IsFiltered                 bool     // by rows, or by the needed columns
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
	SELECT c.oid, format('%I.%I', nspname, relname), relkind::text, relpersistence = 'p', row_security_active(c.oid), generated,
		EXISTS (SELECT FROM pg_index WHERE indrelid = c.oid AND indisprimary),
		relreplident = 'f' AND (unpublished = '{}' OR EXISTS (SELECT FROM published p WHERE own AND p.oid = ANY (line))) OR EXISTS (SELECT FROM unnest(indexes) i JOIN pg_index ON indexrelid = i
			WHERE CASE relreplident WHEN 'd' THEN indisprimary WHEN 'i' THEN indisreplident END),
		coalesce((SELECT quote_ident(relname) FROM pg_class WHERE oid = indexes[1]), ''),
		EXISTS (SELECT FROM published p WHERE own AND p.oid = c.oid),
		EXISTS (SELECT FROM published p WHERE own AND p.oid = ANY (line)),
		EXISTS (SELECT FROM published p WHERE own AND p.oid = ANY (line) AND p.oid NOT IN (SELECT oid FROM tree)),
		EXISTS (SELECT FROM published p WHERE own AND p.oid = c.oid AND (facts->>'rowfilter' IS NOT NULL OR NOT facts->'attnames' @> to_jsonb($3::text[]))),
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

// findLack returns the tables whose rows a use takes, and what they lack.
func (s *source) findLack(ctx context.Context, tx pgx.Tx, u *use) (all []member, l lack, err error) {
	r := u.relation()
	if r.from[0] == '(' {
		return nil, l, refusef("%s has no stream of changes; follow a --table"+byAsking, r.name)
	}
	rows, _ := tx.Query(ctx, members, r.from, s.Publication, u.needs())
	if all, err = pgx.CollectRows(rows, pgx.RowToStructByPos[member]); err != nil {
		return nil, l, err
	}
	var root string
	if err := tx.QueryRow(ctx, `SELECT format('%I.%I', nspname, relname) FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE c.oid = $1::text::regclass`, r.from).Scan(&root); err != nil {
		return nil, l, err
	}
	rootIsListed := slices.ContainsFunc(all, func(m member) bool { return m.Name == root && m.IsListed })
	for _, m := range all {
		if err := m.refuse(u.needs(), s.Publication); err != nil {
			return nil, l, err
		}
		const partitioned = "p"
		if !m.HasIdentity && (m.Kind != partitioned || m.IsListed) {
			statement, err := m.identityStatement(u.needs())
			if err != nil {
				return nil, l, err
			}
			l.identities = append(l.identities, statement)
		}
		if m.Kind == partitioned && !m.HasKey && !m.IsCovered && m.Name == root {
			l.cautions = append(l.cautions, fmt.Sprintf("-- From then on, each new partition of %s needs REPLICA IDENTITY FULL as it is made, or your deletes and updates fail.", root))
		}
		switch {
		case m.IsCovered || m.Kind == partitioned && len(all) > 1:
		case rootIsListed: // and this child came later
			l.tables = append(l.tables, m.Name)
		default:
			l.tables = append(l.tables, root)
		}
	}
	return all, l, nil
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
	case m.IsFiltered:
		return refusef("the publication %q is filtered: it leaves out rows of %s, or columns that are needed; name a new one with --publication", publication, m.Name)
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
