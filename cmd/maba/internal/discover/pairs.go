package discover

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

var (
	// Two roles in one act, as of a payer and a payee, differ in their ending.
	endings = [2]*regexp.Regexp{regexp.MustCompile(`(er|or)$`), regexp.MustCompile(`(ee|ed)$`)}
	// pairs are the names of the two ends of an edge, without their _id.
	pairs = [][2]*regexp.Regexp{
		pairOf(`source`, `target`), pairOf(`src`, `dst|dest`), pairOf(`from`, `to`), pairOf(`follower`, `followee|followed|following|followable`),
		pairOf(`user`, `friend`), pairOf(`sender`, `recipient|receiver`), pairOf(`caller`, `callee`), pairOf(`citing`, `cited`), pairOf(`parent`, `child`),
		pairOf(`\w+(1|_a)`, `\w+(2|_b)`), pairOf(`a`, `b`), pairOf(`u`, `v`), pairOf(`buyer`, `seller`), pairOf(`winner`, `loser`),
	}
)

func pairOf(source, target string) [2]*regexp.Regexp {
	return [2]*regexp.Regexp{regexp.MustCompile(`^(` + source + `)(_\w+)?$`), regexp.MustCompile(`^(` + target + `)(_\w+)?$`)}
}

// A role is what a column's name suggests of it: that it is the source (0) or the target (1) of a pair.
type role struct {
	pair string
	side int
}

func (r role) opposite() role { return role{r.pair, 1 - r.side} }

func rolesOf(column string) (all []role) {
	stem := stemOf(column)
	for side, ending := range endings {
		if ending.MatchString(stem) {
			all = append(all, role{"act of " + stem[:len(stem)-2], side})
		}
		for i, pair := range pairs {
			if pair[side].MatchString(stem) {
				all = append(all, role{fmt.Sprint(i), side})
			}
		}
	}
	return all
}

// isPair reports whether two columns are named like the source and the target of an edge.
func isPair(source, target []role) bool {
	return slices.ContainsFunc(source, func(r role) bool { return r.side == 0 && slices.Contains(target, r.opposite()) })
}

// pairedColumns returns the names of those that make a pair with a column of their class.
func pairedColumns(columns []*column) map[string]bool {
	type classAndRole struct {
		class
		role
	}
	holders := map[classAndRole][]string{}
	for _, c := range columns {
		name := snakeCase(c.name)
		if idName.MatchString(name) || !strings.Contains(name, "_") || side.MatchString(name) {
			for _, r := range rolesOf(c.name) {
				holders[classAndRole{c.class, r}] = append(holders[classAndRole{c.class, r}], c.name)
			}
		}
	}
	paired := map[string]bool{}
	for held, names := range holders {
		if holders[classAndRole{held.class, held.opposite()}] != nil {
			for _, name := range names {
				paired[name] = true
			}
		}
	}
	return paired
}
