package doubt

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Unset matches the values of a flag or a time that say "no" or "never", among them the dates that stand in for null.
// No matches those that say "no" outright. Go, Postgres and Neo4j read both alike, and each applies them in any case.
const (
	No    = `f|false|n|no|0|0[.]0*`
	Unset = No + `||-1|null|nil|none|nan|nat|na|n/a|.n|-?infinity|(0000|0001|1753|1899|1900|1969|1970|2099|2999|9999|10000)-.*`
)

var (
	isNo    = regexp.MustCompile(`(?i)^(` + No + `)$`)
	isUnset = regexp.MustCompile(`(?i)^(` + Unset + `)$`)

	deletions  = vocabularyOf("deleted delete deletion del removed removal discarded destroyed trashed invalid invalidated revoked unfollowed unfriended")
	validities = vocabularyOf("valid active")
	timeWords  = vocabularyOf("at on time date datetime timestamp ts dt utc")
	// flagWords say nothing of their own. The last ones start the columns that tools for loading add.
	flagWords = vocabularyOf("is was has flag flg soft marked row record fivetran sdc ab cdc hevo peerdb")
	// runTogether splits a name such as deletedat, which Postgres makes of deletedAt.
	runTogether = regexp.MustCompile(`^(is)?(.{5,}?)(at|on|date|time|flag)?$`)
)

// A Mark is a column or property that says which rows are deleted, as deleted_at, is_deleted and valid do.
type Mark struct {
	Name string
	// Inverted says that false marks a row, as in valid. Otherwise any value does that is not Unset.
	Inverted bool
	// IsTime says that the name is that of a time.
	IsTime bool
	// MayCount says that the name may also be that of a count, as of deleted lines. Fits tells by the values.
	MayCount bool
}

// subject returns the one word of a name that says what its flag or time is about, or "" if there are more.
func subject(name string) (word string, isTime, isBare bool) {
	all := words(name)
	if parts := runTogether.FindStringSubmatch(strings.Join(all, " ")); len(all) == 1 && parts != nil && !deletions.has(all[0]) {
		all = strings.Fields(strings.Join(parts[1:], " "))
	}
	rest := slices.DeleteFunc(slices.Clone(all), func(word string) bool { return timeWords.has(word) || flagWords.has(word) })
	if len(rest) != 1 {
		return "", false, false
	}
	return rest[0], slices.ContainsFunc(all, timeWords.has), len(all) == 1
}

// MarkOf reports whether a name is that of a mark. Names such as deleted_by, lines_deleted and valid_at are not.
func MarkOf(name string) (Mark, bool) {
	word, isTime, isBare := subject(name)
	mark := Mark{Name: name, Inverted: slices.Contains(validities, word), IsTime: isTime, MayCount: isBare}
	return mark, slices.Contains(deletions, word) || mark.Inverted && !isTime
}

// Fits reports whether some values are those of a mark: flags or times, and no counts.
func (m Mark) Fits(values []string) bool {
	const earliestTime = 1e8 // in seconds since 1970
	return !m.MayCount || !slices.ContainsFunc(values, func(value string) bool {
		x, err := strconv.ParseFloat(value, 64)
		return err == nil && x > 0 && x != 1 && x < earliestTime
	})
}

// Deletes reports whether the text of a value marks its row as deleted. Null is empty.
func (m Mark) Deletes(text string) bool {
	if m.Inverted {
		return isNo.MatchString(text)
	}
	return !isUnset.MatchString(text)
}

// SaysWhichCount reports whether a name is that of a mark or of a state.
func SaysWhichCount(name string) bool {
	_, isMark := MarkOf(name)
	return isMark || IsState(name)
}

// deleted judges a column or attribute of a file's edges, by its name and some of its values.
func deleted(what, name, where string, values []string) []Doubt {
	mark, ok := MarkOf(name)
	at := slices.IndexFunc(values, mark.Deletes)
	if !ok || at < 0 || !mark.Fits(values) {
		return nil
	}
	return []Doubt{DeletedRows.Because(fmt.Sprintf("%s %q of %s marks some edges as deleted, with values such as %.30q", what, name, where, values[at]))}
}

// NoTies judges an attribute of a file's edges both as a mark and as a state.
func NoTies(what, name, where string, values []string) []Doubt {
	return append(State{What: what, Name: name, Where: where, Values: values}.Judge(), deleted(what, name, where, values)...)
}
