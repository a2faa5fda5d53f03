package neo4j

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"maba/internal/db/bolt"
	"maba/writeback"
)

// These facts of a community are lists whose items belong together.
var (
	memberFacts  = []string{"top_members", "top_member_names", "top_member_kinds"}
	profileFacts = []string{"profile_values", "profile_attributes", "profile_nodes", "profile_shares", "profile_lifts"}
)

// eraseMentions takes the ids, and the names that were stored beside them, out of the communities and the messages.
func (e *eraser) eraseMentions() error {
	// Names are known only from the lists of top members, so those come first.
	if err := e.editCommunityTexts("any(member IN n.top_members WHERE member IN $keys)", e.withoutMembers); err != nil {
		return err
	}
	if err := e.editCommunityTexts("coalesce(n.group_id, '') IN $groups", e.withoutWords); err != nil {
		return err
	}
	var rows []any
	messages := "MATCH (r:MabaRun {job: $job}) WHERE (r.error IS NOT NULL OR r.warnings <> []) AND ($group = '' OR coalesce(r.group_id, $group) = $group)"
	err := e.tx.Select(messages, []string{"id(r)", "coalesce(r.warnings, []) + coalesce(r.error, [])"}, e.params(bolt.Params{"group": e.Group}), func(values []any) error {
		if quoting := slices.DeleteFunc(texts(values[1]), func(text string) bool { return !e.isIn(text) }); len(quoting) > 0 {
			rows = append(rows, []any{values[0], quoting})
		}
		return nil
	})
	if err != nil {
		return err
	}
	return e.inTransaction(e.tx).each(forRows(`MATCH (r) WHERE id(r) = row[0] SET r.warnings = [text IN r.warnings WHERE NOT text IN row[1]],
		r.error = CASE WHEN r.error IN row[1] THEN 'its error is no longer kept' ELSE r.error END`, rows))
}

func (e *eraser) isIn(text string) bool {
	return writeback.Mentions(text, e.IDs...) || writeback.Mentions(text, e.names...)
}

// editCommunityTexts sets what edit returns on the community nodes that meet a condition. It is given their texts, and their given name as given.
func (e *eraser) editCommunityTexts(condition string, edit func(c map[string]any) bolt.Params) error {
	fields := strings.Join(slices.Concat(memberFacts, profileFacts, []string{"group_id", "community", "name", writtenName}), ", .")
	scan := bolt.Scan{
		Where: anyCommunity + " AND ($group = '' OR n.group_id = $group) AND " + condition, Columns: []string{"at", "n {." + fields + ", given: " + givenName + "}"},
		Params: e.params(bolt.Params{"group": e.Group, "keys": bolt.Spellings(e.IDs), "groups": slices.Collect(maps.Keys(e.groups))}),
	}
	var rows []any
	err := e.tx.Scan(scan, func(values []any) error {
		if facts := edit(values[1].(map[string]any)); len(facts) > 0 {
			name := facts["name"]
			delete(facts, "name")
			rows = append(rows, []any{values[0], facts, name})
		}
		return nil
	})
	if err != nil {
		return err
	}
	return e.inTransaction(e.tx).each(forRows(lockNamed+"SET n += row[1] "+naming("given", "coalesce(row[2], n.name)"), rows))
}

func (e *eraser) withoutMembers(c map[string]any) bolt.Params {
	names, kinds := texts(c["top_member_names"]), texts(c["top_member_kinds"])
	return withoutItems(c, memberFacts, func(at int, member any) bool {
		id := fmt.Sprint(member)
		if !slices.Contains(e.IDs, id) || e.Kind != "" && at < len(kinds) && !strings.EqualFold(kinds[at], e.Kind) {
			return false
		}
		e.note(id, groupOf(c["group_id"]))
		if at < len(names) {
			e.names = append(e.names, names[at])
		}
		return true
	})
}

func (e *eraser) withoutWords(c map[string]any) bolt.Params {
	facts := withoutItems(c, profileFacts, func(_ int, value any) bool { return e.isIn(fmt.Sprint(value)) })
	given := c["given"].(string)
	if e.isIn(given) {
		e.givenNames = append(e.givenNames, given)
	}
	if name, _ := c["name"].(string); e.isIn(name) || given != "" && c[writtenName] != given {
		facts["name"] = "unnamed"
		if others := slices.DeleteFunc(texts(c["top_member_names"]), e.isIn); len(others) > 0 {
			facts["name"] = "around " + others[0]
		}
	}
	return facts
}

// withoutItems returns some lists without the positions at which the first has an item to drop. It returns none if there is no such item.
func withoutItems(c map[string]any, lists []string, drops func(at int, item any) bool) bolt.Params {
	facts := bolt.Params{}
	first, _ := c[lists[0]].([]any)
	var kept []int
	for at, item := range first {
		if !drops(at, item) {
			kept = append(kept, at)
		}
	}
	for _, name := range lists {
		if list, _ := c[name].([]any); len(list) == len(first) && len(kept) < len(first) {
			facts[name] = listOf(kept, func(at int) any { return list[at] })
		}
	}
	return facts
}
