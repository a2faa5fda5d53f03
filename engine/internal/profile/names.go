package profile

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A trait that at least namingShare of the members have can name a community,
// and keeps naming it down to keepingShare.
const namingShare, keepingShare = 0.4, 0.3

// A Subject is a community to be named.
type Subject struct {
	Traits []Trait
	// Member returns the name of one of its Members top members.
	Member  func(rank int) string
	Members int
	// Was reports whether it had that name before. It is nil if that is not known.
	Was func(name string) bool
}

// A Namer names the communities of one level, so that no two that are named by their traits are alike.
type Namer struct{ taken map[string]bool }

// Keep returns the old name if it still fits, or else "". Call it for all communities before Name.
func (n *Namer) Keep(s Subject) string {
	if s.Was == nil {
		return ""
	}
	stems := stems(s.Traits, keepingShare)
	if len(stems) == 0 || !slices.ContainsFunc(s.Traits, func(t Trait) bool { return t.Share >= 0.5 || t.word }) {
		stems = append(stems, "") // a name by a member gives way to a word, and once most members share a trait
	}
	for _, stem := range stems {
		for rank := -1; rank < s.Members; rank++ {
			if name := s.name(stem, rank); name != "" && s.Was(name) && n.take(stem, name) {
				return name
			}
		}
	}
	return ""
}

// Name returns the strongest traits of up to two attributes. A community that
// has none, or shares them with one that was named before it, is named after its top member too.
func (n *Namer) Name(s Subject) string {
	stem := ""
	if all := stems(s.Traits, namingShare); len(all) > 0 {
		stem = all[0]
	}
	if name := s.name(stem, -1); name != "" && n.take(stem, name) {
		return name
	}
	return s.name(stem, 0)
}

func (n *Namer) take(stem, name string) bool {
	if n.taken[name] {
		return false
	}
	if stem != "" {
		if n.taken == nil {
			n.taken = map[string]bool{}
		}
		n.taken[name] = true
	}
	return true
}

// name joins a stem and the member of the given rank. Either may be missing.
func (s Subject) name(stem string, rank int) string {
	switch {
	case rank < 0:
		return stem
	case stem == "":
		return "around " + short(s.Member(rank))
	}
	return stem + ", around " + short(s.Member(rank))
}

// stems returns the ways to name a community, best first: by its words and then one trait, or else by one or two traits with at least the given share.
func stems(traits []Trait, share float64) (all []string) {
	if words := slices.DeleteFunc(slices.Clone(traits), func(t Trait) bool { return !t.word }); len(words) > 0 {
		for _, stem := range wordStems(words, share) {
			for _, t := range traits[len(words):] {
				if t.Share >= share {
					all = append(all, stem+", "+t.phrase())
				}
			}
			all = append(all, stem)
		}
		return all
	}
	for _, first := range traits {
		if first.Share < share {
			continue
		}
		for _, second := range traits {
			if second.Share >= share && second.Attribute != first.Attribute {
				all = append(all, first.phrase()+", "+second.phrase())
			}
		}
		all = append(all, first.phrase())
	}
	return all
}

// phrase is the value, with its attribute where the value alone says nothing.
func (t Trait) phrase() string {
	switch {
	case strings.EqualFold(t.Value, "true") || strings.EqualFold(t.Value, "yes"):
		return short(t.Attribute)
	case strings.EqualFold(t.Value, "false") || strings.EqualFold(t.Value, "no"):
		return "not " + short(t.Attribute)
	case t.numeric || utf8.RuneCountInString(t.Value) == 1 || !strings.ContainsFunc(t.Value, unicode.IsLetter):
		return short(t.Attribute) + " " + short(t.Value)
	}
	return short(t.Value)
}

// short returns text on one line, and cut to 40 characters.
func short(text string) string {
	const most = 40
	if len(text) <= most && !strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return text
	}
	text = strings.Join(strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }), " ")
	if utf8.RuneCountInString(text) > most {
		return string([]rune(text)[:most-1]) + "…"
	}
	return text
}
