package integration

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io/fs"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	tg "maba/internal/testgraph"
)

type grafanaPanel struct {
	Title, Type string
	Targets     []struct{ RawSQL string }
}

type grafanaDashboard struct {
	Templating struct{ List []struct{ Query string } }
	Panels     []grafanaPanel
}

func readGrafana(t *testing.T) (dashboard grafanaDashboard) {
	check(t, json.Unmarshal([]byte(readText("../deploy/grafana/dashboards/maba.json")), &dashboard))
	dashboard.Panels = slices.DeleteFunc(dashboard.Panels, func(p grafanaPanel) bool { return p.Type == "row" }) // the headings
	return dashboard
}

// asGrafanaSends puts the values of the variables into a query.
func asGrafanaSends(query, job, group, community string) string {
	sqlstring := func(value string) string { return "'" + strings.NewReplacer("'", "''", `"`, `\"`).Replace(value) + "'" }
	variables := strings.NewReplacer("${job:sqlstring}", sqlstring(job), "${group:sqlstring}", sqlstring(group), "${community:sqlstring}", sqlstring(community))
	return strings.ReplaceAll(variables.Replace(query), "$__", "'a macro'") // which Grafana expands last, even within quotes
}

// grafanaQueries returns those of all panels, with no community chosen.
func grafanaQueries(t *testing.T, job, group string) (queries []string) {
	for _, panel := range readGrafana(t).Panels {
		for _, target := range panel.Targets {
			queries = append(queries, asGrafanaSends(target.RawSQL, job, group, "all"))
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

func TestTheDashboardsAreBuiltFromTheListOfPanels(t *testing.T) {
	python, built := os.Getenv("MABA_TEST_PYTHON"), t.TempDir()
	need(t, python != "", "MABA_TEST_PYTHON is not set")
	launch(t, exec.Command(python, "-B", "../deploy/dashboard/build.py", built)).exits(0)
	for _, pattern := range []string{"grafana/dashboards/*.json", "superset/dashboard/charts/*", "superset/dashboard/dashboards/*", "superset/dashboard/datasets/*/*"} {
		names := tg.Must(fs.Glob(os.DirFS(built), pattern))
		equal(t, "the files", tg.Must(fs.Glob(os.DirFS("../deploy"), pattern)), names)
		for _, name := range names {
			if readText("../deploy/"+name) != readText(filepath.Join(built, name)) {
				t.Errorf("deploy/%s is out of date; run deploy/dashboard/build.py", name)
			}
		}
	}
}

func TestSupersetsTablesShowNamesAsText(t *testing.T) {
	for _, path := range tg.Must(filepath.Glob("../deploy/superset/dashboard/charts/*.yaml")) {
		if chart := readText(path); strings.Contains(chart, "viz_type: table") && !strings.Contains(chart, "allow_render_html: false") {
			t.Error(path, "renders HTML")
		}
	}
}

func TestTheDemoFillsEachPanel(t *testing.T) {
	db, role := newPostgres(t), unique("grafana_")
	db.exec(strings.ReplaceAll(readText("../deploy/init.sql"), "grafana", role))
	t.Cleanup(func() { db.exec("DROP OWNED BY " + role + "; DROP ROLE " + role) })
	t.Setenv("DATABASE_URL", db.url)
	for range 3 {
		run(t, "-c", "../deploy/maba.yaml")
	}
	db.is("SELECT count(DISTINCT published_at::date) FROM maba.runs", "3")
	db.is("SELECT bool_and(name ~ '[a-z]' AND top_names[1] ~ '^[A-Z]') FROM maba.current_communities WHERE is_best", "t")

	grafana := postgresAt(t, regexp.MustCompile(`//.*@`).ReplaceAllString(db.url, "//"+role+":maba-example@"))
	for _, query := range append(supersetValues(t, "datasets/*/*.yaml", "sql"), grafanaQueries(t, "social", "(none)")...) {
		if grafana.text(query) == "" {
			t.Error("no rows: ", query)
		}
	}
	grafana.fails("DELETE FROM maba.runs", "permission denied")
	grafana.fails("SELECT * FROM users", "permission denied")

	run(t, "social", "-c", "../config.example.yaml")
	db.is("SELECT count(*) > 2900, count(*) - count(community) FROM users", "t|0")
}

// cells returns a query's rows as text.
func (p *postgres) cells(query string) (all [][]string) {
	for line := range strings.Lines(p.text(query)) {
		all = append(all, strings.Split(strings.TrimSuffix(line, "\n"), "|"))
	}
	return all
}

// shows returns the rows that a reader sees in a panel. Those of a picture are sorted.
func (panel grafanaPanel) shows(db *postgres, job, group, community string) [][]string {
	query := asGrafanaSends(panel.Targets[0].RawSQL, job, group, community)
	if panel.Type == "nodeGraph" {
		links := asGrafanaSends(panel.Targets[1].RawSQL, job, group, community)
		query = "WITH n AS (" + query + ") SELECT a.title, b.title, e.mainstat FROM (" + links + ") e LEFT JOIN n a ON a.id = source LEFT JOIN n b ON b.id = target"
	}
	rows := db.cells(query)
	if strings.Contains(query, " AS link FROM") { // a hidden column
		for i, row := range rows {
			rows[i] = row[:len(row)-1]
		}
	}
	if age, found := map[string]int{"Age": 0, "Groups": 2}[panel.Title]; found { // in whole hours, since time passes
		for _, row := range rows {
			if hours, err := strconv.ParseFloat(row[age], 64); err == nil {
				row[age] = fmt.Sprint(math.Floor(hours))
			}
		}
	}
	return rows
}

// compare fails unless the panel has the rows that are wanted.
func (panel grafanaPanel) compare(t *testing.T, got, want [][]string) {
	sameRow := func(a, b []string) bool {
		return slices.EqualFunc(a, b, func(a, b string) bool {
			x, errA := strconv.ParseFloat(a, 64)
			y, errB := strconv.ParseFloat(b, 64)
			return a == b || errA == nil && errB == nil && math.Abs(x-y) < 1e-9
		})
	}
	if panel.Type != "table" {
		slices.SortFunc(got, slices.Compare)
		slices.SortFunc(want, slices.Compare)
	}
	const sample = 100
	if (panel.Title == "Members" || panel.Title == "Latest movers") && len(want) > sample {
		equal(t, "the rows of "+panel.Title, len(got), sample+1)
		ends := [][]string{want[0], want[len(want)-1]}
		want = slices.DeleteFunc(want, func(row []string) bool {
			return !slices.ContainsFunc(slices.Concat(ends, got), func(shown []string) bool { return sameRow(row, shown) })
		})
	}
	if !slices.EqualFunc(got, want, sameRow) {
		t.Errorf("%s:\n got %q\nwant %q", panel.Title, got, want)
	}
}

func TestEachPanelIsTrueOfALongTail(t *testing.T) {
	db := newPostgres(t)
	t.Setenv("DATABASE_URL", db.url)
	db.exec(readText("testdata/longtail/data.sql"))
	for _, exitCode := range []int{0, 0, 0, 0, 1, 1, 1} {
		db.exec("CALL tail.next_night()")
		start(t, "run", "-c", "testdata/longtail/maba.yaml").exits(exitCode)
	}
	db.exec(readText("testdata/longtail/expected.sql"))
	db.is("SELECT count(*) > 1000, count(*) FILTER (WHERE size <= 3) > 850 FROM maba.current_communities WHERE job = 'tail' AND is_best", "t|t")
	db.is("SELECT count(*) FROM maba.current_communities WHERE given_name = name AND is_best", "2")

	dashboard := readGrafana(t)
	choices := func(variable int, job, group string) [][]string {
		return db.cells(asGrafanaSends(dashboard.Templating.List[variable].Query, job, group, ""))
	}
	equal(t, "jobs", choices(0, "", ""), [][]string{{"tail"}, {"tenants"}})
	equal(t, "groups without --by", choices(1, "tail", ""), [][]string{{"(none)", "(none)"}})
	equal(t, "groups", fmt.Sprint(choices(1, "tenants", "")), `[[big big] [O'Neil "&" $__sons O'Neil "&" $ __sons] [quiet quiet] [broken broken] [gone gone]]`)
	equal(t, "communities", choices(2, "tenants", "quiet")[:1], [][]string{{"(all)", "all"}})

	for _, shown := range db.cells("SELECT job, group_id, community FROM expected.cases") {
		job, group, community := shown[0], shown[1], shown[2]
		t.Run(strings.Join(shown, ","), func(t *testing.T) {
			db.exec("CALL expected.choose($1, $2, $3)", job, group, community)
			for _, panel := range dashboard.Panels {
				got := panel.shows(db, job, strings.ReplaceAll(cmp.Or(group, "(none)"), "$", "$ "), cmp.Or(community, "all"))
				panel.compare(t, got, db.cells(`TABLE expected."`+panel.Title+`"`))
			}
		})
	}
}

func TestTheDashboardShowsATenantItsOwnRows(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	role, url := db.newRole("")
	args := flat([]any{db.groupSource(someTenants(0)), db.sink(nil), byTenant, "--describe", "tenant_id", "--job", "social"})
	run(t, args)
	db.exec(strings.ReplaceAll(blocks(t, "groups.md", "sql")[1], "app_reader", role))
	db.groupSource(someTenants(2))
	run(t, args)

	tenant := postgresAt(t, url+"&app.tenant=2")
	for _, panel := range readGrafana(t).Panels {
		got := panel.shows(tenant, "social", "2", "all")
		switch panel.Title {
		case "Groups":
			equal(t, "groups", len(got), 1)
			equal(t, "the group", got[0][0], "2")
		case "Last runs": // the policy hides the job's own
			equal(t, "runs", len(got), 2)
		default:
			panel.compare(t, got, panel.shows(db, "social", "2", "all"))
		}
	}
	tenant.is("SELECT (SELECT count(*) FROM maba.members('social', 0, '1')), count(*) FROM maba.movers('social', array(SELECT generate_series(1, 20)))",
		db.text("SELECT 0, count(*) FROM maba.social_moves WHERE group_id = '2' AND old_community <> new_community"))
}
