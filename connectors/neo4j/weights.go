package neo4j

import (
	"fmt"
	"slices"
	"strconv"

	"maba/connectors/internal/feed"
	"maba/internal/db/bolt"
	"maba/internal/doubt"
)

// findWeights returns the property that has a set's weights, or "" if the graph has none.
func (r *reader) findWeights(set EdgeSet, f filter, known []string) (string, error) {
	if r.Unweighted {
		return "", nil
	}
	wanted := feed.WeightNames
	if set.Weight != "" {
		wanted = []string{set.Weight}
	}
	for _, name := range wanted {
		if !slices.Contains(known, name) {
			continue
		}
		if found, err := r.anyHas(set, f, name); found || err != nil {
			return name, err
		}
	}
	if set.Weight != "" && f.where != "true" { // which may leave no relationship at all
		return r.findWeights(set, filter{where: "true"}, known)
	}
	if set.Weight != "" {
		return "", fmt.Errorf("no relationship of the graph has the property %q; check --weight", set.Weight)
	}
	return "", r.judgeStrengths(set, f, slices.DeleteFunc(slices.Clone(known), func(name string) bool { return !doubt.IsStrength(name) }))
}

// anyHas reports whether a relationship that counts has a property. Often only others have it, as maba's own LINKED has a weight.
// So where it can, it looks at the relationships alone, and at the ends of only those that have the property.
func (r *reader) anyHas(set EdgeSet, f filter, name string) (bool, error) {
	hasMost, err := r.hasMostOfTypes(set.Types)
	if err != nil {
		return false, err
	}
	has := property(name) + " IS NOT NULL"
	query := r.inWholeGraph(set.Types, f) + " AND " + has
	if hasMost {
		query = fmt.Sprintf("MATCH (a)-[r%s]->(b) WHERE %s WITH a, r, b SKIP 0 WHERE %s AND %s AND %s", bolt.AnyOf(set.Types), has, r.scope.Has("a"), r.scope.Has("b"), f.where)
	}
	found, err := r.tx.Row(query+" RETURN 1 LIMIT 1", nil)
	return found != nil, err
}

// inWholeGraph returns the MATCH for the relationships r that count, in all groups. It ends with a condition.
func (r *reader) inWholeGraph(types []string, f filter) string {
	return fmt.Sprintf("MATCH (a)-[r%s]->(b) WHERE %s AND %s AND %s", bolt.AnyOf(types), r.scope.Has("a"), r.scope.Has("b"), f.where)
}

// judgeStrengths looks for some properties on the first relationships of each type.
func (r *reader) judgeStrengths(set EdgeSet, f filter, names []string) error {
	if len(names) == 0 {
		return nil
	}
	sampled := map[string][]string{}
	for _, one := range eachType(set.Types) {
		query := r.inWholeGraph(one, f) + ` WITH r LIMIT $rows
			UNWIND [name IN keys(r) WHERE name IN $names] AS name RETURN name, collect(DISTINCT r[name])[..10]`
		err := r.tx.Each(query, bolt.Params{"names": names, "rows": doubt.SampleRows}, func(values []any) error {
			name := values[0].(string)
			for _, value := range values[1].([]any) {
				sampled[name] = append(sampled[name], string(textOf(value)))
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	for _, name := range names {
		r.feed.Doubt(doubt.Strength("the property", name, r.nameOf(set), sampled[name])...)
	}
	return nil
}

// textOf spells a value for a sample.
func textOf(value any) []byte {
	switch value := value.(type) {
	case nil:
		return nil
	case int64:
		return strconv.AppendInt(nil, value, 10)
	case float64:
		return strconv.AppendFloat(nil, value, 'f', -1, 64)
	case []any:
		if len(value) == 1 { // as of a node's labels
			return textOf(value[0])
		}
	}
	return fmt.Append(nil, value)
}
