package profile

import (
	"slices"
	"unicode"
	"unicode/utf8"

	"maba/engine/internal/array"
	"maba/engine/internal/parallel"
)

// isUnspaced reports whether a letter is of a script that puts no space between its words.
func isUnspaced(r rune) bool {
	return r >= 0x0E00 && (r == 'ー' || unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Thai, unicode.Lao, unicode.Khmer, unicode.Myanmar))
}

func startsUnspaced(text string) bool {
	first, _ := utf8.DecodeRuneInString(text)
	return isUnspaced(first)
}

// In such a script, any few letters in a row may be a word.
const shortestWord, longestWord = 2, 6

// runs are the texts of an attribute that have no spaces. Most of their pieces occur only once, so the pieces are
// never listed. Instead the places are sorted letter by letter, and only for as long as several nodes share the letters so far.
type runs struct {
	numbers map[string]int32 // of the letters, each with its marks
	letters []string         // by number, from 1
	text    []int32          // the numbers, with a 0 after each run
	run     []int32          // by place in the text
	nodes   [][]int32        // by run

	seen []int32 // by node, the last word that it was counted for
	word int32
}

func (r *runs) add(text string, nodes []int32) {
	if r.numbers == nil {
		r.numbers = map[string]int32{}
		r.letters = []string{""}
	}
	start := 0
	for at, letter := range text {
		if at > 0 && (letter >= 0x3400 && letter < 0xA000 || !unicode.IsMark(letter)) { // the first test is the quicker, for Han
			r.text = append(r.text, r.number(text[start:at]))
			start = at
		}
	}
	r.text = append(r.text, r.number(text[start:]), 0)
	for len(r.run) < len(r.text) {
		r.run = append(r.run, int32(len(r.nodes)))
	}
	r.nodes = append(r.nodes, nodes)
	if more := int(slices.Max(nodes)) + 1 - len(r.seen); more > 0 {
		r.seen = append(r.seen, make([]int32, more)...)
	}
}

func (r *runs) number(letter string) int32 {
	n, found := r.numbers[letter]
	if !found {
		n = int32(len(r.letters))
		r.numbers[letter] = n
		r.letters = append(r.letters, letter)
	}
	return n
}

// addWordsTo lists each word that several nodes have. It leaves out one that always goes on with the same letter.
func (r *runs) addWordsTo(w *parallel.Pool, x *index) {
	var nodes []int32
	var keys []uint64
	var visit func(places []int32, length int)
	split := func(places []int32, length int) {
		for lo := 0; lo < len(places); {
			letter := r.text[int(places[lo])+length]
			hi := lo + 1
			for hi < len(places) && r.text[int(places[hi])+length] == letter {
				hi++
			}
			if letter != 0 {
				visit(places[lo:hi], length+1)
			}
			lo = hi
		}
	}
	// visit takes all the places at which one word of that length starts.
	visit = func(places []int32, length int) {
		w.Tick(int(r.word))
		nodes = r.appendNodes(nodes[:0], places)
		if len(nodes) < several {
			return
		}
		if length == longestWord {
			x.add(r.spell(places[0], length), nodes)
			return
		}
		keys = r.sortByLetter(places, length, keys[:0])
		next := keys[0] >> 32
		if length >= shortestWord && (next == 0 || next != keys[len(keys)-1]>>32) {
			x.add(r.spell(places[0], length), nodes)
		}
		split(places, length)
	}
	split(array.Order(r.text), 0)
}

// sortByLetter sorts the places by the letter at an offset. It returns each with that letter in the upper half.
func (r *runs) sortByLetter(places []int32, offset int, keys []uint64) []uint64 {
	for _, place := range places {
		keys = append(keys, uint64(r.text[int(place)+offset])<<32|uint64(place))
	}
	slices.Sort(keys)
	for i, key := range keys {
		places[i] = int32(key)
	}
	return keys
}

// appendNodes appends the distinct nodes that have a run with one of the places.
func (r *runs) appendNodes(nodes, places []int32) []int32 {
	r.word++
	for _, place := range places {
		for _, node := range r.nodes[r.run[place]] {
			if r.seen[node] != r.word {
				r.seen[node] = r.word
				nodes = append(nodes, node)
			}
		}
	}
	return nodes
}

func (r *runs) spell(place int32, length int) (word string) {
	for _, n := range r.text[place:][:length] {
		word += r.letters[n]
	}
	return word
}
