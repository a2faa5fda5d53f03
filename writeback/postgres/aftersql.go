package postgres

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"

	"maba/internal/db/pg"
)

// control matches the start of a statement that begins or ends a transaction, in tokens joined by spaces.
var control = regexp.MustCompile(`(?i)(^|; )(begin|start|commit|end|abort|prepare transaction|rollback( work| transaction)? (and|;)) `)

// endsTransaction reports whether the script has a statement that would commit
// or abandon a run before the script is known to succeed.
func endsTransaction(script string) bool {
	var bare strings.Builder
	for _, token := range pg.Tokens(script) {
		if strings.ContainsAny(token.Text, `'"$`) {
			token.Text = "?"
		}
		bare.WriteString(token.Text + " ")
	}
	return control.MatchString(bare.String() + "; ")
}

// checkAfterSQL refuses statements that would take a table of maba's for the user's.
func (s *Sink) checkAfterSQL(ctx context.Context, tx pgx.Tx) (warnings []string, err error) {
	if len(s.config.AfterSQL) == 0 {
		return nil, nil
	}
	hidden, err := pg.FindHidden(ctx, tx)
	if err == nil {
		warnings, err = pg.CheckHidden(hidden, strings.Join(s.config.AfterSQL, "\n;"))
	}
	if err != nil {
		return nil, fmt.Errorf("after_sql: %w", err)
	}
	return warnings, nil
}

// runAfterSQL runs the user's statements, which can read the run's id from the setting maba.run_id.
func (s *Sink) runAfterSQL(ctx context.Context, tx pgx.Tx, runID int64) error {
	for i, script := range s.config.AfterSQL {
		_, err := tx.Exec(ctx, "SELECT set_config('maba.run_id', $1, true)", strconv.FormatInt(runID, 10))
		if err == nil {
			err = runScript(ctx, tx, script)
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
