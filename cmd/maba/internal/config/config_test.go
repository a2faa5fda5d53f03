package config

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"

	"maba/internal/fault"
	tg "maba/internal/testgraph"
)

func jobsOf(t *testing.T, text string, args ...string) ([]Job, error) {
	path := filepath.Join(t.TempDir(), "maba.yaml")
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	AddFileFlags(flags)
	AddFlags[Job](flags, nil)
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil || flags.Parse(append(args, "-c", path)) != nil {
		t.Fatal(err, args)
	}
	c, err := Load(t.Context(), flags)
	if err != nil {
		return nil, err
	}
	return c.Jobs(flags.Args())
}

func TestManyKindsAreCheckedInStepWithTheirNumber(t *testing.T) {
	const kinds = 100
	var from From
	for i := range kinds {
		kind := fmt.Sprint("k", i)
		from.Edges = append(from.Edges, EdgeSet{Table: kind, SourceKind: kind, TargetKind: "z"})
		from.Nodes = append(from.Nodes, kind+"=nodes")
		from.NodeColumn = append(from.NodeColumn, kind+"=id_"+kind)
	}
	if allocations := testing.AllocsPerRun(1, func() { _ = from.validateByKind() }); allocations > 50*kinds {
		t.Errorf("%v allocations", allocations)
	}
	if got := from.NodeLists()[7]; got != (NodeList{"k7", "nodes", "id_k7"}) {
		t.Errorf("%+v", got)
	}
}

func TestTheExampleLoads(t *testing.T) {
	t.Setenv("DATABASE_URL", "postgres://u:pa$$@h/db")
	example := string(tg.Must(os.ReadFile("../../../../config.example.yaml")))
	if _, err := jobsOf(t, example); err == nil || !strings.Contains(err.Error(), "NEO4J_URL is not set") {
		t.Error(err)
	}
	if jobs := tg.Must(jobsOf(t, example, "social")); jobs[0].To.URL != "postgres://u:pa$$@h/db" || jobs[0].MaxAge != 26*time.Hour || strings.Contains(jobs[0].Settings(), "pa$$") {
		t.Errorf("%+v", jobs)
	}
	t.Setenv("NEO4J_URL", "neo4j://h")
	want := tg.Must(jobsOf(t, example))
	for _, saved := range []string{"\ufeff" + strings.ReplaceAll(example, "\n", "\r\n"), strings.ReplaceAll(example, "\n", "\r"), "---\n" + example + "---\n"} {
		if got, err := jobsOf(t, saved); len(want) != 3 || !reflect.DeepEqual(got, want) {
			t.Errorf("%.20q: %v", saved, err)
		}
	}
}

func TestFlagsBeatVariablesWhichBeatTheFile(t *testing.T) {
	t.Setenv("MABA_MODE", "fast")
	t.Setenv("MABA_SEED", "2")
	job := tg.Must(jobsOf(t, `
x-shared: &shared {seed: 1, mode: paper, max_size: 010, zoom_out: yes}
jobs:
  My.Job:
    from: {url: "neo4j://h", query: "$1 $param $${KEPT}", label: "a,b", key: 007}
    detect: {<<: *shared, resolution: 2}
    max_memory: 1.5GiB`, "--mode", "best", "--retries", "0"))[0]
	want := Defaults("My.Job")
	want.From.URL, want.From.Query, want.From.Label, want.From.Key = "neo4j://h", "$1 $param ${KEPT}", []string{"a,b"}, []string{"007"}
	want.Detect.Mode, want.Detect.Seed, want.Detect.MaxSize, want.Detect.ZoomOut, want.Detect.Resolution = "best", 2, 10, true, 2
	want.MaxMemory, want.Retries = 3<<29, 0
	if !reflect.DeepEqual(job, want) {
		t.Errorf("got  %+v\nwant %+v", job, want)
	}
}

func TestTheSinksSchemaIsNotTheQueues(t *testing.T) {
	t.Setenv("MABA_SCHEMA", "analytics")
	t.Setenv("MABA_WORKER_URL", "sslmode=require host=db")
	c := tg.Must(Load(t.Context(), pflag.NewFlagSet("", pflag.ContinueOnError)))
	if queue, sink := tg.Must(c.Worker()).Schema, tg.Must(c.Jobs(nil))[0].To.Schema; queue != "maba" || sink != "analytics" {
		t.Error(queue, sink)
	}
}

func TestEdgeSetsTakeWhatTheyLeaveOpenFromBesideThem(t *testing.T) {
	job := tg.Must(jobsOf(t, `
jobs:
  rings:
    from:
      url: postgres://h
      source_kind: account
      nodes: [account=accounts, "SELECT id FROM t WHERE a=1"]
      edges:
        - {table: devices, target_kind: device}
        - {query: "SELECT 'hush'", target_kind: card, scale: 3}`, "--source-column", "account_id"))[0]
	sets := []EdgeSet{
		{Table: "devices", SourceColumn: "account_id", SourceKind: "account", TargetKind: "device", Scale: 1},
		{Query: "SELECT 'hush'", SourceColumn: "account_id", SourceKind: "account", TargetKind: "card", Scale: 3},
	}
	lists := []NodeList{{Kind: "account", From: "accounts"}, {From: "SELECT id FROM t WHERE a=1"}}
	if !reflect.DeepEqual(job.From.EdgeSets(), sets) || !reflect.DeepEqual(job.From.NodeLists(), lists) || strings.Contains(job.Settings(), "hush") {
		t.Errorf("%+v, recorded as %s", job.From, job.Settings())
	}
}

var mistakes = map[string]string{
	"jobs: {a: {from: {edges: x}}}":                "expected a list",
	"jobs: {a: {from: {edges: [{tabel: x}]}}}":     `unknown key "tabel"`,
	"jobs: {a: {from: {edges: [{scale: 0}]}}}":     "scale must be above 0",
	"jobs: {a: {from: {source_kind: x}}}":          "go together",
	"jobs: {a: {from: {table: [x, x]}}}":           "listed twice",
	"jobs: {a: {from: {key: [A=x, y]}}}":           "LABEL=PROPERTY",
	"jobs:\n  a:\n    detect: {mdoe: fast}":        `line 3: unknown key "mdoe"; the keys here are mode,`,
	"job: {}":                                      `unknown key "job"`,
	"jobs: {a: {}, a: {}}":                         "twice",
	"jobs: [a]":                                    "expected keys and values",
	"jobs: {a: {detect: {seed: [1]}}}":             "a single value",
	"jobs: {a: {detect: {resolution: '0,5'}}}":     "--resolution (detect.resolution)",
	"jobs: {a: {detect: {resolution: 0}}}":         "must be above 0",
	"jobs: {a: {timeout: 30}}":                     "a duration such as",
	"jobs: {a: {schedule: '61 * * * *'}}":          "not a cron expression",
	"jobs: {a: {schedule: 'TZ='}}":                 "not a cron expression",
	"jobs: {a: {schedule: '0 0 30 2 *'}}":          "never comes",
	"jobs: {a: {timezone: Mars}}":                  "no zone",
	"jobs: {a: {from: {url: x.csv, table: t}}}":    "applies to postgres",
	"jobs: {a: {from: 'mysql://u:hush@h'}}":        "does not know mysql://",
	"jobs: {a: {from: {url:postgres://u:hush@h}}}": "put a space",
	"jobs: &a {<<: *a}":                            "three deep",
	"jobs: {a: {}}\n---\njobs: {}":                 "second YAML document",
	"jobs:\n\ta: {}":                               "not tabs",
	"# caf\xe9":                                    "line 1 is not UTF-8",
	"":                                             "empty",
	"#" + strings.Repeat(" ", maxFileBytes):        "larger than the limit",
}

func TestMistakesAreNamed(t *testing.T) {
	for text, want := range mistakes {
		if _, err := jobsOf(t, text); !fault.IsUsage(err) || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hush") {
			t.Errorf("%.60q: %v", text, err)
		}
	}
}

func TestTheManualListsEverySetting(t *testing.T) {
	manual := string(tg.Must(os.ReadFile("../../../../docs/settings.md")))
	for _, s := range append(settingsOf(reflect.TypeFor[Job]()), settingsOf(reflect.TypeFor[Worker]())...) {
		if !strings.Contains(manual, "`"+s.Tag.Get("key")+"`") {
			t.Errorf("%v is not in docs/settings.md", s)
		}
	}
}

func FuzzFile(f *testing.F) {
	for text := range mistakes {
		f.Add(text[:min(len(text), 100)])
	}
	f.Fuzz(func(t *testing.T, text string) {
		doc, err := parseFile([]byte(text))
		if err != nil {
			return
		}
		c := &Config{flags: pflag.NewFlagSet("", pflag.ContinueOnError), path: "maba.yaml", doc: doc}
		if _, err := c.Jobs(nil); err != nil && !fault.IsUsage(err) {
			t.Error("not a usage error: ", err)
		}
	})
}
