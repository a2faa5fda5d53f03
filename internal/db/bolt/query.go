package bolt

import (
	"regexp"
	"strings"
)

// What can be told from the text of a user's query, without a parser.
var (
	notCode    = regexp.MustCompile(`(?s)//[^\n]*|/\*.*?\*/|'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|` + "`[^`]*`")
	options    = regexp.MustCompile(`(?i)^\s*CYPHER(?:\s+(?:\w+\s*=\s*\w+|[\d.]+))*\s`)
	anySource  = regexp.MustCompile(`(?i)\bAS\s+source\b`)
	sameSource = regexp.MustCompile(`(?i)(?:\b(?:RETURN|WITH|DISTINCT)\s|,)\s*source\s+AS\s+source\b`)
	idSource   = regexp.MustCompile(`(?i)(?:\b(?:RETURN|WITH|DISTINCT)\s|,)\s*(id|elementId)\s*\(\s*\w+\s*\)\s+AS\s+source\b`)
	keyTarget  = regexp.MustCompile(`(?i)\w\.\w+\s+AS\s+target\b`)
	optional   = regexp.MustCompile(`(?i)\bOPTIONAL\s+MATCH\b`)
)

// code returns a query with each byte in its place, but its comments blank and its quoted text filled in.
func code(query string) string {
	return notCode.ReplaceAllStringFunc(query, func(text string) string {
		switch {
		case text[0] == '/':
			return strings.Repeat(" ", len(text))
		case strings.EqualFold(text, "`source`"):
			return " source "
		}
		return strings.Repeat("_", len(text))
	})
}

// Trimmed returns a query without the semicolons and comments at its end.
func Trimmed(query string) string {
	end := len(strings.TrimRight(code(query), "; \t\r\n"))
	if strings.HasPrefix(query[end:], "`") {
		end++
	}
	return query[:end]
}

// splitOptions separates the CYPHER options at the start of a query from the rest.
func splitOptions(query string) (before, rest string) {
	before = options.FindString(code(query))
	return strings.TrimSpace(before), query[len(before):]
}

// KeyOfQuery returns InternalID or ElementID if all that a query calls source is that, and otherwise "".
func KeyOfQuery(query string) (key string) {
	query = code(query)
	matches := idSource.FindAllStringSubmatch(query, -1)
	if len(matches)+len(sameSource.FindAllString(query, -1)) != len(anySource.FindAllString(query, -1)) || keyTarget.MatchString(query) {
		return ""
	}
	for _, match := range matches {
		found := ElementID
		if strings.EqualFold(match[1], "id") {
			found = InternalID
		}
		if key != "" && key != found {
			return ""
		}
		key = found
	}
	return key
}

// HasOptionalMatch reports whether a query has an OPTIONAL MATCH.
func HasOptionalMatch(query string) bool { return optional.MatchString(code(query)) }

// IsEnclosable reports whether a user's text stays within the brackets that are put around it.
func IsEnclosable(text string) bool {
	depth := 0
	for _, c := range code(text) {
		switch c {
		case '(':
			depth++
		case ')':
			depth--
		}
		if depth < 0 || c == ';' {
			return false
		}
	}
	return !strings.Contains(code(text), `\`) // Neo4j would read an escape as any sign
}
