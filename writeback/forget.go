package writeback

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// Erasure names the nodes that a sink is to forget.
type Erasure struct {
	// Group and Kind may be empty, and then stand for all that the job has.
	Group, Kind string
	IDs         []string
}

// Erased says what a sink has forgotten.
type Erased struct {
	// IDs are those of the Erasure that some run had.
	IDs []string
	// GivenNames still hold the id or the name of such a node. They are people's own words, and so are left to them.
	GivenNames []string
}

// Mentions reports whether a text, such as the name of a community, has one of a node's ids or names as whole words.
// It ignores case and spacing, and also finds a long name that was cut short with an ellipsis.
func Mentions(text string, names ...string) bool {
	const shortestCut = 20
	text = folded(text)
	for _, name := range names {
		name = folded(name)
		if name != "" && hasWords(text, name) {
			return true
		}
		if runes := []rune(name); len(runes) > shortestCut {
			_, rest, found := strings.Cut(text, string(runes[:shortestCut]))
			rest, _, isCut := strings.Cut(rest, "…")
			if found && isCut && strings.HasPrefix(string(runes[shortestCut:]), rest) {
				return true
			}
		}
	}
	return false
}

func folded(text string) string {
	words := strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) })
	return strings.ToLower(strings.Join(words, " "))
}

// hasWords finds words that are no part of a longer one, as 17 is of 170.
func hasWords(text, words string) bool {
	for start := 0; ; start++ {
		at := strings.Index(text[start:], words)
		if at < 0 {
			return false
		}
		start += at
		before, _ := utf8.DecodeLastRuneInString(text[:start])
		after, _ := utf8.DecodeRuneInString(text[start+len(words):])
		if !continuesWord(before) && !continuesWord(after) {
			return true
		}
	}
}

// continuesWord is false for the letters of scripts that put no space between words.
func continuesWord(r rune) bool {
	return unicode.IsDigit(r) || unicode.In(r, unicode.Upper, unicode.Lower)
}
