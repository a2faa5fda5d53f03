package neo4j

import (
	"cmp"
	"errors"

	"maba/internal/bolt"
)

// avoidCommunities returns the query such that it tells maba's community nodes apart, and fails if its paths can lead through them.
func (r *reader) avoidCommunities(query string) (string, error) {
	found, err := r.tx.Row("MATCH (n:MabaCommunity) RETURN 1 LIMIT 1", nil)
	switch {
	case found == nil:
		return query, err
	case bolt.CrossesCommunities(query):
		return "", errors.New("the query's paths can lead through the nodes of --community-nodes; name the types of its relationships, or the labels of its nodes")
	}
	return bolt.WithoutCommunities(query), nil
}

// ownNodesMet counts those of maba's own nodes that a plan goes through.
func (r *reader) ownNodesMet(plan bolt.Plan) (int64, error) {
	if !plan.AllNodes {
		return 0, nil
	}
	count, err := r.tx.Row("MATCH (n"+bolt.OwnLabels+") RETURN count(n)", nil)
	if err != nil {
		return 0, err
	}
	return count[0].(int64), nil
}

// ownNodes returns the ids of maba's own nodes, if the query returns Neo4j's ids and so could meet them.
func (r *reader) ownNodes() (map[any]bool, error) {
	key, own := cmp.Or(r.ownIDs(r.Edges[0]), r.Key), map[any]bool{}
	if key == "" || bolt.IsProperty(key) {
		return own, nil
	}
	return own, r.tx.Scan(bolt.Scan{Where: "n" + bolt.OwnLabels, Columns: []string{bolt.KeyOf("n", key)}}, func(values []any) error {
		own[values[0]] = true
		return nil
	})
}
