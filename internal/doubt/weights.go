package doubt

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

var (
	strengths = vocabularyOf(`weight w wt wgt strength score value val count cnt n num freq frequency similarity sim affinity intensity closeness
		confidence probability prob correlation jaccard cosine occurrence cooccurrence multiplicity
		connectivity proximity relevance importance overlap`)
	// ties are what a strength may count. In the plural, each is a name for a strength by itself.
	ties = vocabularyOf("interaction call message msg email mail meeting encounter collaboration mention retweet reply click play visit purchase transaction citation paper")
	// qualifiers may stand beside either.
	qualifiers = vocabularyOf("edge link tie connection relationship friendship contact friend match trust combined total sum number of co common shared mutual raw normalized normalised")
)

// IsStrength reports whether a name says how strong a tie is, as score and message_count do, and retry_count and risk_score do not.
func IsStrength(name string) bool {
	found := false
	for _, word := range words(name) {
		switch {
		case strengths.has(word) || word == "times":
			found = true
		case ties.has(word):
			found = found || ties.find(word) != word
		case !qualifiers.has(word):
			return false
		}
	}
	return found
}

func (t *Table) strengthColumns() []int {
	if t.WeightsSettled || t.isList() {
		return nil
	}
	return t.unused(IsStrength)
}

func (s *Sample) judgeStrengths() []Doubt {
	for _, at := range s.strengths {
		if s.numbersRows(at) {
			continue
		}
		if doubts := Strength("the column", s.table.Columns[at], s.table.Where, s.column(at)); doubts != nil {
			return doubts
		}
	}
	return nil
}

// numbersRows reports whether a column such as n or edge_num numbers the rows and counts nothing: each edge has a whole number
// of its own. A few counts may all differ too, so a small sample must also fill half of its range.
func (s *Sample) numbersRows(at int) bool {
	const fewest, many = 5, 1000
	name := words(s.table.Columns[at])
	if last := name[len(name)-1]; last != "n" && last != "num" {
		return false
	}
	sources, targets := s.column(s.table.Ends[0]), s.column(s.table.Ends[1])
	edges := map[uint64][2]string{} // by number, since a sample may have a row twice
	for row, value := range s.column(at) {
		number, err := strconv.ParseUint(value, 10, 63)
		edge := [2]string{sources[row], targets[row]}
		if other, taken := edges[number]; err != nil || taken && other != edge {
			return false
		}
		edges[number] = edge
	}
	numbers := slices.Sorted(maps.Keys(edges))
	count := uint64(len(numbers))
	return count >= many || count >= fewest && numbers[count-1]-numbers[0] < 2*count
}

// Strength judges a column, attribute or property of edges that have no weights, by its name and some of its values.
// Numbers that are all the same would give the same result as none.
func Strength(what, name, where string, values []string) []Doubt {
	numbers := slices.DeleteFunc(slices.Clone(values), func(value string) bool { return !isNumber(value) })
	filled := slices.DeleteFunc(slices.Clone(values), func(value string) bool { return value == "" })
	if !IsStrength(name) || len(numbers) == 0 || 2*len(numbers) < len(filled) {
		return nil
	}
	other := slices.IndexFunc(numbers, func(number string) bool { return number != numbers[0] })
	if other < 0 {
		return nil
	}
	evidence := fmt.Sprintf("the edges have no weights, and %s %q of %s is not used, though it has numbers such as %.20s and %.20s", what, name, where, numbers[0], numbers[other])
	return []Doubt{UnusedWeights.Because(evidence, argument(name))}
}

// isNumber also knows a decimal comma.
func isNumber(text string) bool {
	_, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	return err == nil && text != "NaN"
}

// HeavyDefault judges the weight 1 that some edges got for lack of their own, by the largest that the others have.
func HeavyDefault(where string, missing int64, largest float64) []Doubt {
	const farAbove = 4
	if missing == 0 || largest <= 0 || farAbove*largest > 1 {
		return nil
	}
	return []Doubt{DefaultWeight.Because(fmt.Sprintf("%d edges of %s have no weight and would get 1, while the others weigh at most %v", missing, where, largest))}
}
