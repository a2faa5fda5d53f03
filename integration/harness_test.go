// Package integration tests maba as its users meet it: the binary, against real servers.
package integration

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"maba/internal/generate"
	tg "maba/internal/testgraph"
)

// binary is the maba under test. It is built from this tree, unless the variable names another.
var binary = os.Getenv("MABA_TEST_BINARY")

func TestMain(m *testing.M) {
	dir := tg.Must(os.MkdirTemp("", "maba-test"))
	if binary == "" {
		binary = filepath.Join(dir, "maba")
		if out, err := exec.Command("go", "build", "-o", binary, "../cmd/maba").CombinedOutput(); err != nil {
			panic(string(out))
		}
	}
	if os.Getenv("MABA_TEST_POSTGRES") == "" || os.Getenv("MABA_TEST_NEO4J") == "" && !onlyPostgres {
		fmt.Println(howToRun)
	}
	code := m.Run()
	_ = os.RemoveAll(dir)
	os.Exit(code)
}

const howToRun = `Tests that need servers are skipped. Run "make test", or first: eval "$(integration/servers up)"`

// need skips a test that lacks something, except in CI, where nothing may be missing.
func need(t *testing.T, there bool, why string) {
	t.Helper()
	if !there && os.Getenv("CI") != "" {
		t.Fatal("missing in CI: ", why)
	} else if !there {
		t.Skip(why)
	}
}

// long marks a test that "make test" leaves to "make test-all" and CI.
func long(t *testing.T) {
	t.Helper()
	if os.Getenv("MABA_TEST_LONG") == "" && os.Getenv("CI") == "" {
		t.Skip(`a long test: run "make test-all", or set MABA_TEST_LONG=1`)
	}
}

// onlyPostgres is set when the Postgres tests are repeated on another version.
var onlyPostgres = os.Getenv("MABA_TEST_ONLY") == "postgres"

// once marks a test that another version of Postgres would not change.
func once(t *testing.T) {
	t.Helper()
	if onlyPostgres {
		t.Skip("only the Postgres tests are repeated")
	}
}

var usesPostgres sync.Map // of *testing.T

func serverURL(t *testing.T, variable string) string {
	t.Helper()
	if variable == "MABA_TEST_POSTGRES" {
		usesPostgres.Store(t, true)
	} else if _, both := usesPostgres.Load(t); !both || variable != "MABA_TEST_NEO4J" {
		once(t)
	}
	need(t, os.Getenv(variable) != "", variable+" is not set. "+howToRun)
	return os.Getenv(variable)
}

// A set is servers of a test's own, which it may configure and kill.
type set struct {
	t        *testing.T
	dir      string
	settings []string
}

func newSet(t *testing.T) *set {
	serverURL(t, "MABA_TEST_POSTGRES")
	s := &set{t: t, dir: tg.Must(os.MkdirTemp("", "maba-set"))}
	check(t, os.Chmod(s.dir, 0o755))
	t.Cleanup(func() {
		s.do("down")
		_ = os.RemoveAll(s.dir)
	})
	return s
}

// do runs the script, and returns the URLs that it prints.
func (s *set) do(args ...string) (urls []string) {
	if args[0] == "up" && strings.Contains(strings.Join(s.settings, ""), "pg_cron") {
		once(s.t) // only the machine's own version has that extension
	}
	cmd := exec.Command("./servers", args...)
	cmd.Env = append(cmd.Environ(), append(slices.Clip(s.settings), "MABA_SERVERS="+s.dir, "MABA_TEST_POSTGRES=", "MABA_TEST_POSTGRES_18=", "MABA_TEST_NEO4J=")...)
	out, err := cmd.CombinedOutput()
	if err != nil {
		s.t.Fatalf("servers %v: %v\n%s", args, err, out)
	}
	for _, match := range regexp.MustCompile(`export \w+='(.*)'`).FindAllSubmatch(out, -1) {
		urls = append(urls, string(match[1]))
	}
	return urls
}

// A process is a run of the binary.
type process struct {
	t              *testing.T
	cmd            *exec.Cmd
	stdout, stderr syncBuffer
	done           chan struct{}
}

type syncBuffer struct {
	mu  sync.Mutex
	buf bytes.Buffer
}

func (b *syncBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buf.Write(p)
}

func (b *syncBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buf.String()
}

// flat turns strings and lists of strings into arguments.
func flat(args []any) (all []string) {
	for _, arg := range args {
		if list, ok := arg.([]string); ok {
			all = append(all, list...)
		} else {
			all = append(all, fmt.Sprint(arg))
		}
	}
	return all
}

func start(t *testing.T, args ...any) *process { return launch(t, exec.Command(binary, flat(args)...)) }

func launch(t *testing.T, cmd *exec.Cmd) *process {
	p := &process{t: t, cmd: cmd, done: make(chan struct{})}
	cmd.Stdout, cmd.Stderr = &p.stdout, &p.stderr
	check(t, cmd.Start())
	go func() {
		_ = cmd.Wait()
		close(p.done)
	}()
	t.Cleanup(p.kill)
	return p
}

func (p *process) kill() {
	_ = p.cmd.Process.Kill()
	<-p.done
}

// hung fires when a wait has used a quarter of go test's -timeout. No test has a limit of its own,
// so a slow machine needs only a larger -timeout.
func hung() <-chan time.Time {
	if limit := flag.Lookup("test.timeout").Value.(flag.Getter).Get().(time.Duration); limit > 0 {
		return time.After(limit / 4)
	}
	return nil
}

func (p *process) ended() bool {
	select {
	case <-p.done:
		return true
	default:
		return false
	}
}

// wait returns the exit code.
func (p *process) wait() int {
	p.t.Helper()
	select {
	case <-p.done:
	case <-hung():
		p.t.Fatalf("%q hangs:\n%s", p.cmd.Args, &p.stderr)
	}
	return p.cmd.ProcessState.ExitCode()
}

// exits waits for the process, and checks its exit code and what it said.
func (p *process) exits(code int, mentions ...string) *process {
	p.t.Helper()
	got := p.wait()
	said := p.stdout.String() + p.stderr.String()
	if got != code || slices.ContainsFunc(mentions, func(m string) bool { return !strings.Contains(said, m) }) {
		p.t.Fatalf("%q: %v, want exit code %d and %q in:\n%.3000s", p.cmd.Args[1:], p.cmd.ProcessState, code, mentions, p.stderr.String()+p.stdout.String())
	}
	if strings.Contains(said, "maba-test-secret") {
		p.t.Errorf("the password shows in:\n%s", said)
	}
	return p
}

func (p *process) says(text string) *process {
	p.t.Helper()
	defer func() {
		if p.t.Failed() {
			p.t.Log(p.stderr.String())
		}
	}()
	said := func() bool { return strings.Contains(p.stderr.String(), text) }
	eventually(p.t, "the log says "+text, func() bool { return p.ended() || said() })
	if !said() {
		p.t.Fatalf("%v, and the log never said %s", p.cmd.ProcessState, text)
	}
	return p
}

func (p *process) summary() (s summary) {
	p.t.Helper()
	check(p.t, json.Unmarshal([]byte(p.exits(0).stdout.String()), &s))
	return s
}

func run(t *testing.T, args ...any) summary {
	t.Helper()
	return start(t, "run", "--json", flat(args)).summary()
}

// refused checks that a run fails, and says why.
func refused(t *testing.T, why string, args ...any) {
	t.Helper()
	start(t, "run", flat(args)).exits(1, why)
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for limit := hung(); !holds(); {
		select {
		case <-limit:
			t.Fatal("never came true: ", what)
		case <-time.After(10 * time.Millisecond):
		}
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("%s: got %.600s, want %.600s", what, fmt.Sprint(got), fmt.Sprint(want))
	}
}

func write(t *testing.T, name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	check(t, os.WriteFile(path, []byte(text), 0o644))
	return path
}

// rows are edges as text: source, target and weight. An empty cell is null.
type rows [][3]string

func rowsOf(edges []tg.Edge) (all rows) {
	for _, e := range edges {
		all = append(all, [3]string{e.Source, e.Target, fmt.Sprint(e.Weight)})
	}
	return all
}

func (r rows) nodes() (ids []string) {
	for _, row := range r {
		ids = append(ids, row[0], row[1])
	}
	return slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(ids))), func(id string) bool { return id == "" })
}

func social(nodes int, seed uint64) rows {
	return rowsOf(tg.Generated(tg.Must(generate.PaperLFR(nodes, 10, 0.3, seed).Graph())))
}

// triangles returns one for each letter, on the nodes a0, a1, a2 and so on.
func triangles(letters string) (all rows) {
	for _, letter := range letters {
		for _, e := range []string{"01", "12", "02"} {
			all = append(all, [3]string{string(letter) + e[:1], string(letter) + e[1:], "1"})
		}
	}
	return all
}

func (r rows) edges() (all []tg.Edge) {
	for _, row := range r {
		all = append(all, tg.Edge{Source: row[0], Target: row[1], Weight: weightOf(row[2]).(float64)})
	}
	return all
}
