package integration

import (
	"fmt"
	"math/rand/v2"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	tg "maba/internal/testgraph"
)

func newPublished(t *testing.T, edges rows) (*followedJob, liveTable) {
	t.Parallel()
	db := liveTable{newPostgres(t), true}
	return newFollowed(t, db, edges), db
}

func TestABatchIsWholeAndIsAnnounced(t *testing.T) {
	j, db := newPublished(t, social(1000, 1))
	listener := tg.Must(pgx.Connect(t.Context(), db.url))
	defer listener.Close(t.Context())
	tg.Must(listener.Exec(t.Context(), "LISTEN maba"))
	p := j.start()
	equal(t, "the notice", tg.Must(listener.WaitForNotification(t.Context())).Payload, `{"job":"default","run_id":1,"changed_nodes":1000,"reload":true}`)

	const written = "SELECT xmin FROM maba.runs"
	before := db.text(written)
	db.exec("BEGIN; INSERT INTO edges VALUES (8000, 1, 1); ROLLBACK; UPDATE edges SET at = now() WHERE source = 1")
	time.Sleep(500 * time.Millisecond)
	db.is(written, before)
	j.add(rows{{"9000", "1", "1"}})
	equal(t, "the notice", tg.Must(listener.WaitForNotification(t.Context())).Payload, `{"job":"default","run_id":1,"changed_nodes":1,"reload":false}`)
	db.is(`SELECT node_id, old_community IS NULL, new_community = (SELECT community FROM maba.default_nodes WHERE node_id = 1), moved_at > published_at
		FROM maba.default_moves JOIN maba.runs USING (run_id)`, "9000|t|t|t")
	db.is(`SELECT turnover * size, changed_run FROM maba.current_communities JOIN maba.default_nodes USING (community) WHERE is_best AND node_id = 9000`,
		db.text(`SELECT size, 1 FROM maba.current_communities JOIN maba.default_nodes USING (community) WHERE is_best AND node_id = 9000`))
	j.remove(rows{{"9000", "1", "1"}})
	j.rows = j.rows[:len(j.rows)-1]
	j.caughtUp(p)
	db.is("SELECT node_id, old_community, new_community FROM maba.default_moves", "9000||")

	for random := rand.New(rand.NewPCG(1, 2)); db.text("SELECT count(*) FROM maba.runs WHERE status = 'published'") == "1"; {
		j.churn(random, 10, true)
		equal(t, "what a reader finds wrong", db.brokenRules(), "")
	}
}

func TestReloadsAreFollowed(t *testing.T) {
	j, db := newPublished(t, social(300, 1))
	p := j.start()
	before := db.labels()
	db.exec("TRUNCATE edges")
	db.becomes("SELECT error LIKE '%the source is empty%' FROM maba.runs WHERE run_id = 2", "t")
	equal(t, "labels", db.labels(), before)
	j.rows = nil
	j.add(social(300, 2))
	j.caughtUp(p)

	db.exec(`CREATE TABLE next AS SELECT * FROM edges UNION ALL SELECT 5000, 1, 1, now(); ALTER TABLE next REPLICA IDENTITY FULL;
		ALTER TABLE edges RENAME TO old; ALTER TABLE next RENAME TO edges`)
	p.says("ALTER PUBLICATION maba ADD TABLE public.edges;")
	db.exec("ALTER TABLE edges REPLICA IDENTITY FULL; ALTER PUBLICATION maba SET TABLE edges") // as the manual has dbt do
	j.rows = append(j.rows, [3]string{"5000", "1", "1"})
	j.caughtUp(p)

	var many rows
	for i := range 120_000 {
		many = append(many, [3]string{fmt.Sprint(i % 400), fmt.Sprint(i % 397), "1"})
	}
	j.add(many)
	j.caughtUp(p.says("too many changes came at once"))
}

func TestPartitionsAreFollowed(t *testing.T) {
	j, db := newPublished(t, social(300, 1))
	db.exec(`DROP PUBLICATION maba; ALTER TABLE edges RENAME TO low; CREATE TABLE edges (LIKE low INCLUDING DEFAULTS) PARTITION BY RANGE (source);
		ALTER TABLE edges ATTACH PARTITION low FOR VALUES FROM (0) TO (1000); ALTER TABLE edges REPLICA IDENTITY FULL;
		CREATE TABLE high (LIKE low); ALTER TABLE high REPLICA IDENTITY FULL; INSERT INTO high VALUES (1500, 1, 1);
		CREATE PUBLICATION maba FOR TABLE edges WITH (publish_via_partition_root = true)`)
	p := j.start()
	j.add(rows{{"900", "2", "1"}})
	j.caughtUp(p)
	db.exec("ALTER TABLE edges ATTACH PARTITION high FOR VALUES FROM (1000) TO (2000)")
	j.rows = append(j.rows, [3]string{"1500", "1", "1"})
	j.caughtUp(p)
	db.exec("TRUNCATE high")
	j.rows = j.rows[:len(j.rows)-1]
	j.caughtUp(p)
}

func TestManySmallDeletesTripTheShrinkGuard(t *testing.T) {
	j, db := newPublished(t, social(300, 1))
	p, total := j.start(), len(j.rows)
	for range 2 {
		j.remove(j.rows[:total/5])
		j.rows = j.rows[total/5:]
		j.caughtUp(p)
	}
	p.kill()
	p = j.start() // the guard outlasts a restart
	j.remove(j.rows[:total/5])
	p.says("within 24 hours")
	db.is(fmt.Sprintf("SELECT 2 * edges >= %d FROM maba.runs WHERE is_current", total), "t")
	p.kill()
	j.rows = j.rows[total/5:]
	j.caughtUp(j.start("--allow-shrink"))
}

func TestCheckPrintsWhatFollowingNeeds(t *testing.T) {
	db, role := newPostgres(t), unique("role_")
	db.exec(`CREATE TABLE follows (id serial PRIMARY KEY, source int NOT NULL, target int NOT NULL); INSERT INTO follows (source, target) VALUES (1, 2), (2, 3);
		CREATE VIEW seen AS SELECT source, target, now() AS at FROM follows; CREATE ROLE ` + role + ` LOGIN PASSWORD 'maba-test-secret';
		GRANT SELECT ON follows, seen TO ` + role)
	t.Cleanup(func() { db.exec("DROP OWNED BY " + role + "; DROP ROLE " + role) })
	u := tg.Must(url.Parse(db.url))
	u.User = url.UserPassword(role, "maba-test-secret")
	job := []string{"--from", u.String(), "--to", db.url, "--follow"}
	published := flat([]any{job, "--publication", "live", "--table", "follows"})

	want := "ALTER ROLE " + role + " REPLICATION;\nALTER TABLE public.follows REPLICA IDENTITY FULL;\nCREATE PUBLICATION live FOR TABLE public.follows;"
	start(t, "check", published).exits(1, want)
	refused(t, want, published)
	db.is("SELECT relreplident, (SELECT count(*) FROM pg_publication) FROM pg_class WHERE relname = 'follows'", "d|0")
	start(t, "run", job, "--table", "seen", "--changed-at", "at").says("msg=following job").kill() // with plain SELECT rights

	db.exec("CREATE UNIQUE INDEX pair ON follows (source, target)")
	said := start(t, "check", published).exits(1, "REPLICA IDENTITY USING INDEX pair;").stderr.String()
	db.exec(strings.Join(regexp.MustCompile(`(?m)^(ALTER|CREATE).*`).FindAllString(said, -1), "\n"))
	start(t, "check", published).exits(0)
	p := start(t, "run", published).says("msg=following job")
	db.exec("INSERT INTO follows (source, target) VALUES (3, 4); DELETE FROM follows WHERE source = 1")
	db.becomes("SELECT array_agg(node_id ORDER BY node_id) FROM maba.default_nodes", "{2,3,4}")
	p.kill()

	db.exec("CREATE PUBLICATION some_rows FOR TABLE follows WHERE (source > 1); CREATE PUBLICATION inserts FOR TABLE follows WITH (publish = 'insert')")
	refused(t, `the publication "some_rows" is filtered`, job, "--publication", "some_rows", "--table", "follows")
	refused(t, "the publication inserts is filtered", job, "--publication", "inserts", "--table", "follows")
	refused(t, "public.seen is a view", job, "--publication", "live", "--table", "seen")
	refused(t, "the query has no stream", job, "--publication", "live", "--query", "SELECT * FROM follows")
}

func TestCheckCautionsOfLaterPartitions(t *testing.T) {
	db := newPostgres(t)
	db.exec("CREATE TABLE edges (source int, target int) PARTITION BY RANGE (source); CREATE TABLE low PARTITION OF edges DEFAULT")
	start(t, "check", "--from", db.url, "--table", "edges", "--to", db.url, "--follow", "--publication", "live").exits(1, "each new partition of public.edges needs")
}

func TestAPartitionThatIsNotSetUpIsFollowed(t *testing.T) {
	for _, viaRoot := range []bool{false, true} {
		t.Run(fmt.Sprint("via the root: ", viaRoot), func(t *testing.T) {
			t.Parallel()
			db := newPostgres(t)
			db.exec(`CREATE TABLE edges (id int PRIMARY KEY, source int, target int) PARTITION BY RANGE (id);
				CREATE TABLE low PARTITION OF edges FOR VALUES FROM (0) TO (100); INSERT INTO edges SELECT i, i, i + 1 FROM generate_series(1, 9) AS i`)
			job := []string{"--from", db.url, "--table", "edges", "--to", db.url, "--follow", "--publication", "live"}
			start(t, "check", job).exits(1, "give each new partition of public.edges REPLICA IDENTITY FULL")
			db.exec(fmt.Sprintf(`ALTER TABLE low REPLICA IDENTITY FULL; ALTER TABLE edges REPLICA IDENTITY FULL;
				CREATE PUBLICATION live FOR TABLE edges WITH (publish_via_partition_root = %t)`, viaRoot))
			p := start(t, "run", job, "--bad-edges", "skip").says("msg=following job")

			const advice, newest = "ALTER TABLE public.high REPLICA IDENTITY FULL;", "SELECT max(node_id) FROM maba.default_nodes"
			db.exec("CREATE TABLE high PARTITION OF edges DEFAULT; INSERT INTO edges VALUES (100, 1, 20)")
			p.says(advice)
			db.becomes(newest, "20")
			db.exec("UPDATE edges SET target = 21 WHERE id = 100")
			db.becomes(newest, "21")
			db.exec("DELETE FROM edges WHERE id = 100")
			db.becomes(newest, "10")
			start(t, "check", job).exits(1, advice)
			db.exec(advice)
			start(t, "check", job).exits(0)
			db.exec("INSERT INTO edges VALUES (101, 1, 30), (102, 1, 40); UPDATE edges SET target = 31 WHERE id = 101; DELETE FROM edges WHERE id = 102")
			db.becomes(newest, "31")
		})
	}
}

func TestARenamedEnumIsFollowedAndAGrantIsNoChange(t *testing.T) {
	db := newPostgres(t)
	db.exec(`CREATE TYPE letter AS ENUM ('a', 'b', 'c'); CREATE TABLE edges (source letter, target letter); INSERT INTO edges VALUES ('a', 'b');
		ALTER TABLE edges REPLICA IDENTITY FULL; CREATE PUBLICATION live FOR TABLE edges`)
	start(t, "run", "--from", db.url, "--table", "edges", "--to", db.url, "--follow", "--publication", "live",
		"--after-sql", "GRANT SELECT ON edges TO PUBLIC").says("msg=following job")
	db.exec("ALTER TYPE letter RENAME VALUE 'a' TO 'z'")
	db.exec("INSERT INTO edges VALUES ('z', 'c')")
	db.becomes("SELECT run_id, nodes FROM maba.runs WHERE is_current", "2|3")
	time.Sleep(2500 * time.Millisecond) // in which the catalogue is looked at twice
	db.is("SELECT count(*) FROM maba.runs", "2")
}

func TestAStreamIsCompletedFromTheTable(t *testing.T) {
	db := newPostgres(t)
	db.exec(`CREATE EXTENSION citext; CREATE TABLE edges (source citext, target citext, weight real); ALTER TABLE edges REPLICA IDENTITY FULL;
		INSERT INTO edges SELECT 'n' || i, 'n' || i + 1, 0.1 FROM generate_series(1, 2000, 2) AS i; CREATE PUBLICATION maba FOR ALL TABLES`)
	job := []string{"--from", db.url, "--table", "edges", "--to", db.url, "--repeats", "max"}
	start(t, "run", job, "--follow", "--publication", "maba").says("msg=following job")
	db.exec("INSERT INTO edges VALUES ('N1', 'n2', 0.7), ('N2', 'N1', 0.3), ('N3', 'Zed', 0.1), ('ZED', 'n4', 0.1)")
	db.becomes("SELECT nodes, edges FROM maba.runs WHERE is_current", "2001|1002")
	db.exec("DELETE FROM edges WHERE weight > 0.5")
	db.becomes("SELECT updates FROM maba.runs WHERE is_current", "2")
	db.is(fmt.Sprintf("SELECT abs(modularity - %v) < 1e-9 FROM maba.runs", *run(t, job, "--dry-run", "--fresh").Modularity), "t")
}

func TestWorkersFollowAJob(t *testing.T) {
	j, db := newPublished(t, social(300, 1))
	config := workerConfig(t, db.url, "default: {from: {url: '@', table: edges, publication: maba}, to: '@', follow: true}",
		"nightly: {from: {url: '@', table: edges}, to: '@'}")
	first := startWorker(t, config, "--listen", "127.0.0.1:0").says("run published")
	second := startWorker(t, config).says("waiting for another run")
	random := rand.New(rand.NewPCG(1, 2))
	j.churn(random, 3, true)
	j.caughtUp(first)
	first.serves("/metrics", `maba_lag_seconds{maba_job="default"}`, `maba_last_update_timestamp_seconds{maba_job="default"}`)

	ask := func(job string) string {
		request := db.text("SELECT maba.request($1)", job)
		db.exec("CALL maba.wait(" + request + ")")
		return db.text("SELECT r.job, r.is_current, r.is_followed FROM maba.requests JOIN maba.runs r USING (run_id) WHERE request_id = " + request)
	}
	equal(t, "the run", ask("default"), "default|t|t")
	first.kill()
	j.churn(random, 3, true)
	j.caughtUp(second)
	equal(t, "the run in the one slot", ask("nightly"), "nightly|t|f")
	equal(t, "the run", ask("default"), "default|t|t")
}

func TestAFollowedJobRunsOnItsSchedule(t *testing.T) {
	_, db := newPublished(t, triangles(""))
	db.exec("INSERT INTO edges VALUES (1, 2, 1); CREATE TABLE seen (run text)")
	config := workerConfig(t, db.url, `often: {from: {url: '@', table: edges, publication: maba}, follow: true, schedule: '@every 1s', `+
		`to: {url: '@', after_sql: "INSERT INTO seen VALUES (current_setting('maba.run_id'))"}}`)
	start(t, "run", "-c", config).says("msg=following job")
	db.becomes("SELECT count(*) > 2 FROM seen", "t")
}
