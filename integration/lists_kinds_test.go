package integration

import "testing"

func TestAListsIDsAreNotCastToTheTypeOfAnotherKind(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.exec("CREATE TABLE edges (source text, target numeric); INSERT INTO edges VALUES ('ann', 1.0), ('bob', 1.00), ('bob', 2.0)")
	edges := []string{"--from", db.url, "--table", "edges", "--source-kind", "fan", "--target-kind", "star", "--leave-out"}
	equal(t, "edges", run(t, edges, "SELECT 'ann' AS id, 'fan' AS kind UNION SELECT '2', 'star'").Edges, 1)
}
