package profile

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// maxWords is how many of a text's first words are looked at.
const maxWords = 200

// AddText gives a node the words of a text as values, in lower case, and each two that follow each other. A word of one or two letters counts only in those.
func (a *Attribute) AddText(node int32, text string) {
	all := words(withoutAddresses(text))
	for i, w := range all {
		lower := toLower(w.text)
		switch first, _ := utf8.DecodeRuneInString(lower); {
		case isUnspaced(first):
			a.addRuns(node, lower)
			continue
		case isJoining(all, i):
			continue
		case isWord(lower):
			a.Add(node, lower, false)
		}
		if w.follows && !isJoining(all, i-1) {
			a.Add(node, toLower(all[i-1].text)+" "+lower, false)
		}
	}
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

// isJoining reports whether a word is short and in lower case before a capital, as the "of" of a title is in many languages.
func isJoining(all []word, i int) bool {
	if text := all[i].text; i+1 == len(all) || utf8.RuneCountInString(text) > 3 || text != strings.ToLower(text) || !isCased(text) {
		return false
	}
	next, _ := utf8.DecodeRuneInString(all[i+1].text)
	return all[i+1].follows && (unicode.IsUpper(next) || isJoining(all, i+1))
}

// isWord reports whether some letters are enough to count alone.
func isWord(text string) bool {
	letters := utf8.RuneCountInString(text)
	return letters > 2 || letters == 2 && !isCased(text)
}

func isCased(word string) bool { return strings.ToUpper(word) != word }

// isUnspaced reports whether a letter is of a script that puts no space between its words.
func isUnspaced(r rune) bool {
	return r >= 0x0E00 && (r == 'ー' || unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Thai, unicode.Lao, unicode.Khmer, unicode.Myanmar))
}

// addRuns takes any few letters of such a script in a row for a word.
func (a *Attribute) addRuns(node int32, text string) {
	const shortest, longest = 2, 6
	var starts []int
	for at, r := range text {
		if !unicode.IsMark(r) && len(starts) < maxWords {
			starts = append(starts, at)
		}
	}
	starts = append(starts, len(text))
	for from := range starts {
		for to := from + shortest; to <= from+longest && to < len(starts); to++ {
			a.Add(node, text[starts[from]:starts[to]], false)
		}
	}
}

// A word is a run of letters and digits that has a letter.
type word struct {
	text    string
	follows bool // whether only spaces or a hyphen part it from one before it, in a script that has spaces
}

// words returns the first of a text.
func words(text string) (all []word) {
	const longest = 4000 // bytes, which a line of a script with no spaces may have
	start := -1
	follows := false
	unspaced := false
	for at, r := range text + "." {
		inside := unicode.In(r, unicode.Letter, unicode.Digit, unicode.Mark) || start >= 0 && (r == '\'' || r == '’' || unicode.Is(unicode.Join_Control, r))
		if start >= 0 && (!inside || !unicode.IsMark(r) && isUnspaced(r) != unspaced) {
			found := strings.TrimRight(text[start:at], "'’")
			counts := strings.ContainsFunc(found, unicode.IsLetter) && (len(found) < longest/40 || unspaced && len(found) < longest)
			if counts {
				all = append(all, word{found, follows && !unspaced})
			}
			start = -1
			follows = counts && !unspaced
		}
		if len(all) == maxWords {
			break
		} else if inside && start < 0 {
			start = at
			unspaced = isUnspaced(r)
		} else if !inside && r != ' ' && r != '-' {
			follows = false
		}
	}
	return all
}

// wordScore is the share of the members that have a word, times the share of the word's nodes that are members. So
// a word that is everywhere counts for little, and no list of such words is needed. It is 0 for one that sets nothing apart.
func wordScore(count, members, overall, nodes float64) float64 {
	const several, leastShare, leastRatio = 3, 0.02, 5
	share := count / members
	if count < several || share < leastShare || members == nodes || share < leastRatio*(overall-count)/(nodes-members) {
		return 0
	}
	return share * count / overall
}

// profileWords is the most words that a profile has.
const profileWords = 5

// bestWords returns the strongest that have nothing in common. A phrase takes the place of a word that mostly stands in it.
func bestWords(all []Trait) (best []Trait) {
	slices.SortFunc(all, func(a, b Trait) int {
		return cmp.Or(cmp.Compare(b.excess, a.excess), cmp.Compare(len(b.Value), len(a.Value)), strings.Compare(a.Value, b.Value), strings.Compare(a.Attribute, b.Attribute))
	})
	all = withoutCommonWords(all)
	all = all[:min(len(all), 20*profileWords)]
	for _, t := range all {
		score := t.excess
		for _, longer := range all {
			if len(longer.Value) > len(t.Value) && holds(longer.Value, t.Value) && 3*longer.Nodes >= 2*t.Nodes && !hasFiller(longer.Value) {
				t = longer
			}
		}
		t.excess = score
		if len(best) < profileWords && !hasFiller(t.Value) && !slices.ContainsFunc(best, func(other Trait) bool { return overlap(other.Value, t.Value) }) {
			best = append(best, t)
		}
	}
	return best
}

// withoutCommonWords drops the phrases with a word that sets nothing apart by itself, as the "and" of "chess and" does not.
func withoutCommonWords(all []Trait) []Trait {
	telling := map[string]bool{}
	for _, t := range all {
		telling[t.Value] = true
	}
	return slices.DeleteFunc(all, func(t Trait) bool {
		return slices.ContainsFunc(strings.Fields(t.Value), func(word string) bool { return isWord(word) && !telling[word] })
	})
}

// hasFiller reports whether a phrase is left hanging by a very short word at its end, as "university of" is.
func hasFiller(phrase string) bool {
	_, last, isPhrase := strings.Cut(phrase, " ")
	return isPhrase && utf8.RuneCountInString(last) <= 2 && isCased(last)
}

func holds(phrase, word string) bool {
	if first, _ := utf8.DecodeRuneInString(word); isUnspaced(first) {
		return strings.Contains(phrase, word)
	}
	return slices.Contains(strings.Fields(phrase), word)
}

func overlap(a, b string) bool {
	if first, _ := utf8.DecodeRuneInString(b); isUnspaced(first) {
		return slices.ContainsFunc([]rune(b), func(r rune) bool { return !unicode.IsMark(r) && strings.ContainsRune(a, r) })
	}
	return slices.ContainsFunc(strings.Fields(b), func(word string) bool { return holds(a, word) })
}

// wordStems returns the ways to name a community by one or two of its words, best first. A word counts if its score is a share of the first's.
func wordStems(words []Trait, share float64) (all []string) {
	for _, first := range words {
		for _, second := range words {
			if second != first && min(first.excess, second.excess) >= share*words[0].excess {
				all = append(all, short(first.Value)+", "+short(second.Value))
			}
		}
		if first.excess >= share*words[0].excess {
			all = append(all, short(first.Value))
		}
	}
	return all
}
