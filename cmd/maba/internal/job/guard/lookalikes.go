package guard

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"maba/connectors"
	"maba/engine"
)

// plainForm is the same for texts that differ only in case, spaces, invisible characters or Unicode form.
func plainForm(text string) string {
	visible := strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Cf, r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFC.String(text))
	return strings.Join(strings.Fields(visible), " ")
}

// isPlain is a quick test for most texts that are their own plain form.
func isPlain(text []byte) bool {
	return !slices.ContainsFunc(text, func(c byte) bool { return c <= ' ' || c > '~' || c >= 'A' && c <= 'Z' })
}

// LookalikeIDs warns of nodes that people would take for one.
func LookalikeIDs(g *engine.Graph) (warnings []string) {
	for _, kind := range g.Kinds() {
		if first, second, pairs := findLookalikes(g, kind); pairs > 0 {
			warnings = append(warnings, fmt.Sprintf("ids that differ only in case, spaces or Unicode form are different nodes, as %+q and %+q are: %d", first, second, pairs))
		}
	}
	return warnings
}

// LookalikeKinds warns of two kinds whose names have the same letters and digits, as a column of kinds may hold.
func LookalikeKinds(kinds []string) (warnings []string) {
	seen := map[string]string{}
	for _, kind := range kinds {
		letters := strings.Join(strings.FieldsFunc(plainForm(norm.NFKC.String(kind)), unicode.IsPunct), "")
		if other, found := seen[letters]; found {
			warnings = append(warnings, fmt.Sprintf("%+q and %+q are two kinds, so their ids are different nodes; spell them alike if they are one", other, kind))
		}
		seen[letters] = kind
	}
	return warnings
}

func findLookalikes(g *engine.Graph, kind *engine.Kind) (first, second string, pairs int) {
	var text []byte
	var forms []uint64 // of the ids that are not plain: a hash of the form, and then the node
	note := func(a, b int) {
		pairs++
		if pairs == 1 {
			first, second = g.ID(a).String(), g.ID(b).String()
		}
	}
	for node := kind.First; node < kind.First+kind.Nodes; node++ {
		if _, isInt := g.ID(node).Int(); isInt {
			continue
		}
		text = g.ID(node).Append(text[:0])
		if isPlain(text) {
			continue
		}
		form := plainForm(string(text))
		if other, found := kind.Index(engine.TextID([]byte(form))); !found {
			forms = append(forms, uint64(checksum(form))<<32|uint64(node))
		} else if other != node {
			note(node, other)
		}
	}
	slices.Sort(forms)
	for i := 1; i < len(forms); i++ {
		a, b := int(uint32(forms[i-1])), int(uint32(forms[i]))
		if forms[i-1]>>32 == forms[i]>>32 && plainForm(g.ID(a).String()) == plainForm(g.ID(b).String()) {
			note(a, b)
		}
	}
	return first, second, pairs
}

// LookalikeValues warns of each attribute whose values split what people would take for one.
func LookalikeValues(a *engine.Attributes) (warnings []string) {
	for attribute, values := range a.Values() {
		if first, second, found := firstLookalikes(values); found {
			warnings = append(warnings, fmt.Sprintf("values of %q that differ only in case, spaces or Unicode form are counted apart, as %+q and %+q are", attribute, first, second))
		}
	}
	return warnings
}

// LookalikeGroups warns of groups that people would take for one.
func LookalikeGroups(groups []connectors.Group) (warnings []string) {
	ids := make([]string, len(groups))
	for i, group := range groups {
		ids[i] = group.ID
	}
	slices.Sort(ids)
	if first, second, found := firstLookalikes(ids); found {
		warnings = append(warnings, fmt.Sprintf("groups that differ only in case, spaces or Unicode form are different graphs, as %+q and %+q are", first, second))
	}
	return warnings
}

func firstLookalikes(texts []string) (first, second string, found bool) {
	seen := map[string]string{}
	for _, text := range texts {
		if other, found := seen[plainForm(text)]; found {
			return other, text, true
		}
		seen[plainForm(text)] = text
	}
	return "", "", false
}
