package neo4j

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"maba/internal/db/bolt"
	"maba/internal/fault"
)

// A community node names its further label in this property, which tells that label from those that users add.
const labelProperty = "maba_label"

func checkCommunityLabel(c Config) error {
	switch {
	case c.CommunityLabel == "":
		return nil
	case !c.CommunityNodes:
		return fault.Usagef("--community-label is for the nodes of --community-nodes; add that")
	case slices.Contains(c.Labels, c.CommunityLabel) || slices.Contains(strings.Split(bolt.OwnLabels[1:], "|"), c.CommunityLabel):
		return fault.Usagef("--community-label %s is a label of the graph's nodes, or of maba's own; choose another", c.CommunityLabel)
	}
	return bolt.CheckNames(c.CommunityLabel)
}

// labelling returns the Cypher that gives the community node n its further label, if there is one.
func (s *Sink) labelling() string {
	if s.config.CommunityLabel == "" {
		return ""
	}
	return fmt.Sprintf(" SET n:%s, n.%s = $label", bolt.Quote(s.config.CommunityLabel), labelProperty)
}

func (s *Sink) creatingCommunity() string {
	return "CREATE (n:MabaCommunity {job: $job, property: $stem})" + s.labelling()
}

// relabel gives community nodes today's further label, in place of the one by which they are listed.
func (s *session) relabel(ctx context.Context, byLabel map[string][]int64) error {
	for was, nodes := range byLabel {
		if _, err := s.inBatches(ctx, s.relabelling(was), len(nodes), 1, func(i int) any { return nodes[i] }); err != nil {
			return err
		}
	}
	return nil
}

// relabelling returns the query for that, whose rows are internal ids.
func (s *Sink) relabelling(was string) string {
	query := "MATCH (n) WHERE id(n) = row AND " + ownCommunity + " REMOVE n." + labelProperty
	if bolt.CheckNames(was) == nil {
		query += ", n:" + bolt.Quote(was)
	}
	return query + s.labelling() + " RETURN count(*)"
}
