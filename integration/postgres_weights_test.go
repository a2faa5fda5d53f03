package integration

import "testing"

// Each value is 90.5, and the role's settings would round it or spell it otherwise.
func TestWeightsOfEachTypeAreReadAndFollowed(t *testing.T) {
	eachWay(t, func(t *testing.T, at livePlace) {
		db := at.(liveTable)
		db.exec("ALTER DATABASE " + db.text("SELECT current_database()") + " SET IntervalStyle = iso_8601")
		db.exec("ALTER DATABASE " + db.text("SELECT current_database()") + " SET extra_float_digits = -4")
		db.exec("CREATE PUBLICATION maba")
		lighter := map[string]string{"interval": "00:00:00.05", "money": "0.05", "real": "0.05"}
		for kind, value := range map[string]string{"interval": "1 day -23:58:29.5", "money": "90.50", "real": "90.5"} {
			table := kind + "_edges"
			db.exec("CREATE TABLE " + table + " (source int, target int, weight " + kind + " DEFAULT '" + value + "', at timestamptz DEFAULT now());" +
				"ALTER TABLE " + table + " REPLICA IDENTITY FULL; ALTER PUBLICATION maba ADD TABLE " + table + ";" +
				"INSERT INTO " + table + " SELECT n, n + 1 FROM generate_series(1, 1999, 2) n")
			way := []string{"--changed-at", "at"}
			if db.publishes {
				way = []string{"--publication", "maba"}
			}
			follower := start(t, "run", "--from", db.url, "--table", table, "--to", db.url, "--job", kind, "--follow", way).says("msg=following job")
			db.is("SELECT sum(inner_weight) FROM maba.current_communities WHERE level = 1 AND job = '"+kind+"'", "90500")
			db.exec("INSERT INTO " + table + " VALUES (5001, 1, '" + lighter[kind] + "'), (5001, 3, DEFAULT), (5001, 5, '" + lighter[kind] + "')")
			joined := "SELECT array_agg(node_id ORDER BY node_id) FROM maba." + kind + "_nodes WHERE community = " +
				"(SELECT community FROM maba." + kind + "_nodes WHERE node_id = 5001)"
			eventually(t, "the newcomer has a label", func() bool { return follower.ended() || db.text(joined) != "" })
			db.is(joined, "{3,4,5001}")
			follower.kill()
		}
	}, byPublication, byAsking)
}

func TestATypeThatIsNoWeightIsRefusedAsAType(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	for value, name := range map[string]string{"true": "boolean", "current_date": "date", "ARRAY[1]": "integer[]"} {
		query := "SELECT 1 AS source, 2 AS target, " + value + " AS weight"
		refused(t, "has the type "+name+", which is no weight", "--from", db.url, "--query", query, "--bad-edges", "skip")
		equal(t, "edges", run(t, "--from", db.url, "--query", query, "--unweighted").Edges, 1)
	}
	refused(t, "-1200", "--from", db.url, "--query", "SELECT 1 AS source, 2 AS target, (-1200)::money AS weight")
}
