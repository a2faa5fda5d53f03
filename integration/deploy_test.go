package integration

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/compose-spec/compose-go/v2/cli"
	"github.com/compose-spec/compose-go/v2/types"
	"go.yaml.in/yaml/v3"

	tg "maba/internal/testgraph"
)

func readText(path string) string { return string(tg.Must(os.ReadFile(path))) }

func TestTheComposeFileIsValid(t *testing.T) {
	project := tg.Must(tg.Must(cli.NewProjectOptions([]string{"../docker-compose.yml"})).LoadProject(t.Context()))
	equal(t, "services", slices.Sorted(slices.Values(project.ServiceNames())), []string{"grafana", "maba", "neo4j", "postgres", "worker"})
	for _, service := range project.Services {
		for _, port := range service.Ports {
			equal(t, "address", port.HostIP, "127.0.0.1")
		}
		for _, volume := range service.Volumes {
			if _, err := os.Stat(volume.Source); volume.Type == types.VolumeTypeBind {
				check(t, err)
			}
		}
	}
}

// blocks returns the code blocks of a page that are in one language.
func blocks(t *testing.T, page, language string) (all []string) {
	for _, match := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(readText("../docs/"+page), -1) {
		all = append(all, match[1])
	}
	if len(all) == 0 {
		t.Fatalf("%s has no %s", page, language)
	}
	return all
}

type grafanaDashboard struct {
	Templating struct{ List []struct{ Query string } }
	Panels     []struct {
		Title   string
		Targets []struct{ RawSQL string }
	}
}

func readGrafana(t *testing.T) (dashboard grafanaDashboard) {
	check(t, json.Unmarshal([]byte(readText("../deploy/grafana/dashboards/maba.json")), &dashboard))
	return dashboard
}

// grafanaQueries returns those of the panels, for the values of the two variables. Like Grafana, it expands the macros last.
func grafanaQueries(t *testing.T, job, group string) (queries []string) {
	sqlstring := func(value string) string { return "'" + strings.NewReplacer("'", "''", `"`, `\"`).Replace(value) + "'" }
	variables := strings.NewReplacer("${job:sqlstring}", sqlstring(job), "${group:sqlstring}", sqlstring(group))
	for _, panel := range readGrafana(t).Panels {
		for _, target := range panel.Targets {
			queries = append(queries, strings.ReplaceAll(variables.Replace(target.RawSQL), "$__timeFilter(", "(now() - interval '30 days' < "))
		}
	}
	return queries
}

// supersetValues returns one key's value from each of the Superset files that match a pattern.
func supersetValues(t *testing.T, pattern, key string) (all []string) {
	for _, path := range tg.Must(filepath.Glob("../deploy/superset/dashboard/" + pattern)) {
		var file map[string]any
		check(t, yaml.Unmarshal([]byte(readText(path)), &file))
		all = append(all, file[key].(string))
	}
	return all
}

func TestGrafanaAndSupersetHaveTheSamePanels(t *testing.T) {
	var titles []string
	for _, panel := range readGrafana(t).Panels {
		titles = append(titles, panel.Title)
	}
	equal(t, "titles", slices.Sorted(slices.Values(titles)), slices.Sorted(slices.Values(supersetValues(t, "charts/*.yaml", "slice_name"))))
}

func TestSupersetsTablesShowNamesAsText(t *testing.T) {
	for _, path := range tg.Must(filepath.Glob("../deploy/superset/dashboard/charts/*.yaml")) {
		if chart := readText(path); strings.Contains(chart, "viz_type: table") && !strings.Contains(chart, "allow_render_html: false") {
			t.Error(path, "renders HTML")
		}
	}
}

func TestTheDashboardsAndTheSQLRecipesGiveRows(t *testing.T) {
	db, role := newPostgres(t), unique("grafana_")
	db.exec(strings.ReplaceAll(readText("../deploy/init.sql"), "grafana", role))
	t.Cleanup(func() { db.exec("DROP OWNED BY " + role + "; DROP ROLE " + role) })
	t.Setenv("DATABASE_URL", db.url)
	for range 3 {
		run(t, "-c", "../deploy/maba.yaml")
	}
	db.is("SELECT count(DISTINCT published_at::date) FROM maba.runs", "3")
	db.is("SELECT bool_and(name ~ '[a-z]' AND top_names[1] ~ '^[A-Z]') FROM maba.current_communities WHERE is_best", "t")

	queries := append(supersetValues(t, "datasets/*/*.yaml", "sql"), grafanaQueries(t, "social", "(none)")...)
	for _, variable := range readGrafana(t).Templating.List {
		queries = append(queries, strings.ReplaceAll(variable.Query, "${job:sqlstring}", "'social'"))
	}
	equal(t, "queries", len(queries), 27)
	grafana := postgresAt(t, regexp.MustCompile(`//.*@`).ReplaceAllString(db.url, "//"+role+":maba-example@"))
	for _, query := range queries {
		if grafana.text(query) == "" {
			t.Error("no rows: ", query)
		}
	}
	grafana.fails("DELETE FROM maba.runs", "permission denied")
	grafana.fails("SELECT * FROM users", "permission denied")
	for _, recipe := range blocks(t, "dashboards.md", "sql") {
		if db.text(recipe) == "" {
			t.Error("no rows: ", recipe)
		}
	}

	run(t, "social", "-c", "../config.example.yaml")
	db.is("SELECT count(*) > 2900, count(*) - count(community) FROM users", "t|0")
}

func TestTheCypherRecipesGiveRows(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		run(t, g.source(social(1000, 1)), g.sink(nil), "--community-nodes")
		ours := strings.NewReplacer(":User", ":@", "FOLLOWS", "LINK", "userId", "key", "social", "@")
		for _, recipe := range blocks(t, "dashboards.md", "cypher") {
			if len(g.cypher(ours.Replace(recipe))) == 0 {
				t.Error("no rows: ", recipe)
			}
		}
	})
}

func TestTheRecipesForRolesAndErasureWork(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	name := db.text("SELECT current_database()")
	db.exec(`CREATE TABLE users AS SELECT n AS id, 'user ' || n AS name FROM generate_series(0, 11) n;
		CREATE TABLE follows AS SELECT a.id AS source, b.id AS target FROM users a JOIN users b ON a.id / 4 = b.id / 4 AND a.id < b.id`)
	app, appURL := db.newRole("")
	reader := unique("grafana_")
	ours := strings.NewReplacer("shop", name, " app", " "+app, "grafana", reader, "choose-one", "maba-test-secret")
	db.exec("REVOKE ALL ON DATABASE " + name + " FROM PUBLIC, " + app + ";" + ours.Replace(blocks(t, "postgres.md", "sql")[0]))
	args := []string{"--from", appURL, "--to", appURL, "--table", "follows", "--nodes", "users", "--name", "name"}
	run(t, args, "--job", "first")
	db.exec(ours.Replace(blocks(t, "dashboards.md", "pgsql")[0]))
	t.Cleanup(func() { db.exec("DROP OWNED BY " + reader + "; DROP ROLE " + reader) })
	run(t, args, "--job", "social")
	asReader := postgresAt(t, strings.Replace(appURL, app, reader, 1))
	asReader.is("SELECT count(*) FROM maba.social_nodes", "12")
	asReader.fails("TABLE users", "permission denied")

	const traces = `SELECT (SELECT count(*) FROM maba.communities c JOIN maba.runs USING (run_id) WHERE job = 'social' AND c::text LIKE '%user 4%'),
		(SELECT count(*) FROM maba.social_moves WHERE node_id = 4)`
	db.exec("DELETE FROM users WHERE id = 4; DELETE FROM follows WHERE source = 4")
	run(t, args, "--job", "social")
	db.is(traces, "1|1")
	postgresAt(t, appURL).exec(blocks(t, "personal-data.md", "sql")[0])
	db.is(traces, "0|0")
}
