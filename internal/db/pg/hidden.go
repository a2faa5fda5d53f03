package pg

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
)

// A Hidden relation is a user's, behind one of maba's with the same name on the search path.
// That happens by default to a role with the name of maba's schema.
type Hidden struct{ Name, Schema, Behind string }

// MembersComment is that of a job's view of members. It tells the view from one of the user's with that name.
const MembersComment = "The members of each community at the best level, with its name."

// findHidden knows maba's schemas by their version tables, since a source is not told of them.
const findHidden = `
	WITH path AS (
		SELECT n.oid, nspname, place, EXISTS (
			SELECT FROM pg_class WHERE relnamespace = n.oid AND relname IN ('maba_version', 'maba_worker_version')) AS has_maba
		FROM unnest(current_schemas(false)) WITH ORDINALITY AS p (name, place) JOIN pg_namespace n ON nspname = name
	), relations AS (
		SELECT relname, nspname, place, has_maba AND (
			relname ~ '^(runs|levels|communities|withdrawn_labels|(current_)?community_(edges|events|profiles)|current_(levels|communities))$'
			OR relname ~ '^((worker_)?requests|worker_jobs|river_.*|maba_(worker_)?version)$'
			OR relname ~ '_members$' AND obj_description(c.oid, 'pg_class') IS NOT DISTINCT FROM '` + MembersComment + `'
			OR EXISTS (SELECT FROM pg_class t JOIN pg_constraint ON conrelid = t.oid AND conname = 'created_by_maba'
				WHERE t.relnamespace = path.oid AND t.relname = regexp_replace(c.relname, '_(memberships|moves|history)$', '_nodes'))) AS own
		FROM path JOIN pg_class c ON relnamespace = path.oid AND relkind IN ('r', 'p', 'v', 'm', 'f')
		WHERE EXISTS (SELECT FROM path WHERE has_maba)
	)
	SELECT relname::text, (array_agg(nspname::text ORDER BY place) FILTER (WHERE NOT own))[1], (array_agg(nspname::text ORDER BY place))[1]
	FROM relations GROUP BY relname HAVING min(place) < min(place) FILTER (WHERE NOT own) ORDER BY relname`

// FindHidden returns the relations that maba's own hide from this role.
func FindHidden(ctx context.Context, tx pgx.Tx) ([]Hidden, error) {
	rows, _ := tx.Query(ctx, findHidden)
	return pgx.CollectRows(rows, pgx.RowToStructByPos[Hidden])
}

// CheckHidden refuses SQL that names a hidden relation without a schema. Any
// other gets a warning, since a function that it calls may do so.
func CheckHidden(hidden []Hidden, sql string) (warnings []string, err error) {
	for _, h := range hidden {
		hides := fmt.Sprintf("maba's own %[1]s.%[3]s hides %[2]s.%[3]s on this role's search path", h.Behind, h.Schema, h.Name)
		if namesRelation(sql, h.Name) {
			return nil, fmt.Errorf("%s; write %q with the schema that you mean", hides, h.Name)
		}
		warnings = append(warnings, hides+"; name the schema wherever your SQL uses it, or change the role's search_path")
	}
	return warnings, nil
}

// namesRelation reports whether the name stands alone where SQL expects a relation.
func namesRelation(sql, name string) bool {
	leads := []string{"from", "join", "into", "update", "table", "truncate", "using", "copy", "view", "exists"}
	others := []string{"select", "set", "where", "by", "values", "returning", ";"}
	tokens := Tokens(sql)
	expected := false      // whether a relation comes next
	lists := []bool{false} // for each open bracket, whether a comma leads to another relation
	for i, token := range tokens {
		word, inList := token.Name(), &lists[len(lists)-1]
		if expected && word == name && (i+1 == len(tokens) || tokens[i+1].Text != ".") {
			return true
		}
		if quoted, isBody := strings.CutPrefix(token.Text, "$"); isBody { // as of a DO block
			if _, body, _ := strings.Cut(quoted, "$"); namesRelation(strings.ReplaceAll(body, "$", " "), name) {
				return true
			}
		}
		switch {
		case slices.Contains(leads, word):
			expected = true
			*inList = true
		case word == "(":
			// A bracket after FROM or JOIN may hold a join; after USING it holds columns.
			expected = expected && tokens[i-1].Name() != "using"
			lists = append(lists, false)
		case word == ")" && len(lists) > 1:
			expected = false
			lists = lists[:len(lists)-1]
		case slices.Contains(others, word):
			expected = false
			*inList = false
		case word != "only":
			expected = word == "," && *inList
		}
	}
	return false
}
