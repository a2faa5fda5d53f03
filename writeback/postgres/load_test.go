package postgres

import (
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"testing"

	"maba/engine"
	tg "maba/internal/testgraph"
	"maba/writeback"
)

// damages are what a follower must notice, and Stored.Intact too.
var damages = []string{
	"DELETE FROM @.j_nodes WHERE node_id = 'a1'",
	"TRUNCATE @.j_nodes",
	"UPDATE @.j_nodes SET community = 1, levels = '{1}' WHERE node_id = 'a1'",
	"CREATE TEMP TABLE one AS TABLE @.j_nodes LIMIT 1; UPDATE one SET node_id = 'x', community = NULL, levels = '{NULL}'; INSERT INTO @.j_nodes TABLE one",
	"DELETE FROM @.communities WHERE community = 1",
	"UPDATE @.communities SET size = size + 1 - 2 * community",
	"DELETE FROM @.levels",
	"DROP TABLE @.j_nodes CASCADE",
}

func TestDamageIsSeenAndRepaired(t *testing.T) {
	edges := triangles("ab") + "a0-b0"
	eachShape(t, func(j *job, _ *db, group string) {
		j.run(group, edges)
		for _, damage := range append([]string{"DELETE FROM @.community_edges", "DELETE FROM @.community_profiles WHERE community = 1"}, damages...) {
			equal(t, "intact before "+damage, j.stored(group, edges).Stored.Intact, true)
			j.exec(damage)
			equal(t, "intact after "+damage, j.stored(group, edges).Stored.Intact, false)
			j.options.Fresh = true
			j.run(group, edges)
			j.is(agrees, "t")
		}
	})
}

func TestAFollowerSeesDamage(t *testing.T) {
	eachShape(t, func(j *job, _ *db, group string) {
		j.options.Fresh = true
		for _, damage := range append([]string{"UPDATE @.j_nodes SET community = 7 WHERE node_id = 'a1'", "DELETE FROM @.runs"}, damages...) {
			f := j.follow(group, triangles("ab"))
			f.amend("c-a0", 1)
			check(t, f.Verify(t.Context(), f.graph))
			j.exec(damage)
			if err := f.Verify(t.Context(), f.graph); !errors.Is(err, engine.ErrOutOfStep) {
				t.Errorf("after %s: %v", damage, err)
			}
			if strings.HasPrefix(damage, "DROP") {
				fails(t, f.Write(t.Context(), f.amendment("d-a0", 1)), engine.ErrOutOfStep.Error())
			}
			f.Close(nil)
		}
	})
}

func TestMeasuresAreLoadedAndRepaired(t *testing.T) {
	eachShape(t, func(j *job, _ *db, group string) {
		edges := triangles("ab") + "a0-b0"
		j.run(group, edges)
		j.options.NodeMeasures = true
		j.run(group, edges)
		j.exec("UPDATE @.j_nodes SET inside_share = 0.5 WHERE node_id = 'a0'")
		equal(t, "stored", j.stored(group, edges).Stored.Measures[0], engine.NodeMeasures{InsideShare: 0.5, SecondCommunity: 1})
		j.run(group, edges)
		j.is("SELECT inside_share FROM @.j_nodes WHERE node_id = 'a0'", "0.67")
		j.options.NodeMeasures = false
		j.run(group, edges)
		equal(t, "measures", len(j.stored(group, edges).Stored.Measures), 0)
	})
}

func TestARunWithNoChangeMakesWhatWasDropped(t *testing.T) {
	owner, _ := newDB(t)
	j := owner.job("by")
	j.run("g", triangles("ab"))
	const relations = "SELECT relkind, count(*) FROM pg_class WHERE relnamespace = '@'::regnamespace AND relname LIKE 'j\\_%' GROUP BY 1 ORDER BY 1"
	j.is(relations, "i|5\nr|2\nv|2")
	j.exec("DROP VIEW @.j_memberships, @.j_members; DROP TABLE @.j_moves; DROP INDEX @.j_nodes_group_id_levels_idx")
	tg.Must(j.open(writeback.Run{}).Finish(t.Context(), writeback.Totals{Complete: true}))
	j.is(relations, "i|5\nr|2\nv|2")
	j.is(agrees, "t")
}

func TestRowsOfAGroupWithNoRunAreListed(t *testing.T) {
	owner, _ := newDB(t)
	j := owner.job("by")
	j.run("g", triangles("a"))
	j.exec("INSERT INTO @.j_nodes VALUES ('x', 0, '{0}', 'nobody')")
	contents := tg.Must(j.open(writeback.Run{DryRun: true}).List(t.Context()))
	equal(t, "contents", fmt.Sprint(contents.Edges, contents.State), "map[g:3 nobody:0]state")
	j.run("g", triangles("a"))
	j.is("SELECT DISTINCT group_id FROM @.j_nodes", "g")
}

func TestTablesThatAreNotTheJobsAreRefused(t *testing.T) {
	eachShape(t, func(j *job, _ *db, group string) {
		j.exec("CREATE TABLE @.a_nodes (); CREATE VIEW @.b_memberships AS SELECT; CREATE TABLE @.c_moves AS SELECT 1")
		named := func(name string, kinds ...string) *job {
			other := j.named(name)
			copy(other.kinds[:], kinds)
			return other
		}
		named("a").refuses(group, "x-y", "a_nodes exists, and maba did not create it")
		named("b").refuses(group, "x-y", "b_memberships exists, and maba did not create it")
		equal(t, "warns", strings.Contains(named("c").run(group, "x-y"), "moves are not stored"), true)
		j.is("TABLE @.c_moves", "1")

		named("shop_item").run(group, "x-y")
		named("shop", "item", "user").refuses(group, "x-y", `belongs to another job, "shop_item"`)
		named("site", "page", "user").run(group, "x-y")
		named("site_page").refuses(group, "x-y", `belongs to another job, "site"`)
		named("site", "page", strings.Repeat("k", 50)).refuses(group, "x-y", "longer than the 63 bytes")

		other := named("shop_item")
		other.by = strings.TrimPrefix("g", group)
		other.refuses(other.by, "x-y", "--by; choose another --job")
	})
}

func TestAKindThatIsLostIsEmptied(t *testing.T) {
	eachShape(t, func(j *job, _ *db, group string) {
		j.kinds = [2]string{"user", "post"}
		j.run(group, "1-1 2-2")
		j.kinds = [2]string{"user", "video"}
		equal(t, "warns", strings.Contains(j.run(group, "1-1 2-2"), "j_post_nodes is emptied"), true)
		j.is("SELECT (SELECT count(*) FROM @.j_post_nodes), (SELECT count(*) FROM @.j_video_nodes)", "0|2")
		j.is("SELECT DISTINCT size_by_kind FROM @.current_communities", `{"user": 1, "video": 1}`)

		f := j.follow(group, "1-1")
		newcomer := writeback.Node{Kind: "photo", ID: engine.IntID(1), IsNew: true, Labels: []int32{0}}
		batch := writeback.Amend(f.graph, engine.Update{}, []writeback.Node{newcomer}, writeback.Summary{Levels: make([]engine.Measures, 1)})
		fails(t, f.Write(t.Context(), []*writeback.Change{batch}), `the kind "photo" has no table`)
	})
}

func TestEqualIDsKeepTheirRows(t *testing.T) {
	eachShape(t, func(j *job, _ *db, group string) {
		j.idType = "numeric"
		j.run(group, "1.0-2 3-4")
		j.run(group, "1.00-2 3-5")
		j.is(labelsOfJ, "1.00:0 2:0 3:1 5:1")
		j.is(movesOfJ, "4:1> 5:>1")
	})
}

func TestIDsThatDoNotFitAreRefused(t *testing.T) {
	eachShape(t, func(j *job, _ *db, group string) {
		j.idType = engine.Int16
		f := j.follow(group, "1-2")
		if err := f.Write(t.Context(), f.amendment("1-100000", 1)); !errors.Is(err, engine.ErrOutOfStep) {
			t.Errorf("a batch with a large id: %v", err)
		}
		f.Close(nil)
		j.idType = engine.Text
		j.refuses(group, "a-b", "holds ids of type smallint")
	})
}

func TestIDsAndGroupsWidenWithTheSource(t *testing.T) {
	owner, _ := newDB(t)
	j := owner.job("by")
	j.idType, j.groupType = engine.Int16, engine.Int16
	j.run("1", "1-2")
	j.exec("CREATE VIEW @.mine AS TABLE @.j_nodes; CREATE MATERIALIZED VIEW @.kept AS TABLE @.j_nodes")
	j.idType, j.groupType = engine.Int32, engine.Int32
	const types = "SELECT DISTINCT pg_typeof(n.node_id), pg_typeof(n.group_id), pg_typeof(m.node_id), pg_typeof(m.group_id) FROM @.mine n LEFT JOIN @.j_moves m ON false"

	t.Log("what is in the way is told at once, and fails only the groups that need more")
	w := j.open(writeback.Run{})
	graphs := []*writeback.Graph{j.graph("1", "1-3"), j.graph("2", "1-100000"), j.graph("100000", "1-2")}
	check(t, w.Load(t.Context(), graphs))
	fails(t, graphs[1].Err, "node_id of")
	fails(t, graphs[2].Err, "kept depends on it")
	check(t, w.Write(t.Context(), []*writeback.Change{j.newRun(graphs[0])}))
	equal(t, "warnings", len(tg.Must(w.Finish(t.Context(), writeback.Totals{})).Warnings), 2)
	w.Close(nil)
	j.is(types, "smallint|smallint|smallint|smallint")

	j.exec("DROP MATERIALIZED VIEW @.kept")
	j.run("1", "1-3")
	j.is(types, "integer|integer|integer|integer")
	j.idType, j.groupType = engine.Int64, engine.Int64
	j.runAll(map[string]string{"1": "1-5000000000", "5000000000": "1-2"})
	j.is(types, "bigint|bigint|bigint|bigint")

	j.groupType = engine.Text
	j.refuses("x", "1-2", "holds groups of type bigint")
}

func TestAKeyPastTheLimitIsRefusedByName(t *testing.T) {
	owner, _ := newDB(t)
	j := owner.job("by")
	noise := func(size int) (text string) { // which the server cannot compress
		for len(text) < size {
			text += rand.Text()
		}
		return text[:size]
	}
	group := noise(1000)
	j.run(group, "a-b")
	f := j.follow(group, "a-b b-"+noise(1600))
	j.is("SELECT length(node_id) FROM @.j_moves", "1600")
	fails(t, f.Write(t.Context(), f.amendment("a-"+noise(1601), 1)), engine.ErrOutOfStep.Error())
	f.Close(nil)
	j.refuses(group, "a-"+noise(1601), "the limit of a key in Postgres is 2600")

	w := j.open(writeback.Run{})
	g := j.load(w, noise(3000), "a-b")
	fails(t, g.Err, "2600")
	check(t, w.Write(t.Context(), []*writeback.Change{writeback.Fail(g, g.Err)}))
}

func TestATableThatIsRewrittenDuringALoadIsReadAgain(t *testing.T) {
	owner, admin := newDB(t)
	j := owner.job("by")
	j.idType = engine.Int16
	j.run("g", "1-2")
	w, g := j.open(writeback.Run{DryRun: true}), j.graph("g", "1-2")
	j.exec("BEGIN; DROP VIEW @.j_memberships, @.j_members; ALTER TABLE @.j_nodes ALTER node_id TYPE integer; ALTER TABLE @.j_moves ALTER node_id TYPE integer")
	loaded := make(chan error)
	go func() { loaded <- w.Load(t.Context(), []*writeback.Graph{g}) }()
	admin.awaitLockWait(j.role)
	j.exec("COMMIT")
	check(t, <-loaded)
	equal(t, "stored nodes", g.Stored.Previous.Nodes(), 2)
}
