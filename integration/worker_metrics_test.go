package integration

import (
	"regexp"
	"strings"
	"testing"
)

func TestMetricsAreThoseOfTheWholeJob(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.exec("CREATE TABLE edges AS SELECT n % 3 AS source, (n + 1) % 3 AS target, n / 3 AS team FROM generate_series(0, 8) n")
	config := workerConfig(t, db.url, "social: {from: {url: '@', table: edges, by: team}, to: '@'}")
	w := startWorker(t, config, "--listen", "127.0.0.1:0")
	db.exec("CALL maba.wait(maba.request('social'))")
	lastSuccess := regexp.MustCompile(`maba_last_success_timestamp_seconds\{.*\n`).FindString(w.get("/metrics"))
	const nodes = `maba_nodes{maba_job="social"} 9`
	db.exec("CALL maba.wait(maba.request_group('social', '1'))")
	w.serves("/metrics", lastSuccess, nodes, `maba_runs_total{maba_job="social"} 2`)

	w.kill()
	w = startWorker(t, config, "--listen", "127.0.0.1:0")
	eventually(t, "a new worker has the figures", func() bool { return strings.Contains(w.get("/metrics"), nodes) })
	published := regexp.MustCompile(`maba_last_success_timestamp_seconds\{.*\} (.*)`).FindStringSubmatch(w.get("/metrics"))[1]
	db.is("SELECT abs(extract(epoch FROM published_at) - "+published+") < 0.001 FROM maba.runs WHERE is_current AND group_id IS NULL", "t")
}

func TestTheFollowerServesTheRequestsOfItsJob(t *testing.T) {
	_, db := newPublished(t, social(300, 1))
	const from = "default: {from: {url: '@', table: edges, publication: maba}, to: '@', follow: true}"
	following, plain := workerConfig(t, db.url, from), workerConfig(t, db.url, "default: {from: {url: '@', table: edges}, to: '@'}")
	alone := start(t, "run", "-c", following).says("msg=following job")
	startWorker(t, plain)
	request := db.text("SELECT maba.request('default')")
	db.becomes("SELECT state, attempts, error LIKE '%follow%' FROM maba.requests", "waiting|0|t")

	follower := startWorker(t, following).says("waiting for another run")
	alone.kill()
	follower.says("run published")
	db.exec("CALL maba.wait(" + request + ")")
	request = db.text("SELECT maba.request('default')")
	db.exec("CALL maba.wait(" + request + ")")
	db.is("SELECT is_followed FROM maba.requests JOIN maba.runs USING (run_id) WHERE request_id = "+request, "t")

	follower.kill()
	for _, args := range [][]string{{"-c", following}, {"--to", db.url}} {
		eventually(t, "status says that nobody follows", func() bool {
			status := start(t, "status", args)
			status.wait()
			return strings.Contains(status.stdout.String(), "nobody follows")
		})
	}
}
