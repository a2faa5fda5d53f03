package pg

import "testing"

func TestWhatFollowsAStatementIsTrimmed(t *testing.T) {
	for _, statement := range []string{
		"SELECT 1", "SELECT '; -- a'", `SELECT E'\'; --'`, `SELECT E'a''\'; --'`, `SELECT 1 AS "a;--"`, "SELECT $é$; -- $$ $é$", "SELECT 1 AS a$b$", "SELECT 1; SELECT 2",
	} {
		for _, tail := range []string{"", ";", " ;;\n", "; -- don't", "; /* all */", "; /* a /* it's */ b */ ; -- c\r\n", " -- ;"} {
			if got := TrimStatement(statement + tail); got != statement {
				t.Errorf("%q: got %q", statement+tail, got)
			}
		}
	}
	if open := "SELECT 1; /* cut off"; TrimStatement(open) != open {
		t.Error("an open comment is left for the server to refuse")
	}
}

func TestARelationWithoutASchemaIsSeen(t *testing.T) {
	for sql, want := range map[string]bool{
		"DELETE FROM levels": true, `update ONLY "levels" SET a = 1`: true, "SELECT 1 FROM a x, LEVELS": true, "TRUNCATE a, levels": true,
		"SELECT 1 FROM (SELECT 1) x, levels": true, "SELECT 1 FROM (levels JOIN a ON true)": true, "DO $x$ BEGIN INSERT INTO levels VALUES (1); END $x$": true,
		"DELETE FROM public.levels": false, "SELECT a, levels FROM n ORDER BY a, levels": false, "INSERT INTO n (a, levels) VALUES (1, 2)": false,
		"UPDATE n SET a = 1, levels = 2": false, "SELECT 'FROM levels' -- FROM levels": false, "SELECT 1 FROM a JOIN b USING (levels)": false,
		"SELECT 1 FROM levels.a": false, "(SELECT $1)": false,
	} {
		if namesRelation(sql, "levels") != want {
			t.Errorf("%s: want %v", sql, want)
		}
	}
}
