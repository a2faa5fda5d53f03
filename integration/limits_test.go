package integration

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"runtime"
	"strings"
	"testing"

	tg "maba/internal/testgraph"
)

// bomb returns a small gzip file that repeats some text up to 4 GB.
func bomb(t *testing.T, text string) string {
	var member bytes.Buffer
	w := gzip.NewWriter(&member)
	tg.Must(w.Write(bytes.Repeat([]byte(text), 4<<20/len(text))))
	check(t, w.Close())
	return write(t, "bomb.gz", strings.Repeat(member.String(), 1000))
}

func TestPastTheLimitsARunStopsAndSaysSo(t *testing.T) {
	once(t)
	t.Parallel()
	edges := bomb(t, "1 2\n")
	refused(t, "--max-memory", "--from", edges, "--max-memory", "100MiB")
	refused(t, "longer than the limit", "--from", bomb(t, "x"))
	refused(t, "longer than the limit", "--from", write(t, "edges.csv", "1 2\n"), "--previous", bomb(t, "1"))
	refused(t, "more memory than the limit", "--from", write(t, "edges.csv", "1 2\n"), "--previous", bomb(t, "node,community\n"), "--max-memory", "100MiB")
	start(t, "run", "-c", bomb(t, "#")).exits(2, "larger than the limit")
	if runtime.GOOS == "linux" {
		for _, limit := range []string{"-v 2500000", "-d 400000"} {
			shell(t, ".", "ulimit "+limit+`; exec "$2" run --from "$3"`, binary, edges).exits(1, "--max-memory")
		}
	}
}

func TestWrongUsageExitsWithTwoAndShowsNoPassword(t *testing.T) {
	once(t)
	t.Parallel()
	for _, args := range []string{
		"frobnicate", "run", "run --frm x", "run --from x --mode quick", "run --from x --time-limit 1s", "run --from x --to - --json",
		"run -c missing.yaml", "demo now", "clean", "clean x", "status", "score --from x", "generate ring", "worker",
		"run --from postgres://u:%s@127.0.0.1/db", "run --table t --from postgres://u:1/%s@127.0.0.1/db", "run --from neo4j://u:%s#@127.0.0.1",
		"run --table t --from postgres://u:%s@127.0.0.1:port/db", "run --from x --seed postgres://u:%s@127.0.0.1", "postgres://u:%s@127.0.0.1",
	} {
		if strings.Contains(args, "%s") {
			args = fmt.Sprintf(args, "maba-test-secret")
		}
		start(t, strings.Fields(args)).exits(2, "maba: ")
	}
	refused(t, "no such file", "--from", "postgres:/u:maba-test-secret@127.0.0.1/db")
}
