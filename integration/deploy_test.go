package integration

import (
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

func TestTheRecipesForRolesAndErasureWork(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	name := db.text("SELECT current_database()")
	db.exec(`CREATE TABLE users AS SELECT n AS id, 'user ' || n AS name FROM generate_series(0, 11) n;
		CREATE TABLE follows AS SELECT a.id AS source, b.id AS target FROM users a JOIN users b ON a.id / 4 = b.id / 4 AND a.id < b.id`)
	app, appURL := db.newRole("")
	reader := unique("grafana_")
	ours := strings.NewReplacer("shop", name, " app", " "+app, "grafana", reader, "choose-one", "maba-test-secret")
	recipes := blocks(t, "postgres.md", "sql")
	rights := recipes[slices.IndexFunc(recipes, func(sql string) bool { return strings.HasPrefix(sql, "GRANT CONNECT") })]
	db.exec("REVOKE ALL ON DATABASE " + name + " FROM PUBLIC, " + app + ";" + ours.Replace(rights))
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
