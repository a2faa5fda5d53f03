// Package feed applies the rules for rows that all sources share.
package feed

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"maba/connectors"
	"maba/engine"
)

// A Feed passes the rows of one attempt at reading to a builder.
type Feed struct {
	*engine.Builder
	rules    connectors.Rules
	missing  int64
	skipped  int64
	firstBad error
	warnings []string
}

// New empties b, so that a second attempt counts no edge twice, and returns its feed.
func New(b *engine.Builder, rules connectors.Rules) *Feed {
	b.Reset()
	return &Feed{Builder: b, rules: rules}
}

// MissingWeight counts an edge that lacks its weight, and returns the weight to use.
func (f *Feed) MissingWeight() float64 {
	f.missing++
	if f.rules.DefaultWeight == nil {
		return 1
	}
	return *f.rules.DefaultWeight
}

// NoWeights ends a read in which edges could have had weights and none did,
// which needs no warning. It fails if the rules name the weights.
func (f *Feed) NoWeights() error {
	if f.missing = 0; f.rules.Weight != "" {
		return fmt.Errorf("no edge has the attribute %q; check --weight", f.rules.Weight)
	}
	return nil
}

// ParseWeight returns the weight that text spells, with a point as its decimal mark.
func ParseWeight(text []byte) (float64, error) {
	if n, ok := engine.TextID(text).Int(); ok {
		return float64(n), nil
	}
	weight, err := strconv.ParseFloat(string(text), 64)
	if err != nil || strings.ContainsAny(string(text), "xX_") {
		return 0, BadRow("the weight %.40q is not a finite number", text)
	}
	return weight, nil
}

// BadRow returns an error that Refuse may skip.
func BadRow(format string, args ...any) error {
	return fmt.Errorf("%w: %s", engine.ErrBadRow, fmt.Sprintf(format, args...))
}

// Refuse returns err with the name of its row, or counts it and returns nil
// if it is a bad row and the rules skip those.
func (f *Feed) Refuse(err error, row string, args ...any) error {
	if !errors.Is(err, engine.ErrBadRow) {
		return err
	}
	if f.skipped++; f.firstBad == nil {
		f.firstBad = fmt.Errorf("%s: %w", fmt.Sprintf(row, args...), err)
	}
	if f.rules.SkipBad {
		return nil
	}
	return fmt.Errorf("%w; mend it, or set --bad-edges skip", f.firstBad)
}

// Warn adds a warning to the report.
func (f *Feed) Warn(format string, args ...any) {
	f.warnings = append(f.warnings, fmt.Sprintf(format, args...))
}

// Report ends the read.
func (f *Feed) Report() connectors.Report {
	if missing := f.missing; missing > 0 {
		f.Warn("edges with no weight got the default weight %v: %d", f.MissingWeight(), missing)
	}
	if f.skipped > 0 {
		f.Warn("bad rows skipped: %d; the first was %v", f.skipped, f.firstBad)
	}
	return connectors.Report{Skipped: f.skipped, Warnings: f.warnings}
}

// Column returns the position of the wanted name, spelt exactly or else in any
// case, or -1. Quotes around it are optional.
func Column(names []string, wanted string) int {
	bare := strings.Trim(wanted, "\"`")
	for _, alike := range []func(name string) bool{
		func(name string) bool { return name == wanted },
		func(name string) bool { return name == bare },
		func(name string) bool { return strings.EqualFold(name, bare) },
	} {
		for i, name := range names {
			if alike(name) {
				return i
			}
		}
	}
	return -1
}

// NoColumn returns the error for a column that is not there.
func NoColumn(where, wanted string, names []string, flag string) error {
	return fmt.Errorf("%s has no column %q (it has %s); set %s", where, wanted, strings.Join(names, ", "), flag)
}

// Columns are the positions of an edge's parts in a row. Weight is -1 if there is none.
type Columns struct{ Source, Target, Weight int }

// FindColumns finds the named columns, or those with the default names, among the names of where.
func FindColumns(where string, names []string, source, target string, rules connectors.Rules) (Columns, error) {
	c := Columns{Column(names, source), Column(names, target), -1}
	switch {
	case c.Source < 0:
		return c, NoColumn(where, source, names, "--source-column")
	case c.Target < 0:
		return c, NoColumn(where, target, names, "--target-column")
	case c.Source == c.Target:
		return c, fmt.Errorf("the source and the target are the same column of %s, %q", where, source)
	case rules.Unweighted:
	case rules.Weight == "":
		if at := Column(names, "weight"); at != c.Source && at != c.Target {
			c.Weight = at
		}
	default:
		if c.Weight = Column(names, rules.Weight); c.Weight < 0 {
			return c, NoColumn(where, rules.Weight, names, "--weight")
		}
	}
	return c, nil
}

// NodeColumn finds the column of a node list that holds the ids.
func NodeColumn(where string, names []string, wanted string) (int, error) {
	candidates := []string{wanted}
	if wanted == "" {
		if len(names) == 1 {
			return 0, nil
		}
		candidates = []string{"id", "node_id", "node"}
	}
	for _, name := range candidates {
		if at := Column(names, name); at >= 0 {
			return at, nil
		}
	}
	return 0, NoColumn(where, candidates[0], names, "--node-column")
}
