package doubt

import (
	"fmt"
	"slices"
	"strings"
)

var (
	stateNames = vocabularyOf("status state")
	typeNames  = vocabularyOf("type kind relation relationship")
	// stateOwners may stand beside those. The state of anything else, as in account_status, is not the tie's.
	stateOwners = vocabularyOf("friend friendship follow following connection contact relation relationship request invite invitation membership approval edge link tie current workflow aasm")

	// refusals are states in which two nodes surely have no tie.
	refusals = vocabularyOf("blocked block declined rejected denied refused deleted removed banned revoked unfriended unfollowed")
	// waits say the same only beside one of the consents, since an order that is pending is a tie like one that is shipped.
	waits    = vocabularyOf("pending requested invited waiting awaiting unconfirmed ignored cancelled canceled withdrawn expired inactive")
	consents = vocabularyOf("accepted approved confirmed active friend following connected mutual")

	// barringFlags say by being set that there is no tie, and consentFlags by not being set.
	barringFlags = vocabularyOf("blocked declined rejected denied banned pending")
	consentFlags = vocabularyOf("accepted approved confirmed")
	// requested are the ties that one side asks for, and the other may refuse.
	requested = vocabularyOf("friend friendship follow follower followee following requester addressee")
)

// IsState reports whether a name may be that of a tie's state, as status, friendship_state and is_blocked are.
func IsState(name string) bool {
	flag, _, _ := subject(name)
	return namesState(name, stateNames) || namesState(name, typeNames) || barringFlags.has(flag) || consentFlags.has(flag)
}

func namesState(name string, nouns vocabulary) bool {
	all := words(name)
	return slices.ContainsFunc(all, nouns.has) && !slices.ContainsFunc(all, func(word string) bool { return !nouns.has(word) && !stateOwners.has(word) })
}

func hasWord(text string, v vocabulary) bool { return slices.ContainsFunc(words(text), v.has) }

// SplitStates divides the distinct values of a column of states into those of ties and those of none, such as blocked. Both are sorted.
func SplitStates(values []string) (ties, others []string) {
	values = slices.Compact(slices.Sorted(slices.Values(values)))
	anyConsent := slices.ContainsFunc(values, func(value string) bool { return hasWord(value, consents) && !hasWord(value, waits) })
	for _, value := range values {
		isShort := len(words(value)) <= 3 // and so no free text
		if isShort && (hasWord(value, refusals) || anyConsent && hasWord(value, waits)) {
			others = append(others, value)
		} else if value != "" {
			ties = append(ties, value)
		}
	}
	return ties, others
}

// A State is a column or property of edges, with some of its values as text. Null is empty.
type State struct {
	// What is "the column" or "the property", and Where the set of edges that has it.
	What, Name, Where string
	Values            []string
	// Context has the names of the table, type or ends, which may say that the ties are friendships.
	Context []string
	// Example returns a --where that keeps the given values. It is nil for a file, which takes none.
	Example func(values []string) string
}

// Judge doubts edges of which some are in a state that is no tie, and some are not.
func (s State) Judge() []Doubt {
	if !IsState(s.Name) {
		return nil
	}
	evidence, ties := s.evidence()
	if evidence == "" {
		return nil
	}
	remedy := "leave the others out of the file or frame"
	if s.Example != nil {
		remedy = "say which with --where"
	}
	var where string
	if s.Example != nil && len(ties) > 0 {
		where = s.Example(ties)
		remedy += " " + argument(where)
	}
	found := States.Because(fmt.Sprintf("%s %q of %s %s, and all would count as ties", s.What, s.Name, s.Where, evidence), remedy)
	found.Where = where
	return []Doubt{found}
}

// evidence is empty if there is none. It comes with the values of ties, where the words tell those.
func (s State) evidence() (evidence string, ties []string) {
	const mostStates = 12
	flag, _, _ := subject(s.Name)
	isAskedFor := slices.ContainsFunc(s.Context, func(name string) bool { return hasWord(name, requested) })
	if barringFlags.has(flag) || consentFlags.has(flag) {
		mark := Mark{MayCount: true}
		varies := slices.ContainsFunc(s.Values, mark.Deletes) && slices.ContainsFunc(s.Values, isUnset.MatchString)
		if varies && mark.Fits(s.Values) && (isAskedFor || flag == "accepted" || refusals.has(flag)) {
			return "says that only some edges are " + flag, nil
		}
		return "", nil
	}
	ties, others := SplitStates(s.Values)
	areCodes := !slices.ContainsFunc(ties, func(value string) bool { return !isNumber(value) })
	switch {
	case len(ties) > mostStates:
	case len(others) > 0 && slices.Contains(s.Values, ""): // and so no list of values selects the ties
		return "has states such as " + quoted(others), nil
	case len(others) > 0 && len(ties) > 0:
		return "has states such as " + quoted(others), ties
	case len(ties) > 1 && areCodes && isAskedFor && namesState(s.Name, stateNames):
		return "has the states " + quoted(ties), nil
	}
	return "", nil
}

// quoted lists the first few values.
func quoted(values []string) string {
	var shown []string
	for _, value := range values[:min(len(values), 5)] {
		shown = append(shown, fmt.Sprintf("%.30q", value))
	}
	return strings.Join(shown, ", ")
}

// stateColumns returns those that may say which rows are no ties.
func (t *Table) stateColumns() []int {
	if t.RowsSettled || t.isList() {
		return nil
	}
	return t.unused(func(name string) bool { return IsState(name) || t.Example == nil && SaysWhichCount(name) })
}

func (s *Sample) judgeStates() (doubts []Doubt) {
	t := s.table
	for _, at := range s.states {
		state := State{What: "the column", Name: t.Columns[at], Where: t.Where, Values: s.column(at), Context: []string{t.Name, t.Columns[t.Ends[0]], t.Columns[t.Ends[1]]}}
		if t.Example != nil {
			state.Example = func(values []string) string { return t.Example(at, values) }
		}
		doubts = slices.Concat(doubts, state.Judge(), deleted(state.What, state.Name, state.Where, state.Values))
	}
	return doubts
}

// OnlyStates returns the one value that the sample has in each column of states that has no other, by its position in the table.
func (s *Sample) OnlyStates() map[int]string {
	only := map[int]string{}
	for _, at := range s.states {
		if values := slices.Compact(s.column(at)); len(values) == 1 && values[0] != "" && !isNumber(values[0]) {
			only[at] = values[0]
		}
	}
	return only
}
