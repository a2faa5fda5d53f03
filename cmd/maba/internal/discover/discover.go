// Package discover goes from a database's catalogue to a config. It only reads.
package discover

import (
	"context"
	"fmt"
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
	isView  bool
	// sampled is whether the columns have their samples, and isWhole whether their cells are of all rows.
	sampled, isWhole bool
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
	flagClass
)

type column struct {
	name     string
	ref      string // as a condition is to name it
	class    class
	nullable bool
	// distinct is the number of its values by the server's statistics, or 0. Nulls is their share by the same, or -1.
	distinct, nulls float64
	// sample has the values of the first rows that have one, and looked is how many rows that took.
	sample []string
	looked int
	// cells has a value for each of many rows from all over the table, which is empty for null. Only some columns have them.
	cells []string
}

// A database is what can be looked into.
type database interface {
	candidates(ctx context.Context) ([]*candidate, error)
	// writeJob writes the settings of a job on one of them.
	writeJob(ctx context.Context, c *candidate, p *page) error
	// lookedFor says what makes a candidate.
	lookedFor() string
	close()
}

// An asker returns the position of the answer that a person has chosen. The first is the likeliest.
type asker func(question string, answers []string) int

// A Found is a config with one job.
type Found struct {
	Job, Graph string
	YAML       []byte
	// Supply is the line of shell that gives the password which the config lacks, if it needs one.
	Supply string
}

// policy is short, since a person is waiting.
var policy = fault.Policy{Timeout: 30 * time.Second, Retries: 1}

// Config looks for the likeliest graph at a URL. It asks only where it is unsure, and never if ask is nil.
func Config(ctx context.Context, url string, ask asker) (*Found, error) {
	var open func(string) (database, error)
	switch config.KindOf(url) {
	case config.Postgres:
		open = openPostgres
	case config.Neo4j:
		open = openNeo4j
	default:
		return nil, fault.Usagef("init needs the URL of Postgres or Neo4j, such as postgres://user@host/db; a file needs none: maba run --from edges.csv")
	}
	db, err := open(url)
	if err != nil {
		return nil, err
	}
	defer db.close()
	all, err := db.candidates(ctx)
	switch {
	case err != nil:
		return nil, err
	case len(all) == 0:
		return nil, fmt.Errorf("found no graph, and wrote nothing; it looked for %s", db.lookedFor())
	case !slices.ContainsFunc(all, func(c *candidate) bool { return !c.isRejection() }):
		return nil, fmt.Errorf("found no ties, and wrote nothing (%s); to use those rows all the same, give them to maba run", all[0])
	}
	chosen, others := choose(all, ask)
	written, supply := withoutPassword(url)
	p := &page{job: plainName(chosen.edges.name, "graph", jobBytes), url: written}
	if err := db.writeJob(ctx, chosen, p); err != nil {
		return nil, err
	}
	others = slices.DeleteFunc(others, func(c *candidate) bool { return p.by != "" && (c.ends[0].column == p.by || c.ends[1].column == p.by) })
	return &Found{p.job, chosen.String(), p.render(others), supply}, nil
}

// choose asks if others come within a point of the best. It returns a few of the rest, the likeliest first.
func choose(all []*candidate, ask asker) (chosen *candidate, others []*candidate) {
	rank(all)
	all = all[:min(len(all), 12)]
	var rivals []string
	for _, c := range all {
		if c.score > all[0].score-1 {
			rivals = append(rivals, c.String())
		}
	}
	at := 0
	if len(rivals) > 1 && ask != nil {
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

// distinct returns the values once each, sorted.
func distinct(values []string) []string { return slices.Compact(slices.Sorted(slices.Values(values))) }

var hump = regexp.MustCompile(`([a-z0-9])([A-Z])`)

func snakeCase(name string) string { return strings.ToLower(hump.ReplaceAllString(name, "${1}_$2")) }
