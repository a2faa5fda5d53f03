package integration

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	tg "maba/internal/testgraph"
)

// runShops runs the job on four nights, which are four days apart.
func runShops(t *testing.T, db *postgres, shops []*shop, flags ...string) {
	db.exec(`CREATE TABLE follows (tenant_id integer, follower_id integer, followee_id integer);
		CREATE TABLE users (tenant_id integer, id integer, name text, town text);
		CREATE TABLE orders (tenant_id integer, user_id integer, amount integer, ordered_at timestamptz)`)
	for _, s := range shops {
		db.exec("INSERT INTO users SELECT t, n, t || '/' || n, 'town' || (n / 8 + t) % 30 / 5 FROM generate_series(0, $2 - 1) n, CAST($1 AS integer) t", s.tenant, shopUsers)
	}
	db.exec("INSERT INTO orders SELECT tenant_id, id, id * month + tenant_id, make_date(2024, month, 1 + id % 28) FROM users, generate_series(1, id % 4) month")
	for night := range 4 {
		db.exec("TRUNCATE follows")
		for _, s := range shops {
			s.follows = s.tonight(night)
			db.exec("INSERT INTO follows SELECT $1, (f ->> 0)::integer, (f ->> 1)::integer FROM jsonb_array_elements($2) f", s.tenant, s.follows)
		}
		if night > 0 {
			db.exec("UPDATE maba.runs SET published_at = published_at - interval '4 days', updated_at = updated_at - interval '4 days'")
		}
		run(t, "--from", db.url, "--table", "follows", "--source-column", "follower_id", "--target-column", "followee_id", "--to", db.url, "--job", "social",
			"--nodes", "users", "--name", "name", "--describe", "town", "--min-size", 2, flags)
		for _, s := range shops {
			s.readLabels(db)
		}
	}
}

func (s *shop) readLabels(db *postgres) {
	labels := map[int]int{}
	s.finer = map[int][2]int{}
	number := func(text string) int { return tg.Must(strconv.Atoi(cmp.Or(text, "-1"))) }
	for _, row := range db.cells(fmt.Sprintf(`SELECT node_id, community, levels[1], levels[best_level - 1] FROM maba.social_nodes n
		JOIN maba.runs r ON is_current AND r.group_id IS NOT DISTINCT FROM to_jsonb(n) ->> 'group_id'
		WHERE community IS NOT NULL AND coalesce(r.group_id::integer = %d, true)`, s.tenant)) {
		labels[number(row[0])] = number(row[1])
		s.finer[number(row[0])] = [2]int{number(row[2]), number(row[3])}
	}
	s.labels = append(s.labels, labels)
}

// sqlRecipes returns those of the manual that are for a job with groups, or for one without.
func sqlRecipes(t *testing.T, grouped bool) []string {
	all := blocks(t, "dashboards.md", "sql")
	hasGroups := func(recipe string) bool { return regexp.MustCompile(`^.*, with --by`).MatchString(recipe) }
	joinsOwnTables := regexp.MustCompile(`(FROM|JOIN) (users|follows|orders)`).MatchString
	return slices.DeleteFunc(all, func(recipe string) bool { return joinsOwnTables(recipe) && hasGroups(recipe) != grouped })
}

func TestEachSQLRecipeGivesItsAnswer(t *testing.T) {
	t.Parallel()
	t.Run("without groups", func(t *testing.T) { checkRecipes(t, []*shop{{tenant: 2}}) })
	t.Run("with groups", func(t *testing.T) { checkRecipes(t, []*shop{{tenant: 1}, {tenant: 2}}, "--by", "tenant_id") })
}

func checkRecipes(t *testing.T, shops []*shop, flags ...string) {
	db, grouped := newPostgres(t), len(shops) > 1
	runShops(t, db, shops, flags...)
	for _, recipe := range sqlRecipes(t, grouped) {
		title, _, _ := strings.Cut(strings.TrimPrefix(recipe, "-- "), "\n")
		if strings.HasPrefix(title, "People you may know") {
			equal(t, title, strings.Split(db.text(recipe), "\n"), shops[len(shops)-1].mayKnow()[:10])
			continue
		}
		rows := regexp.MustCompile(`( LIMIT \d+)?;\n$`).ReplaceAllString(recipe, "")
		answered := false
		for _, answer := range answers {
			if !strings.HasPrefix(title, answer.recipe) {
				continue
			}
			answered = true
			for _, s := range shops {
				want := tally{}
				answer.workOut(s, want)
				key := strings.ReplaceAll(answer.key, ":tenant", strconv.Itoa(s.tenant))
				query := fmt.Sprintf(`SELECT sum(%s), %s FROM (%s) AS r
					WHERE %t OR coalesce(to_jsonb(r) ->> 'group_id', to_jsonb(r) ->> 'tenant_id') = '%d' GROUP BY %[2]s`, answer.sum, key, rows, !grouped, s.tenant)
				got := tally{}
				for _, row := range db.cells(query) {
					got[strings.Join(row[1:], "|")] = tg.Must(strconv.Atoi(row[0]))
				}
				equal(t, title+" has rows", len(got) > 0, true)
				equal(t, title+" "+answer.sum, got, want)
			}
		}
		equal(t, title+" has an answer", answered, true)
	}
}

func TestEachCypherRecipeGivesItsAnswer(t *testing.T) {
	t.Run("without groups", func(t *testing.T) {
		eachNeo4j(t, func(t *testing.T, g *graph) { checkCypherRecipes(t, g, []*shop{{tenant: 2}}) })
	})
	t.Run("with groups", func(t *testing.T) {
		eachNeo4j(t, func(t *testing.T, g *graph) {
			checkCypherRecipes(t, g, []*shop{{tenant: 1}, {tenant: 2}}, "--by", "tenant_id")
		})
	})
}

func checkCypherRecipes(t *testing.T, g *graph, shops []*shop, flags ...string) {
	grouped := len(shops) > 1
	for _, s := range shops {
		s.follows = s.tonight(0)
		g.cypher(`UNWIND range(0, $p1 - 1) AS id CREATE (n:@ {key: id, tenant_id: CASE WHEN $p2 THEN $p3 END}) WITH collect(n) AS users
			UNWIND $p4 AS f WITH users[f[0]] AS a, users[f[1]] AS b CREATE (a)-[:LINK]->(b)`, shopUsers, grouped, s.tenant, s.followLists())
	}
	g.cypher("MATCH (a:@ {key: 7, tenant_id: 2}), (b:@ {tenant_id: 1}) WHERE b.key % 3 = 0 CREATE (a)-[:LINK]->(b)") // which belong to no group
	run(t, "--from", g.url, "--label", g.label, "--type", "LINK", "--key", "key", g.sink(nil), "--community-nodes", flags)

	s := shops[len(shops)-1]
	s.labels = []map[int]int{{}}
	for _, row := range g.cypher("MATCH (n:@) WHERE coalesce(n.tenant_id, 2) = 2 AND n.community IS NOT NULL RETURN n.key, n.community") {
		s.now()[int(row[0].(int64))] = int(row[1].(int64))
	}
	ours := strings.NewReplacer(":User", ":@", "FOLLOWS", "LINK", "userId", "key", "social", "@", " LIMIT 20", "", " LIMIT 10", "")
	recipes := blocks(t, "dashboards.md", "cypher")
	equal(t, "recipes", len(recipes), 4)
	ofTenant := func(recipe string) (lines []string) {
		for _, row := range g.cypher(ours.Replace(recipe)) {
			if !grouped || fmt.Sprint(row[0]) == "2" {
				lines = append(lines, fmt.Sprint(row[1], "|", row[2]))
			}
		}
		return lines
	}

	var bridges []string
	for node, own := range s.now() {
		reached := map[int]bool{own: true}
		for _, other := range s.neighbours(node) {
			reached[s.now()[other]] = true
		}
		if len(reached) > 1 {
			bridges = append(bridges, fmt.Sprint(node, "|", len(reached)-1))
		}
	}
	equal(t, "bridges", slices.Sorted(slices.Values(ofTenant(recipes[0]))), slices.Sorted(slices.Values(bridges)))
	equal(t, "people you may know", ofTenant(recipes[1]), s.mayKnow())

	var levels []string
	for i, community := range g.cypher("MATCH (n:@ {key: 7}) WHERE coalesce(n.tenant_id, 2) = 2 RETURN n.community_levels")[0][0].([]any) {
		levels = append(levels, fmt.Sprint(i+1, "|", community))
	}
	equal(t, "a person's communities", ofTenant(recipes[2]), levels)
	equal(t, "the last run", g.cypher(ours.Replace(recipes[3]))[0][0], any("published"))
}

// followLists returns the follows in a form that the driver can send.
func (s *shop) followLists() (lists [][]int) {
	for _, f := range s.follows {
		lists = append(lists, f[:])
	}
	return lists
}
