// Package discover goes from a database's catalogue to a config. It only reads.
package discover

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"maba/cmd/maba/internal/config"
	"maba/internal/fault"
)

// A table is one of Postgres, or a label or a relationship type of Neo4j.
type table struct {
	name    string // bare
	ref     string // as the config is to name it
	rows    float64
	columns []*column
	// sampled is whether the columns have their samples.
	sampled bool
}

func (t *table) column(name string) *column {
	if at := slices.IndexFunc(t.columns, func(c *column) bool { return c.name == name }); at >= 0 {
		return t.columns[at]
	}
	return nil
}

// A class is what a column holds.
type class int

const (
	otherClass class = iota
	numberClass
	textClass
	timeClass
	listClass // of texts
)

type column struct {
	name     string
	class    class
	nullable bool
	// distinct is the number of its values by the server's statistics, or 0. Nulls is their share by the same, or -1.
	distinct, nulls float64
	// sample has the values of the first rows that have one, and looked is how many rows that took.
	sample []string
	looked int
}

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
}

// A candidate is one way to see a graph in the database.
type candidate struct {
	edges  *table
	ends   [2]end
	isLink bool    // whether its rows seem to say nothing but that the ends belong together
	isTree bool    // whether each source has one target
	share  float64 // of its type of relationship
	score  float64
}

func (c *candidate) isOneKind() bool {
	return c.ends[0].kind == c.ends[1].kind && c.ends[0].kindColumn+c.ends[1].kindColumn == ""
}

// within returns the columns without which the ids of the ends are not unique.
func (c *candidate) within() []string {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(c.ends[0].within, c.ends[1].within))))
}

func (c *candidate) String() string {
	describe := func(e end) string {
		if e.column == "" {
			return e.kind
		}
		return e.column
	}
	text := fmt.Sprintf("%s: %s to %s, about %s rows", c.edges.ref, describe(c.ends[0]), describe(c.ends[1]), english.Sprintf("%.0f", c.edges.rows))
	if c.isRejection() {
		text += "; seems to be the opposite of a tie"
	}
	return text
}

// isRejection reports whether the rows are those by which a person keeps something away, as in person_block.
func (c *candidate) isRejection() bool {
	isPerson := func(e end) bool { return namesPeople(e.kind) || e.kind == "node" }
	return rejectionName.MatchString(singular(snakeCase(c.edges.name))) && slices.ContainsFunc(c.ends[:], isPerson)
}

// namesPeople reports whether the last word of a name stands for a person.
func namesPeople(name string) bool {
	thing := singular(snakeCase(name))
	return slices.Contains(people, thing[strings.LastIndex(thing, "_")+1:])
}

var (
	socialName    = regexp.MustCompile(`(?i)follow|friend|know|edge|link|connection|relation|interact|cit(e|ation)`)
	rejectionName = regexp.MustCompile(`(^|_)(block|blocking|blocklist|mute|muting|ban|ignore|dislike)$|(^|_)(blocked|muted|banned|ignored)($|_)`)
	serviceName   = regexp.MustCompile(`(?i)^(django|auth|active_storage|action|oauth\w*|solid|good|river|celery)_|permission|(^|_)(roles?|logs?|audits?|sessions?|tokens?|migrations?)($|_)`)
)

// rate scores a candidate. A point is worth as much as ten times the rows.
func (c *candidate) rate() {
	fewest, most := c.edges.rows, 1.0
	for _, e := range c.ends {
		if e.nodes != nil {
			fewest, most = min(fewest, e.nodes.rows), max(most, e.nodes.rows)
		}
	}
	// A graph wants many edges, many nodes at each end, and about an edge for each node at least.
	c.score = math.Log10(1+c.edges.rows) + min(math.Log10(1+fewest), 2) + 2*math.Log10(min(1, (1+c.edges.rows)/most))
	for _, sign := range []struct {
		holds  bool
		points float64
	}{
		{c.isOneKind(), 2}, {c.isLink, 2}, {socialName.MatchString(c.edges.name), 1},
		{c.isTree, -5}, {serviceName.MatchString(c.edges.name), -5}, {c.edges.rows == 0, -10}, {c.isRejection(), math.Inf(-1)},
	} {
		if sign.holds {
			c.score += sign.points
		}
	}
}

// A database is what can be looked into.
type database interface {
	candidates(ctx context.Context) ([]*candidate, error)
	// settle writes the settings of a job on one of them.
	settle(ctx context.Context, c *candidate, p *page, ask Asker) error
	// lookedFor says what makes a candidate.
	lookedFor() string
	close()
}

// An Asker returns the position of the answer that a person has chosen. The first is the likeliest.
type Asker func(question string, answers []string) int

// A Found is a config with one job.
type Found struct {
	Job, Graph string
	YAML       []byte
	// Supply is the line of shell that gives the password which the config lacks, if it needs one.
	Supply string
}

// patience is short, since a person is waiting.
var patience = fault.Policy{Timeout: 30 * time.Second, Retries: 1}

// Config looks for the likeliest graph at a URL. It asks only where it is unsure, and never if ask is nil.
func Config(ctx context.Context, url string, ask Asker) (*Found, error) {
	if ask == nil {
		ask = func(string, []string) int { return 0 }
	}
	open, known := map[config.Kind]func(string) (database, error){config.Postgres: openPostgres, config.Neo4j: openNeo4j}[config.KindOf(url)]
	if !known {
		return nil, fault.Usagef("init needs the URL of Postgres or Neo4j, such as postgres://user@host/db; a file needs none: maba run --from edges.csv")
	}
	db, err := open(url)
	if err != nil {
		return nil, err
	}
	defer db.close()
	all, err := db.candidates(ctx)
	if err != nil {
		return nil, err
	} else if len(all) == 0 {
		return nil, fmt.Errorf("found no graph, and wrote nothing; it looked for %s", db.lookedFor())
	} else if !slices.ContainsFunc(all, func(c *candidate) bool { return !c.isRejection() }) {
		return nil, fmt.Errorf("found no ties, and wrote nothing (%s); to use those rows all the same, give them to maba run", all[0])
	}
	chosen, others := choose(all, ask)
	written, supply := withoutPassword(url)
	p := &page{job: jobName(chosen), url: written}
	if err := db.settle(ctx, chosen, p, ask); err != nil {
		return nil, err
	}
	return &Found{p.job, chosen.String(), p.render(others), supply}, nil
}

// choose asks if others come within a point of the best. It returns a few of the rest, the likeliest first.
func choose(all []*candidate, ask Asker) (chosen *candidate, others []*candidate) {
	for _, c := range all {
		c.rate()
	}
	slices.SortFunc(all, func(a, b *candidate) int {
		return cmp.Or(cmp.Compare(b.score, a.score), strings.Compare(a.String(), b.String()))
	})
	all = all[:min(len(all), 12)]
	var rivals []string
	for _, c := range all {
		if c.score > all[0].score-1 {
			rivals = append(rivals, c.String())
		}
	}
	at := 0
	if len(rivals) > 1 {
		at = ask("Which are the edges?", rivals)
	}
	chosen = all[at]
	return chosen, slices.Delete(all, at, at+1)
}

var notPlain = regexp.MustCompile(`[^a-z0-9]+`)

// plainName returns a name that SQL needs no quotes for, of at most so many bytes.
// A longer one loses its first words, since the last says what the thing is.
func plainName(name, otherwise string, most int) string {
	plain := strings.Trim(notPlain.ReplaceAllString(snakeCase(name), "_"), "_")
	for len(plain) > most && strings.Contains(plain, "_") {
		_, plain, _ = strings.Cut(plain, "_")
	}
	if plain == "" || plain[0] <= '9' {
		return otherwise
	}
	return plain[:min(len(plain), most)]
}

// A job's name and a kind's are together in that of a view, which has at most 63 bytes.
const jobBytes, kindBytes = 26, 24

func jobName(c *candidate) string { return plainName(c.edges.name, "graph", jobBytes) }

var hump = regexp.MustCompile(`([a-z0-9])([A-Z])`)

func snakeCase(name string) string { return strings.ToLower(hump.ReplaceAllString(name, "${1}_$2")) }
