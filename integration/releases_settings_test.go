package integration

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	tg "maba/internal/testgraph"
)

// settings are values by their keys in the config file, as in "from.table". A job's keys have no prefix.
type settings map[string]any

// The ways in which a setting can be given. One that has no flag is then given as a variable.
var ways = []string{"file", "flag", "variable"}

// flagOf returns the flag of a key by the rule in the manual, or "" if it has none.
func flagOf(key string) string {
	name := strings.ReplaceAll(key[strings.LastIndex(key, ".")+1:], "_", "-")
	switch key {
	case "schedule", "timezone", "max_age":
		return ""
	case "from.url", "to.url":
		return strings.TrimSuffix(key, ".url")
	case "to.label", "to.key", "to.database", "worker.url", "worker.schema":
		return strings.ReplaceAll(key, ".", "-")
	}
	return name
}

// file writes a config with one job.
func (s settings) file(t *testing.T, job string) string {
	top := map[string]any{}
	for key, value := range s {
		path, into := strings.Split(key, "."), top
		if path[0] != "worker" && path[0] != "json" {
			path = append([]string{"jobs", job}, path...)
		}
		for _, section := range path[:len(path)-1] {
			if into[section] == nil {
				into[section] = map[string]any{}
			}
			into = into[section].(map[string]any)
		}
		into[path[len(path)-1]] = value
	}
	return write(t, "maba.yaml", string(tg.Must(json.Marshal(top))))
}

// startWith starts a command with a job's name and settings given in one way.
func (p program) startWith(t *testing.T, command, way, job string, s settings) *process {
	cmd := exec.Command(string(p), command)
	cmd.Env = os.Environ()
	give := func(key, flag string, value any) {
		if way == "flag" && flag != "" {
			cmd.Args = append(cmd.Args, fmt.Sprintf("--%s=%v", flag, value))
			return
		} else if flag != "" {
			key = flag
		}
		cmd.Env = append(cmd.Env, fmt.Sprint("MABA_", strings.ToUpper(strings.NewReplacer(".", "_", "-", "_").Replace(key)), "=", value))
	}
	if way == "file" {
		give("config", "", s.file(t, job))
		return launch(t, cmd)
	}
	give("job", "job", job)
	for key, value := range s {
		if command == "worker" && key == "from.url" { // a worker's jobs come from a file
			give("config", "config", settings{key: value}.file(t, job))
		} else {
			give(key, flagOf(key), value)
		}
	}
	return launch(t, cmd)
}

// keys returns all that the config file may have, which the error for an unknown key lists.
func (p program) keys(t *testing.T) (all []string) {
	sections := []string{"from.", "detect.", "to.", "worker.", ""}
	for _, section := range sections {
		said := p.start(t, "run", "-c", settings{section + "unknown": 1}.file(t, "j")).exits(2, "the keys here are").stderr.String()
		for key := range strings.SplitSeq(regexp.MustCompile("the keys here are (.*)").FindStringSubmatch(said)[1], ", ") {
			if !slices.Contains(sections, section+key+".") {
				all = append(all, section+key)
			}
		}
	}
	return all
}

// An example is a job, and a way to see what its run made of the settings, as JSON.
type example struct {
	settings
	seen func(runID int64) string
}

// examples returns jobs that between them give every setting a value other than its default.
func examples(t *testing.T, db *postgres, g *graph) []example {
	db.source(triangles("ab"))
	db.exec("ALTER TABLE edges REPLICA IDENTITY FULL; CREATE PUBLICATION all_edges FOR TABLE edges")
	g.source(triangles("ab"))
	g.cypher("MATCH (n:@) SET n.old = 7")
	dir := t.TempDir()
	out := filepath.Join(dir, "labels.csv")
	now := time.Now().UTC().Format(time.RFC3339)
	inSchema := func(schema string) func(int64) string {
		return func(id int64) string { return db.text("SELECT settings FROM "+schema+".runs WHERE run_id = $1", id) }
	}
	inPostgres := inSchema("other")
	return []example{{settings{
		"from.url": write(t, "edges.csv", "a;b;w\nx;y;1,5\ny;x;2\ny;z;\nz;;1\n"), "from.source_column": "a", "from.target_column": "b", "from.weight": "w",
		"from.nodes": write(t, "nodes.csv", "name;age\nalone;1\nx;2\ny;3\nz;4\n"), "from.node_column": "name", "from.default_weight": 3, "from.repeats": "max",
		"from.bad_edges": "skip", "from.delimiter": ";", "from.decimal": "comma", "from.encoding": "windows-1252", "from.header": "yes",
		"detect.mode": "best", "detect.seed": 7, "detect.threads": 1, "detect.resolution": 0.9, "detect.min_size": 2, "detect.max_size": 9,
		"detect.max_levels": 3, "detect.zoom_out": true, "detect.time_limit": "10ms", "detect.previous": write(t, "old.csv", "node,community\nx,4\ny,4\nz,4\n"),
		"to.url": db.url, "to.schema": "other", "to.allow_shrink": true, "to.after_sql": "SELECT 1", "to.keep_runs": 2,
		"report": filepath.Join(dir, "report.html"), "max_memory": "2GiB", "timeout": "1h", "retries": 3, "lock_wait": "2h",
		"detect.merge_small": true, "detect.leaf_size": 4, "detect.chance": true, "detect.node_measures": true, "detect.max_change": 0.2,
		"from.directed": true, "from.max_degree": 50, "from.name": "name", "from.describe": "age", "from.words": "name", "scratch": dir,
		"schedule": "0 3 * * *", "timezone": "Asia/Tokyo", "max_age": "2d",
	}, inPostgres}, {settings{
		"from.url": db.url, "from.table": "edges", "from.unweighted": true, "to.url": db.url, "to.schema": "other",
		"detect.mode": "paper", "detect.ants": 0.5, "detect.temperature": 400, "detect.cooling": 0.2, "detect.fresh": true,
	}, inPostgres}, {settings{
		"from.url": db.url, "from.table": "edges", "from.source_kind": "customer", "from.target_kind": "product", "to.url": db.url, "to.schema": "other",
	}, inPostgres}, {settings{
		"from.url": db.url, "from.edges": []settings{{"table": "edges", "scale": 2}, {"query": "SELECT 'a0' AS source, 'b0' AS target"}},
		"to.url": db.url, "to.schema": "other",
	}, inPostgres}, {settings{
		"from.url":                write(t, "likes.csv", "source,target,by,of,team,at\n1,1,user,post,a,"+now+"\n2,2,user,post,a,2001-01-01\n3,3,user,post,b,"+now+"\n"),
		"from.source_kind_column": "by", "from.target_kind_column": "of", "from.by": "team", "from.group": "a",
		"from.changed_at": "at", "from.window": "30d", "to.url": db.url, "to.schema": "grouped",
	}, inSchema("grouped")}, {settings{
		"from.url": db.url, "from.table": "edges", "from.publication": "all_edges", "follow": true, "to.url": db.url, "to.schema": "followed",
	}, inSchema("followed")}, {settings{
		"from.url": g.url, "from.label": g.label, "from.type": "LINK", "from.key": "key", "from.database": "neo4j",
		"to.url": g.url, "to.label": g.label, "to.key": "key", "to.database": "neo4j", "to.property": "group", "to.batch_size": 2,
		"to.level_properties": true, "to.node_modularity": true, "to.community_nodes": true, "to.overwrite": true, "to.adopt": "old",
		"to.community_label": g.label + "Community",
	}, func(id int64) string {
		return g.cypher("MATCH (r:MabaRun {run_id: $p1}) WHERE r.job STARTS WITH '@' RETURN r.settings", id)[0][0].(string)
	}}, {settings{
		"from.url": db.url, "from.query": "SELECT '=1' AS source, '=2' AS target", "to.url": out, "to.raw_ids": true,
	}, func(int64) string {
		defer os.Remove(out)
		return string(tg.Must(json.Marshal((&files{t, dir, filepath.Base(out)}).labels())))
	}}, {settings{
		"from.url": db.url, "from.table": "edges", "to.url": db.url, "dry_run": true,
	}, func(int64) string { return fmt.Sprintf(`{"table": %q}`, db.text("SELECT to_regclass('maba.runs')")) }}}
}

// effects runs an example, and returns what came of it.
func (p program) effects(t *testing.T, way, job string, e example) (all []string) {
	e.settings["json"] = true
	if e.settings["from.edges"] != nil {
		way = "file" // the only one that they have
	}
	running := p.startWith(t, "run", way, job, e.settings)
	if e.settings["follow"] == true {
		running.says("msg=following job").stop()
	}
	s := running.summary()
	for path, values := range leaves(t, e.seen(s.RunID)) {
		// A setting that took one value may come to take a list.
		all = append(all, fmt.Sprint(strings.TrimSuffix(path, "[]"), values))
	}
	return append(all, fmt.Sprint("summary: ", []any{s.Job, s.DryRun, s.Nodes, s.Edges, s.SkippedRows, s.Report}))
}

// A worker shows some of its settings in its log. It shows that it reads the others by refusing a bad value.
func workerEffects(t *testing.T, maba program, way string) (used []string) {
	good := settings{"from.url": write(t, "edges.csv", "1 2\n"), "worker.url": newPostgres(t).url, "worker.schema": "other", "worker.listen": "127.0.0.1:0"}
	maba.startWith(t, "worker", way, "j", good).says(`"schema":"other"`).says(`"address":"127.0.0.1:`).kill()
	for key, bad := range map[string]string{"worker.concurrency": "many", "worker.attempts": "several", "worker.drain_timeout": "soon"} {
		s := maps.Clone(good)
		s[key], used = bad, append(used, key)
		w := maba.startWith(t, "worker", way, "j", s)
		eventually(t, "the worker starts or ends", func() bool { return w.ended() || strings.Contains(w.stderr.String(), "worker started") })
		w.kill()
		w.exits(2, `"`+bad+`" is not`)
	}
	return slices.AppendSeq(used, maps.Keys(good))
}

func TestTheSettingsOfAReleaseStillWork(t *testing.T) {
	once(t)
	old := lastRelease(t)
	db, g := newPostgres(t), newNeo4j(t)
	all, used, keys := examples(t, db, g), workerEffects(t, old, "file"), old.keys(t)
	var was [][]string
	for i, e := range all {
		was = append(was, old.effects(t, "file", fmt.Sprint(g.label, i), e))
		used = slices.AppendSeq(used, maps.Keys(e.settings))
	}
	keeps(t, "keys that the examples must set", used, keys)
	for _, way := range ways {
		for i, e := range all {
			keeps(t, "effects of settings by "+way, program(binary).effects(t, way, fmt.Sprint(g.label, i), e), was[i])
		}
		workerEffects(t, program(binary), way)
	}
}
