package integration

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	tg "maba/internal/testgraph"
)

// shell runs a script in a folder, with the checkout as $1.
func shell(t *testing.T, dir, script string, args ...any) *process {
	cmd := exec.Command("sh", flat([]any{"-ec", script, "sh", tg.Must(filepath.Abs("..")), flat(args)})...)
	cmd.Dir = dir
	return launch(t, cmd)
}

func TestAnInstalledBinaryRunsTheDemoAndAJob(t *testing.T) {
	once(t)
	t.Parallel()
	for name, install := range map[string]string{
		"archive": `make -C "$1" dist DIST="$PWD" PLATFORMS=` + runtime.GOOS + "/" + runtime.GOARCH + `
			$(command -v sha256sum || echo shasum -a 256) -c SHA256SUMS; tar -xzf maba_*.tar.gz --strip-components=1`,
		"clone": `git clone -q "file://$1" clone; GOBIN="$PWD" go -C clone install ./cmd/maba; rm -rf clone`,
	} {
		t.Run(name, func(t *testing.T) {
			if name == "archive" {
				long(t) // a release's flags compile every dependency again
			}
			db, dir := newPostgres(t), t.TempDir()
			shell(t, dir, install).exits(0)
			shell(t, dir, `shift; ./maba demo; test -s maba-demo.html; ./maba run "$@"`, db.source(triangles("ab")), db.sink(nil)).exits(0)
			equal(t, "labelled", len(db.labels()), 6)
		})
	}
}

func TestTheCommandCompilesForOtherSystems(t *testing.T) {
	once(t)
	long(t)
	t.Parallel()
	for _, system := range []string{"windows", "darwin"} {
		shell(t, "..", `GOOS="$2" go vet ./cmd/maba`, system).exits(0)
	}
}

func TestAnotherModuleCanRunTheExamples(t *testing.T) {
	once(t)
	db, dir := newPostgres(t), t.TempDir()
	serverURL(t, "MABA_TEST_NEO4J")
	t.Setenv("MABA_TEST_POSTGRES", db.url)
	for example, want := range map[string]string{
		"engine": "modularity 0.357", "connectors/postgres": "6 nodes", "connectors/neo4j": "6 nodes", "connectors/file": "6 nodes",
		"writeback": "2 nodes changed", "writeback/postgres": "ready: true", "writeback/neo4j": "ready: true", "writeback/file": "ready: true",
	} {
		program := strings.NewReplacer("package "+filepath.Base(example)+"_test", "package main", "func Example()", "func main()")
		check(t, os.WriteFile(filepath.Join(dir, "main.go"), []byte(program.Replace(readText("../"+example+"/example_test.go"))), 0o644))
		shell(t, dir, `test -f go.mod || { go mod init other; go mod edit -require maba@v0.0.0 -replace maba="$1"; cp -R "$1/connectors/file/testdata" "$1/go.sum" .; }
			go run -mod=mod .`).exits(0, want)
	}
}
