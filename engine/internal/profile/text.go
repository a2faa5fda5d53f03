package profile

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

// maxWords is how many of a text's first words are looked at. In a script with no spaces, each letter counts as one.
const maxWords = 200

// AddText gives a node the words of a text as values, and each two that follow each other.
// A name such as getInvoiceId counts whole and in its parts. A run of letters with no spaces is one value; see runs.
func (a *Attribute) AddText(node int32, text string) {
	all := words(withoutAddresses(text))
	shouted := strings.Contains(text, " ") && !isCased(text)
	before := ""
	for i, w := range all {
		if startsUnspaced(w.text) {
			a.Add(node, w.text, false)
			continue
		}
		term := termOf(w.text, shouted)
		if term == "" || isJoining(all, i) {
			before = ""
			continue
		}
		a.Add(node, term, false)
		if w.follows && before != "" {
			a.Add(node, before+" "+term, false)
		}
		before = term
		for _, part := range camelParts(w.text) {
			if term := termOf(part, false); utf8.RuneCountInString(term) > 2 {
				a.Add(node, term, false)
			}
		}
	}
}

// termOf returns a word as it is counted and shown, or "" if it says nothing.
// That is in lower case, but in capitals for one or two letters: AI, C++, R. In a text that is all capitals, those mark nothing.
func termOf(word string, shouted bool) string {
	lower := toLower(word)
	upper := strings.ToUpper(word)
	letters := utf8.RuneCountInString(strings.TrimRight(word, "+#"))
	inCapitals := word == upper && word != lower && !shouted
	isASCII := len(word) == utf8.RuneCountInString(word)
	switch {
	case letters == 1 && len(word) > 1 && isASCII: // C#
		return upper
	case letters == 1 && inCapitals && isASCII && !strings.Contains("AEIOUY", word):
		return upper
	case letters == 1:
		return ""
	case letters == 2 && inCapitals: // also IT and US
		return upper
	case functionWords[lower]:
		return ""
	case letters == 2 && (isASCII || upper == lower):
		return upper
	case letters == 2:
		return ""
	}
	return lower
}

// camelParts returns the parts of a name such as getInvoiceId or HTTPServer, or nil if it has only one.
func camelParts(word string) (parts []string) {
	start := 0
	var last rune
	for at, r := range word {
		next, _ := utf8.DecodeRuneInString(word[at+utf8.RuneLen(r):])
		if unicode.IsUpper(r) && (unicode.IsLower(last) || unicode.IsUpper(last) && unicode.IsLower(next)) {
			parts = append(parts, word[start:at])
			start = at
		}
		last = r
	}
	if parts == nil {
		return nil
	}
	return append(parts, word[start:])
}

// address matches those of mail and of the web, whose parts are no words and may be private.
// Their letters are those of scripts with spaces, since in the others an address would take the sentence with it.
var address = regexp.MustCompile(strings.ReplaceAll(`[#.+-]+@[#-]+\.[#.-]+|(\w+://|\b(?i:www)\.)[!-~#]+`, "#", `\w\pM\p{Latin}\p{Greek}\p{Cyrillic}`))

func withoutAddresses(text string) string {
	if !strings.Contains(text, "@") && !strings.Contains(text, "://") && !strings.Contains(text, "w.") && !strings.Contains(text, "W.") {
		return text
	}
	return address.ReplaceAllString(text, ".")
}

// toLower knows that Greek has another small sigma at the end of a word.
func toLower(word string) string {
	if stem, found := strings.CutSuffix(word, "Σ"); found && stem != "" {
		return strings.ToLower(stem) + "ς"
	}
	return strings.ToLower(word)
}

// isJoining reports whether a word is short and in lower case between two that start with
// a capital. So is the "of" of a title, also in languages that functionWords lacks.
func isJoining(all []word, i int) bool {
	text := all[i].text
	if i == 0 || i+1 == len(all) || utf8.RuneCountInString(text) > 3 || text != strings.ToLower(text) || !isCased(text) {
		return false
	}
	return all[i+1].follows && isTitle(all[i-1].text) && isTitle(all[i+1].text)
}

func isTitle(word string) bool {
	first, _ := utf8.DecodeRuneInString(word)
	return unicode.IsUpper(first) && isCased(word)
}

// isCased reports whether a text has a small letter.
func isCased(text string) bool { return strings.ContainsFunc(text, unicode.IsLower) }

// A word is a run of letters and digits that has a letter.
type word struct {
	text    string
	follows bool // whether only spaces or a hyphen part it from one before it, in a script that has spaces
}

// initials matches the likes of U.S., which are one word.
var initials = regexp.MustCompile(`^\p{Lu}(\.\p{Lu})+\b\.?`)

// words returns the first of a text.
func words(text string) (all []word) {
	const longest = 100 // bytes
	follows := false
	for left := maxWords; left > 0; {
		start := strings.IndexFunc(text, isInWord)
		if start < 0 {
			break
		}
		follows = follows && strings.Trim(text[:start], " -") == ""
		text = text[start:]
		if startsUnspaced(text) {
			run, letters := cutRun(text, left)
			all = append(all, word{run, false})
			text = text[len(run):]
			left -= letters
			follows = false
			continue
		}
		found, length := cutWord(text)
		text = text[length:]
		counts := strings.ContainsFunc(found, unicode.IsLetter) && len(found) < longest
		if counts {
			all = append(all, word{found, follows})
			left--
		}
		follows = counts
	}
	return all
}

func isInWord(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) || unicode.IsMark(r) }

// cutRun returns at most so many letters of a script with no spaces from the start of a text, and their number.
func cutRun(text string, most int) (run string, letters int) {
	for at, r := range text {
		if at > 0 && unicode.IsMark(r) {
			continue
		}
		if letters == most || !isInWord(r) || !isUnspaced(r) {
			return text[:at], letters
		}
		letters++
	}
	return text, letters
}

// cutWord returns the word at the start of a text, and how many bytes it took. An initial such as the F. of a name is none.
func cutWord(text string) (word string, length int) {
	length = strings.IndexFunc(text, func(r rune) bool {
		return isUnspaced(r) && !unicode.IsMark(r) || !isInWord(r) && r != '\'' && r != '’' && !unicode.Is(unicode.Join_Control, r)
	})
	if length < 0 {
		length = len(text)
	}
	word = strings.TrimRight(text[:length], "'’")
	switch rest := text[length:]; {
	case strings.HasPrefix(rest, "++"):
		return word + "++", length + 2
	case length == 1 && strings.HasPrefix(rest, "#"):
		return word + "#", length + 1
	case length == 1 && strings.HasPrefix(rest, ".") && len(rest) > 1:
		dotted := initials.FindString(text)
		return strings.ReplaceAll(dotted, ".", ""), max(length, len(dotted))
	}
	return word, length
}
