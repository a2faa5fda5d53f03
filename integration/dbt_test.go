package integration

import (
	"encoding/json"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	tg "maba/internal/testgraph"
)

func TestDbtModelsSeeTheLabelsOfTheirOwnRun(t *testing.T) {
	long(t)
	t.Parallel()
	python := os.Getenv("MABA_TEST_PYTHON")
	need(t, python != "", `MABA_TEST_PYTHON is not set; run: eval "$(integration/test env)"`)
	db, dir := newPostgres(t), t.TempDir()
	shell(t, dir, `cd "$1/deploy/dbt"; git ls-files --cached --others --exclude-standard | tar -cT - | tar -xC "$2"`, dir).exits(0)
	project, u := filepath.Join(dir, "example"), tg.Must(url.Parse(db.url))
	password, _ := u.User.Password()
	inProject := func(program string, args ...string) *process {
		cmd := exec.Command(program, args...)
		cmd.Dir = project
		cmd.Env = append(cmd.Environ(), "DO_NOT_TRACK=1",
			"PGHOST="+u.Hostname(), "PGPORT="+u.Port(), "PGUSER="+u.User.Username(), "PGPASSWORD="+password, "PGDATABASE="+u.Path[1:])
		return launch(t, cmd)
	}
	dbt := func(args ...string) *process { return inProject(filepath.Join(filepath.Dir(python), "dbt"), args...) }
	addFollows := func(lines string) {
		seed := filepath.Join(project, "seeds", "follows.csv")
		check(t, os.WriteFile(seed, []byte(readText(seed)+lines), 0o644))
	}
	const report = "SELECT * FROM analytics.follows_by_community ORDER BY community"
	equal(t, "the model in the manual", blocks(t, "dbt.md", "sql")[0], readText(filepath.Join(project, "models", "labels.sql")))

	inProject(binary, "worker", "-c", "maba.yaml").says("worker started")
	dbt("deps").exits(0)
	dbt("build").exits(0)
	db.is(report, "0|4\n1|3")

	addFollows("gus,hal\nhal,gus\n")
	dbt("build").exits(0)
	db.is(report, "0|4\n1|3\n2|2")

	t.Log("a failed job fails the dbt run")
	addFollows("ida,\n")
	dbt("build").exits(1, "bad row", "SKIP relation analytics.follows_by_community")
	db.is(report, "0|4\n1|3\n2|2")
	db.is("SELECT state FROM maba.requests ORDER BY request_id", "published\npublished\nfailed")

	t.Log("--empty runs no job, and run-operation runs one and shows its warnings")
	dbt("run", "--empty").exits(0, "--empty does not run the job")
	db.exec("INSERT INTO analytics.edges SELECT follower AS source, initcap(followee) AS target FROM analytics.follows WHERE followee IS NOT NULL")
	dbt("run-operation", "maba.run", "--args", "{job: social}").exits(0, "maba job social: ")
	dbt("run", "--select", "labels").exits(0, "maba job social: ")
	db.is("SELECT string_agg(state, ' ' ORDER BY request_id) FROM maba.requests", "published published failed published published")

	dbt("run-operation", "maba.run", "--args", "{job: social, group: 7}").exits(1, "the job has no --by")
	db.is("SELECT group_id FROM maba.requests WHERE group_id IS NOT NULL", "7")

	t.Log("the sources are the result tables")
	var manifest struct {
		Sources map[string]struct {
			Relation string `json:"relation_name"`
		}
	}
	check(t, json.Unmarshal([]byte(readText(filepath.Join(project, "target", "manifest.json"))), &manifest))
	var sources []string
	for _, source := range manifest.Sources {
		sources = append(sources, db.text("SELECT $1::regclass", source.Relation))
	}
	keeps(t, "sources", sources, strings.Fields("maba.social_nodes maba.social_members maba.social_memberships maba.runs maba.current_communities"))
}
