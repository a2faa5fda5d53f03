package doubt

import (
	"regexp"
	"slices"
	"strings"
)

var word = regexp.MustCompile(`\p{Lu}?\p{Ll}+|\p{Lu}+`)

// words splits a name such as movieId, MOVIE_ID or "movie id 2" into its words, in lower case.
func words(name string) []string {
	all := word.FindAllString(name, -1)
	for i := range all {
		all[i] = strings.ToLower(all[i])
	}
	return all
}

// A vocabulary is some words in the singular.
type vocabulary []string

func vocabularyOf(text string) vocabulary { return strings.Fields(text) }

// find returns the word as the vocabulary has it, if it is there or is its plural, and otherwise "".
func (v vocabulary) find(word string) string {
	singulars := []string{word, strings.TrimSuffix(word, "s"), strings.TrimSuffix(word, "es"), strings.TrimSuffix(word, "ies") + "y"}
	for _, singular := range singulars {
		if slices.Contains(v, singular) {
			return singular
		}
	}
	return ""
}

func (v vocabulary) has(word string) bool { return v.find(word) != "" }

var idWords = vocabularyOf("id key pk fk uuid guid index idx no nr number code slug name")

// stem returns the words of a name without those that only say that it is an id: movie for movie_id and for movieid.
func stem(name string) []string {
	all := words(name)
	for len(all) > 0 && idWords.has(all[len(all)-1]) {
		all = all[:len(all)-1]
	}
	if last := len(all) - 1; last >= 0 && len(all[last]) > len("id") {
		all[last] = strings.TrimSuffix(all[last], "id")
	}
	return all
}

// families sort nouns so that two of different families are never the same thing. The first has people.
// Words that can stand for anything, such as member, owner, account and parent, are in none.
var families = []vocabulary{
	vocabularyOf(`user person people customer client buyer seller shopper visitor viewer reader listener player student teacher patient doctor
		employee manager author reviewer actor director developer contributor subscriber voter guest attendee passenger driver donor friend contact`),
	vocabularyOf(`item product sku asin isbn article good variant listing ad offer movie film video show episode anime book song track album game app
		post comment question answer story tweet photo image page paper publication document thread message recipe course lesson job drug`),
	vocabularyOf("order basket cart invoice receipt purchase transaction payment booking session visit playlist ticket"),
	vocabularyOf("tag hashtag category genre topic keyword skill interest ingredient"),
	vocabularyOf("group team club channel room forum subreddit conversation project repo repository event meeting department school"),
	vocabularyOf("company business brand store shop restaurant hotel venue place location city"),
	vocabularyOf("device card"),
}

const (
	unknownFamily = -1
	people        = 0
)

// A noun is what a name says that its ids are.
type noun struct {
	word   string
	family int
}

// nounOf goes by the last word, so that product_owner_id is no product.
func nounOf(name string) noun {
	all := stem(name)
	if len(all) == 0 {
		return noun{family: unknownFamily}
	}
	last := all[len(all)-1]
	for family, nouns := range families {
		if nouns.has(last) {
			return noun{nouns.find(last), family}
		}
	}
	return noun{last, unknownFamily}
}

func (n noun) differsFrom(other noun) bool {
	return n.family != unknownFamily && other.family != unknownFamily && n.family != other.family
}

// DifferentThings reports whether two names, such as user and movie, cannot be of the same thing.
func DifferentThings(a, b string) bool { return nounOf(a).differsFrom(nounOf(b)) }

// BothPeople reports whether two names, such as user and friend, are both of people.
func BothPeople(a, b string) bool { return nounOf(a).family == people && nounOf(b).family == people }
