package integration

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// printedWithAServer has what the examples print that need a server, and so state no output of their own.
var printedWithAServer = map[string]string{
	"connectors/postgres": "6 nodes", "connectors/neo4j": "6 nodes", "writeback/postgres": "ready: true", "writeback/neo4j": "ready: true",
}

var exampleHelper = regexp.MustCompile(`\nfunc ([a-z]\w*)\(`)

// All the examples go into one package of another module, so that there is only one program to link.
// The test is not parallel, since the example of the Neo4j sink would find other tests' labels in its way.
func TestTheGoExamplesOfAReleaseStillRun(t *testing.T) {
	once(t)
	db, module, examples := newPostgres(t), t.TempDir(), 0
	serverURL(t, "MABA_TEST_NEO4J")
	for _, commit := range releases() {
		source := buildRelease(t, commit).source()
		shell(t, module, `cp -R "$2/connectors/file/testdata" .`, source).exits(0)
		for path := range strings.FieldsSeq(shell(t, source, "find . -name example_test.go").exits(0).stdout.String()) {
			pkg := filepath.Dir(path)
			if isListedBreak(t, commit, pkg+"/example_test.go") {
				continue
			}
			name := fmt.Sprintf("%s_%.7s", strings.ReplaceAll(pkg, "/", "_"), commit)
			text := readText(filepath.Join(source, path))
			text = strings.Replace(text, "package "+filepath.Base(pkg)+"_test", "package other", 1)
			text = strings.ReplaceAll(text, "\nfunc Example", "\nfunc Example_"+name)
			for _, helper := range exampleHelper.FindAllStringSubmatch(text, -1) {
				text = strings.ReplaceAll(text, helper[1]+"(", helper[1]+"_"+name+"(")
			}
			if printed := printedWithAServer[pkg]; printed != "" {
				text = strings.TrimSuffix(text, "}\n") + "// Output: " + printed + "\n}\n"
			}
			examples += strings.Count(text, "\nfunc Example")
			check(t, os.WriteFile(filepath.Join(module, name+"_test.go"), []byte(text), 0o644))
		}
	}
	said := shell(t, module, `go mod init other; go mod edit -require maba@v0.0.0 -replace maba="$1"; cp "$1/go.sum" .
		MABA_TEST_POSTGRES=$2 go test -mod=mod -vet=off -v .`, db.url).exits(0).stdout.String()
	equal(t, "examples that passed", strings.Count(said, "--- PASS: Example"), max(examples, 1))
}
