package doubt

import (
	"fmt"
	"slices"
	"strings"
)

// NoneLinked judges a list of nodes none of whose ids has an edge, beside edges that have some nodes of their own.
// A short list of one column may well be meant to have only the nodes that have no edge.
func NoneLinked(list string, columns, rows, nodes int) []Doubt {
	const few = 10
	if columns <= 1 && (rows < few || 2*rows < nodes) {
		return nil
	}
	return []Doubt{UnlinkedNodes.Because(fmt.Sprintf("no node of %s has an edge, so each would be a community of its own", list))}
}

// ListOfTargets judges a list of nodes that names no kind, and so gets that of the sources, by the name of its table or file.
func ListOfTargets(flag, list, name string, kinds [2]string) []Doubt {
	if !NamedAfter(name, kinds[1]) || NamedAfter(name, kinds[0]) {
		return nil
	}
	evidence := fmt.Sprintf("%s names no kind for %s, so its ids would be taken for the kind %q", flag, list, kinds[0])
	return []Doubt{NodesKind.Because(evidence, argument(kinds[1]), flag)}
}

// NamedAfter reports whether the name of a table or file, such as products.csv, has the word for a kind.
func NamedAfter(name, kind string) bool {
	return slices.ContainsFunc(words(name), vocabulary(words(kind)).has)
}

var naturalKeys = vocabularyOf("sku asin isbn ean doi code email username login handle slug uuid name title url")

// Namesake returns the position of the column of a list of nodes that the ends of the edges are named after, as
// product_sku is after sku, or -1. Usual is the column that the list's own names suggest, or -1; it wins if the ends have its name too.
func Namesake(list []string, usual int, ends []string) int {
	named := func(column string) (count int) {
		wanted := " " + strings.Join(words(column), " ") + " "
		for _, end := range ends {
			if strings.Contains(" "+strings.Join(words(end), " ")+" ", wanted) {
				count++
			}
		}
		return count
	}
	if usual >= 0 && named(list[usual]) > 0 {
		return -1
	}
	// The list may have a column with the name of one end for another reason, as employees have a manager.
	return slices.IndexFunc(list, func(column string) bool {
		count := named(column)
		return count > 0 && naturalKeys.has(strings.ToLower(column)) || count > 1 && count == len(ends) && len(words(column)) > 0
	})
}

var nodeNouns = vocabularyOf("user member person customer account node")

// IsNodeReference reports whether a column's name, such as user_id, says that it may hold the ids of a graph's nodes.
func IsNodeReference(name string) bool {
	all := stem(name)
	return len(all) == 1 && nodeNouns.has(all[0]) && strings.HasSuffix(strings.ToLower(name), "id")
}
