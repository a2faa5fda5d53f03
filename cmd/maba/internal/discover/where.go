package discover

import (
	"fmt"
	"slices"
	"strings"

	"maba/internal/doubt"
)

// A dialect has what conditions on edges spell differently in SQL and in Cypher.
type dialect struct {
	// list takes quoted texts, and matches a value and a regular expression, which it applies in any case. Null matches as "".
	list, matches string
	quote         func(text string) string
}

// filter sets the condition on the edges, if they need more than a run gives them by itself. Needed are the columns without which a row is no edge.
func (p *page) filter(d dialect, c *candidate, needed ...*column) {
	var conditions []string
	for _, state := range c.edges.columns {
		if !doubt.IsState(state.name) || state == c.edges.weight() || c.holdsKinds(state) {
			continue
		}
		condition, isOpen := p.tieStates(d, c, state)
		if isOpen {
			p.from.note("A run stops until `where` says which of them are ties, as in:")
			p.from.offer("where", strings.Join(slices.Concat([]string{state.ref + " = ..."}, present(needed), d.undeleted(c)), " AND "))
			return
		} else if condition != "" {
			conditions = append(conditions, condition)
		}
	}
	if ids := present(needed); len(ids) > 0 {
		p.from.note("A row that lacks an id is no edge.")
		conditions = append(conditions, ids...)
	}
	marks := d.undeleted(c)
	if len(marks) > 0 {
		p.from.note("Edges that are marked as deleted are left out.")
	}
	if len(conditions) > 0 {
		p.from.set("where", strings.Join(append(conditions, marks...), " AND "))
	}
}

func (c *candidate) holdsKinds(column *column) bool {
	return c.ends[0].kindColumn == column.name || c.ends[1].kindColumn == column.name
}

func present(columns []*column) (conditions []string) {
	for _, c := range columns {
		if c != nil && c.mayBeNull() {
			conditions = append(conditions, c.ref+" IS NOT NULL")
		}
	}
	return conditions
}

// tieStates lists the states of a column in which some edges are no ties, and returns the condition for the others.
// It is open if the values do not say which those are.
func (p *page) tieStates(d dialect, c *candidate, state *column) (condition string, isOpen bool) {
	ties, others := doubt.SplitStates(state.cells)
	named := []string{c.edges.name, c.ends[0].column, c.ends[1].column}
	hasOthers := len(doubt.State{Name: state.name, Values: state.cells, Context: named}.Judge()) > 0
	isFlag := isRefusal(state.name) || isConsent(state.name)
	switch {
	case isFlag && hasOthers && isRefusal(state.name):
		p.from.note("Edges that have %s set are no ties.", state.name)
		return d.unset(state), false
	case isFlag && hasOthers:
		p.from.note("Only the edges that have %s set are ties.", state.name)
		return "NOT (" + d.unset(state) + ")", false
	case !hasOthers && (len(ties) != 1 || !isConsent(ties[0])): // where all are accepted so far, others are bound to come
		return "", false
	}
	p.from.note("The sampled edges have these values of %s: %s.", state.name, state.tally())
	if len(others) == 0 && hasOthers {
		return "", true
	}
	var conditions, quoted []string
	for _, value := range ties {
		quoted = append(quoted, d.quote(value))
	}
	if len(ties) > 0 {
		conditions = append(conditions, state.ref+" IN "+fmt.Sprintf(d.list, strings.Join(quoted, ", ")))
	}
	if slices.Contains(state.cells, "") {
		conditions = append(conditions, fmt.Sprintf(d.matches, state.ref, ""))
		return "(" + strings.Join(conditions, " OR ") + ")", false
	}
	return conditions[0], false
}

// isRefusal reports whether a word, such as blocked or pending, says that there is no tie. IsConsent is its opposite.
func isRefusal(word string) bool {
	_, others := doubt.SplitStates([]string{word, "accepted"})
	return len(others) > 0
}

func isConsent(word string) bool {
	_, others := doubt.SplitStates([]string{word, "pending"})
	return slices.Equal(others, []string{"pending"}) && !isRefusal(word)
}

// tally lists the values of a column, with the rows of each.
func (c *column) tally() string {
	rows := map[string]int{}
	for _, cell := range c.cells {
		rows[cell]++
	}
	var listed []string
	for _, value := range c.distinctCells() {
		listed = append(listed, english.Sprintf("%s (%d)", value, rows[value]))
	}
	if rows[""] > 0 {
		listed = append(listed, english.Sprintf("none (%d)", rows[""]))
	}
	return strings.Join(listed, ", ")
}

// undeleted returns the conditions that a run without `where` applies by itself.
func (d dialect) undeleted(c *candidate) (conditions []string) {
	for _, column := range c.edges.columns {
		mark, isMark := doubt.MarkOf(column.name)
		switch {
		case !isMark || !mark.Fits(column.sample):
		case !mark.Inverted:
			conditions = append(conditions, d.unset(column))
		case column.class == flagClass:
			conditions = append(conditions, "coalesce("+column.ref+", true)")
		default:
			conditions = append(conditions, "NOT "+fmt.Sprintf(d.matches, column.ref, doubt.No))
		}
	}
	return conditions
}

// unset returns the condition that a flag or a time says "no" or "never".
func (d dialect) unset(c *column) string {
	hasStandIn := c.count(doubt.Mark{}.Deletes) < len(c.sample) // such as 1970-01-01 for null
	switch {
	case c.class == flagClass:
		return "NOT coalesce(" + c.ref + ", false)"
	case c.class == numberClass:
		return "coalesce(" + c.ref + ", 0) <= 0"
	case c.class == timeClass && !hasStandIn:
		return c.ref + " IS NULL"
	}
	return fmt.Sprintf(d.matches, c.ref, doubt.Unset)
}
