package neo4j

import (
	"cmp"
	"errors"
	"strings"

	"maba/internal/db/bolt"
)

// avoidCommunities returns the query with maba's community nodes kept out of its patterns, if there are any. It fails if that cannot be done.
func (r *reader) avoidCommunities(query string) (string, error) {
	found, err := r.tx.Row("MATCH (n:MabaCommunity) RETURN 1 LIMIT 1", nil)
	if found == nil {
		return query, err
	}
	for _, label := range bolt.OpenPaths(query) {
		if found, err = r.tx.Row("MATCH ("+label+")-[:IN_COMMUNITY]->(:MabaCommunity) RETURN 1 LIMIT 1", nil); err != nil {
			return "", err
		} else if found != nil {
			return "", errors.New("the query's paths can lead through the nodes of --community-nodes; name the types of its relationships")
		}
	}
	return bolt.WithoutCommunities(query), nil
}

// ownNodesMet counts those of maba's own nodes that a plan goes through.
func (r *reader) ownNodesMet(plan bolt.Plan, query string) (int64, error) {
	if !plan.AllNodes {
		return 0, nil
	}
	count, err := r.tx.Row("MATCH (n"+bolt.OwnLabels+") WHERE NOT ($avoided AND n:MabaCommunity) RETURN count(n)",
		bolt.Params{"avoided": strings.Contains(query, "!MabaCommunity")})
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
