package integration

import (
	"encoding/json"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/compose-spec/compose-go/v2/cli"
	"github.com/compose-spec/compose-go/v2/types"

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

func TestTheDashboardAndTheSQLRecipesGiveRows(t *testing.T) {
	db, role := newPostgres(t), unique("grafana_")
	db.exec(strings.ReplaceAll(readText("../deploy/init.sql"), "grafana", role))
	t.Cleanup(func() { db.exec("DROP OWNED BY " + role + "; DROP ROLE " + role) })
	t.Setenv("DATABASE_URL", db.url)
	run(t, "-c", "../deploy/maba.yaml")
	db.exec("INSERT INTO follows SELECT id, floor(random() * 600) FROM users, generate_series(1, 30) WHERE id < 600")
	run(t, "-c", "../deploy/maba.yaml")

	var dashboard struct {
		Templating struct{ List []struct{ Query string } }
		Panels     []struct{ Targets []struct{ RawSQL string } }
	}
	check(t, json.Unmarshal([]byte(readText("../deploy/grafana/dashboards/maba.json")), &dashboard))
	queries := []string{dashboard.Templating.List[0].Query}
	for _, panel := range dashboard.Panels {
		for _, target := range panel.Targets {
			queries = append(queries, target.RawSQL)
		}
	}
	equal(t, "queries", len(queries), 9)
	grafana := postgresAt(t, regexp.MustCompile(`//.*@`).ReplaceAllString(db.url, "//"+role+":maba-example@"))
	macros := strings.NewReplacer("${job:sqlstring}", "'social'", "$__timeFilter(", "(now() - interval '30 days' < ")
	for _, query := range queries {
		if grafana.text(macros.Replace(query)) == "" {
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
	db.is("SELECT count(community) FROM users", "3000")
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
