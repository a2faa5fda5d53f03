package postgres

import "testing"

func TestStatementsThatEndTheTransactionAreSeen(t *testing.T) {
	for script, want := range map[string]bool{
		"commit": true, "SELECT 1; /* x */ END;": true, "BEGIN; SELECT 1": true, "select ''';'; rollback": true, "SELECT $a$ $$ $a$; ABORT": true,
		"DO $$ BEGIN NULL; END $$": false, "SELECT 'a; commit'": false, `SELECT E'\'; commit'`: false, "SELECT 1 -- ; commit": false,
		"SELECT 1 AS a$b$; COMMIT": true, "/* /* */ ' */ COMMIT; --'": true, "SELECT 1 /* /* */ ; commit */": false,
		"SAVEPOINT a; ROLLBACK TO a": false, "SELECT CASE WHEN true THEN 1 END": false, `UPDATE t SET ";end" = 1`: false,
	} {
		if endsTransaction(script) != want {
			t.Errorf("%s: want %v", script, want)
		}
	}
}
