package discover

import (
	"context"
	"slices"

	"maba/connectors"
	source "maba/connectors/postgres"
	"maba/internal/doubt"
)

// doubts are what a run would find against some edges, if it read them with only their ends and kinds set.
type doubts struct{ connectors.Report }

// doubtsOf asks the source itself, so that init goes by the same evidence as a run. If it cannot tell, the run will say why.
func (db *postgres) doubtsOf(ctx context.Context, c *candidate) doubts {
	from, to := c.ends[0], c.ends[1]
	set := source.EdgeSet{Table: c.edges.ref, SourceColumn: from.column, TargetColumn: to.column, SourceKindColumn: from.kindColumn, TargetKindColumn: to.kindColumn}
	if !c.isOneKind() && from.kindColumn == "" {
		set.SourceKind = from.kind
	}
	if !c.isOneKind() && to.kindColumn == "" {
		set.TargetKind = to.kind
	}
	report, _ := source.Judge(ctx, source.Config{URL: db.url, Edges: []source.EdgeSet{set}, Timeout: policy.Timeout, Retries: policy.Retries})
	return doubts{report}
}

func (d doubts) have(name doubt.Name) bool {
	return slices.ContainsFunc(d.Doubts, func(each doubt.Doubt) bool { return each.Name == name })
}

// noteDoubts writes what the settings so far leave open. Whether a role is meant to see only a part is for a person to say.
func (p *page) noteDoubts(d doubts, hasGroups bool) {
	var accepted []string
	if d.have(doubt.MixedTenants) && !hasGroups {
		p.own.note("Ids stand under several values of %s, and are taken for the same nodes.", d.LikelyGroup)
		accepted = append(accepted, string(doubt.MixedTenants))
	}
	if d.have(doubt.MixedKinds) {
		p.own.note("A run stops until the kinds are set, since an id seems to stand for two things. If it does not:")
		p.own.offer("accept", string(doubt.MixedKinds))
	}
	if d.have(doubt.HiddenRows) {
		p.own.note("A run stops, since row policies may hide rows from this role. `maba check` prints a policy that shows them. If it is meant to see a part:")
		p.own.offer("accept", string(doubt.HiddenRows))
	}
	p.own.set("accept", accepted...)
}
