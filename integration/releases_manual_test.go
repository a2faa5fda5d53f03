package integration

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	tg "maba/internal/testgraph"
)

var (
	// manualStep matches a config file, or a command on a line of its own.
	manualStep = regexp.MustCompile("(?m)^```yaml\n((?:.*\n)*?)```|^(?:    |\\$ )?(maba +(?:run|check|init|generate|score|status|clean|worker|demo)(?: +[-a-z][^#&\n]*)?)(?: +[#&].*)?$")
	manualURL  = regexp.MustCompile(`\b(postgres|neo4j)://[^\s",]+`)
	// Neo4j has one database for all tests, so its labels and jobs get the test's prefix.
	manualLabel    = regexp.MustCompile(`\b(User|Customer|Product|Review)\b`)
	manualNeo4jJob = regexp.MustCompile(`(?m)^  (\w+:\n    from:\s+\{?url: "?\$\{NEO4J_URL)`)
)

// manualSteps returns the commands of a page, and its config files, in their order.
func manualSteps(page string) (steps []string) {
	for _, match := range manualStep.FindAllStringSubmatch(strings.ReplaceAll(page, "\\\n", ""), -1) {
		if config, command := match[1], match[2]; command != "" {
			steps = append(steps, strings.TrimSpace(command))
		} else if isConfig(config) {
			steps = append(steps, config)
		}
	}
	return steps
}

func isConfig(step string) bool { return strings.Contains("\n"+step, "\njobs:\n") }

func TestTheCommandsInTheManualOfAReleaseStillRun(t *testing.T) {
	once(t)
	t.Parallel()
	var done []string // the steps of later releases, which most pages of an earlier one share
	for _, commit := range slices.Backward(releases()) {
		later := slices.Clone(done)
		source := buildRelease(t, commit).source()
		pages := map[string][]string{"config.example.yaml": {readText(filepath.Join(source, "config.example.yaml"))}}
		for _, path := range append(tg.Must(filepath.Glob(source+"/docs/*.md")), source+"/README.md") {
			pages[filepath.Base(path)] = manualSteps(readText(path))
		}
		if len(pages["README.md"]) == 0 {
			t.Errorf("no command was found in the README of %s", commit)
		}
		for name, steps := range pages {
			steps = slices.DeleteFunc(steps, func(step string) bool { return isListedBreak(t, commit, step) })
			done = append(done, steps...)
			if slices.ContainsFunc(steps, func(step string) bool { return !slices.Contains(later, step) }) {
				t.Run(commit[:7]+"/"+name, func(t *testing.T) { followManual(t, steps) })
			}
		}
	}
}

// followManual runs the steps of a page in one folder. A config file becomes maba.yaml, and all its jobs are run.
func followManual(t *testing.T, steps []string) {
	page := strings.Join(steps, "\n")
	dir, db, g := t.TempDir(), newPostgres(t), newNeo4j(t)
	db.exec(manualTables)
	if strings.Contains(page, "--by tenant_id") {
		db.exec("ALTER TABLE follows ADD tenant_id bigint; UPDATE follows SET tenant_id = source / 10")
	}
	if strings.Contains(page, "--source-column") || strings.Contains(page, "source_column") || strings.Contains(page, "maba init") {
		db.exec("ALTER TABLE follows RENAME source TO follower_id; ALTER TABLE follows RENAME target TO followee_id")
	}
	if strings.Contains(strings.ToLower(page), "neo4j") {
		g.cypher(manualGraph)
	}
	for name, text := range manualFiles(page) {
		check(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644))
	}
	for _, step := range steps {
		step = onOurServers(step, g.label)
		if isConfig(step) {
			check(t, os.WriteFile(filepath.Join(dir, "maba.yaml"), []byte(step), 0o644))
			step = "maba run -c maba.yaml"
		}
		cmd := exec.Command("sh", "-c", "exec "+step)
		cmd.Dir = dir
		cmd.Env = append(os.Environ(), "PATH="+filepath.Dir(binary), "DATABASE_URL="+db.url, "NEO4J_URL="+g.url)
		p := launch(t, cmd)
		if strings.HasPrefix(step, "maba worker") {
			p.says("worker started").stop()
		} else if strings.HasPrefix(step, "maba run") && strings.Contains(step, "--follow") {
			p.says("msg=following job").stop()
		}
		p.exits(0)
	}
}

// stop asks a follower or a worker to end, and waits until it has.
func (p *process) stop() {
	p.t.Helper()
	check(p.t, p.cmd.Process.Signal(syscall.SIGTERM))
	p.exits(0)
}

// onOurServers puts the test's servers in place of every URL, and its prefix before Neo4j's labels and jobs.
func onOurServers(step, prefix string) string {
	step = manualURL.ReplaceAllStringFunc(step, func(url string) string {
		if strings.HasPrefix(url, "neo4j") {
			return "${NEO4J_URL}"
		}
		return "${DATABASE_URL}"
	})
	step = manualLabel.ReplaceAllString(step, prefix+"$1")
	switch {
	case isConfig(step):
		return manualNeo4jJob.ReplaceAllString(step, "  "+prefix+"$1")
	case !strings.Contains(step, "NEO4J_URL"):
		return step
	case strings.Contains(step, "--job "):
		return strings.Replace(step, "--job ", "--job "+prefix, 1)
	}
	return step + " --job " + prefix
}

// manualFiles returns the files that a page's commands read and do not make.
func manualFiles(page string) map[string]string {
	files := map[string]string{
		"contacts.txt": "1700000000 1 2\n1700000001 2 3\n1700000002 3 1\n",
		"books.csv":    "id,title,genre,year\n1,Emma,novel,1815\n2,Ulysses,novel,1922\n3,Odes,verse,1819\n",
	}
	if !strings.Contains(page, "maba generate") {
		files["edges.csv"] = "source,target\n1,2\n2,3\n3,1\n"
	}
	if strings.Contains(page, "maba worker") {
		files["maba.yaml"] = "worker: {url: '${DATABASE_URL}'}\njobs:\n  social: {from: {url: '${DATABASE_URL}', table: friends}, to: '${DATABASE_URL}'}\n"
	}
	return files
}

// manualTables are those that the manuals name. The users are in circles of five.
const manualTables = `
	CREATE TABLE users (id bigint PRIMARY KEY, community integer);
	INSERT INTO users SELECT generate_series(0, 19);
	CREATE TABLE friends AS SELECT a.id AS source, b.id AS target FROM users a JOIN users b ON a.id < b.id AND a.id / 5 = b.id / 5;
	CREATE TABLE follows (source bigint NOT NULL REFERENCES users, target bigint NOT NULL REFERENCES users, since timestamptz DEFAULT now());
	INSERT INTO follows TABLE friends;
	CREATE TABLE products AS SELECT id, 'item ' || id AS title, 'aisle ' || id / 5 AS aisle FROM users;
	CREATE VIEW purchases (customer_id, product_id) AS TABLE friends;
	CREATE VIEW account_devices (account_id, device_id) AS TABLE friends;
	CREATE VIEW account_cards (account_id, card_hash) AS SELECT source, md5(target::text) FROM friends;
	CREATE VIEW account_addresses (account_id, address_id) AS TABLE friends;
	ALTER TABLE friends REPLICA IDENTITY FULL;
	ALTER TABLE follows REPLICA IDENTITY FULL;
	CREATE PUBLICATION maba FOR TABLE friends, follows`

const manualGraph = `UNWIND range(0, 19) AS id
	CREATE (u:@User {userId: id, active: true, test: '@'}),
		(c:@Customer {customerId: id, test: '@'})-[:BOUGHT {quantity: 2}]->(p:@Product {sku: 'p' + id, category: 'c' + id / 5, test: '@'}),
		(c)-[:VIEWED]->(p), (c)-[:WROTE]->(:@Review {test: '@'})-[:OF]->(p)
	WITH collect(u) AS users UNWIND users AS a UNWIND users AS b
	WITH a, b WHERE a.userId < b.userId AND a.userId / 5 = b.userId / 5
	CREATE (a)-[:FOLLOWS {since: datetime() - duration('P1D')}]->(b), (b)-[:KNOWS]->(a)`
