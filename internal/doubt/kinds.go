package doubt

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// nounAt returns what the name of an end says of its ids. A column that is just called id has those of its table.
func (t *Table) nounAt(end int) noun {
	name := t.Columns[t.Ends[end]]
	if strings.EqualFold(name, "id") {
		name = t.Name
	}
	return nounOf(name)
}

func (t *Table) hasKinds() bool { return t.Kinds != [2]string{} || t.KindsByColumn != [2]bool{} }

// endsDiffer reports whether the ends have no kinds, and the names of different things.
func (t *Table) endsDiffer() bool {
	return !t.isList() && !t.hasKinds() && t.nounAt(0).differsFrom(t.nounAt(1))
}

// typeColumns returns for each end the unused column that is to it what owner_type is to owner_id, or -1.
// Django's content_type_id stands beside object_id.
func (t *Table) typeColumns() [2]int {
	found := [2]int{-1, -1}
	if t.isList() || t.Kinds[0] != "" && t.Kinds[0] == t.Kinds[1] {
		return found
	}
	for end, at := range t.Ends {
		ids := strings.Join(stem(t.Columns[at]), "")
		owner, isObject := strings.CutSuffix(ids, "object")
		beside := t.unused(func(name string) bool {
			name = strings.Join(stem(name), "")
			rest, found := strings.CutPrefix(name, ids)
			return ids != "" && found && slices.Contains(typeWords, rest) || isObject && name == owner+"contenttype"
		})
		if len(beside) > 0 && !t.KindsByColumn[end] {
			found[end] = beside[0]
		}
	}
	return found
}

var (
	typeWords = vocabularyOf("type kind class model table vertextype nodetype contenttype")
	// anything are the names for an id that may be of any table, beside those such as likeable.
	anything = vocabularyOf("object subject entity resource record owner actor parent ref reference")
)

// holdsKinds reports whether an end's column of types says what its ids are. A friend_type says what the friendship is.
func (s *Sample) holdsKinds(end int) bool {
	if s.types[end] < 0 {
		return false
	}
	name := s.table.nounAt(end)
	if s.types[1-end] >= 0 || s.table.KindsByColumn[1-end] || anything.has(name.word) || strings.HasSuffix(name.word, "able") {
		return true
	}
	isNoun := func(value string) bool { return nounOf(value).family != unknownFamily }
	values := distinct(s.column(s.types[end]))
	return name.family != people && 2*count(values, isNoun) > len(values)
}

// judgeKinds looks for an id that stands for two things, by the columns of types, and failing those by the names of the ends.
func (s *Sample) judgeKinds() []Doubt {
	t := &s.table
	typed := [2]bool{s.holdsKinds(0), s.holdsKinds(1)}
	if typed == [2]bool{} && !t.endsDiffer() {
		return nil
	}
	// firstUses has for each end the first use of each id there.
	firstUses := [2]map[string]use{{}, {}}
	for end, at := range t.Ends {
		ids := s.column(at)
		kinds := slices.Repeat([]string{t.nounAt(end).word}, len(ids))
		if typed[end] {
			kinds = s.column(s.types[end])
		}
		for row, id := range ids {
			this := use{end, kinds[row], typed[end]}
			first, seen := firstUses[end][id]
			if id == "" || this.typed && this.kind == "" || seen && first == this {
				continue
			} else if !seen {
				firstUses[end][id] = this
			}
			for _, uses := range firstUses {
				if other, found := uses[id]; found && t.differ(other, this) {
					evidence := fmt.Sprintf("in %s, the id %.40q is of the kind %.40q in the column %q and of the kind %.40q in the column %q, and would be one node",
						t.Where, id, other.kind, t.Columns[t.Ends[other.end]], this.kind, t.Columns[at])
					return []Doubt{MixedKinds.Because(evidence, s.kindFlags(typed))}
				}
			}
		}
	}
	return nil
}

// A use is an id at one end of an edge. Its kind is from a column of types, or else from the name of the end.
type use struct {
	end   int
	kind  string
	typed bool
}

// differ reports whether two uses of an id are of different things, which the settings make one node.
func (t *Table) differ(a, b use) bool {
	switch {
	case a.end != b.end && t.hasKinds():
		return false
	case a.typed && b.typed:
		return !strings.EqualFold(a.kind, b.kind)
	case a.typed:
		return isOtherThan(a.kind, t.nounAt(b.end))
	case b.typed:
		return isOtherThan(b.kind, t.nounAt(a.end))
	}
	return a.end != b.end
}

// isOtherThan reports whether a value in a column of types names another thing than the other end does. Any type but an account differs from a person.
func isOtherThan(value string, end noun) bool {
	kind := nounOf(value)
	return kind.differsFrom(end) || end.family == people && kind.family == unknownFamily && !accounts.has(kind.word)
}

var accounts = vocabularyOf("account profile member admin")

func (s *Sample) kindFlags(typed [2]bool) string {
	var flags []string
	for end, side := range []string{"source", "target"} {
		switch t := &s.table; {
		case typed[end]:
			flags = append(flags, fmt.Sprintf("--%s-kind-column %s", side, argument(t.Columns[s.types[end]])))
		case !t.KindsByColumn[end]:
			flags = append(flags, fmt.Sprintf("--%s-kind %s", side, argument(cmp.Or(t.Kinds[end], t.nounAt(end).word, side))))
		}
	}
	return strings.Join(flags, " ")
}

// distinct returns the values that are not empty, each once.
func distinct(values []string) []string {
	return slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(values))), func(value string) bool { return value == "" })
}

func count[T any](all []T, test func(T) bool) (n int) {
	for _, each := range all {
		if test(each) {
			n++
		}
	}
	return n
}
