package neo4j

import (
	"fmt"
	"slices"
	"strconv"

	"maba/connectors/internal/feed"
	"maba/internal/db/bolt"
	"maba/internal/doubt"
)

// weightProperty returns the one that has a set's weights, or "" if the graph has none.
func (r *reader) weightProperty(set EdgeSet) (string, error) {
	name, err := r.findWeights(set)
	r.weights = append(r.weights, name)
	r.feed.UseWeights(name)
	return name, err
}

func (r *reader) findWeights(set EdgeSet) (string, error) {
	if r.Unweighted {
		return "", nil
	}
	// The list of property names is cheap, and usually settles it.
	var known []string
	err := r.tx.Each("CALL db.propertyKeys() YIELD propertyKey RETURN propertyKey ORDER BY propertyKey", nil, func(values []any) error {
		known = append(known, values[0].(string))
		return nil
	})
	if err != nil {
		return "", err
	}
	wanted := feed.WeightNames
	if set.Weight != "" {
		wanted = []string{set.Weight}
	}
	for _, name := range wanted {
		if !slices.Contains(known, name) {
			continue
		}
		found, err := r.tx.Row(r.inWholeGraph(set)+" AND r."+bolt.Quote(name)+" IS NOT NULL RETURN 1 LIMIT 1", nil)
		if found != nil || err != nil {
			return name, err
		}
	}
	if set.Weight != "" {
		return "", fmt.Errorf("no relationship of the graph has the property %q; check --weight", set.Weight)
	}
	return "", r.judgeStrengths(set, slices.DeleteFunc(known, func(name string) bool { return !doubt.IsStrength(name) }))
}

// inWholeGraph returns the MATCH for a set's relationships r in all groups.
func (r *reader) inWholeGraph(set EdgeSet) string {
	return fmt.Sprintf("MATCH (n)-[r%s]->(m) WHERE %s AND %s", bolt.AnyOf(set.Types), r.scope.Has("n"), r.scope.Has("m"))
}

// judgeStrengths looks for some properties on the first relationships of each type.
func (r *reader) judgeStrengths(set EdgeSet, names []string) error {
	if len(names) == 0 {
		return nil
	}
	types := slices.Collect(slices.Chunk(set.Types, 1))
	if len(types) == 0 {
		types = [][]string{nil}
	}
	sampled := map[string][]string{}
	for _, one := range types {
		query := r.inWholeGraph(EdgeSet{Types: one}) + ` WITH r LIMIT $rows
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
	case []any:
		if len(value) == 1 { // as of a node's labels
			return textOf(value[0])
		}
	}
	return fmt.Append(nil, value)
}
