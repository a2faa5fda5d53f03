package integration

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	tg "maba/internal/testgraph"
)

// A shop is one tenant's network over four nights, of which the last two are within a week.
type shop struct {
	tenant  int
	follows [][2]int
	labels  []map[int]int  // each night's community of each node
	finer   map[int][2]int // each node's community now at level 1, and at the level below the best
}

const shopUsers = 240

// tonight returns the follows of a night. Users are in circles of eight, and circles in scenes of five.
// Each night some users are away, and user 7 and a few others are in another circle.
func (s *shop) tonight(night int) (follows [][2]int) {
	circle := func(user int) int {
		if user%60 == 7 {
			return (user/8 + 5*night*s.tenant) % 30
		}
		return (user/8 + s.tenant) % 30
	}
	for a := range shopUsers {
		for b := range a {
			dice := (a*a*31 + b*b*17 + a*b*(6+s.tenant)) % 211
			away := a%50 == 10+night || b%50 == 10+night
			if !away && (circle(a) == circle(b) && dice < 190 || circle(a)/5 == circle(b)/5 && dice < 30 || dice == 1) {
				follows = append(follows, [2]int{a, b})
			}
		}
	}
	return follows
}

func (s *shop) now() map[int]int { return s.labels[len(s.labels)-1] }

// label returns a node's community in a night, as psql prints it.
func (s *shop) label(night, node int) string {
	if community, found := s.labels[night][node]; found {
		return strconv.Itoa(community)
	}
	return ""
}

// eachMove calls moved for each node whose community has changed in a night, from the given one on.
func (s *shop) eachMove(first int, moved func(node int, from, to string)) {
	for night := first; night < len(s.labels); night++ {
		for node := range shopUsers {
			if from, to := s.label(night-1, node), s.label(night, node); from != to {
				moved(node, from, to)
			}
		}
	}
}

func (s *shop) neighbours(node int) (all []int) {
	for _, f := range s.follows {
		if f[0] == node || f[1] == node {
			all = append(all, f[0]+f[1]-node)
		}
	}
	return all
}

// mayKnow ranks the strangers in the community of user 7.
func (s *shop) mayKnow() (lines []string) {
	mine, shared := s.neighbours(7), map[int]int{}
	for _, friend := range mine {
		for _, other := range s.neighbours(friend) {
			if other != 7 && !slices.Contains(mine, other) && s.now()[other] == s.now()[7] {
				shared[other]++
			}
		}
	}
	for _, other := range slices.SortedFunc(maps.Keys(shared), func(a, b int) int { return cmp.Or(shared[b]-shared[a], a-b) }) {
		lines = append(lines, fmt.Sprint(other, "|", shared[other]))
	}
	return lines
}

// A tally adds up a number for each key.
type tally map[string]int

func (t tally) add(n int, key ...any) {
	t[strings.ReplaceAll(strings.TrimSuffix(fmt.Sprintln(key...), "\n"), " ", "|")] += n
}

// sums makes the answer of a recipe that has a number for each node.
func sums(of func(s *shop, node, community int, want tally)) func(*shop, tally) {
	return func(s *shop, want tally) {
		for node, community := range s.now() {
			of(s, node, community, want)
		}
	}
}

// growth makes the answer for one of the reasons for growth. It counts the moves that touch a community as weigh says.
func growth(weigh func(own, from, to string) bool) func(*shop, tally) {
	return func(s *shop, want tally) {
		for _, community := range slices.Compact(slices.Sorted(maps.Values(s.now()))) {
			want.add(0, community)
			s.eachMove(2, func(_ int, from, to string) {
				if weigh(strconv.Itoa(community), from, to) {
					want.add(1, community)
				}
			})
		}
	}
}

// eachOrder calls ordered for the rows that the test puts into orders.
func (s *shop) eachOrder(ordered func(community string, month, amount int)) {
	for user := range shopUsers {
		for month := 1; month <= user%4; month++ {
			ordered(s.label(3, user), month, user*month+s.tenant)
		}
	}
}

// Each answer is for the recipe whose comment starts so. Its rows are grouped by key, and sum is added up.
var answers = []struct {
	recipe, key, sum string
	workOut          func(s *shop, want tally)
}{
	{"The largest communities", "community", "size", sums(func(_ *shop, _, community int, want tally) { want.add(1, community) })},
	{"Labels beside", "name, community", "1", sums(func(s *shop, node, community int, want tally) {
		want.add(1, fmt.Sprint(s.tenant, "/", node), community)
	})},
	{"Top members", "community, name ~ ('^' || :tenant || '/')", "place", func(s *shop, want tally) {
		for _, community := range s.now() {
			want[fmt.Sprint(community, "|t")] = 1 + 2 + 3 + 4 + 5
		}
	}},
	{"What each community", "community, value", "1", func(s *shop, want tally) {
		for node, community := range s.now() {
			if node%8 == 0 {
				want[fmt.Sprint(community, "|town", (node/8+s.tenant)%30/5)] = 1
			}
		}
	}},
	{"Growth", "community", "change", func(s *shop, want tally) {
		for _, community := range s.now() {
			want.add(1, community)
		}
		for _, community := range s.labels[1] {
			want.add(-1, community)
		}
	}},
	{"Growth", "community", "nodes_joined", growth(func(own, from, to string) bool { return to == own && from == "" })},
	{"Growth", "community", "nodes_left", growth(func(own, from, to string) bool { return from == own && to == "" })},
	{"Growth", "community", "moved_in", growth(func(own, from, to string) bool { return to == own && from != "" })},
	{"Growth", "community", "moved_out", growth(func(own, from, to string) bool { return from == own && to != "" })},
	{"The size of community 3", "round(extract(epoch FROM now() - time) / 86400)", "size", func(s *shop, want tally) {
		for night, labels := range s.labels {
			for _, community := range labels {
				if community == 3 {
					want.add(1, 4*(3-night))
				}
			}
		}
	}},
	{"The parts", "community", "size", sums(func(s *shop, node, community int, want tally) {
		if community == 3 {
			want.add(1, s.finer[node][1])
		}
	})},
	{"The members", "node_id", "1", sums(func(s *shop, node, _ int, want tally) {
		if s.finer[node][0] == 3 {
			want.add(1, node)
		}
	})},
	{"Who moved", "node_id, old_community, new_community", "1", func(s *shop, want tally) {
		s.eachMove(3, func(node int, from, to string) { want.add(1, node, from, to) })
	}},
	{"The moves of node 7", "old_community, new_community", "1", func(s *shop, want tally) {
		s.eachMove(1, func(node int, from, to string) {
			if node == 7 {
				want.add(1, from, to)
			}
		})
	}},
	{"The largest flows", "old_community, new_community", "nodes", func(s *shop, want tally) {
		s.eachMove(2, func(_ int, from, to string) {
			if from != "" && to != "" {
				want.add(1, from, to)
			}
		})
	}},
	{"How stable", "kept < 1", "1", func(_ *shop, want tally) {
		want.add(1, "")
		want.add(3, "t")
	}},
	{"Revenue", "community", "revenue", func(s *shop, want tally) {
		s.eachOrder(func(community string, _, amount int) { want.add(amount, community) })
	}},
	{"The trend", "community, extract(month FROM month)", "revenue", func(s *shop, want tally) {
		s.eachOrder(func(community string, month, amount int) { want.add(amount, community, month) })
	}},
	{"People who bridge", "follower_id", "communities", func(s *shop, want tally) {
		reached := map[[2]int]bool{}
		for _, f := range s.follows {
			if into := [2]int{f[0], s.now()[f[1]]}; into[1] != s.now()[f[0]] && !reached[into] {
				reached[into] = true
				want.add(1, f[0])
			}
		}
	}},
}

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
