package postgres

import (
	"strings"
	"testing"
)

func (j *job) clean(agree bool, groups ...string) (items string, err error) {
	err = j.sink().Clean(j.t.Context(), func(listed []string) bool {
		items = strings.ReplaceAll(strings.Join(listed, "; "), j.schema+".", "")
		return agree
	}, groups...)
	return items, err
}

func TestCleanErasesSomeGroupsOrAll(t *testing.T) {
	owner, _ := newDB(t)
	j := owner.job("by")
	j.runAll(map[string]string{"g": "a-b", "h": "a-b"})
	j.runAll(map[string]string{"g": "a-b b-c", "h": "a-b b-c"})
	const left = `SELECT (SELECT array_agg(DISTINCT group_id) FROM @.j_nodes), (SELECT array_agg(DISTINCT group_id) FROM @.j_moves),
		(SELECT array_agg(DISTINCT group_id) FROM @.communities), (SELECT array_agg(DISTINCT group_id) FROM @.runs)`
	items, err := j.clean(false, "g")
	check(t, err)
	equal(t, "items", items, "rows of j_moves: 1; rows of j_nodes: 3; rows of communities: 2; rows of levels: 2; rows of runs: 2")
	j.is(left, "{g,h}|{g,h}|{g,h}|{g,h,NULL}")
	_, err = j.clean(true, "g")
	check(t, err)
	j.is(left, "{h}|{h}|{h}|{h,NULL}")
	_, err = j.clean(true)
	check(t, err)
	j.is("SELECT to_regclass('@.j_nodes'), count(*) FROM @.runs", "|0")

	j.by = ""
	j.run("", "a-b")
	_, err = j.clean(true, "g")
	fails(t, err, "has no group to remove")
}

func TestAKindsTablesOutliveItsLastGroup(t *testing.T) {
	owner, _ := newDB(t)
	j := owner.job("by")
	j.kinds = [2]string{"user", "post"}
	j.config.KeepRuns = 1
	j.run("g", "1-1")
	j.kinds = [2]string{"user", "video"}
	for range 2 { // which erases g
		j.run("h", "1-1")
	}
	_, err := j.clean(true, "h")
	check(t, err)
	items, err := j.clean(true)
	check(t, err)
	equal(t, items, strings.Count(items, "the table j_"), 6)
}
