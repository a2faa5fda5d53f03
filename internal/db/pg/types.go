package pg

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"maba/engine"
)

// A Type is how a server stores and compares ids. Its names come from the catalog, quoted for SQL.
type Type struct {
	Name string
	// Collation is set only where it makes different strings equal.
	Collation string
	// Loose is whether equal ids can be spelt differently, as Ann and ann, or 2 and 2.0.
	Loose bool
}

// TextType holds the ids of any type that cannot be a key, or that a server lacks.
var TextType = Type{Name: string(engine.Text)}

const collate = " COLLATE "

// SQL returns the type as it follows a column's name, or the :: of a cast.
func (t Type) SQL() string {
	if t.Collation == "" {
		return t.Name
	}
	return t.Name + collate + t.Collation
}

// IDType returns the name by which a source tells a sink of the type.
func (t Type) IDType() engine.IDType { return engine.IDType(t.SQL()) }

// IsString reports whether the type is text or varchar, of any collation.
func (t Type) IsString() bool {
	return t.Name == string(engine.Text) || t.Name == string(engine.Varchar)
}

// IsBasic reports whether the engine knows the type, and can check ids against it.
func IsBasic(t engine.IDType) bool {
	return IntBytes(t) > 0 || t == engine.UUID || t == engine.Text || t == engine.Varchar
}

// keyTypes lists the scalar types that can be a primary key. B-tree support
// function 4 is a type's promise that equal values are identical.
const keyTypes = `
	SELECT name, NOT EXISTS (SELECT FROM pg_amproc WHERE amprocfamily = opcfamily AND amproclefttype = opcintype AND amprocnum = 4)
	FROM pg_type t JOIN pg_namespace n ON n.oid = typnamespace
	JOIN pg_opclass ON opcdefault AND opcmethod = (SELECT oid FROM pg_am WHERE amname = 'btree') AND opcintype = CASE
		WHEN typtype = 'e' THEN 'anyenum'::regtype WHEN t.oid = 'varchar'::regtype THEN 'text'::regtype
		WHEN t.oid = 'cidr'::regtype THEN 'inet'::regtype ELSE t.oid END,
	LATERAL (SELECT CASE nspname WHEN 'pg_catalog' THEN format_type(t.oid, -1) ELSE format('%I.%I', nspname, typname) END) AS named (name)
	WHERE typtype IN ('b', 'e') AND `

// blindCollations lists the collations that hold different strings equal.
const blindCollations = `
	SELECT name FROM pg_collation c JOIN pg_namespace n ON n.oid = collnamespace, format('%I.%I', nspname, collname) AS name
	WHERE NOT collisdeterministic AND `

// TypeOf returns the type of the column that a query selects, whose type has the given oid.
func TypeOf(ctx context.Context, tx pgx.Tx, oid uint32, query string) (Type, error) {
	t := Type{Name: string(NewIDColumn(oid).Type)}
	if !t.IsString() || MajorVersion(tx) < 13 {
		return t, nil
	}
	var err error
	if isString(oid) {
		err = tx.QueryRow(ctx, blindCollations+"c.oid::regcollation::text = pg_collation_for(("+query+" LIMIT 0))").Scan(&t.Collation)
		t.Loose = err == nil
	} else {
		// Another server could misread a date that is not in the ISO style.
		err = tx.QueryRow(ctx, keyTypes+`t.oid = $1 AND (typcategory <> 'D' OR current_setting('DateStyle') LIKE 'ISO%')`, oid).Scan(&t.Name, &t.Loose)
	}
	return t, unlessNoRows(err)
}

// FindType returns the server's type for ids that a source declared, or TextType
// if it has none that the role may use. The declared name is only ever compared with the catalog's.
func FindType(ctx context.Context, tx pgx.Tx, declared engine.IDType) (t Type, err error) {
	if IsBasic(declared) {
		return Type{Name: string(declared)}, nil
	}
	const usable = "name = $1 AND has_schema_privilege(n.oid, 'USAGE')"
	name, collation, collated := strings.Cut(string(declared), collate)
	err = tx.QueryRow(ctx, keyTypes+usable+" AND has_type_privilege(t.oid, 'USAGE')", name).Scan(&t.Name, &t.Loose)
	if err == nil && collated {
		t.Loose = true
		err = tx.QueryRow(ctx, blindCollations+usable, collation).Scan(&t.Collation)
	}
	if err != nil {
		return TextType, unlessNoRows(err)
	}
	return t, nil
}

// MajorVersion returns that of the server.
func MajorVersion(tx pgx.Tx) (major int) {
	_, _ = fmt.Sscanf(tx.Conn().PgConn().ParameterStatus("server_version"), "%d", &major)
	return major
}

func isString(oid uint32) bool {
	return oid == pgtype.TextOID || oid == pgtype.VarcharOID || oid == pgtype.BPCharOID || oid == pgtype.NameOID
}

func unlessNoRows(err error) error {
	if errors.Is(err, pgx.ErrNoRows) {
		return nil
	}
	return err
}
