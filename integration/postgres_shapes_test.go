package integration

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"maba/internal/score"
	tg "maba/internal/testgraph"
)

// insert adds the edges to a table, as the expressions make them of the integers a and b.
func (p *postgres) insert(table, expressions string, edges []tg.Edge) {
	var sources, targets []string
	for _, e := range edges {
		sources, targets = append(sources, e.Source), append(targets, e.Target)
	}
	p.exec("INSERT INTO "+table+" SELECT "+expressions+" FROM unnest($1::text[]::int[], $2::text[]::int[]) AS e (a, b)", sources, targets)
}

// shapesExample starts a command of the page on shapes, as it is printed, in a folder with that page's config.
func (p *postgres) shapesExample(command string) *process {
	cmd := exec.Command("sh", "-c", `maba() { "$0" "$@"; }; `+command, binary)
	cmd.Dir, cmd.Env = filepath.Dir(write(p.t, "maba.yaml", blocks(p.t, "shapes.md", "yaml")[0])), append(os.Environ(), "DATABASE_URL="+p.url)
	return launch(p.t, cmd)
}

// recovers checks the labels that a query lists against the planted ones.
func (p *postgres) recovers(sql string, planted []int32) {
	var found []int32
	for _, label := range strings.Fields(p.text(sql)) {
		found = append(found, int32(tg.Must(strconv.Atoi(label))))
	}
	if len(found) != len(planted) || score.NMI(found, planted) < 0.95 {
		p.t.Errorf("%d labels of %d, with NMI %v", len(found), len(planted), score.NMI(found, planted[:len(found)]))
	}
}

func TestTheFollowersExample(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	edges, circle := tg.Circles(1)
	db.exec("CREATE TABLE follows (follower_id int, followee_id int); INSERT INTO follows SELECT 7000, generate_series(6900, 6999)")
	db.insert("follows", "a, b", edges)
	db.shapesExample(blocks(t, "shapes.md", "sh")[2]).exits(0)
	db.recovers("SELECT levels[1] FROM maba.followers_nodes WHERE node_id < 7000 ORDER BY node_id", circle)
	db.is("SELECT count(*) FROM maba.current_communities WHERE '7000' = ANY (top_members) AND is_best", "0")
	db.is(`WITH ends AS (SELECT a.community AS a, b.community AS b FROM follows
			JOIN maba.followers_nodes a ON a.node_id = follower_id JOIN maba.followers_nodes b ON b.node_id = followee_id),
		sent AS (SELECT a AS c, count(*) AS sent, count(*) FILTER (WHERE a = b) AS inside FROM ends GROUP BY 1),
		received AS (SELECT b AS c, count(*) AS received FROM ends GROUP BY 1)
		SELECT abs(sum(inside / m - sent * received / m / m) - (SELECT modularity FROM maba.runs)) < 1e-9
		FROM sent JOIN received USING (c), (SELECT count(*)::float8 AS m FROM follows) total`, "t")
}

func TestTheShopExample(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	purchases, segment := tg.Shop(1)
	db.exec(`CREATE TABLE customers (id bigint PRIMARY KEY); CREATE TABLE products (id int PRIMARY KEY, title text, aisle text);
		CREATE TABLE purchases (customer_id bigint REFERENCES customers, product_id int REFERENCES products);
		INSERT INTO customers SELECT generate_series(1, 2000);
		INSERT INTO products SELECT n, 'item ' || n, 'aisle ' || (n - 1) / 50 FROM generate_series(1, 400) n`)
	db.insert("purchases", "a, b", purchases)
	db.shapesExample(blocks(t, "shapes.md", "sh")[3]).exits(0)
	db.recovers("SELECT community FROM maba.shop_customer_nodes ORDER BY node_id", segment)
	db.is("SELECT pg_typeof(c.node_id), pg_typeof(p.node_id) FROM maba.shop_customer_memberships c, maba.shop_product_memberships p LIMIT 1", "bigint|integer")
	db.is(`SELECT count(DISTINCT value), min(share), min(lift), sum((size_by_kind -> 'customer')::int), bool_and(top_names_by_kind -> 'product' ->> 0 LIKE 'item %')
		FROM maba.current_communities c JOIN maba.community_profiles USING (run_id, level, community) WHERE is_best`, "8|1|8|2000|t")
	for i, rows := range []int{2000, 40} {
		equal(t, "rows", strings.Count(db.text(blocks(t, "shapes.md", "sql")[i]), "\n")+1, rows)
	}
	db.is(uncommented, "")
}

func TestTheFraudRingsExample(t *testing.T) {
	t.Parallel()
	db, rings := newPostgres(t), tg.FraudRings(1)
	db.exec(`CREATE TABLE account_devices (account_id int, device_id bigint); CREATE TABLE account_cards (account_id int, card_hash uuid);
		CREATE TABLE account_addresses (account_id bigint, address_id text)`)
	db.insert("account_devices", "a, b", rings.Devices)
	db.insert("account_cards", "a, md5(b::text)::uuid", rings.Cards)
	db.insert("account_addresses", "a, b", rings.Addresses)
	db.shapesExample("maba run -c maba.yaml").exits(0, `together: device "1"`, "leave it out with --max-degree")
	db.shapesExample(blocks(t, "shapes.md", "sh")[4]).exits(0, `left out by --max-degree 50: device "1"`)

	members := make([][]string, 40)
	for account := range 5001 {
		if ring, found := rings.Ring[strconv.Itoa(account)]; found {
			members[ring] = append(members[ring], strconv.Itoa(account))
		}
	}
	var want, got []string
	for _, accounts := range members {
		want = append(want, "{"+strings.Join(accounts, ",")+"}")
	}
	for _, row := range strings.Fields(db.text(blocks(t, "shapes.md", "sql")[2])) {
		got = append(got, strings.Split(row, "|")[1])
	}
	equal(t, "rings", slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want)))
	db.is("SELECT node_id FROM maba.rings_device_nodes WHERE community IS NULL", "1")
	db.is(`SELECT sum(inner_weight + outer_weight / 2) - (SELECT count(*) FROM account_devices WHERE device_id > 1)
		FROM maba.current_communities WHERE is_best`, fmt.Sprint(3*len(rings.Cards)+len(rings.Addresses)))
}

func TestIDsOfUnrelatedTablesAreNotMixed(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.exec(`CREATE TABLE users (id int PRIMARY KEY); CREATE TABLE products (id int PRIMARY KEY); CREATE TABLE sellers (id int PRIMARY KEY REFERENCES users);
		INSERT INTO users VALUES (1), (2), (3); INSERT INTO sellers TABLE users; INSERT INTO products VALUES (2), (8), (9);
		CREATE TABLE bought (source int REFERENCES users, target int REFERENCES products); INSERT INTO bought VALUES (1, 2), (2, 8);
		CREATE TABLE apart (source int REFERENCES users, target int REFERENCES products); INSERT INTO apart VALUES (1, 8), (2, 9);
		CREATE TABLE paid (source int REFERENCES users, target int REFERENCES sellers); INSERT INTO paid VALUES (1, 2), (2, 3);
		CREATE TABLE alike (source int REFERENCES products, target int REFERENCES products); INSERT INTO alike VALUES (2, 8);
		CREATE TABLE orders (source int PRIMARY KEY, target int REFERENCES users); INSERT INTO orders VALUES (1, 2), (2, 3);
		CREATE MATERIALIZED VIEW stored AS SELECT target AS b, source AS a FROM bought; CREATE VIEW seen AS SELECT a AS source, b AS target FROM stored`)
	from := []string{"--from", db.url}
	for _, mixed := range [][]string{{"--table", "bought"}, {"--table", "seen"}, {"--query", "TABLE bought"}, {"--table", "paid", "--table", "alike"}} {
		for _, command := range []string{"check", "run"} {
			start(t, command, from, mixed).exits(1, "ids of users", "ids of products", `"2" is in both`, "--source-kind")
		}
	}
	start(t, "run", from, "--table", "orders").exits(1, "ids of orders", "--source-kind")
	equal(t, "the union", run(t, from, "--table", "paid", "--table", "apart").Edges, 4)
	start(t, "run", from, "--table", "paid", "--table", "public.paid").exits(2, "listed twice")
	run(t, from, "--table", "bought", "--source-kind", "thing", "--target-kind", "thing", db.sink(nil))
	db.is("SELECT count(*) FROM maba.default_nodes", "3")

	role, url := db.newRole("")
	db.exec("CREATE SCHEMA private; ALTER TABLE paid SET SCHEMA private; CREATE VIEW open AS TABLE private.paid; GRANT SELECT ON open TO " + role)
	equal(t, "edges behind a view", run(t, "--from", url, "--table", "open").Edges, 2)
}

func TestAJobGainsAndLosesKinds(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	plain := flat([]any{db.source(triangles("ab")), db.sink(nil)})
	kinds := []string{"--source-kind", "x", "--target-kind", "y"}
	const counts = "SELECT (SELECT count(*) FROM mine), (SELECT count(*) FROM maba.default_x_nodes) > 0, (SELECT kinds FROM maba.runs WHERE is_current AND job = 'default')"
	run(t, plain)
	db.exec("CREATE VIEW mine AS TABLE maba.default_nodes")
	start(t, "run", plain, kinds).exits(0, "maba.default_nodes is emptied")
	db.is(counts, "0|t|{x,y}")
	equal(t, "changed", run(t, plain, kinds).ChangedNodes, 0)
	start(t, "run", plain).exits(0, "maba.default_x_nodes is emptied")
	db.is(counts, "6|f|")

	run(t, plain, "--job", "shop_y")
	for _, command := range []string{"check", "run"} {
		start(t, command, plain, "--job", "default_x").exits(1, `belongs to another job, "default"`)
		start(t, command, plain, kinds, "--job", "shop").exits(1, `belongs to another job, "shop_y"`)
		start(t, command, plain, kinds, "--job", strings.Repeat("j", 50)).exits(2, "shorten --job or the kind")
	}
	start(t, "clean", "--yes", "default_x", db.sink(nil)).exits(0)
	db.is(counts, "6|f|")
	db.exec("DROP VIEW mine")
	start(t, "clean", "--yes", "default", db.sink(nil)).exits(0, "maba.default_y_moves")
	db.is("SELECT relname FROM pg_class WHERE relnamespace = 'maba'::regnamespace AND relname LIKE 'default%'", "")
}
