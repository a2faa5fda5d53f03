package bolt

import (
	"regexp"
	"strings"
)

// What can be told from the patterns in a user's query.
var (
	nodePattern = regexp.MustCompile(`\(\s*(\w*)\s*([^()]*)\)`)
	untypedStep = regexp.MustCompile(`^\s*<?-\s*(?:\[\s*\w*\s*(\*[^\]]*|\{[^\]]*)?\])?\s*->?\s*([+*{][^()]*)?$`)
	returnedKey = regexp.MustCompile(`(?i)(?:\b(?:RETURN|WITH|DISTINCT)\s|,)\s*((\w+)\.\w+)(?:\s+AS\s+(source|target|id)\b|\s*$)`)
)

// labelOf returns the label, as Cypher, that the text of a query gives a variable, or "".
func labelOf(query, variable string) string {
	at := regexp.MustCompile(`(?:\(|\b(?i:WHERE|AND)\s)\s*` + regexp.QuoteMeta(variable) + `\s*:\s*(\w+)`).FindStringSubmatchIndex(code(query))
	if at == nil || variable == "" {
		return ""
	}
	return query[at[2]:at[3]]
}

// OwnNode is the id that WithoutCommunities gives to a community node.
const OwnNode = "\x01maba"

// WithoutCommunities returns a query in which each id that is a property of a node with no label is OwnNode for a community node.
func WithoutCommunities(query string) string {
	text := code(query)
	matches := returnedKey.FindAllStringSubmatchIndex(text, -1)
	for i := len(matches) - 1; i >= 0; i-- {
		at := matches[i]
		variable := text[at[4]:at[5]]
		isNode := regexp.MustCompile(`(?:(?i:MATCH)|[-,>=])\s*\(\s*` + variable + `\s*[){]`).MatchString(text)
		hasLabel := regexp.MustCompile(`\(\s*` + variable + `\s*:`).MatchString(text)
		if isNode && !hasLabel {
			query = query[:at[2]] + "CASE WHEN " + variable + ":MabaCommunity THEN '" + OwnNode + "' ELSE " + query[at[2]:at[3]] + " END" + query[at[3]:]
		}
	}
	return query
}

// CrossesCommunities reports whether a path of the query could lead through a community node: it has two
// relationships of any type in a row, with no label between them. A query that names what maba creates has seen to that.
func CrossesCommunities(query string) bool {
	if strings.Contains(query, "MabaCommunity") || strings.Contains(query, "IN_COMMUNITY") {
		return false
	}
	text, afterUntyped := code(query), false
	nodes := nodePattern.FindAllStringSubmatchIndex(text, -1)
	for i := 1; i < len(nodes); i++ {
		at := nodes[i-1]
		step := untypedStep.FindStringSubmatch(text[at[1]:nodes[i][0]])
		labelled := strings.HasPrefix(text[at[4]:at[5]], ":") || labelOf(query, text[at[2]:at[3]]) != ""
		if step != nil && (afterUntyped && !labelled || strings.HasPrefix(step[1], "*") || step[2] != "") {
			return true
		}
		afterUntyped = step != nil
	}
	return false
}

// An End is where the ids in a column come from, as Cypher: a property of the nodes with a label.
type End struct{ Label, Property string }

// EndsOf returns where the source and the target come from, if the text of the query shows that.
func EndsOf(query string) (ends [2]End, known bool) {
	text := code(query)
	for _, at := range returnedKey.FindAllStringSubmatchIndex(text, -1) {
		for end, name := range []string{"source", "target"} {
			if at[6] >= 0 && strings.EqualFold(text[at[6]:at[7]], name) && ends[end].Label == "" {
				ends[end] = End{labelOf(query, text[at[4]:at[5]]), query[at[5]+1 : at[3]]}
			}
		}
	}
	return ends, ends[0].Label != "" && ends[1].Label != ""
}
