package postgres

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"maba/internal/db/pg"
)

// planAfterSQL has the server plan the user's statements, without running them. It
// stops at the first that may change what the later ones mean, as CREATE, SET and DO may.
func (s *Sink) planAfterSQL(ctx context.Context, tx pgx.Tx) error {
	for i, script := range s.config.AfterSQL {
		for _, statement := range statementsOf(script) {
			probe := probeOf(statement)
			if probe == "" {
				return nil
			}
			err := pgx.BeginFunc(ctx, tx, func(tx pgx.Tx) error { return runScript(ctx, tx, "SET LOCAL maba.run_id = 0; "+probe) })
			if refusal, ok := errors.AsType[*pgconn.PgError](err); err != nil && (!ok || s.willRecur(refusal)) {
				return fmt.Errorf("after_sql, entry %d: %w", i+1, err)
			}
		}
	}
	return nil
}

func statementsOf(script string) (statements []string) {
	start := 0
	for _, token := range append(pg.Tokens(script), pg.Token{Text: ";", End: len(script)}) {
		if token.Text == ";" {
			if statement := pg.TrimStatement(script[start:token.End]); statement != "" {
				statements = append(statements, statement)
			}
			start = token.End
		}
	}
	return statements
}

// namesTable matches the tokens of a statement that works on a table and cannot be planned, and finds that table.
var namesTable = regexp.MustCompile(`(?i)^(?:refresh materialized view(?: concurrently)?|truncate(?: table)?(?: only)?|analy[sz]e(?: verbose)?) ((?:"[^"]*"|\w+)(?: \. (?:"[^"]*"|\w+))?)`)

// probeOf returns a statement that changes nothing, and fails if a name in the given one is wrong. It returns "" if there is none.
func probeOf(statement string) string {
	var words []string
	for _, token := range pg.Tokens(statement) {
		words = append(words, token.Text)
	}
	switch first := strings.ToLower(words[0]); {
	case first == "select" && slices.ContainsFunc(words, func(word string) bool { return strings.EqualFold(word, "into") || word == "set_config" }):
		return ""
	case slices.Contains([]string{"select", "insert", "update", "delete", "merge", "with"}, first):
		return "EXPLAIN " + statement
	case first == "notify":
		return "SELECT"
	}
	if match := namesTable.FindStringSubmatch(strings.Join(words, " ")); match != nil {
		return "SELECT '" + strings.ReplaceAll(match[1], "'", "''") + "'::regclass"
	}
	return ""
}

// willRecur reports whether a run would get the same refusal: one about a name
// or a right, unless it is that of a relation or a column that the run may have added by then.
func (s *Sink) willRecur(refusal *pgconn.PgError) bool {
	const namesAndRights, noSchema, noColumn, noFunction = "42", "3F000", "42703", "42883"
	switch refusal.Code {
	case noSchema:
		return !strings.Contains(refusal.Message, s.config.Schema)
	case noColumn, noFunction:
		return !addedColumns.MatchString(refusal.Message)
	case pg.UndefinedTable:
		own := `[" ](` + regexp.QuoteMeta(s.config.Schema) + `\.)?(` + regexp.QuoteMeta(s.config.Job) + `_(.+_)?(nodes|memberships|members|moves|history)|` + sharedRelations + `)[" ]`
		return !regexp.MustCompile(own).MatchString(refusal.Message)
	}
	return strings.HasPrefix(refusal.Code, namesAndRights)
}

const sharedRelations = `runs|withdrawn_labels|(current_)?(levels|communities|community_(edges|events|profiles))`

var addedColumns = regexp.MustCompile(`\b(inside_share|second_community|warnings|ids_since|moves|updated_at|updates|moved_at|turnover|changed_run|group_id|detail_rows|is_pruned|withdrawn_in|private_to|` +
	`given_name|total_turnover|nodes_joined|nodes_left|moved_in|moved_out|generated_name|followed_by|brought_by_change|as_of|continues_from|rename)\b`)
