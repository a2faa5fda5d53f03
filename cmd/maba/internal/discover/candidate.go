package discover

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"

	"maba/internal/doubt"
)

// An end is where the edges' sources or targets are.
type end struct {
	column     string // of the edges; empty in Neo4j
	kindColumn string // that holds each row's kind, if one does
	kind       string
	nodes      *table // nil if the ids have none
	key        string // the column of those that holds the ids
	isUnique   bool   // whether that column alone is a key
	why        string
	thing      string   // what the column's name says beside its side, as the user of from_user_id
	within     []string // the other columns of its foreign key
	roles      []role   // that the column's name suggests
	seen       int      // the nodes in the sampled rows, or 0
}

// A candidate is one way to see a graph in the database.
type candidate struct {
	edges  *table
	ends   [2]end
	isLink bool    // whether its rows seem to say nothing but that the ends belong together
	isTree bool    // whether each source has one target
	share  float64 // of its type of relationship
	// lacking is the share of the sampled rows that lack an end.
	lacking float64
	score   float64
}

func (c *candidate) isOneKind() bool {
	return c.ends[0].kind == c.ends[1].kind && c.ends[0].kindColumn+c.ends[1].kindColumn == ""
}

// within returns the columns without which the ids of the ends are not unique.
func (c *candidate) within() []string {
	return distinct(slices.Concat(c.ends[0].within, c.ends[1].within))
}

func (c *candidate) String() string {
	from, to := c.ends[0], c.ends[1]
	text := english.Sprintf("%s: %s to %s, about %.0f rows", c.edges.ref, cmp.Or(from.column, from.kind), cmp.Or(to.column, to.kind), c.edges.rows)
	if c.isRejection() {
		text += "; seems to be the opposite of a tie"
	}
	return text
}

// isRejection reports whether the rows are those by which a person keeps something away, as in person_block.
func (c *candidate) isRejection() bool {
	mayBePerson := func(e end) bool { return !doubt.DifferentThings(e.kind, "user") && !rejectionName.MatchString(e.kind) }
	return rejectionName.MatchString(singular(snakeCase(c.edges.name))) && slices.ContainsFunc(c.ends[:], mayBePerson)
}

var (
	socialName    = regexp.MustCompile(`(?i)follow|friend|know|edge|link|connection|relation|interact|cit(e|ation)`)
	rejectionName = regexp.MustCompile(`(^|_)(block|blocking|blocklist|mute|muting|ban|ignore|dislike)$|(^|_)(blocked|muted|banned|ignored)($|_)`)
	// The rows of these may lead to a tie, and are none yet.
	proposalName = regexp.MustCompile(`(?i)request|invit|suggest|recommend|notification`)
	serviceName  = regexp.MustCompile(`(?i)^(django|auth|active_storage|action|oauth\w*|solid|good|river|celery)_|permission|(^|_)(roles?|logs?|audits?|sessions?|tokens?|migrations?)($|_)`)
)

// rate scores a candidate. A point is worth as much as ten times the rows.
func (c *candidate) rate() {
	edges := c.edges.rows * (1 - c.lacking)
	fewest, most := edges, 1.0
	for _, e := range c.ends {
		if e.nodes != nil {
			fewest = min(fewest, e.nodes.rows)
			most = max(most, e.nodes.rows)
		}
		if e.seen > 0 {
			fewest = min(fewest, float64(e.seen))
		}
	}
	// A graph wants many edges, many nodes at each end, and about an edge for each node at least.
	c.score = math.Log10(1+edges) + min(math.Log10(1+fewest), 2) + 2*math.Log10(min(1, (1+edges)/most))
	for _, sign := range []struct {
		holds  bool
		points float64
	}{
		{c.isOneKind(), 2}, {c.isLink, 2}, {socialName.MatchString(c.edges.name), 1},
		{proposalName.MatchString(c.edges.name), -2}, {doubt.IsSurelyTenant(c.ends[0].column) || doubt.IsSurelyTenant(c.ends[1].column), -2},
		{c.isTree, -5}, {serviceName.MatchString(c.edges.name), -5}, {edges == 0, -10}, {c.isRejection(), math.Inf(-1)},
	} {
		if sign.holds {
			c.score += sign.points
		}
	}
}

// rank puts the likeliest first.
func rank(all []*candidate) {
	for _, c := range all {
		c.rate()
	}
	slices.SortFunc(all, func(a, b *candidate) int {
		if a.score != b.score {
			return cmp.Compare(b.score, a.score)
		}
		return strings.Compare(a.String(), b.String())
	})
}
