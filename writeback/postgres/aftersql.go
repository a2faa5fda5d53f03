package postgres

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"
)

var (
	// opaque matches the start of a comment, a quoted name or a string.
	opaque  = regexp.MustCompile(`--[^\n]*|(?s:/\*.*?\*/)|"[^"]*"|\b[eE]'(?s:\\.|[^'\\])*'|'[^']*'|\$(?:[\pL_][\pL\d_]*)?\$`)
	control = regexp.MustCompile(`(?i)(^|;)\s*(begin|start|commit|end|abort|prepare\s+transaction|rollback\s*(work|transaction)?\s*(and\b|;|$))(\W|$)`)
)

// endsTransaction reports whether the script has a statement that would commit
// or abandon a run before the script is known to succeed.
func endsTransaction(script string) bool {
	var bare strings.Builder
	for {
		at := opaque.FindStringIndex(script)
		if at == nil {
			return control.MatchString(bare.String() + script)
		}
		bare.WriteString(script[:at[0]] + " ")
		token := script[at[0]:at[1]]
		if script = script[at[1]:]; token[0] == '$' {
			_, script, _ = strings.Cut(script, token)
		}
	}
}

// runAfterSQL runs the user's statements, which can read the run's id from the setting maba.run_id.
func (s *session) runAfterSQL(ctx context.Context, tx pgx.Tx) error {
	for i, script := range s.config.AfterSQL {
		_, err := tx.Exec(ctx, "SELECT set_config('maba.run_id', $1, true)", strconv.FormatInt(s.runID, 10))
		if err == nil {
			err = tx.Conn().PgConn().Exec(ctx, script).Close()
		}
		if err == nil && tx.Conn().PgConn().TxStatus() != 'T' {
			err = errors.New("it ended the transaction")
		}
		if err != nil {
			return fmt.Errorf("after_sql, entry %d: %w", i+1, err)
		}
	}
	return nil
}
