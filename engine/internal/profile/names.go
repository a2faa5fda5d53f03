package profile

import (
	"iter"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A trait that at least namingShare of the members have can name a community, and a word that leadingShare have can lead its name.
// A name is kept until they fall to keepingFactor of that.
const (
	namingShare   = 0.4
	leadingShare  = 0.15
	keepingFactor = 0.75
)

// A Subject is a community to be named.
type Subject struct {
	Traits []Trait
	// HasText is whether the nodes have free text, so that a name is expected to be more than a category.
	HasText bool
	// Top is the name of its top member. Members yields that, and then those of the others that it may go on being named after.
	Top     func() string
	Members iter.Seq[string]
	// Was reports whether it had that name before. It is nil if that is not known.
	Was func(name string) bool
}

// A stem is a name without a member: "lead (examples)". With one it is "lead, around member (examples)".
type stem struct {
	lead, examples string
	needsMember    bool
}

// A Namer names the communities of one level, so that no two that are named by their traits are alike.
type Namer struct{ taken map[string]bool }

// Keep returns the old name if it still fits, or else "". Call it for all communities before Name.
func (n *Namer) Keep(s Subject) string {
	if s.Was == nil {
		return ""
	}
	stems := s.stems(keepingFactor)
	if !slices.ContainsFunc(s.Traits, func(t Trait) bool { return t.Share >= 0.5 || t.word }) {
		stems = append(stems, stem{needsMember: true}) // a name by a member gives way to a word, and once most members share a trait
	}
	for _, stem := range stems {
		if name := stem.with(""); !stem.needsMember && s.Was(name) && n.take(stem, name) {
			return name
		}
	}
	for member := range s.Members {
		for _, stem := range stems {
			if name := stem.with(member); s.Was(name) && n.take(stem, name) {
				return name
			}
		}
	}
	return ""
}

// Name returns the best stem. A community that has none, or shares it with one that was named before it, is named after its top member too.
func (n *Namer) Name(s Subject) string {
	best := s.stems(1)[0]
	if !best.needsMember {
		if name := best.with(""); n.take(best, name) {
			return name
		}
	}
	return best.with(s.Top())
}

func (n *Namer) take(s stem, name string) bool {
	if n.taken[name] {
		return false
	}
	if s.lead != "" {
		if n.taken == nil {
			n.taken = map[string]bool{}
		}
		n.taken[name] = true
	}
	return true
}

// with returns the name, with a member unless that is empty.
func (s stem) with(member string) string {
	name := s.lead
	switch {
	case member == "":
	case name == "":
		name = "around " + short(member)
	default:
		name += ", around " + short(member)
	}
	if s.examples != "" {
		name += " (" + s.examples + ")"
	}
	return name
}

// stems returns the ways to name the community, best first. The factor scales the shares that this takes.
//
// A word that many members have leads, and one trait follows: "india, government".
// Otherwise traits or a member lead, and rarer words follow as examples: "company (airlines, hotels)".
func (s Subject) stems(factor float64) (all []stem) {
	var words, traits []Trait
	for _, t := range s.Traits {
		if t.word {
			words = append(words, t)
		} else if t.Share >= factor*namingShare {
			traits = append(traits, t)
		}
	}
	leads := func(t Trait) bool { return t.Share >= factor*leadingShare }
	for _, lead := range wordPairs(words, factor*namingShare, leads) {
		for _, t := range traits {
			all = append(all, stem{lead: lead + ", " + t.phrase()})
		}
		all = append(all, stem{lead: lead})
	}
	if slices.ContainsFunc(words, func(t Trait) bool { return t.Share >= leadingShare/factor }) {
		return all
	}
	words = slices.DeleteFunc(words, func(t Trait) bool { return t.Nodes < exampleNodes })
	examples := wordPairs(words, factor*namingShare, func(Trait) bool { return true })
	if len(examples) == 0 {
		examples = []string{""}
	}
	for _, example := range examples {
		all = append(all, s.traitStems(traits, example)...)
	}
	return all
}

// exampleNodes is the fewest members that make a word an example.
const exampleNodes = 5

// traitStems returns the stems that one or two traits lead, or a member if there are none.
func (s Subject) traitStems(traits []Trait, examples string) (all []stem) {
	if len(traits) == 0 {
		return []stem{{"", examples, true}}
	}
	for _, first := range traits {
		for _, second := range traits {
			if second.Attribute != first.Attribute {
				all = append(all, stem{first.phrase() + ", " + second.phrase(), examples, false})
			}
		}
		all = append(all, stem{first.phrase(), examples, s.HasText && examples == "" && first.mostlyElsewhere})
	}
	return all
}

// wordPairs returns the ways to list one or two words, best first. The first must pass a test. Each must score a share of the best that does.
func wordPairs(words []Trait, share float64, mayLead func(Trait) bool) (all []string) {
	best := slices.IndexFunc(words, mayLead)
	if best < 0 {
		return nil
	}
	least := share * words[best].excess
	for _, first := range words {
		if !mayLead(first) || first.excess < least {
			continue
		}
		for _, second := range words {
			if second != first && second.excess >= least {
				all = append(all, short(first.Value)+", "+short(second.Value))
			}
		}
		all = append(all, short(first.Value))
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
