package integration

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// The person to forget is the hub of one of three wheels, and so names and tops that community.
const forgottenID, forgottenName = "zq-4711", "Zelda Quux"

// A personalStore has a graph of people with names, and a job's result.
type personalStore struct {
	job []string
	// join adds an edge, and leave takes the person to forget out of the source.
	join  func(a, b string)
	leave func()
	// stored returns all that the job has written, as text.
	stored func() string
}

func wheels() (edges [][2]string) {
	for _, hub := range []string{forgottenID, "hub-1", "hub-2"} {
		spoke := func(i int) string { return fmt.Sprintf("%c%c%d", hub[0], hub[len(hub)-1], i%12) }
		for i := range 12 {
			edges = append(edges, [2]string{hub, spoke(i)}, [2]string{spoke(i), spoke(i + 1)})
		}
	}
	return edges
}

func nameOf(id string) string {
	return strings.Replace("Person "+id, "Person "+forgottenID, forgottenName, 1)
}

func personalFile(t *testing.T) personalStore {
	dir := t.TempDir()
	edges, people, labels := filepath.Join(dir, "edges.csv"), filepath.Join(dir, "people.csv"), filepath.Join(dir, "labels.csv")
	all := wheels()
	save := func(without string) {
		links, names := "source,target\n", map[string]bool{}
		for _, e := range all {
			if e[0] != without {
				links += e[0] + "," + e[1] + "\n"
				names[e[0]] = true
			}
			names[e[1]] = true
		}
		list := "id,name\n"
		for id := range names {
			list += id + "," + nameOf(id) + "\n"
		}
		check(t, os.WriteFile(edges, []byte(links), 0o644))
		check(t, os.WriteFile(people, []byte(list), 0o644))
	}
	save("")
	return personalStore{
		job: []string{"--from", edges, "--nodes", people, "--name", "name", "--to", labels},
		join: func(a, b string) {
			all = append(all, [2]string{a, b})
			save("")
		},
		leave:  func() { save(forgottenID) },
		stored: func() string { return readText(labels) },
	}
}

func personalPostgres(t *testing.T) personalStore {
	db := newPostgres(t)
	db.exec("CREATE TABLE people (id text PRIMARY KEY, name text); CREATE TABLE edges (source text, target text, at timestamptz DEFAULT now())")
	join := func(a, b string) {
		db.exec("INSERT INTO people VALUES ($1, $2), ($3, $4) ON CONFLICT DO NOTHING", a, nameOf(a), b, nameOf(b))
		db.exec("INSERT INTO edges VALUES ($1, $2)", a, b)
	}
	for _, e := range wheels() {
		join(e[0], e[1])
	}
	return personalStore{
		job:  []string{"--from", db.url, "--table", "edges", "--nodes", "people", "--name", "name", "--to", db.url},
		join: join,
		leave: func() {
			db.exec(fmt.Sprintf("DELETE FROM edges WHERE source = '%s'; DELETE FROM people WHERE id = '%[1]s'", forgottenID))
		},
		stored: func() string {
			return db.text(`SELECT query_to_xml('SELECT t::text FROM maba.' || tablename || ' t', true, false, '') FROM pg_tables WHERE schemaname = 'maba'`)
		},
	}
}

func personalNeo4j(t *testing.T) personalStore {
	g := newNeo4j(t)
	joinAll := func(edges ...[2]string) {
		var list []any
		for _, e := range edges {
			list = append(list, []any{e[0], nameOf(e[0]), e[1], nameOf(e[1])})
		}
		g.cypher("UNWIND $p1 AS e MERGE (a:@ {id: e[0], name: e[1]}) MERGE (b:@ {id: e[2], name: e[3]}) CREATE (a)-[:KNOWS {at: datetime()}]->(b)", list)
	}
	joinAll(wheels()...)
	return personalStore{
		job:   []string{"--job", g.label, "--from", g.url, "--label", g.label, "--type", "KNOWS", "--key", "id", "--name", "name", "--to", g.url},
		join:  func(a, b string) { joinAll([2]string{a, b}) },
		leave: func() { g.cypher("MATCH (n:@ {id: $p1}) DETACH DELETE n", forgottenID) },
		stored: func() string {
			own := g.cypher("MATCH (n {job: '@'}) RETURN properties(n)")
			labelled := g.cypher("MATCH (n:@) WHERE size(keys(n)) > 2 OR EXISTS { (n)--(:MabaCommunity) } RETURN n.id")
			return fmt.Sprintf("%s %s", own, labelled) // which prints bytes as text
		},
	}
}

func (s personalStore) mentionsPerson() bool {
	text := s.stored()
	return strings.Contains(text, forgottenID) || strings.Contains(text, forgottenName)
}

func TestForgetLeavesNoIDAndNoName(t *testing.T) {
	for name, c := range map[string]struct {
		open  func(*testing.T) personalStore
		flags []string
	}{
		"file":     {personalFile, nil},
		"postgres": {personalPostgres, nil},
		"neo4j":    {personalNeo4j, []string{"--community-nodes"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := c.open(t)
			run(t, s.job, c.flags)
			s.join("z10", "newcomer")
			run(t, s.job, c.flags)
			equal(t, "the name is stored", strings.Contains(s.stored(), forgottenName), true)

			pins := write(t, "pins.csv", "node,community\n"+forgottenID+",5\n")
			start(t, "forget", forgottenID, "nobody", s.job, "--pins", pins).exits(0,
				`forgot "`+forgottenID, `no stored node "nobody"`, `pins for "`+forgottenID, `"`+forgottenID+`" in its source`)
			equal(t, "something mentions the person", s.mentionsPerson(), false)
			equal(t, "the others are stored", strings.Contains(s.stored(), "Person hub-1"), true)

			s.leave()
			after := run(t, s.job, c.flags)
			equal(t, "the warnings", after.Warnings, []string{})
			equal(t, "something mentions the person", s.mentionsPerson(), false)
			equal(t, "the source has the person", strings.Contains(start(t, "forget", forgottenID, s.job).exits(0).stdout.String(), "in its source"), false)
		})
		if name == "file" {
			continue
		}
		t.Run(name+" beside a follower", func(t *testing.T) {
			t.Parallel()
			s := c.open(t)
			follower := start(t, "run", s.job, c.flags, "--follow", "--changed-at", "at").says("msg=following job")
			s.leave()
			start(t, "forget", forgottenID, s.job).exits(0, `forgot "`+forgottenID)
			equal(t, "something mentions the person", s.mentionsPerson(), false)
			s.join("hub-1", "latecomer")
			eventually(t, "the follower goes on", func() bool { return follower.ended() || strings.Contains(s.stored(), "latecomer") })
			equal(t, "the follower has ended", follower.ended(), false)
			equal(t, "something mentions the person", s.mentionsPerson(), false)
		})
	}
}

func TestForgetErasesTheErrorsOfRequests(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	edges := write(t, "edges.csv", "source,target\na,b\n")
	pins := write(t, "pins.csv", fmt.Sprintf("node,community\n%s,1\n%[1]s,2\n", forgottenID))
	config := workerConfig(t, db.url, fmt.Sprintf("social: {from: {url: '%s', pins: '%s'}, to: '@'}", edges, pins))
	startWorker(t, config)
	db.fails("CALL maba.wait(maba.request('social'))", forgottenID)
	start(t, "forget", forgottenID, "-c", config).exits(0, "the source could not be read")
	db.is("SELECT count(*) FROM (SELECT error FROM maba.requests UNION ALL SELECT error FROM maba.runs) AS e WHERE error LIKE '%"+forgottenID+"%'", "0")
}
