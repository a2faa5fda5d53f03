package bolt

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// GroupsOfEnds names the column that WithGroupsOfEnds adds.
const GroupsOfEnds = "maba_groups_of_ends"

var (
	notKeyword = regexp.MustCompile(`(?i)\b(?:STARTS|ENDS)\s+WITH\b|[.:$]\w+`)
	keyword    = regexp.MustCompile(`(?i)\b(WITH|RETURN|UNION|OPTIONAL|MATCH|WHERE|ORDER|SKIP|OFFSET|LIMIT|UNWIND|CALL|FILTER|LET|NEXT)\b(?:\s+DISTINCT\b)?`)
	namedItem  = regexp.MustCompile(`(?is)^(.*\S)\s+AS\s+(\w+)$`)
	plainName  = regexp.MustCompile(`^\w+$`)
	// ofNode matches a.key, startNode(r).key and id(a), also inside calls such as toString.
	ofNode = regexp.MustCompile(`(?i)^(?:\w+\(\s*)*?(?:((?:start|end)Node\(\w+\)|\w+)\.(\w+)|(?:id|elementId)\(\s*(\w+)\s*\))[\s)]*$`)
)

// A projection is a WITH or a RETURN of a query itself, and not of a subquery.
type projection struct {
	start   int // of its first item
	hasStar bool
	items   map[string]item // by name, in lower case
}

// An item is the expression for a column, as code gives it, and where it starts in the query.
type item struct {
	text  string
	start int
}

// WithGroupsOfEnds gives a query a new first column. It holds the groups of the source's node and of the target's
// where those differ, and otherwise null. A node's group is the property that the column by comes from, or else
// the one of that name. It reports false, and adds nothing, if the text does not show those two nodes.
func WithGroupsOfEnds(query, by string) (longer string, added bool) {
	insertions := map[int]string{}
	for _, branch := range branchesOf(query) {
		if len(branch) == 0 || branch[len(branch)-1].hasStar {
			return query, false
		}
		first, expression := groupsOfEnds(query, branch, by)
		added = added || expression != "null"
		insertions[branch[first].start] = expression + " AS " + GroupsOfEnds
		for _, later := range branch[first+1:] {
			insertions[later.start] = GroupsOfEnds
		}
	}
	if !added {
		return query, false
	}
	for at := len(query); at >= 0; at-- {
		if text, found := insertions[at]; found {
			query = query[:at] + " " + text + "," + query[at:]
		}
	}
	return query, true
}

// groupsOfEnds follows the source and the target back through their aliases. It returns the projection that
// takes them from their nodes, and the expression for the new column there. Failing that, it returns the last and null.
func groupsOfEnds(query string, branch []projection, by string) (at int, expression string) {
	names := [3]string{"source", "target", by}
	for at, p := range slices.Backward(branch) {
		var items [3]item
		for i, name := range names {
			items[i] = p.items[strings.ToLower(name)]
			names[i] = items[i].text
		}
		if p.hasStar {
			break
		}
		if plainName.MatchString(names[0]) && plainName.MatchString(names[1]) {
			continue
		}
		source, _ := items[0].node(query)
		target, _ := items[1].node(query)
		if source == "" || target == "" || source == target {
			break
		}
		owner, property := items[2].node(query)
		if property == "" || owner != source && owner != target {
			property = Quote(by)
		}
		return at, fmt.Sprintf("CASE WHEN %[1]s.%[3]s <> %[2]s.%[3]s THEN [%[1]s.%[3]s, %[2]s.%[3]s] END", source, target, property)
	}
	return len(branch) - 1, "null"
}

// node returns the Cypher for the node that an item comes from, and for the property if it is one. Both may be "".
func (i item) node(query string) (node, property string) {
	at := ofNode.FindStringSubmatchIndex(i.text)
	text := query[i.start:]
	switch {
	case at == nil:
		return "", ""
	case at[2] >= 0:
		return text[at[2]:at[3]], text[at[4]:at[5]]
	}
	return text[at[6]:at[7]], ""
}

// branchesOf returns the projections of each branch of a union, or of the one query.
func branchesOf(query string) [][]projection {
	text := code(query)
	outer := outline(text)
	branches := [][]projection{nil}
	clauses := keyword.FindAllStringSubmatchIndex(outer, -1)
	for i, at := range clauses {
		end := len(outer)
		if i+1 < len(clauses) {
			end = clauses[i+1][0]
		}
		switch strings.ToUpper(outer[at[2]:at[3]]) {
		case "UNION":
			branches = append(branches, nil)
		case "WITH", "RETURN":
			last := len(branches) - 1
			branches[last] = append(branches[last], newProjection(text, outer[:end], at[1]))
		}
	}
	return branches
}

// newProjection reads the items from start to the end of outer, which is the outline of text.
func newProjection(text, outer string, start int) projection {
	p := projection{start: start, items: map[string]item{}}
	for part := range strings.SplitSeq(outer[start:], ",") {
		padded := text[start : start+len(part)]
		expression := strings.TrimSpace(padded)
		name := expression
		if named := namedItem.FindStringSubmatch(expression); named != nil {
			expression, name = named[1], named[2]
		}
		p.hasStar = p.hasStar || expression == "*"
		p.items[strings.ToLower(name)] = item{expression, start + strings.Index(padded, expression)}
		start += len(part) + len(",")
	}
	return p
}

// outline fills in all that stands in brackets, and the words that only look like keywords.
func outline(text string) string {
	filled := []byte(notKeyword.ReplaceAllStringFunc(text, func(word string) string { return strings.Repeat("_", len(word)) }))
	depth := 0
	for at, c := range filled {
		switch {
		case c == '(' || c == '[' || c == '{':
			depth++
		case c == ')' || c == ']' || c == '}':
			depth--
		case depth > 0:
			filled[at] = '_'
		}
	}
	return string(filled)
}
