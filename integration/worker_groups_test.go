package integration

import "testing"

func TestAWorkerFollowsAJobWithGroups(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.exec(`CREATE TABLE edges AS SELECT n % 100 AS source, (n + 1) % 100 AS target, md5((n / 100)::text)::uuid AS team,
			now() - interval '1 day' AS at FROM generate_series(0, 199) n;
		ALTER TABLE edges ALTER at SET DEFAULT now()`)
	startWorker(t, workerConfig(t, db.url, "social: {from: {url: '@', table: edges, by: team, changed_at: at}, to: '@', follow: true}")).says("run published")
	db.exec("INSERT INTO edges VALUES (0, 500, md5('0')::uuid), (1, 2, md5('9')::uuid)")
	db.becomes("SELECT count(*) FROM maba.social_nodes GROUP BY group_id ORDER BY 1", "2\n100\n101")

	t.Log("a request for a group reads that one alone, and so finds an edge that asking has missed")
	db.exec("INSERT INTO edges SELECT 0, 600, md5(team::text)::uuid, now() - interval '1 year' FROM generate_series(0, 1) team")
	db.exec("CALL maba.wait(maba.request_group('social', upper(md5('1')::uuid::text)))")
	db.is("SELECT count(*) FROM maba.social_nodes WHERE node_id = 600 AND group_id = md5('1')::uuid", "1")
	db.exec("SELECT maba.request_group('social', '77')")
	db.becomes("SELECT count(*) FROM maba.requests WHERE error LIKE '%no row of the source%'", "1")
}

func TestAWorkerAddsThePeriodsThatHaveEnded(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.exec("CREATE TABLE edges AS SELECT n AS source, n + 1 AS target, make_date(2025, n, 10) AS at FROM generate_series(1, 3) n")
	w := startWorker(t, workerConfig(t, db.url, "social: {from: {url: '@', table: edges, changed_at: at, every: month, until: '2025-04-01'}, to: '@'}"), "--listen", "127.0.0.1:0")
	for range 2 {
		db.exec("CALL maba.wait(maba.request('social'))")
		db.is("SELECT count(*) FROM maba.runs", "3")
		w.serves("/metrics", `maba_nodes{maba_job="social"} 4`)
	}
	db.is("SELECT run_id IS NULL FROM maba.requests ORDER BY request_id", "f\nt")
}
