package neo4j

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"maba/internal/db/bolt"
	"maba/internal/doubt"
)

// A filter says which relationships of a set count.
type filter struct {
	// where is a condition on the relationship r from a to b: the user's, or else that r is not marked as deleted.
	where string
	// end is the property that says when a relationship ended, if the read looks back and there is one.
	end string
	// short says the same in fewer words, for the relationships that there are now. Each part starts with AND.
	short string
}

// keeps returns the condition that r is not marked.
func keeps(m doubt.Mark) string {
	text := "toStringOrNull(" + property(m.Name) + ")"
	if m.Inverted {
		return fmt.Sprintf("NOT coalesce(%s =~ '(?i)%s', false)", text, doubt.No)
	}
	return fmt.Sprintf("coalesce(%s =~ '(?i)%s', true)", text, doubt.Unset)
}

// keepsOthers is keeps for people to read, given one value that marks a relationship.
func keepsOthers(m doubt.Mark, marked string) string {
	_, err := strconv.ParseFloat(marked, 64)
	switch isNumber := err == nil; {
	case isNumber && !m.Inverted:
		return fmt.Sprintf("coalesce(%s, 0) = 0", property(m.Name))
	case m.IsTime:
		return property(m.Name) + " IS NULL"
	}
	return fmt.Sprintf(`coalesce(toString(%s), "") <> %q`, property(m.Name), marked)
}

// propertyKeys returns the names of all properties that the database has ever had, which is cheap.
func propertyKeys(tx *bolt.Tx) (names []string, err error) {
	err = tx.Each("CALL db.propertyKeys() YIELD propertyKey RETURN propertyKey ORDER BY propertyKey", nil, func(values []any) error {
		names = append(names, values[0].(string))
		return nil
	})
	return names, err
}

// findMarks returns the marks among some names, and for each that deletes any of a set's relationships, two of its values that do.
func (r *reader) findMarks(set EdgeSet, known []string) (marks []doubt.Mark, examples map[string][]string, err error) {
	names, inverted := []string{}, []string{}
	for _, name := range known {
		if m, ok := doubt.MarkOf(name); ok && name != set.Weight && bolt.CheckNames(name) == nil {
			marks = append(marks, m)
			names = append(names, name)
			if m.Inverted {
				inverted = append(inverted, name)
			}
		}
	}
	if len(marks) == 0 {
		return nil, nil, nil
	}
	query := r.inWholeGraph(set.Types, filter{where: "true"}) + ` UNWIND $names AS name WITH name, toStringOrNull(r[name]) AS value
		WHERE CASE WHEN name IN $inverted THEN value =~ $no ELSE NOT value =~ $unset END RETURN name, [min(value), max(value)]`
	examples = map[string][]string{}
	err = r.tx.Each(query, bolt.Params{"names": names, "inverted": inverted, "no": "(?i)" + doubt.No, "unset": "(?i)" + doubt.Unset}, func(values []any) error {
		examples[values[0].(string)] = texts(values[1])
		return nil
	})
	return marks, examples, err
}

// findFilter settles which relationships of a set count. Known are the names of the database's properties.
// A follower's filter also has the marks that no relationship has yet, since it must see the first that gets one.
func (r *reader) findFilter(set EdgeSet, known []string, follows bool) (filter, error) {
	found := filter{where: "true"}
	if r.EndedAt != "" && r.feed.LooksBack() {
		if !slices.Contains(known, r.EndedAt) {
			return found, fmt.Errorf("no relationship has the property %q; check --ended-at", r.EndedAt)
		}
		found.end = r.EndedAt
	}
	marks, examples, err := r.findMarks(set, known)
	if err != nil {
		return found, err
	}
	for _, m := range marks {
		name, values := m.Name, examples[m.Name]
		isIdle := len(values) == 0 && !follows
		if name == found.end || isIdle || !m.Fits(values) {
			continue
		}
		if m.IsTime && len(values) > 0 && found.end == "" && r.feed.TakesAsEnd(r.nameOf(set), name, set.Where) {
			found.end = name
			continue
		}
		found.where += " AND " + keeps(m)
		if len(values) > 0 {
			found.short += " AND " + keepsOthers(m, values[0])
			r.feed.NoteMark(r.nameOf(set), name, set.Where)
		}
	}
	if set.Where == "" && found.end != "" { // one that has an end counts until then, whatever its marks say
		found.where = fmt.Sprintf("(%s OR NOT %s)", found.where, keeps(doubt.Mark{Name: found.end}))
	}
	if set.Where == "" {
		return found, nil
	}
	found = filter{where: "(\n" + set.Where + "\n)", end: found.end}
	if _, err := r.tx.Row("EXPLAIN MATCH (a)-[r]->(b) WHERE "+found.where+" RETURN 1", nil); err != nil {
		return found, fmt.Errorf("--where must be a condition in Cypher on the relationship r from a to b: %w", err)
	}
	return found, nil
}

// stateRows are the relationships of each type whose states are looked at.
const stateRows = 100_000

// judgeStates looks whether some of a set's relationships are in a state such as blocked.
func (r *reader) judgeStates(set EdgeSet, f filter, known []string) error {
	names := slices.DeleteFunc(slices.Clone(known), func(name string) bool {
		return !doubt.IsState(name) || name == set.Weight || bolt.CheckNames(name) != nil
	})
	if set.Where != "" || len(names) == 0 {
		return nil
	}
	if f.end != "" {
		f.where += " AND " + keeps(doubt.Mark{Name: f.end})
	}
	var present []string
	for _, name := range names {
		present = append(present, property(name)+" IS NOT NULL")
	}
	params := bolt.Params{"rows": stateRows, "names": names}
	for _, types := range eachType(set.Types) {
		sample := r.inWholeGraph(types, f) + " WITH r LIMIT $rows "
		// Mostly only nodes have those properties, such as the status of a MabaRun, and that is much quicker to find out.
		some, err := r.tx.Row(sample+"WHERE "+strings.Join(present, " OR ")+" RETURN 1 LIMIT 1", params)
		if err != nil {
			return err
		}
		if some == nil {
			continue
		}
		query := sample + `UNWIND $names AS name
			RETURN type(r) AS type, name, collect(DISTINCT coalesce(toStringOrNull(r[name]), ''))[..100] ORDER BY type, name`
		err = r.tx.Each(query, params, func(values []any) error {
			ofType, name := values[0].(string), values[1].(string)
			r.feed.Doubt(doubt.State{
				What: "the property", Name: name, Where: "the relationships " + ofType, Values: texts(values[2]), Context: []string{ofType},
				Example: func(ties []string) string { return f.example(name, ties) },
			}.Judge()...)
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// eachType returns each of some types as a list of its own, or else one empty list, which stands for all.
func eachType(types []string) [][]string {
	if len(types) == 0 {
		return [][]string{nil}
	}
	return slices.Collect(slices.Chunk(types, 1))
}

// property returns the expression for one of r's, with quotes only where they are needed.
func property(name string) string {
	if strings.Trim(strings.ToLower(name), "abcdefghijklmnopqrstuvwxyz_") == "" {
		return "r." + name
	}
	return "r." + bolt.Quote(name)
}

// example returns a --where that keeps some values of a property. It leaves out what is marked as deleted, as a read without it does.
func (f filter) example(name string, values []string) string {
	values = slices.Clone(values)
	for i, value := range values {
		values[i] = strconv.Quote(value)
	}
	return fmt.Sprintf("%s IN [%s]%s", property(name), strings.Join(values, ", "), f.short)
}

// texts spells each value of a list.
func texts(list any) (all []string) {
	for _, value := range list.([]any) {
		all = append(all, string(textOf(value)))
	}
	return all
}
