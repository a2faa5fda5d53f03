package bolt

import (
	"regexp"
	"strings"
)

// What can be told from the patterns in a user's query.
var (
	nodePattern = regexp.MustCompile(`\(\s*(\w*)\s*([^()]*)\)`)
	stepPattern = regexp.MustCompile(`^\s*(<?)-\s*(?:\[\s*\w*\s*(?::\s*([^\]*{]*?))?\s*(\*[^\]]*|\{[^\]]*|(?i:WHERE)\s[^\]]*)?\])?\s*-(>?)\s*([+*{][^()]*)?$`)
	afterMatch  = regexp.MustCompile(`(?i)\bMATCH\s*$`)
	keptID      = regexp.MustCompile(`(?i)(?:[\[(,:|]|\b(?:RETURN|WITH|DISTINCT))\s*id\s*\(\s*\w+\s*\)\s*(?:[\]),}]|AS\b)`)
	keySource   = regexp.MustCompile(`(?i)\w\.\w+[\s)]*AS\s+source\b`)
	labelName   = regexp.MustCompile(`^:\s*(\w+)`)
)

// A patternNode is a node of a pattern. Its texts are Cypher.
type patternNode struct {
	variable, label string
	labelAt         int    // where its label is, or would be
	steps           []step // the relationships beside it
}

// A step is a relationship of a pattern, as one of its nodes sees it.
type step struct {
	types    string // empty for any
	out, in  bool
	repeated bool
	far      patternEnd // the node at its other end
}

type patternEnd struct{ variable, label string }

// mayBeOwn reports whether it can match a link to a community node.
func (s step) mayBeOwn() bool {
	return s.types == "" || strings.Contains(s.types, "PARENT") || strings.Contains(s.types, "LINKED") || strings.ContainsAny(s.types, "!%")
}

// patternNodes returns those that have a relationship beside them, or stand alone after MATCH.
func patternNodes(query string) (nodes []patternNode) {
	text := code(query)
	var all []patternNode
	found := nodePattern.FindAllStringSubmatchIndex(text, -1)
	for i, at := range found {
		n := patternNode{variable: text[at[2]:at[3]], labelAt: at[3]}
		if name := labelName.FindStringSubmatchIndex(text[at[4]:at[5]]); name != nil {
			n.label = query[at[4]+name[2] : at[4]+name[3]]
		} else if strings.HasPrefix(text[at[4]:], ":") {
			n.labelAt = -1 // an expression
		}
		if i > 0 {
			from := found[i-1][1]
			if m := stepPattern.FindStringSubmatchIndex(text[from:at[0]]); m != nil {
				s := step{in: m[3] > m[2], out: m[9] > m[8], repeated: m[10] >= 0 || m[6] >= 0 && text[from+m[6]] == '*'}
				if m[4] >= 0 {
					s.types = query[from+m[4] : from+m[5]]
				}
				s.far = patternEnd{n.variable, n.label}
				all[i-1].steps = append(all[i-1].steps, s)
				s.far = patternEnd{all[i-1].variable, all[i-1].label}
				s.in, s.out = s.out, s.in
				n.steps = append(n.steps, s)
			}
		}
		all = append(all, n)
	}
	for i, n := range all {
		if len(n.steps) > 0 || afterMatch.MatchString(text[:found[i][0]]) {
			nodes = append(nodes, n)
		}
	}
	return nodes
}

// namesCommunities reports whether a query speaks of what maba creates, and so has seen to it.
func namesCommunities(query string) bool {
	return strings.Contains(query, "MabaCommunity") || strings.Contains(query, "IN_COMMUNITY")
}

// WithoutCommunities returns a query in whose patterns no node with no label can be a community node.
func WithoutCommunities(query string) string {
	if namesCommunities(query) {
		return query
	}
	nodes := patternNodes(query)
	for i := len(nodes) - 1; i >= 0; i-- {
		n := nodes[i]
		exposed := n.label == "" && n.labelAt >= 0
		for _, s := range n.steps {
			exposed = exposed && s.mayBeOwn()
		}
		if exposed {
			query = query[:n.labelAt] + ":!MabaCommunity&!MabaFormerCommunity" + query[n.labelAt:]
		}
	}
	return query
}

// OpenPaths returns the label pattern, such as ":User" or "", of each node from which the query has a path of
// any length and type. Such a path can lead through a community node, whatever its ends are.
func OpenPaths(query string) (labels []string) {
	for _, n := range patternNodes(query) {
		for _, s := range n.steps {
			if s.repeated && s.types == "" && !namesCommunities(query) {
				labels = append(labels, strings.TrimSuffix(":"+n.label, ":"))
			}
		}
	}
	return labels
}

// An End is where the ids in a column come from, as Cypher: a property of the nodes n that match a pattern.
type End struct{ Pattern, Property string }

// expressionOf returns where the expression is that a query last gives a name, through any aliases of it, or nil.
func expressionOf(text, name string) []int {
	for range 8 {
		alias := regexp.MustCompile(`(?i)(?:\b(?:RETURN|WITH|DISTINCT)\s|,)\s*(\w+\.\w+|\w+\(\s*\w+\s*\)|\w+)\s+AS\s+` + regexp.QuoteMeta(name) + `\b`)
		all := alias.FindAllStringSubmatchIndex(text, -1)
		if all == nil {
			return nil
		}
		at := all[len(all)-1]
		name = text[at[2]:at[3]]
		if strings.ContainsAny(name, ".(") {
			return at[2:]
		}
		text = text[:at[0]]
	}
	return nil
}

// SeemsInternal reports whether the source of a query comes from id(), though KeyOfQuery cannot be sure of that.
func SeemsInternal(query string) bool {
	at := expressionOf(code(query), "source")
	if at == nil { // as when it comes out of a list
		return keptID.MatchString(code(query)) && !keySource.MatchString(code(query))
	}
	return strings.HasPrefix(strings.ToLower(query[at[0]:]), "id(")
}

// EndsOf returns where the source and the target come from, if the text of the query shows that.
func EndsOf(query string) (ends [2]End, known bool) {
	text := code(query)
	for end, name := range []string{"source", "target"} {
		at := expressionOf(text, name)
		if at == nil {
			return ends, false
		}
		variable, _, isProperty := strings.Cut(text[at[0]:at[1]], ".")
		ends[end].Pattern = patternOf(query, variable)
		if !isProperty || ends[end].Pattern == "" {
			return ends, false
		}
		ends[end].Property = query[at[0]+len(variable)+1 : at[1]]
	}
	return ends, true
}

// patternOf returns one that the variable's nodes match as n: by its label, or else by a relationship's type
// and the label at its other end. It may be "".
func patternOf(query, variable string) (pattern string) {
	nodes := patternNodes(query)
	labelOf := func(end patternEnd) string {
		for _, n := range nodes {
			if end.label == "" && end.variable != "" && n.variable == end.variable {
				end.label = n.label
			}
		}
		return strings.TrimSuffix(":"+end.label, ":")
	}
	if label := labelOf(patternEnd{variable: variable}); label != "" {
		return "(n" + label + ")"
	}
	for _, n := range nodes {
		for _, s := range n.steps {
			far := "()"
			if !s.repeated {
				far = "(" + labelOf(s.far) + ")"
			}
			if n.variable == variable && s.types != "" && s.out {
				pattern = "(n)-[:" + s.types + "]->" + far
			} else if n.variable == variable && s.types != "" && s.in {
				pattern = "(n)<-[:" + s.types + "]-" + far
			}
		}
	}
	return pattern
}
