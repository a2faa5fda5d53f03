package integration

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	tg "maba/internal/testgraph"
)

func TestAFullScratchDiskOrAKillLeavesTheResultAndNoFiles(t *testing.T) {
	once(t)
	t.Parallel()
	dir, scratch := t.TempDir(), t.TempDir()
	edges, labels := filepath.Join(dir, "edges.csv"), filepath.Join(dir, "labels.csv")
	start(t, "generate", "gn", "--groups", 100, "--size", 200, "--degree", 250, "--z-out", 100, "--to", edges).exits(0)
	job := []string{"--from", edges, "--to", labels, "--mode", "fast", "--max-memory", "64MiB"}
	refused(t, "--scratch", job)
	start(t, "check", job).exits(1, "with --scratch it needs", "MiB of disk")
	refused(t, "scratch folder", job, "--scratch", filepath.Join(scratch, "missing"))

	job = append(job, "--scratch", scratch)
	start(t, "check", job).exits(0)
	equal(t, "communities", run(t, job).Levels[0].Communities, 100)
	whole := readText(labels)
	// A limit on the size of a file stands for a full disk.
	shell(t, ".", `shift; ulimit -f 20000; exec "$@"`, binary, "run", job, "--seed", 1).exits(1, "scratch folder", "cannot take")
	start(t, "run", job, "--seed", 1).says("detecting").kill()
	equal(t, "labels", readText(labels), whole)

	t.Log("what ran once runs again, after a change that is an island")
	check(t, os.WriteFile(edges, []byte(readText(edges)+"900001,900002\n"), 0o644))
	equal(t, "changed", run(t, job, "--previous", labels).ChangedNodes, 2)
	equal(t, "files left", len(tg.Must(os.ReadDir(scratch))), 0)
}

func TestARefusalWithScratchDoesNotAdviseScratch(t *testing.T) {
	once(t)
	t.Parallel()
	edges := filepath.Join(t.TempDir(), "edges.csv")
	start(t, "generate", "gn", "--groups", 6000, "--size", 100, "--degree", 3, "--z-out", 1, "--to", edges).exits(0)
	said := start(t, "run", "--from", edges, "--max-memory", "64MiB", "--scratch", t.TempDir()).exits(1, "--max-memory").stderr.String()
	equal(t, said, strings.Contains(said, "--scratch"), false)
}
