package profile

import (
	"cmp"
	"slices"
	"strings"
	"unicode"
)

// wordScore is the share of the members that have a word, times the share of the word's nodes that are members.
// So a word that is everywhere counts for little. It is 0 for one that sets nothing apart.
func wordScore(count, members, overall, nodes float64) float64 {
	const leastShare, leastRatio = 0.02, 5
	share := count / members
	if share < leastShare || members == nodes || share < leastRatio*(overall-count)/(nodes-members) {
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
			if len(longer.Value) > len(t.Value) && holds(longer.Value, t.Value) && 3*longer.Nodes >= 2*t.Nodes {
				t = longer
			}
		}
		t.excess = score
		if len(best) < profileWords && !slices.ContainsFunc(best, func(other Trait) bool { return overlap(other.Value, t.Value) }) {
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
		return slices.ContainsFunc(strings.Fields(t.Value), func(word string) bool { return !telling[word] })
	})
}

// holds reports whether a word is part of a phrase, or starts or ends a word of it, as "tube" does "youtube".
func holds(phrase, word string) bool {
	if !strings.Contains(phrase, word) {
		return false
	}
	return startsUnspaced(word) || slices.ContainsFunc(strings.Fields(phrase), func(other string) bool {
		return other == word || len(word) > 2 && (strings.HasPrefix(other, word) || strings.HasSuffix(other, word))
	})
}

// overlap reports whether two words or phrases say partly the same.
func overlap(a, b string) bool {
	if startsUnspaced(b) {
		return strings.ContainsFunc(b, func(r rune) bool { return !unicode.IsMark(r) && strings.ContainsRune(a, r) })
	}
	hasWordOf := func(phrase, other string) bool {
		return slices.ContainsFunc(strings.Fields(other), func(word string) bool { return holds(phrase, word) })
	}
	return hasWordOf(a, b) || hasWordOf(b, a)
}
